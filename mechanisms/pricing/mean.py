"""Rules that average the reports. Along each axis, one report moves the facility in proportion."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.pricing.shape import Shape
from mechanisms.pricing.trackers.mean import track_mean
from mechanisms.pricing.trackers.protocol import Tracker
from mechanisms.what_if import CostCurve, Viewpoint


class Average(Shape):
    """The mean of all the reports."""

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        pull = (view.others - view.home).sum(axis=0)
        return lambda tries: view.cost_at((pull + (tries - view.home)) / view.n)

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        return view.space.clip(view.home - (view.others - view.home).sum(axis=0))[None]

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker:
        return track_mean(reports)


@dataclass(frozen=True)
class TrimmedAverage(Shape):
    """The mean without the `dropped(n)` least and the as many greatest values of each axis."""

    dropped: Callable[[int], int]

    shows_placements = True

    def _offsets(self, view: Viewpoint) -> tuple[Floats, Floats, Floats]:
        """From home: the sum of the others who always count, and the range in which a try does."""
        cut, others = self.dropped(view.n), np.sort(view.others, axis=0) - view.home
        pull, endless = others[cut : view.n - 1 - cut].sum(axis=0), np.full_like(view.home, np.inf)
        # A report that is dropped lets in the first report that was dropped on its side.
        return (pull, others[cut - 1], others[-cut]) if cut else (pull, -endless, endless)

    def curve(self, view: Viewpoint) -> CostCurve:
        pull, low, high = self._offsets(view)
        counted = view.n - 2 * self.dropped(view.n)
        return lambda tries: view.cost_at((pull + np.clip(tries - view.home, low, high)) / counted)

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        pull, low, high = self._offsets(view)
        wanted = np.clip(-pull, low, high)
        lie = np.where(wanted == np.clip(0, low, high), 0, wanted)
        return view.space.clip(view.home + lie)[None]


class MiddleOfBox(Shape):
    """The mean of the least and the greatest value of each axis."""

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        return lambda tries: view.cost(np.add(*view.extremes(tries)) / 2)

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        home = view.home
        least, greatest = view.extremes(home)
        # Mirror the end that lies farther from home.
        below, above = home - least, greatest - home
        mirrored = home + np.where(below > above, below, np.where(above > below, -above, 0))
        return view.space.clip(mirrored)[None]
