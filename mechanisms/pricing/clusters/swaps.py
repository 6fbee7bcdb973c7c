"""Estimates for the k-median on a network that is too large for the complete list.

Under a report, the rule takes the best placement that has some site, and serves the report from
there. So a pool holds a good placement for each site, and every agent adapts it by swaps.
"""

import numpy as np

from mechanisms.arrays import Floats, Ints, distinct
from mechanisms.lotteries.lottery import chunks
from mechanisms.solvers import network as solvers
from mechanisms.solvers.sites import first_least, paid_under
from mechanisms.spaces.network import Network, indices
from mechanisms.what_if import CostCurve, Viewpoint

# Entries of the table of costs that a round's pool may go through, and that one agent may.
POOL_WORK, OWN_WORK = 1e8, 5e6
# For an agent, the least and the most: placements in which it tries every swap, placements that it
# lists, and calls of the rule. The smaller the table, the more it affords.
BASES, LISTED, CONFIRMATIONS = (1, 30), (80, 300), (3, 60)
# The fewest swaps after which an agent lets the other facilities move too.
OWN_FOLLOWED = 12


def cheapest_of(
    view: Viewpoint, network: Network, listed: Ints, totals: Floats, hopeful: bool = False
) -> CostCurve:
    """The rule, were it to choose among the `listed` placements, which cost the others `totals`.

    A tie goes to the first of them, or to the one that serves a `hopeful` agent best.
    """
    used, columns = np.unique(listed, return_inverse=True)
    sites, columns = network.nodes[used], columns.reshape(listed.shape)
    paid = view.cost(sites)[columns].min(axis=1)
    if hopeful:
        order = paid.argsort(kind="stable")
        paid, totals, columns = paid[order], totals[order], columns[order]

    def costs(tries: Floats) -> Floats:
        winners = [
            first_least(totals + network.distances(sites, tries[part])[columns].min(axis=1).T)
            for part in chunks(len(tries), columns.size)
        ]
        return paid[np.concatenate(winners)]

    return costs


def _improved(costs: Floats, placement: Ints, kept: int) -> Ints:
    """The placement after all swaps that pay, but with the site `kept` still in it."""
    from mechanisms.solvers.kernels.table import swap

    placement = placement.copy()
    # A last column that only this site serves keeps it in, while the others make room.
    costs[:, -1] = 0
    costs[:, -1] = 2 * costs[placement].min(axis=0).sum() + 1
    costs[kept, -1] = 0
    swap(costs, placement)
    return placement


def _swapped(costs: Floats, placement: Ints) -> tuple[Ints, Floats]:
    """For each site, the placement with that site swapped in at the least cost, and its total."""
    from mechanisms.solvers.kernels.near_best import best_swaps

    leavers, totals = best_swaps(costs, placement)
    swapped = np.tile(placement, (len(costs), 1))
    swapped[np.arange(len(costs)), leavers] = np.arange(len(costs))
    return swapped, totals


def _followed(costs: Floats, swapped: Ints, promise: Floats, count: int) -> Ints:
    """For so many of the most promising sites, their placements once the other facilities have moved too."""
    padded = np.column_stack([costs, costs[:, 0]])
    sites = promise.argsort(kind="stable")[:count]
    return np.array([_improved(padded, swapped[site], site) for site in sites])


class SitePool:
    """An `Estimator`: for many sites, a good placement for the reports that has that site."""

    def __init__(self, network: Network, reports: Floats, k: int) -> None:
        from mechanisms.solvers.kernels.near_best import good_placement

        self.network = network
        sites, costs = solvers.site_table(network, *distinct(reports), k)
        chosen, _ = good_placement(costs, k)
        swapped, totals = _swapped(costs, chosen)
        promise = totals - network.distances(sites[chosen], sites).min(axis=0)
        found = np.sort(_followed(costs, swapped, promise, 1 + int(POOL_WORK / costs.size)), axis=1)
        self.placements = indices(sites)[np.unique(found, axis=0)]

    def estimate(self, view: Viewpoint, standing: Floats) -> "SwapList":
        return SwapList(view, self, standing)


class SwapList:
    """An `Estimate` from the pool's placements, and those that are a few swaps away from them."""

    def __init__(self, view: Viewpoint, pool: SitePool, standing: Floats) -> None:
        self._view, self._network = view, (network := pool.network)
        self._places, self._counts = distinct(view.others)
        sites, costs = solvers.site_table(network, self._places, self._counts, len(standing))
        # On a very large network the sites are only some nodes, and then any one will do.
        pooled = indices(sites).searchsorted(pool.placements).clip(max=len(sites) - 1)
        known = np.vstack([network.distances(standing, sites).argmin(axis=1), pooled])
        known_totals = paid_under(costs, known).sum(axis=1)
        passes = int(OWN_WORK / costs.size)
        most_listed = np.clip(8 * passes, *LISTED)
        self.confirmations = int(np.clip(passes // 2, *CONFIRMATIONS))
        bases = known[known_totals.argsort(kind="stable")[: np.clip(passes, *BASES)]]
        swaps, totals = map(np.array, zip(*(_swapped(costs, base) for base in bases), strict=True))
        swapped = swaps[totals.argmin(axis=0), np.arange(len(sites))]
        # No report favours one placement over another by more than their sites lie apart.
        apart = network.distances(sites[bases[0]], sites).min(axis=0)
        promise = totals.min(axis=0) - apart
        followed = _followed(costs, swapped, promise, max(passes, OWN_FOLLOWED))
        hopeful = swapped[promise.argsort(kind="stable")[:most_listed]]
        listed = np.unique(np.sort(np.vstack([known, hopeful, followed]), axis=1), axis=0)
        totals = paid_under(costs, listed).sum(axis=1)
        leads = totals - apart[listed].max(axis=1)
        leads[totals.argmin()] = -np.inf
        kept = np.sort(leads.argsort(kind="stable")[:most_listed])
        self._listed, self._totals = indices(sites)[listed[kept]], totals[kept]
        self.learn(view.reports[view.agent], standing)

    def costs(self, tries: Floats) -> Floats:
        # Here the rule breaks ties in no set order, so with calls to spare each one is worth a try.
        hopeful = self.confirmations > CONFIRMATIONS[0]
        return cheapest_of(self._view, self._network, self._listed, self._totals, hopeful)(tries)

    def suggestions(self) -> Floats:
        return self._network.nodes

    def explore(self, reports: Floats) -> bool:
        return False

    def learn(self, report: Floats, placement: Floats) -> None:
        paid = self._network.distances(placement, self._places).min(axis=0)
        self._listed = np.vstack([self._listed, indices(placement)])
        self._totals = np.append(self._totals, paid @ self._counts)
