"""The sum of the agents' distances."""

from mechanisms.arrays import Floats
from mechanisms.lotteries.lottery import Lottery
from mechanisms.problem import Objective, Problem
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.base import Space


class Sum(Objective):
    name = "sum"
    cost_words = "total cost"
    distance_words = "total distance"

    def combine(self, distances: Floats) -> Floats:
        return distances.sum(axis=-1)

    def solve(self, problem: Problem, homes: Floats) -> Solution:
        if len(problem.existing):
            (first,) = problem.existing
            return problem.space.best_second(homes, first)
        return problem.space.k_median(homes, problem.k)

    def expected(self, space: Space, lottery: Lottery, homes: Floats, costs: Floats) -> float:
        # An expected sum is the sum of the expectations, so no outcome need be listed.
        return float(costs.sum())
