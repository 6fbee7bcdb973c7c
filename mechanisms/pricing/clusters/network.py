"""The k-median of the reports on a network, priced for every node through a short list.

No single report favours a placement over the others' best by more than the two lie apart. So few
placements can win, and under each report the rule takes the cheapest of those.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats, Ints, distinct
from mechanisms.pricing.clusters.swaps import SitePool, cheapest_of
from mechanisms.pricing.shape import Estimator, Shape
from mechanisms.solvers import network as solvers
from mechanisms.solvers.sites import BRANCHING_WORK, TIE, can_branch, in_tie_order
from mechanisms.spaces.network import Network, indices
from mechanisms.what_if import CostCurve, Viewpoint

# Up to either of these, a table of distances from the sites is quicker than a search of the network.
FEW_SITES, SMALL_NETWORK = 12, 300
# An agent gives up on a complete list after a tenth of the work that the rule itself may spend on
# the shorter list of the best placements alone.
LISTING_WORK = BRANCHING_WORK / 10


@dataclass(frozen=True)
class TreeMedian(Shape):
    network: Network

    prices_every_node = shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        tree, nodes, others = self.network.tree, self.network.nodes, indices(view.others)
        assert tree
        if view.n == 1:
            return view.cost
        return lambda tries: view.cost(nodes[tree.medians_with(others, indices(tries))])


@dataclass(frozen=True)
class NetworkMedians(Shape):
    network: Network
    k: int

    prices_every_node = True

    def curve(self, view: Viewpoint) -> CostCurve | None:
        if view.n == 1:
            return view.cost if self.k == 1 else self._when_all_are_served(view, view.others, None)
        if self.k == 1:
            return self._one_facility(view)
        places, counts = distinct(view.others)
        needed = solvers.sites_at_no_cost(self.network, places, self.k)
        if 0 < len(needed) < self.k:
            return self._when_all_are_served(view, needed, None)
        curve = self._listed(view, places, counts)
        return self._when_all_are_served(view, needed, curve) if curve and len(needed) else curve

    def _one_facility(self, view: Viewpoint) -> CostCurve:
        network, others = self.network, indices(view.others)
        totals = network.running_totals.of(others)
        apart = network.distances(network.nodes[totals.argmin(), None], network.nodes)[0]
        sites = np.flatnonzero(totals <= totals.min() + apart + _tie_width(totals.min(), apart))
        if len(sites) > FEW_SITES and len(totals) > SMALL_NETWORK:
            moved_to = network.paths.cheapest_sources(totals, TIE)
            return lambda tries: view.cost(network.nodes[moved_to[indices(tries)]])
        return cheapest_of(view, network, sites[:, None], totals[sites])

    def _listed(self, view: Viewpoint, places: Floats, counts: Ints) -> CostCurve | None:
        """Through the complete list of placements that can win, if it can be found."""
        network = self.network
        # The rule must break its ties by the nodes' order, also when the agent adds a place.
        if not can_branch(len(network.nodes), len(places) + 1, self.k):
            return None
        _, costs = solvers.site_table(network, places, counts, self.k)
        nodes = network.nodes
        found = possible_winners(
            costs, self.k, lambda chosen: network.distances(nodes[chosen], nodes).min(axis=0)
        )
        return cheapest_of(view, network, *found) if found else None

    def _when_all_are_served(
        self, view: Viewpoint, needed: Floats, otherwise: CostCurve | None
    ) -> CostCurve:
        """The others need only these sites to pay nothing. Any spare facility goes to the first node."""
        network = self.network
        to_needed, to_spare = view.cost(needed).min(initial=np.inf), view.cost(network.corner)[0]

        def costs(tries: Floats) -> Floats:
            apart = network.distances(needed, tries).min(axis=0, initial=np.inf) > 0
            paid = np.minimum(to_needed, view.cost(tries))
            paid = np.where(len(needed) + apart < self.k, np.minimum(paid, to_spare), paid)
            return np.where(apart, otherwise(tries), paid) if otherwise else paid

        return costs

    def estimator(self, reports: Floats) -> Estimator:
        return SitePool(self.network, reports, self.k)

    def effort(self, n: int) -> float:
        listed = self.k == 1 or can_branch(len(self.network.nodes), n, self.k)
        return n if listed else 20 * n * len(self.network.nodes)


def possible_winners(
    costs: Floats, k: int, leads: Callable[[Ints], Floats]
) -> tuple[Ints, Floats] | None:
    """Each choice of k sites that one more report can make the best, and what it `costs` the others.

    For each site, `leads` bounds how much nearer a report can be to it than to these chosen sites.
    None if the list would take too long.
    """
    if k == 1:
        return np.arange(len(costs))[:, None], costs.sum(axis=1)
    from mechanisms.solvers.kernels.near_best import best_swaps, good_placement, near_best

    chosen, total = good_placement(costs, k)
    # A winner is also the best placement that has the site which serves the report.
    apart = leads(chosen)
    allowances = np.clip(best_swaps(costs, chosen)[1] - total, 0, apart)
    allowances += _tie_width(total, apart if apart[0] < np.inf else costs)
    found, totals, complete = near_best(costs, chosen, total, allowances, LISTING_WORK)
    return in_tie_order(found, totals) if complete else None


def _tie_width(total: float, distances: Floats) -> float:
    return 4 * TIE * (total + distances.max())
