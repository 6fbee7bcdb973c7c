"""Lotteries over pairs of reports, held as n weights instead of n² placements."""

from collections.abc import Iterator

import numpy as np

from mechanisms.arrays import Floats, Ints, distinct
from mechanisms.lotteries.lottery import Lottery, UnlistedLottery, chunks, require_listable
from mechanisms.lotteries.sites import nearest_free_sites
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

    def _pairs(self) -> Iterator[tuple[Ints, Floats]]:
        """`outcomes`, with the places' numbers."""
        places, firsts, seconds = self._places, self._firsts, self._seconds
        require_listable(len(places) ** 2, MOST_PAIRS)
        for rows in chunks(len(places) - (not self._ordered), len(places)):
            apart = self._space.distances(places[rows], places)
            chances = np.outer(firsts[rows], seconds) * apart
            if not self._ordered:
                chances = np.triu(chances + np.outer(seconds[rows], firsts) * apart, rows.start)
            yield np.argwhere(chances) + np.array([rows.start, 0]), chances[chances > 0]

    def outcomes(self) -> Iterator[tuple[Floats, Floats]]:
        return ((self._places[pairs], chances) for pairs, chances in self._pairs())

    def on_sites(self, space: Space) -> Lottery:
        assert space.sites is not None
        nearest, next_best = nearest_free_sites(space, np.stack([self._places] * 2, axis=1)).T
        count, taken, summed = len(space.sites), [], []
        for pairs, chances in self._pairs():
            first, second = nearest[pairs.T]
            second = np.where(first == second, next_best[pairs[:, 1]], second)
            keys, rows = np.unique(first * count + second, return_inverse=True)
            taken.append(np.column_stack(np.divmod(keys, count)))
            summed.append(np.bincount(rows, chances))
        return Lottery(space.sites[np.concatenate(taken)], np.concatenate(summed))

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

    def capped_costs(self, space: Space, homes: Floats, caps: Floats) -> Floats:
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
                    away = np.minimum(space.distances(homes[part], places), caps[part, None])
                    costs[part] += nearer_sums(chances, rows.start, np.ascontiguousarray(away))
            return costs
        sums = (
            pair_sums(space, places, self._seconds, *each) for each in zip(homes, caps, strict=True)
        )
        return np.array([self._firsts @ each for each in sums])


def pair_sums(
    space: Space, places: Floats, weights: Floats, home: Floats, cap: float = np.inf
) -> Floats:
    """For each place i, the sum over j of weights[j] · d(i, j) · (home's cost at the nearer)."""
    away = space.distances(home[None], places)[0]
    paid = np.minimum(away, cap)
    if "line" not in space.kinds:
        return np.concatenate(
            [
                (space.distances(places[part], places) * np.minimum(paid[part, None], paid))
                @ weights
                for part in chunks(len(places), len(places))
            ]
        )
    # In order of distance from home, d(i, j) is a difference on one side of it and a sum across
    # it, so running sums give all n² terms.
    order = away.argsort(kind="stable")
    away, weights, left = away[order], weights[order], places[order, 0] < home[0]
    paid, sums = paid[order], np.zeros(len(places))
    for side in (left, ~left):
        sign = np.where(side, -1.0, 1.0)
        mass = weights * side
        nearer = away * np.cumsum(mass * paid) + sign * np.cumsum(mass * paid * away)
        sums[order] += nearer + paid * (_after(mass * away) + sign * away * _after(mass))
    return np.maximum(sums, 0)


def _after(values: Floats) -> Floats:
    """For each entry, the sum of those behind it."""
    return np.append(np.cumsum(values[:0:-1])[::-1], 0)
