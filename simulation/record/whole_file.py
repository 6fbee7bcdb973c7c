"""The honest answer for everybody who is listed, of whom only a sample may have played."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mechanisms.arrays import Floats, Ints, systematic
from mechanisms.lotteries.lottery import chunks
from mechanisms.solvers.solution import Solution
from scenarios.world import World
from simulation.record.run import Run

# What fewer facilities would cost is worked out for at most so many counts. Among more places and
# sites than this, those facilities are chosen for a sample of so many people.
MOST_COUNTS, LARGE_TABLE, SAMPLE = 12, 200_000, 500


class WholeFile:
    """The best placement for the problem of the first run."""

    def __init__(self, world: World, runs: list[Run]) -> None:
        population, first = world.population, runs[0]
        assert population.whole is not None
        self.population, self.listed, self.problem = population, population.whole, first.problem
        self.points, self.space = self.listed.points, self.problem.space
        self.heads = np.ones(len(self.points)) if self.listed.heads is None else self.listed.heads
        # A place where nobody lives has no say, even in the longest trip.
        self._lived_in = self.heads > 0
        self.best = first.optimum
        if population.is_sample:
            self.best = self.problem.optimum(*self._people)
            for run in runs if not self.best.exact else ():
                self._offer(run.log.last.facilities, run.problem.key == self.problem.key)
                self._offer(run.optimum.centres, run.problem.key == self.problem.key)
        self.nearest, self.distances = self.assigned(self.best.centres)
        self.is_reached = self.distances < self.space.unreachable

    @property
    def _people(self) -> tuple[Floats, Floats | None]:
        rows = self._lived_in
        return self.points[rows], None if self.listed.heads is None else self.heads[rows]

    def _offer(self, centres: Floats, is_a_rival: bool) -> None:
        """A placement from the game may beat an optimum that is not proven."""
        if is_a_rival and (cost := self.problem.cost(centres, *self._people)) < self.best.cost:
            self.best = Solution.costing(centres, cost, False, self.best.lower_bound)

    @property
    def facilities(self) -> Floats:
        """The best placement, without the scenario's existing facilities."""
        return self.best.centres[len(self.space.existing) :]

    def assigned(self, facilities: Floats) -> tuple[Ints, Floats]:
        """For each place, the nearest of these facilities and its distance."""
        nearest, distances = np.empty(len(self.points), dtype=np.intp), np.empty(len(self.points))
        for part in chunks(len(self.points), len(facilities)):
            table = self.space.distances(facilities, self.points[part])
            nearest[part], distances[part] = table.argmin(axis=0), table.min(axis=0)
        return nearest, distances

    def cost(self, facilities: Floats) -> float:
        """What a placement costs all the people whom it reaches."""
        distances = self.assigned(facilities)[1]
        reached = np.where((distances < self.space.unreachable) & self._lived_in, distances, 0)
        return float(self.problem.objective.combine(reached, self.heads))

    def service(self, facilities: Floats, only: int | None = None) -> dict[str, Any]:
        """The people whom a placement reaches, or `only` one facility of it, and their trips."""
        is_best = facilities is self.best.centres
        nearest, distances = (
            (self.nearest, self.distances) if is_best else self.assigned(facilities)
        )
        rows = (distances < self.space.unreachable) & (True if only is None else nearest == only)
        rows &= self._lived_in
        people = float(self.heads[rows].sum())
        return {
            "people": int(people) if people.is_integer() else people,
            "mean_distance": float(self.heads[rows] @ distances[rows]) / people if people else None,
            "longest_distance": float(distances[rows].max()) if people else None,
        }

    @cached_property
    def with_fewer(self) -> dict[int, Solution]:
        """The best placement found for each count of new facilities up to k, or for the last few."""
        problem, (points, heads) = self.problem, self._people
        sites = getattr(self.space, "nodes", ()) if problem.sites is None else problem.sites
        found = {0: Solution(problem.existing, 0.0, True, 0.0)} if len(problem.existing) else {}
        for k in range(max(1, problem.k - MOST_COUNTS + 1), problem.k):
            if k > 1 and len(points) > SAMPLE and len(sites) * len(points) > LARGE_TABLE:
                sample = self.points[systematic(self.heads, SAMPLE)]
                found[k] = replace(replace(problem, k=k).optimum(sample), exact=False)
            else:
                found[k] = replace(problem, k=k).optimum(points, heads)
        return {k: each for k, each in found.items() if k > problem.k - MOST_COUNTS} | {
            problem.k: self.best
        }

    @property
    def unreached(self) -> list[Any]:
        return self.space.plain(self.points[~self.is_reached & self._lived_in])

    def summary(self) -> dict[str, Any]:
        """The key "whole_file" of a run's summary."""
        best, population, old = self.best, self.population, len(self.space.existing)
        optimum, everybody = self.cost(best.centres), self.service(best.centres)
        bound = optimum if best.exact else best.lower_bound * bool(self.is_reached.all())
        served = np.bincount(self.nearest, self.heads * self.is_reached, len(best.centres))
        return {
            "k": self.problem.k,
            "places": len(self.points),
            **everybody,
            "optimum": optimum,
            "optimum_exact": best.exact,
            "optimum_lower_bound": bound,
            "gap": 1 - bound / optimum if optimum else 0.0,
            "facilities": self.space.plain(self.facilities),
            "facilities_near": population.names_near(self.facilities),
            "facilities_latlon": population.degrees(self.facilities),
            "served": served[old:].tolist(),
            "served_by_existing": served[:old].tolist(),
            "unreached": self.unreached,
        }
