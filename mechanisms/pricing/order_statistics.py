"""Rules that place facilities by order statistics of the reports, axis by axis.

Along an axis, a facility follows the agent's report between two fixed values and stands still
outside them. So the cost bends only at those values and at home.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.arrays import Floats, frames, lower_median_rank
from mechanisms.pricing.shape import Advice, Shape
from mechanisms.pricing.trackers.order_statistics import track_clamped, track_ranks
from mechanisms.pricing.trackers.protocol import Tracker
from mechanisms.what_if import CostCurve, Viewpoint


class _FollowsReport(Shape, ABC):
    shows_placements = True

    @abstractmethod
    def facilities(self, view: Viewpoint, tries: Floats) -> list[Floats]:
        """For each facility, where it stands under each try."""

    def curve(self, view: Viewpoint) -> CostCurve:
        return lambda tries: view.cost(*self.facilities(view, tries))

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        return view.space.clip(np.vstack(self.facilities(view, np.array(view.bounds))))


@dataclass(frozen=True)
class OrderStatistics(_FollowsReport):
    """A facility at each of `ranks(n)`, counted from 0 among n reports."""

    ranks: Callable[[int], Sequence[int]]

    def facilities(self, view: Viewpoint, tries: Floats) -> list[Floats]:
        return [view.ranked(tries, rank) for rank in self.ranks(view.n)]

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker:
        return track_ranks(reports, self.ranks(len(reports)))


MEDIAN = OrderStatistics(lambda n: [lower_median_rank(n)])


@dataclass(frozen=True)
class TurnedMedians(Shape):
    """In the plane, the median in one of so many turned frames, all equally likely."""

    count: int

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        # With home as the origin, the cost is the length of the median in any frame.
        turns, rank = frames(self.count), lower_median_rank(view.n)
        edge = np.full((self.count, 1, 2), np.inf)
        others = np.hstack([-edge, np.sort((view.others - view.home) @ turns, axis=1), edge])
        low, high = others[:, rank, None], others[:, rank + 1, None]

        def costs(tries: Floats) -> Floats:
            offsets = np.clip((tries - view.home) @ turns, low, high)
            # Only sites care in which direction the facility lies.
            offsets = offsets @ turns.swapaxes(1, 2) if view.space.is_constrained else offsets
            return view.cost_at(offsets.reshape(-1, 2)).reshape(self.count, -1).mean(axis=0)

        return costs

    def effort(self, n: int) -> float:
        return n + 20 * self.count


@dataclass(frozen=True)
class MedianWithPhantoms(Shape):
    """The median of `padded(reports, predictions)`: the reports, and then points that nobody sent."""

    padded: Callable[[Floats, Floats], Floats]

    shows_placements = True

    def _among_phantoms(self, view: Viewpoint) -> Viewpoint:
        return replace(view, reports=self.padded(view.reports, view.predictions))

    def curve(self, view: Viewpoint) -> CostCurve:
        return MEDIAN.curve(self._among_phantoms(view))

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        return MEDIAN.candidates(self._among_phantoms(view), scale)

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker:
        return MEDIAN.tracker(self.padded(reports, predictions), predictions, homes)


@dataclass(frozen=True)
class Clamped(_FollowsReport):
    """Facilities at `points`, each clamped to the bounding box of the reports."""

    points: Advice

    def facilities(self, view: Viewpoint, tries: Floats) -> list[Floats]:
        return [
            view.clamped(tries, point) for point in np.atleast_2d(self.points(view.predictions))
        ]

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker:
        return track_clamped(reports, np.atleast_2d(self.points(predictions)))


@dataclass(frozen=True)
class FromExtremes(Shape):
    """One facility at `anchor`, and one at `second(anchor, least report, greatest report)`."""

    anchor: Advice
    second: Callable[[Floats, Floats, Floats], Floats]

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        anchor = self.anchor(view.predictions)
        return lambda tries: view.cost(anchor, self.second(anchor, *view.extremes(tries)))
