"""The sum of the agents' distances."""

import numpy as np

from mechanisms.arrays import Floats, gathered
from mechanisms.lotteries.lottery import Lottery
from mechanisms.problem import Objective, Problem
from mechanisms.solvers import weighted
from mechanisms.solvers.sites import Choice, least_total
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.base import Space


class Sum(Objective):
    name = "sum"
    cost_words = "total cost"
    distance_words = "total distance"

    def combine(self, distances: Floats, heads: Floats | float = 1.0) -> Floats:
        return (distances * heads).sum(axis=-1)

    def solve(self, problem: Problem, homes: Floats, heads: Floats | None) -> Solution:
        space, k, existing = problem.space, problem.k, problem.existing
        if heads is None and not len(existing):
            return space.k_median(homes, k)
        if heads is None and len(existing) == k == 1:
            return space.best_second(homes, existing[0])
        if "euclidean" not in space.kinds:
            return problem.among_nodes(homes, heads)
        centres, exact = weighted.k_median(*gathered(homes, heads), k, existing)
        return problem.solution(np.vstack([existing, centres]), homes, heads, exact)

    def choose(self, problem: Problem, distances: Floats, heads: Floats) -> Choice:
        return least_total(distances * heads, problem.k)

    def expected(self, space: Space, lottery: Lottery, homes: Floats, costs: Floats) -> float:
        # An expected sum is the sum of the expectations, so no outcome need be listed.
        return float(costs.sum())
