"""The search on a network: every node if that is affordable, and else a selection."""

import numpy as np

from agents.search.base import Question, Search
from agents.search.response import Response, response_at, smallest_best_lie, tolerance_at
from mechanisms.arrays import Floats, Ints, evenly_picked
from mechanisms.base import Mechanism
from mechanisms.spaces.network import Network, indices

# The arithmetic that one agent may spend on one response.
BUDGET = 2e7
FEWEST_TRIES = 12


def affordable_tries(mechanism: Mechanism, n: int) -> int | None:
    """How many nodes each of n agents tries; None if the space is no network."""
    if not isinstance(network := mechanism.space, Network):
        return None
    if mechanism.shape_in_force().prices_every_node:
        return len(network.nodes)
    return min(len(network.nodes), max(FEWEST_TRIES, int(BUDGET / mechanism.effort(n))))


class NodeSearch(Search):
    """Prices nodes, and takes the smallest lie among the best."""

    def respond(self, question: Question) -> Response | None:
        board, rule, first = self.board, self.board.mechanism, question.truth_and_current
        network, count = board.space, affordable_tries(rule, len(board.reports))
        if count is None or not isinstance(network, Network):
            return None
        lies, complete = network.distances(first[:1], network.nodes)[0], count == len(network.nodes)
        nodes = network.nodes if complete else network.nodes[self._selection(first, lies, count)]
        tries = np.vstack([first, nodes])
        costs = question.costs(tries)
        tolerance = float(tolerance_at(network, first[:1], board.scale, costs[:1])[0])
        best = smallest_best_lie(costs, lies[indices(tries)], tolerance)
        return response_at(best, tries, costs, tolerance, complete and rule.has_tested_prices)

    def _selection(self, first: Floats, lies: Floats, count: int) -> Ints:
        """So many nodes: `first`, the facilities, some at each distance from home, and reports."""
        by_distance, reported = lies.argsort(kind="stable"), np.unique(indices(self.board.reports))
        wanted = np.concatenate(
            [
                indices(np.vstack([first, self.snapshot.landmarks])),
                by_distance[evenly_picked(len(lies), count // 2)],
                reported[evenly_picked(len(reported), count // 4)],
                by_distance,
            ]
        )
        _, first_wanted = np.unique(wanted, return_index=True)
        return wanted[np.sort(first_wanted)[:count]]
