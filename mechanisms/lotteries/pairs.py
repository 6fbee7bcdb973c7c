"""Lotteries over pairs of reports, held as n weights instead of n² placements."""

from collections.abc import Iterator

import numpy as np

from mechanisms.arrays import Floats, distinct
from mechanisms.lotteries.lottery import Lottery, UnlistedLottery, chunks, require_listable
from mechanisms.spaces.base import Space

# Beyond so many different reports, compiled sums repay loading numba.
FEW_PLACES = 200
# Going through so many takes minutes.
MOST_PAIRS = 1e9


def pair_lottery(space: Space, reports: Floats, dictator_share: float) -> Lottery:
    """A first report, then a second in proportion to its distance from the first.

    With probability `dictator_share` the first is uniform. Otherwise it is drawn in proportion to
    its total distance from the others, which draws each pair in proportion to its length.
    """
    places, heads = distinct(reports)
    counts = heads.astype(float)
    totals = total_distances(space, places, counts)
    if not totals.all():
        return Lottery.certain(places[0], places[0])
    rates = dictator_share / (len(reports) * totals) + (1 - dictator_share) / (totals @ counts)
    return _PairLottery(space, places, counts * rates, counts, totals, dictator_share > 0)


def total_distances(space: Space, places: Floats, weights: Floats) -> Floats:
    """From each of the places, which are in order, to all of them."""
    if "line" not in space.kinds:
        return np.concatenate(
            [
                space.distances(places[part], places) @ weights
                for part in chunks(len(places), len(places))
            ]
        )
    # Each gap counts once for everybody on its far side.
    gaps, behind = np.diff(places[:, 0]), weights.cumsum()[:-1]
    return np.append(0, (gaps * behind).cumsum()) + _after(
        np.append(0, gaps * (weights.sum() - behind))
    )


class _PairLottery(UnlistedLottery):
    """Places i and j come up, in that order, with probability firsts[i] · seconds[j] · d(i, j)."""

    def __init__(
        self,
        space: Space,
        places: Floats,
        firsts: Floats,
        seconds: Floats,
        totals: Floats,
        ordered: bool,
    ) -> None:
        self._space, self._places, self._ordered = space, places, ordered
        self._firsts, self._seconds, self._totals = firsts, seconds, totals

    def outcomes(self) -> Iterator[tuple[Floats, Floats]]:
        places, firsts, seconds = self._places, self._firsts, self._seconds
        require_listable(len(places) ** 2, MOST_PAIRS)
        for rows in chunks(len(places) - (not self._ordered), len(places)):
            apart = self._space.distances(places[rows], places)
            chances = np.outer(firsts[rows], seconds) * apart
            if not self._ordered:
                chances = np.triu(chances + np.outer(seconds[rows], firsts) * apart, rows.start)
            yield places[np.argwhere(chances) + np.array([rows.start, 0])], chances[chances > 0]

    def __repr__(self) -> str:
        # Listing the outcomes would take n² memory.
        return f"<Lottery over the pairs of {len(self._places):,} reported places>"

    @property
    def shape(self) -> tuple[int, ...]:
        return 2, self._space.dimensions

    @property
    def is_certain(self) -> bool:
        return len(self._places) == 2

    def draw(self, rng: np.random.Generator) -> Floats:
        first = rng.choice(len(self._places), p=self._firsts * self._totals)
        weights = self._seconds * self._space.distances(self._places[first, None], self._places)[0]
        pair = [first, rng.choice(len(self._places), p=weights / weights.sum())]
        return self._places[pair if self._ordered else sorted(pair)]

    def expected_costs(self, space: Space, homes: Floats) -> Floats:
        places = self._places
        if "line" not in space.kinds and len(places) > FEW_PLACES:
            from mechanisms.lotteries.pair_kernel import nearer_sums

            costs = np.zeros(len(homes))
            for rows in chunks(len(places), len(places) // 16):
                chances = (
                    self._firsts[rows, None] * self._seconds
                    + self._seconds[rows, None] * self._firsts
                )
                chances *= space.distances(places[rows], places)
                for part in chunks(len(homes), 4 * len(places)):
                    costs[part] += nearer_sums(
                        chances,
                        rows.start,
                        np.ascontiguousarray(space.distances(homes[part], places)),
                    )
            return costs
        return np.array(
            [self._firsts @ pair_sums(space, self._places, self._seconds, home) for home in homes]
        )


def pair_sums(space: Space, places: Floats, weights: Floats, home: Floats) -> Floats:
    """For each place i, the sum over j of weights[j] · d(i, j) · (home's distance to the nearer)."""
    away = space.distances(home[None], places)[0]
    if "line" not in space.kinds:
        return np.concatenate(
            [
                (space.distances(places[part], places) * np.minimum(away[part, None], away))
                @ weights
                for part in chunks(len(places), len(places))
            ]
        )
    # In order of distance from home, d(i, j) is a difference on one side of it and a sum across
    # it, so running sums give all n² terms.
    order = away.argsort(kind="stable")
    away, weights, left = away[order], weights[order], places[order, 0] < home[0]
    sums = np.zeros(len(places))
    for side in (left, ~left):
        sign = np.where(side, -1.0, 1.0)
        mass = weights * side
        moment = mass * away
        nearer = away * np.cumsum(moment) + sign * np.cumsum(moment * away)
        sums[order] += nearer + away * (_after(moment) + sign * away * _after(mass))
    return np.maximum(sums, 0)


def _after(values: Floats) -> Floats:
    """For each entry, the sum of those behind it."""
    return np.append(np.cumsum(values[:0:-1])[::-1], 0)
