"""The question that an agent asks of a mechanism: "what would I pay if I alone reported r?"."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.spaces.base import Space
from mechanisms.spaces.euclidean import Euclidean

# From reports to try, a row each, to the agent's exact expected cost for each.
CostCurve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Viewpoint:
    """A round as one agent sees it. Costs are measured from `home`."""

    space: Space
    reports: Floats
    predictions: Floats
    agent: int
    home: Floats

    @property
    def n(self) -> int:
        return len(self.reports)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """In R^d, the corners of the box in which reports may lie."""
        assert isinstance(self.space, Euclidean)
        return self.space.low, self.space.high

    @cached_property
    def others(self) -> Floats:
        return np.concatenate([self.reports[: self.agent], self.reports[self.agent + 1 :]])

    @cached_property
    def memo(self) -> dict[str, Any]:
        """Work that a shape's curve and its candidates share."""
        return {}

    @cached_property
    def _padded_order(self) -> Floats:
        """The others' reports in order along each axis, between −∞ and ∞."""
        edge = np.full((1, self.reports.shape[1]), np.inf)
        return np.vstack([-edge, np.sort(self.others, axis=0), edge])

    def profile(self, report: Floats) -> Floats:
        """Everybody's reports, were this the agent's."""
        reports = self.reports.copy()
        reports[self.agent] = report
        return reports

    def cost(self, *facilities: Floats) -> Floats:
        """Home's distance to the nearest facility. Each has a row for each try, or is one point."""
        home, distances = self.home[None], self.space.distances
        return reduce(np.minimum, [distances(home, np.atleast_2d(each))[0] for each in facilities])

    def pair_costs(self, firsts: Floats, seconds: Floats) -> Floats:
        """`cost` for two facilities: a row for each of the `firsts`, and a column for each second."""
        return np.minimum(self.cost(firsts)[:, None], self.cost(seconds))

    def cost_at(self, offsets: Floats) -> Floats:
        """In R^d, `cost` for one facility at each of these offsets from home."""
        return np.linalg.norm(offsets, axis=1)

    def ranked(self, tries: Floats, rank: int) -> Floats:
        """For each try, the report that would have this rank from 0, axis by axis."""
        return np.minimum(np.maximum(tries, self._padded_order[rank]), self._padded_order[rank + 1])

    def extremes(self, tries: Floats) -> tuple[Floats, Floats]:
        """For each try, the corners of the box of the reports."""
        return self.ranked(tries, 0), self.ranked(tries, self.n - 1)

    def clamped(self, tries: Floats, point: Floats) -> Floats:
        """For each try, `point` clamped to the box of the reports."""
        return np.clip(point, *self.extremes(tries))

    def sorted_rows(self, tries: Floats) -> Floats:
        """For each try on the line, all the reports in order."""
        return np.minimum(np.maximum(tries, self._padded_order[:-1, 0]), self._padded_order[1:, 0])
