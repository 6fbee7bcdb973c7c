"""The serial dictatorship, which stays truthful wherever facilities may stand."""

from functools import lru_cache
from math import comb

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.base import FacilityCount, Mechanism
from mechanisms.lotteries.lottery import Lottery, chunks
from mechanisms.lotteries.sites import merged
from mechanisms.pricing.shape import Rerun, Shape
from mechanisms.problem import nearest_distances
from mechanisms.registry import register
from mechanisms.what_if import Viewpoint

# Past so many sets of sites, the orders are sampled: so many, or fewer among very many agents.
MOST_LISTED, MOST_ORDERS, FEWEST_ORDERS, MOST_TURNS = 25_000, 2000, 20, 2_000_000


@register
class SerialDictator(Mechanism):
    """People take turns, in random order, to open their nearest site. Whoever finds it open already
    opens nothing, and the turns end with `k` new facilities. Without a list of sites, each opens
    one at its own report."""

    spaces = ("any",)
    facilities = "k"
    reads = ("reports",)
    strategyproof = "yes"
    _knows_sites = True

    k: FacilityCount = 1

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        space = self.space
        if space.sites is None:
            sites, wanted = np.unique(reports, axis=0, return_inverse=True)
            wanted, away = wanted.ravel(), np.zeros(len(reports))
        else:
            sites, wanted = space.sites, np.empty(len(reports), dtype=np.intp)
            for part in chunks(len(reports), len(sites)):
                wanted[part] = space.distances(sites, reports[part]).argmin(axis=0)
            away = space.paired_distances(sites[wanted], reports)
        wanted[nearest_distances(space, space.existing, reports) <= away * (1 + 1e-15)] = -1
        chosen, chances = _opened(wanted.tobytes(), self.k, self._sampled_orders(len(reports)))
        return Lottery(sites[chosen], chances)

    def _sampled_orders(self, n: int) -> int:
        """0 if all count. No report may decide that, or a lie could switch between the two."""
        most = n if self.space.sites is None else min(n, len(self.space.sites))
        if self.k == 1 or comb(most, min(self.k, most // 2)) <= MOST_LISTED:
            return 0
        return min(max(MOST_TURNS // n, FEWEST_ORDERS), MOST_ORDERS)

    def pricing_shape(self) -> Shape:
        return _TruthIsBest()

    def notes(self, predictions: Floats) -> list[str]:
        if not (orders := self._sampled_orders(len(predictions))):
            return []
        return [
            f"its orders are too many to list, so its costs are means over {orders:,} sampled ones"
        ]


class _TruthIsBest(Rerun):
    """In any order, an honest agent's turn either opens its best site or comes too late to matter."""

    prices_every_node = truth_is_best = True

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        return view.home[None]


@lru_cache(maxsize=4)
def _opened(wishes: bytes, k: int, orders: int) -> tuple[Ints, Floats]:
    """The sets of sites that open, and their chances. Each agent wishes for one site, or for -1."""
    wanted = np.frombuffer(wishes, dtype=np.intp)
    sites, counts = np.unique(wanted[wanted >= 0], return_counts=True)
    if len(sites) <= k:
        # Spare facilities open nothing new, since a lie could otherwise steer them.
        return np.sort(np.resize(sites if len(sites) else [0], k))[None], np.ones(1)
    if orders:
        by_site = np.argsort(wanted, kind="stable")[(wanted < 0).sum() :]
        turns = np.minimum.reduceat(_turns(len(wanted), orders)[by_site], counts.cumsum() - counts)
        first = np.sort(turns.argpartition(k, axis=0)[:k].T, axis=1)
        return merged(sites[first], np.full(orders, 1 / orders))
    # The next site to open is drawn in proportion to how many still wish for it.
    sets, chances = np.empty((1, 0), dtype=np.intp), np.ones(1)
    for _ in range(k):
        waiting = np.tile(counts, (len(sets), 1))
        np.put_along_axis(waiting, sets, 0, axis=1)
        rows, new = np.nonzero(waiting)
        more = chances[rows] * counts[new] / waiting.sum(axis=1)[rows]
        sets, chances = merged(np.sort(np.column_stack([sets[rows], new]), axis=1), more)
    return sites[sets], chances


@lru_cache(maxsize=1)
def _turns(n: int, orders: int) -> Floats:
    """For each agent and order, when its turn comes. They are the same in every round."""
    return np.random.default_rng(0).random((n, orders))
