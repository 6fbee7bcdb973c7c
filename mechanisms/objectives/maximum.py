"""The greatest of the agents' distances."""

import numpy as np

from mechanisms.arrays import Floats, distinct
from mechanisms.lotteries.lottery import Lottery
from mechanisms.problem import Objective, Problem
from mechanisms.solvers.covers import euclidean, line
from mechanisms.solvers.sites import Choice, can_list
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.base import Space


class Maximum(Objective):
    name = "max"
    cost_words = "maximum cost"
    distance_words = "longest distance"

    def combine(self, distances: Floats, heads: Floats | float = 1.0) -> Floats:
        return distances.max(axis=-1)

    def solve(self, problem: Problem, homes: Floats, heads: Floats | None) -> Solution:
        if "euclidean" not in problem.space.kinds:
            return problem.among_nodes(homes, heads)
        centres, exact, bound = euclidean.k_center(homes, problem.k, problem.existing)
        return problem.solution(np.vstack([problem.existing, centres]), homes, heads, exact, bound)

    def choose(self, problem: Problem, distances: Floats, heads: Floats) -> Choice:
        if not can_list(len(distances), len(heads), problem.k):
            from mechanisms.solvers.covers.table import least_maximum

            # Those whom no site reaches have no say.
            near = distances.min(axis=0) < problem.space.unreachable
            choice = least_maximum(distances[:, near], heads[near], problem.k)
            if distances[choice.rows].min(axis=0)[near].max() < problem.space.unreachable:
                return choice
        return super().choose(problem, distances, heads)

    def expected(self, space: Space, lottery: Lottery, homes: Floats, costs: Floats) -> float:
        if lottery.is_certain or not costs.any():
            return float(costs.max())
        places, parts = distinct(homes)[0], lottery.outcomes()
        return float(sum(chances @ self._longest(space, rows, places) for rows, chances in parts))

    def _longest(self, space: Space, placements: Floats, places: Floats) -> Floats:
        if "line" in space.kinds:
            return line.longest_distances(placements[..., 0], places[:, 0])
        evenly = Lottery(placements, np.full(len(placements), 1 / len(placements)))
        return self.of_each_outcome(space, evenly, places)
