"""Clustering rules in the plane and in R^d."""

from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats, distinct, in_order
from mechanisms.pricing.shape import Estimator, Shape
from mechanisms.pricing.trackers.protocol import Tracker
from mechanisms.solvers.covers.euclidean import caps_of
from mechanisms.solvers.euclidean import geometric_median
from mechanisms.what_if import CostCurve, Viewpoint

# From so many agents, the tracker's series and its search for one angle repay being compiled.
TRACKED_FROM = 40


class GeometricMedian(Shape):
    """The 1-median of the reports."""

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        from mechanisms.solvers.kernels.median import medians_with

        others, start = in_order(view.others), geometric_median(view.reports)
        return lambda tries: view.cost(medians_with(others, np.ascontiguousarray(tries), start))

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker | None:
        if len(reports) < TRACKED_FROM or reports.shape[1] != 2:
            return None
        from mechanisms.pricing.trackers.geometric_median import track_geometric_median

        return track_geometric_median(reports)


@dataclass(frozen=True)
class SearchedClusters(Shape):
    """k centres that a local search finds: medians, or means if `squared`, beside any `first`."""

    k: int
    squared: bool
    first: Floats | None = None

    shows_placements = True

    def estimator(self, reports: Floats) -> Estimator:
        from mechanisms.pricing.clusters.pool import Pool

        return Pool(reports, self.k, self.squared, self.first)

    def effort(self, n: int) -> float:
        return 50_000 + 2000 * n * (self.k + (self.first is not None))


@dataclass(frozen=True)
class SmallestBalls(Shape):
    """The k-center of the reports beside any existing facilities, solved for each try."""

    k: int

    def curve(self, view: Viewpoint) -> CostCurve:
        from mechanisms.solvers.covers.balls import centres_with

        others = distinct(view.others)[0] if view.n > 1 else view.others
        existing = view.space.existing
        caps = caps_of(others, existing)

        def costs(tries: Floats) -> Floats:
            centres = centres_with(others, caps, tries.copy(), caps_of(tries, existing), self.k)
            return np.minimum(view.cost(*centres), view.cost(existing).min(initial=np.inf))

        return costs

    def effort(self, n: int) -> float:
        return 20 * n * self.k**3
