"""What is asked: where to put how many facilities, and at what cost to society."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.lotteries.lottery import Lottery
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.base import Space


class Objective(ABC):
    """How the agents' distances make one social cost. Each has a file in `mechanisms.objectives`."""

    # Its value of the scenario key `objective`.
    name: ClassVar[str]
    # For sentences: "the total cost" is "the total distance" from the homes to the facilities.
    cost_words: ClassVar[str]
    distance_words: ClassVar[str]

    @abstractmethod
    def combine(self, distances: Floats) -> Floats:
        """The social cost, from each agent's distance along the last axis."""

    @abstractmethod
    def solve(self, problem: "Problem", homes: Floats) -> Solution:
        """The best placement for these homes, with the existing facilities first."""

    def expected(self, space: Space, lottery: Lottery, homes: Floats, costs: Floats) -> float:
        """A lottery's expected social cost. `costs` are the agents' own expected distances."""
        if lottery.is_certain or not costs.any():
            return float(self.combine(costs))
        return float(lottery.probabilities @ self.of_each_outcome(space, lottery, homes))

    def of_each_outcome(self, space: Space, lottery: Lottery, homes: Floats) -> Floats:
        """The social cost of each of a lottery's placements."""
        return np.concatenate([self.combine(rows) for _, rows in lottery.distances(space, homes)])


@dataclass(frozen=True, eq=False)
class Problem:
    """Place `k` new facilities beside those `existing`. Ask it for any social cost or optimum."""

    space: Space
    k: int
    objective: Objective
    existing: Floats

    @property
    def key(self) -> Hashable:
        """The same for equal problems in one space."""
        return self.k, self.objective.name, self.existing.tobytes()

    def cost(self, facilities: Floats, homes: Floats) -> float:
        """The social cost of one placement, which lists the existing facilities too."""
        return float(self.objective.combine(self.space.distances(facilities, homes).min(axis=0)))

    def expected_cost(self, lottery: Lottery, homes: Floats, costs: Floats | None = None) -> float:
        """A lottery's exact expected social cost. Pass the agents' own `costs` if they are known."""
        costs = lottery.expected_costs(self.space, homes) if costs is None else costs
        return self.objective.expected(self.space, lottery, homes, costs)

    def cheapest(self, lottery: Lottery, homes: Floats) -> Floats:
        """The placement among a lottery's outcomes that serves these homes best."""
        costs = self.objective.of_each_outcome(self.space, lottery, homes)
        return lottery.placements[costs.argmin()]

    def optimum(self, homes: Floats) -> Solution:
        """The best placement found, and whether it is proven best."""
        return self.objective.solve(self, homes)

    def solution(
        self, facilities: Floats, homes: Floats, exact: bool, lower_bound: float = 0.0
    ) -> Solution:
        """A solver's answer, with what it costs."""
        return Solution.costing(facilities, self.cost(facilities, homes), exact, lower_bound)
