"""What is asked: where to put how many facilities, and at what cost to society."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mechanisms.arrays import Floats, evenly_picked, gathered, systematic
from mechanisms.lotteries.lottery import Lottery, chunks
from mechanisms.solvers.sites import LARGEST_TABLE, Choice, best_by_listing, best_by_swaps, can_list
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.base import Space
from mechanisms.spaces.network import Network

# An objective with no solver of its own tries so many homes as sites.
MOST_HOMES_TRIED = 100


class Objective(ABC):
    """How the agents' distances make one social cost. Each has a file in `mechanisms.objectives`.

    It needs its names and `combine`. The other methods may be replaced by faster or exact ones.
    """

    # Its value of the scenario key `objective`.
    name: ClassVar[str]
    # For sentences: "the total cost" is "the total distance" from the homes to the facilities.
    cost_words: ClassVar[str]
    distance_words: ClassVar[str]

    @abstractmethod
    def combine(self, distances: Floats, heads: Floats | float = 1.0) -> Floats:
        """The social cost. Along the last axis are the distances of so many `heads` each."""

    def solve(self, problem: "Problem", homes: Floats, heads: Floats | None) -> Solution:
        """The best placement if facilities may stand anywhere. By default, a search among homes."""
        if isinstance(problem.space, Network):
            return problem.among_nodes(homes, heads)
        places = gathered(homes)[0]
        sites = places[evenly_picked(len(places), max(MOST_HOMES_TRIED, problem.k))]
        return problem.solution(problem.among(sites, homes, heads).centres, homes, heads, False)

    def choose(self, problem: "Problem", distances: Floats, heads: Floats) -> Choice:
        """The best k rows of a table with a row for each site, and a column for each place."""

        def reach_first(paid: Floats, heads: Floats) -> Floats:
            lost = paid >= problem.space.unreachable
            penalties = np.where(lost, paid, 0) @ heads / heads.min()
            return penalties + self.combine(np.where(lost, 0, paid), heads)

        search = (
            best_by_listing if can_list(len(distances), len(heads), problem.k) else best_by_swaps
        )
        return search(distances, heads, problem.k, reach_first)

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
    """Place `k` new facilities beside those `existing`. Ask it for any social cost or optimum.

    A placement lists the existing facilities first. `heads` counts the people at each home; by
    default there is one.
    """

    space: Space
    k: int
    objective: Objective
    existing: Floats
    # Where new facilities may stand; None is anywhere.
    sites: Floats | None = None

    @classmethod
    def of(
        cls, space: Space, k: int, objective: Objective, given: Floats | None = None
    ) -> "Problem":
        """With the space's own sites and existing facilities, and perhaps one more that is `given`."""
        existing = space.existing if given is None else np.vstack([space.existing, given])
        return cls(space, k, objective, existing, space.sites)

    @property
    def key(self) -> Hashable:
        """The same for equal problems in one space."""
        return self.k, self.objective.name, self.existing.tobytes()

    def cost(self, facilities: Floats, homes: Floats, heads: Floats | None = None) -> float:
        """The social cost of one placement."""
        paid = nearest_distances(self.space, facilities, homes)
        return float(self.objective.combine(paid, 1.0 if heads is None else heads))

    def expected_cost(self, lottery: Lottery, homes: Floats, costs: Floats | None = None) -> float:
        """A lottery's exact expected social cost. Pass the agents' own `costs` if they are known."""
        costs = lottery.expected_costs(self.space, homes) if costs is None else costs
        return self.objective.expected(self.space, lottery, homes, costs)

    def cheapest(self, lottery: Lottery, homes: Floats) -> Floats:
        """The placement among a lottery's outcomes that serves these homes best."""
        costs = self.objective.of_each_outcome(self.space, lottery, homes)
        return lottery.placements[costs.argmin()]

    def optimum(self, homes: Floats, heads: Floats | None = None) -> Solution:
        """The best placement found, and whether it is proven best."""
        if self.sites is None:
            return self.objective.solve(self, homes, heads)
        return self.among(self.sites, homes, heads)

    def table(self, sites: Floats, places: Floats) -> Floats:
        """For each site and place, what the place pays if that site alone opens."""
        distances = np.ascontiguousarray(self.space.distances(sites, places))
        if not len(self.existing):
            return distances
        return np.minimum(distances, nearest_distances(self.space, self.existing, places))

    def among(self, sites: Floats, homes: Floats, heads: Floats | None = None) -> Solution:
        """The optimum if new facilities must stand on these sites."""
        places, counts = gathered(homes, heads)
        if len(sites) * len(places) > LARGEST_TABLE:
            # Choose for a sample. Nobody can pay less than at the nearest of all sites.
            sample = places[systematic(counts, LARGEST_TABLE // len(sites))]
            floor = self.cost(np.vstack([self.existing, sites]), homes, heads)
            return self.solution(self.among(sites, sample).centres, homes, heads, False, floor)
        if self.k >= len(sites):
            choice = Choice(np.resize(np.arange(len(sites)), self.k), True, 0.0)
        else:
            choice = self.objective.choose(self, self.table(sites, places), counts)
        facilities = np.vstack([self.existing, sites[choice.rows]])
        return self.solution(facilities, homes, heads, choice.exact, choice.lower_bound)

    def among_nodes(self, homes: Floats, heads: Floats | None) -> Solution:
        """The optimum on a network. On a very large one, only some nodes are tried."""
        assert isinstance(self.space, Network)
        nodes, places = self.space.nodes, gathered(homes)[0]
        if len(nodes) * len(places) <= LARGEST_TABLE:
            return self.among(nodes, homes, heads)
        sites = places[evenly_picked(len(places), max(self.k, LARGEST_TABLE // len(places)))]
        return self.solution(self.among(sites, homes, heads).centres, homes, heads, False)

    def solution(
        self,
        facilities: Floats,
        homes: Floats,
        heads: Floats | None,
        exact: bool,
        bound: float = 0.0,
    ) -> Solution:
        """A solver's answer with what it costs. No placement costs less than `bound`."""
        return Solution.costing(facilities, self.cost(facilities, homes, heads), exact, bound)


def nearest_distances(space: Space, facilities: Floats, homes: Floats) -> Floats:
    """Each home's distance to its nearest facility; infinite if there is none."""
    nearest = np.full(len(homes), np.inf)
    for part in chunks(len(facilities), len(homes)):
        np.minimum(nearest, space.distances(facilities[part], homes).min(axis=0), out=nearest)
    return nearest
