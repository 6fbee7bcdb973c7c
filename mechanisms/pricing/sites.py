"""Rules that choose among a list of sites, priced through a list of the choices that can win."""

from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats, Ints, gathered
from mechanisms.lotteries.lottery import chunks
from mechanisms.pricing.clusters.network import possible_winners
from mechanisms.pricing.shape import Rerun, Shape
from mechanisms.problem import Problem
from mechanisms.solvers import sites as solvers
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.what_if import CostCurve, Viewpoint


@dataclass(frozen=True)
class _SiteChoice(Shape):
    problem: Problem
    sites: Floats

    def _is_listed(self, places: int) -> bool:
        return self.problem.k == 1 or solvers.can_branch(len(self.sites), places, self.problem.k)

    def effort(self, n: int) -> float:
        return 100 if self._is_listed(n) else Rerun().effort(n) * len(self.sites)

    def _paid(self, listed: Ints, points: Floats) -> Floats:
        """For each point, what it pays under each of the listed choices."""
        used, columns = np.unique(listed, return_inverse=True)
        table = self.problem.table(self.sites[used], points)
        return solvers.paid_under(table, columns.reshape(listed.shape)).T


class SiteMedians(_SiteChoice):
    """The k sites with the least total distance from the reports."""

    def curve(self, view: Viewpoint) -> CostCurve | None:
        problem, sites = self.problem, self.sites
        if view.n == 1 or problem.k >= len(sites):
            return None
        places, counts = gathered(view.others)
        if not self._is_listed(len(places) + 1):
            return None
        found = possible_winners(problem.table(sites, places) * counts, problem.k, self._leads)
        if found is None:
            return None
        listed, totals = found
        own = self._paid(listed, view.home[None])[0]
        return lambda tries: np.concatenate(
            [
                own[solvers.first_least(totals + self._paid(listed, tries[part]))]
                for part in chunks(len(tries), listed.size)
            ]
        )

    def _leads(self, chosen: Ints) -> Floats:
        """For each site, the most by which one report can be nearer to it than to the `chosen`."""
        space, sites = self.problem.space, self.sites
        # In a table of trips, two sites are as far apart as any home's trips to them differ.
        apart = space.distances(sites[chosen], sites).min(axis=0)
        return apart if space.unreachable == np.inf else np.full(len(sites), np.inf)

    def candidates(self, view: Viewpoint, scale: float) -> Floats | None:
        # By the triangle inequality, a choice that wins under any report also wins under the
        # report of the facility that would serve it.
        spots = np.vstack([self.sites, self.problem.existing])
        is_reportable = (
            isinstance(view.space, Euclidean) and (view.space.clip(spots) == spots).all()
        )
        return spots if is_reportable and self._is_listed(view.n) else None


class SiteCenters(_SiteChoice):
    """The k sites with the least maximum distance from the reports, and then the least total."""

    def _is_listed(self, places: int) -> bool:
        return solvers.can_list(len(self.sites), places, self.problem.k)

    def curve(self, view: Viewpoint) -> CostCurve | None:
        problem, sites = self.problem, self.sites
        if view.n == 1 or problem.k >= len(sites) or view.space.unreachable < np.inf:
            return None
        places, counts = gathered(view.others)
        if not self._is_listed(len(places) + 1):
            return None
        listed = solvers.choices(len(sites), problem.k)
        paid = solvers.paid_under(problem.table(sites, places), listed)
        longest, totals = paid.max(axis=1), paid @ counts
        own, best = self._paid(listed, view.home[None])[0], longest.argmin()

        def costs(tries: Floats) -> Floats:
            # A choice can win only if it is no worse for the others than their best is for a try.
            limit = max(longest[best], self._paid(listed[best, None], tries).max())
            rows, winners = np.flatnonzero(longest <= limit * (1 + 4 * solvers.TIE)), []
            for part in chunks(len(tries), len(rows)):
                more = self._paid(listed[rows], tries[part])
                tied = solvers.ties_for_least(np.maximum(longest[rows], more))
                winners.append(solvers.first_least(np.where(tied, totals[rows] + more, np.inf)))
            return own[rows[np.concatenate(winners)]]

        return costs
