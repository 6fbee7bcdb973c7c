"""On the line, k reports drawn in proportion to the product of the gaps between them.

Such a draw is a chain from left to right, so sums over all draws take k passes over the reports.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from math import comb

import numpy as np

from mechanisms.arrays import Floats, distinct
from mechanisms.compilation import Lazy, portable
from mechanisms.lotteries.chains_on_sites import ChainsOnSites
from mechanisms.lotteries.lottery import CHUNK, Lottery, UnlistedLottery, require_listable
from mechanisms.spaces.base import Space

# Outcomes that are listed at once, and the most that are ever gone through.
FEW_OUTCOMES, MOST_OUTCOMES = 500, 3e7


def chain_lottery(reports: Floats, k: int) -> Lottery:
    places, counts = distinct(reports)
    if len(places) <= k:
        return Lottery.certain(*[places[0]] * (k - len(places)), *places)
    if comb(len(places), k) > FEW_OUTCOMES:
        return _ChainLottery(np.sort(reports[:, 0]), k)
    chains = np.array(list(combinations(range(len(places)), k)))
    weights = counts[chains].prod(axis=1) * np.diff(places[chains, 0], axis=1).prod(axis=1)
    return Lottery(places[chains], weights / weights.sum())


@portable
def chain_weights(xs: Floats, k: int) -> Floats:
    """Row t: for each sorted point, the weight of all chains of t + 1 points that end there."""
    weights, span = np.ones((k, len(xs))), abs(xs[-1] - xs[0])
    for t in range(1, k):
        mass = total = weights[t, 0] = 0.0
        for i in range(1, len(xs)):
            mass += weights[t - 1, i - 1]
            total += mass * abs(xs[i] - xs[i - 1]) / span if span else 0.0
            weights[t, i] = total
    return weights


@portable
def chain_costs(rows: Floats, homes: Floats, caps: Floats, k: int) -> Floats:
    """For each row of sorted reports and each home, its expected cost. None pays over its cap."""
    costs, n = np.empty((len(rows), len(homes))), rows.shape[1]
    for row in range(len(rows)):
        xs, total = rows[row], 0.0
        ending, starting = chain_weights(xs, k), chain_weights(xs[::-1], k)[:, ::-1]
        for i in range(n):
            total += ending[k - 1, i]
        for at in range(len(homes)):
            home, cap, paid, least, split = homes[at], caps[at], 0.0, np.inf, 0
            for i in range(n):
                split += int(xs[i] <= home)
                away = min(abs(xs[i] - home), cap)
                least = min(least, away)
                # Chains that lie wholly on one side of home.
                paid += away * (ending[k - 1, i] if xs[i] <= home else starting[k - 1, i])
            for t in range(k - 1 if total else 0):
                across = _across(xs, split, home, cap, ending[t], starting[k - 2 - t])
                paid += across / (xs[-1] - xs[0])
            # With no chain of any weight, every reported place has a facility.
            costs[row, at] = paid / total if total else least
    return costs


@portable
def _across(
    xs: Floats, split: int, home: float, cap: float, lefts: Floats, rights: Floats
) -> float:
    """Over the pairs on both sides of home, the sum of weight × gap × the cost at the nearer."""
    i, j, total = split - 1, split, 0.0
    # For each side, the sums of weight × cost and of weight × cost × distance over nearer points.
    left = left_moment = right = right_moment = 0.0
    while i >= 0 or j < len(xs):
        if j == len(xs) or (i >= 0 and home - xs[i] <= xs[j] - home):
            away, weight, i = home - xs[i], lefts[i], i - 1
            total += weight * (away * right + right_moment)
            weight *= min(away, cap)
            left, left_moment = left + weight, left_moment + weight * away
        else:
            away, weight, j = xs[j] - home, rights[j], j + 1
            total += weight * (away * left + left_moment)
            weight *= min(away, cap)
            right, right_moment = right + weight, right_moment + weight * away
    return total


_chain_costs = Lazy(chain_costs)


def expected_distances(rows: Floats, homes: Floats, caps: Floats, k: int) -> Floats:
    """`chain_costs`, compiled if that pays."""
    steps = rows.size * (len(homes) + 2) * k / 50
    return _chain_costs.after(steps)(np.ascontiguousarray(rows), homes.copy(), caps, k)


class _ChainLottery(UnlistedLottery):
    """Held as the sorted reports, since the outcomes are many."""

    def __init__(self, xs: Floats, k: int) -> None:
        self._xs, self._k = xs, k

    def __repr__(self) -> str:
        return f"<Lottery over the sets of {self._k} of {len(self._xs):,} reports>"

    def outcomes(self) -> Iterator[tuple[Floats, Floats]]:
        (places, counts), span = distinct(self._xs[:, None]), np.ptp(self._xs)
        require_listable(comb(len(places), self._k), MOST_OUTCOMES)
        total = chain_weights(self._xs, self._k)[-1].sum()
        every = combinations(range(len(places)), self._k)
        while len(chains := np.array(list(islice(every, CHUNK)))):
            gaps = np.diff(places[chains, 0], axis=1) / span
            yield (
                places[chains],
                counts[chains].prod(axis=1, dtype=float) * gaps.prod(axis=1) / total,
            )

    @property
    def shape(self) -> tuple[int, ...]:
        return self._k, 1

    @property
    def is_certain(self) -> bool:
        return False

    def draw(self, rng: np.random.Generator) -> Floats:
        xs, drawn = self._xs, list[float]()
        for weights in chain_weights(xs, self._k)[::-1]:
            chances = weights * np.maximum(drawn[-1] - xs, 0) if drawn else weights
            drawn.append(rng.choice(xs, p=chances / chances.sum()))
        return np.array(drawn[::-1])[:, None]

    def capped_costs(self, space: Space, homes: Floats, caps: Floats) -> Floats:
        return expected_distances(self._xs[None], homes[:, 0], caps, self._k)[0]

    def on_sites(self, space: Space) -> Lottery:
        assert space.sites is not None
        chains = ChainsOnSites(space, *distinct(self._xs[:, None]), self._k)
        return Lottery(space.sites[chains.taken], chains.weights / chains.weights.sum())
