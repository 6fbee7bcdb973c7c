"""What one player could have reported, what each report would have cost, and which to advise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from mechanisms.arrays import Floats
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.what_if import CostCurve
from simulation.classroom.lessons.lesson import report_digits
from simulation.classroom.referee.curves import Grid
from simulation.classroom.referee.points import points_for_report

# A range that is too narrow for the grid is looked at closely, this many cells to each side.
CLOSE_UP_CELLS = 2


@dataclass(frozen=True)
class Options:
    """A player's expected costs, with the others' reports fixed. Up to `noise`, they are equal."""

    grid: Grid
    curve: CostCurve
    truth: float
    # For each report of the grid.
    costs: Floats
    # The best report that was found, its cost, and whether no better one exists.
    best: Floats
    least: float
    exact: bool
    noise: float

    @property
    def saving(self) -> float:
        """What the best report saves against the truth."""
        return self.truth - self.least if self.truth - self.least > self.noise else 0.0

    def points(self, cost: float) -> float:
        worst = max(float(self.costs.max()), self.truth, cost)
        return float(points_for_report(cost, self.truth, self.least, worst, self.noise))

    def rounded(self, step: float) -> dict[str, Any]:
        """The curve that a phone gets. A level is what a report costs more than the truth, in steps."""
        advice, cost, ends = self._advice() if self.saving else (None, self.truth, None)
        space = self.grid.space
        return {
            "step": step,
            "levels": np.rint((self.costs - self.truth) / step).astype(int).tolist(),
            "least_level": -round(self.saving / step),
            "best": None if advice is None else space.plain(advice[None])[0],
            "best_level": round((cost - self.truth) / step),
            "range": None if ends is None else space.plain(ends),
            "exact": self.exact,
        }

    def _advice(self) -> tuple[Floats, float, Floats | None]:
        """The middle of the best range of reports that pay, its cost, and on a line the range's ends.

        The very best report often lies at the edge of a cliff, and one beside it saves nothing.
        """
        space, reports, costs = self.grid.space, self.grid.reports, self.costs
        if not isinstance(space, Euclidean):
            return self.best, self.least, None
        depths = self._depths(costs)
        if depths.max() <= 1 and not self.grid.only:
            shrunk = (reports - reports.mean(axis=0)) * 2 * CLOSE_UP_CELLS / (self.grid.side - 1)
            reports = space.clip((self.best + shrunk).round(report_digits(space)))
            depths = self._depths(costs := self.curve(reports))
        if not depths.any():
            return space.clip(self.best.round(report_digits(space) + 1)), self.least, None
        deepest = np.flatnonzero(depths == depths.max())
        middle, ends = deepest[costs[deepest].argmin()], reports[depths > 0][[0, -1]]
        return reports[middle], float(costs[middle]), ends if space.dimensions == 1 else None

    def _depths(self, costs: Floats) -> Floats:
        """How many cells each report lies inside the paying region that holds the cheapest one."""
        pays = (costs < self.truth - self.noise).reshape([self.grid.side] * self.best.size)
        regions, _ = ndimage.label(pays)
        region = pays & (regions == regions.flat[costs.argmin()])
        # The map's edge bounds a region too.
        inside = (slice(1, -1),) * region.ndim
        padded = np.zeros(np.add(region.shape, 2), dtype=bool)
        padded[inside] = region
        return ndimage.distance_transform_edt(padded)[inside].ravel()
