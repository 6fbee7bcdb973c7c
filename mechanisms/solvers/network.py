"""Facilities on the nodes of a network.

Where branch and bound can list all the best placements, ties go to the earliest nodes.
"""

from functools import lru_cache
from itertools import chain, combinations_with_replacement
from math import comb
from typing import TYPE_CHECKING, Protocol

import numpy as np

from mechanisms.arrays import Floats, Ints, distinct, evenly_picked, in_order
from mechanisms.solvers.balanced.search import balanced_starts, is_balanced, swap_search
from mechanisms.solvers.graph.tree import Tree
from mechanisms.solvers.sites import LARGEST_TABLE, first_least, least_total
from mechanisms.solvers.solution import Metric, Solution

if TYPE_CHECKING:
    from mechanisms.solvers.graph.paths import Paths

# Placements times places times facilities, up to which a balanced problem prices every placement.
LISTING_WORK = 1e9
MOST_LISTED = 2_000_000
SWAP_TABLE = 2_000_000


class Graph(Metric, Protocol):
    """What the solvers need of a network. Its points are the rows of `nodes`."""

    nodes: Floats
    tree: Tree | None
    paths: "Paths"

    def totals(self, places: Floats, counts: Ints, caps: Floats | None = None) -> Floats: ...

    def median(self, points: Floats) -> Floats: ...

    def k_median(self, points: Floats, k: int) -> Solution: ...


def is_listable(nodes: int, k: int, n: int) -> bool:
    return k <= 12 and comb(nodes + k - 1, k) <= min(MOST_LISTED, LISTING_WORK / (n * k))


@lru_cache(maxsize=2)
def placements(nodes: int, k: int) -> Ints:
    """Every placement, in lexicographic order."""
    listed = chain.from_iterable(combinations_with_replacement(range(nodes), k))
    return np.fromiter(listed, dtype=np.intp).reshape(-1, k)


def listed_costs(network: Graph, points: Floats, k: int) -> Floats:
    """The cost of each of `placements`."""
    places, counts = distinct(points)
    from mechanisms.solvers.kernels.table import placement_costs

    costs = np.ascontiguousarray(network.distances(network.nodes, places) * counts)
    return placement_costs(costs, placements(len(network.nodes), k))


def site_table(network: Graph, places: Floats, counts: Ints, k: int) -> tuple[Floats, Floats]:
    """The nodes that are tried as sites, and what each would cost the people on each place."""
    sites = network.nodes
    if len(sites) * len(places) > LARGEST_TABLE:
        sites = places[evenly_picked(len(places), max(k + 1, LARGEST_TABLE // len(places)))]
    return sites, np.ascontiguousarray(network.distances(sites, places) * counts)


def k_median(network: Graph, points: Floats, k: int) -> Solution:
    nodes, (places, counts) = network.nodes, distinct(points)
    if k == 1:
        best = (
            network.median(points)
            if network.tree
            else nodes[first_least(network.totals(places, counts))]
        )
        return Solution.of(network, points, best[None], exact=True)
    if len(needed := sites_at_no_cost(network, places, k)):
        centres = np.vstack([np.repeat(nodes[:1], k - len(needed), axis=0), needed])
        return Solution.of(network, points, centres, exact=True)

    sites, costs = site_table(network, places, counts, k)
    complete = len(sites) == len(nodes)
    chosen, exact, bound = least_total(costs, k, may_branch=complete)
    return Solution.of(network, points, sites[chosen], exact and complete, bound * complete)


def sites_at_no_cost(network: Graph, places: Floats, k: int) -> Floats:
    """The earliest nodes that serve all these places at distance 0; none if that takes over k."""
    # Only edges of length 0 let one site serve several places.
    if len(places) > k and not network.paths.has_free_edges:
        return places[:0]
    sites: list[int] = []
    while len(places) and len(sites) <= k:
        same = network.distances(places[:1], network.nodes)[0] == 0
        sites.append(int(same.argmax()))
        places = places[~same[places[:, 0].astype(np.intp)]]
    return network.nodes[sorted(sites) if len(sites) <= k else []]


def best_second(network: Graph, points: Floats, first: Floats) -> Solution:
    places, counts = distinct(points)
    totals = network.totals(places, counts, caps=network.distances(first[None], places)[0])
    return Solution.of(network, points, np.array([first, network.nodes[first_least(totals)]]), True)


def balanced_k_median(network: Graph, points: Floats, k: int, size: int) -> Solution:
    points, nodes, free = in_order(points), network.nodes, network.k_median(points, k)
    if is_balanced(network, points, free.centres, size):
        return free
    places, counts = distinct(points)
    if is_listable(len(nodes), k, len(places)):
        from mechanisms.solvers.kernels.table import first_balanced

        costs = listed_costs(network, points, k)
        listed = placements(len(nodes), k)[
            np.argsort(np.round(costs / costs.max(), 13), kind="stable")
        ]
        distances = np.ascontiguousarray(network.distances(nodes, places))
        best = first_balanced(distances, counts, listed, size, network.resolution(nodes[:1])[0])
        return Solution.of(network, points, nodes[listed[best]], exact=True)

    room = max(64, SWAP_TABLE // len(points))
    sites = nodes if len(nodes) <= room else places[evenly_picked(len(places), room)]
    middle = network.k_median(points, 1).centres[0]
    found = (
        Solution.of(
            network,
            points,
            in_order(swap_search(network, points, sites, start, size)),
            False,
            free.lower_bound,
        )
        for start in balanced_starts(network, points, free.centres, middle, size)
    )
    return min(found, key=lambda solution: solution.cost)
