"""Mechanisms that reward some lie."""

import numpy as np

from mechanisms.arrays import Floats, centroid, clamp
from mechanisms.base import BelowHalf, FacilityCount, Mechanism
from mechanisms.counts import floor_share
from mechanisms.lotteries.lottery import Lottery, proportional_second
from mechanisms.objectives import SUM
from mechanisms.pricing import clusters
from mechanisms.pricing.draws import ClampedProportionalDraw
from mechanisms.pricing.hull import HullProjection
from mechanisms.pricing.mean import Average, MiddleOfBox, TrimmedAverage
from mechanisms.pricing.shape import Shape
from mechanisms.pricing.sites import SiteMedians
from mechanisms.registry import register
from mechanisms.rules.parameters import PAPER, Optimising, WithBigCluster, WithFirst, WithPoint
from mechanisms.solvers import euclidean
from mechanisms.solvers.hull import project_on_hull


@register
class Mean(Mechanism):
    """The mean of the reports."""

    reads = ("reports",)
    strategyproof = "no"
    source = "its equilibrium by Renault and Trannoy"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(centroid(reports))

    def pricing_shape(self) -> Shape:
        return Average()


@register
class TrimmedMean(Mechanism):
    """The mean of the reports, without the extreme ones. Along each axis it drops the share `trim`
    on each side."""

    reads = ("reports",)
    strategyproof = "no"

    trim: BelowHalf = 0.1

    def _cut(self, n: int) -> int:
        return min(floor_share(self.trim, n), (n - 1) // 2)

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        n, cut = len(reports), self._cut(len(reports))
        return Lottery.certain(centroid(np.sort(reports, axis=0)[cut : n - cut]))

    def pricing_shape(self) -> Shape:
        return TrimmedAverage(self._cut)


@register
class Midrange(Mechanism):
    """The middle of the smallest box that holds every report."""

    reads = ("reports",)
    strategyproof = "no"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain((reports.min(axis=0) + reports.max(axis=0)) / 2)

    def pricing_shape(self) -> Shape:
        return MiddleOfBox()


@register
class Optimal(Optimising):
    """The best places for the reports, as if all were true. These are the k-median: the `k`
    facilities with the least total distance. No lie pays if k = 1 on the line or a tree."""

    guarantee = "1 if nobody lies"
    _objective = SUM

    def pricing_shape(self) -> Shape:
        if self.space.is_constrained and self._listed_sites is not None:
            return SiteMedians(self._problem, self._listed_sites)
        return clusters.k_median(self.space, self.k)


@register
class KMeans(Mechanism):
    """The places with the least sum of squared distances to the reports. There are `k` of them."""

    name = "k-means"
    facilities = "k"
    reads = ("reports",)
    strategyproof = "no"

    k: FacilityCount = 2

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(*euclidean.k_means(reports, self.k))

    def pricing_shape(self) -> Shape:
        return clusters.k_means(self.space, self.k)

    def notes(self, predictions: Floats) -> list[str]:
        if self.k == 1 or "line" in self.space.kinds:
            return []
        return ["its centres come from a search, and are not proven the best k-means"]


@register
class OptimalSecond(WithFirst):
    """The best facility to add to one that stands already. That one is at `first`, and the reports
    are taken as true."""

    strategyproof = "no"
    source = f"the lie by {PAPER}"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(*self.space.best_second(reports, self.given_facility).centres)

    def pricing_shape(self) -> Shape:
        return clusters.second_facility(self.space, self.given_facility)


@register
class ConvexHull(WithPoint):
    """A predicted point, moved into the convex hull of the reports. It is `point`, or by default
    the geometric median of the predictions."""

    spaces = ("plane",)
    strategyproof = "no"
    source = f"the lie by {PAPER}"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(project_on_hull(self.advice(predictions), reports))

    def pricing_shape(self) -> Shape:
        return HullProjection(self.advice)


@register
class ClampedPredictAndChoose(WithBigCluster):
    """Like `predict-and-choose`, but moved among the reports before the draw. The first facility is
    clamped to the range of the reports, and the second is drawn by distance from the clamped
    point."""

    facilities = 2
    strategyproof = "no"
    source = f"the other reading of a suggestion by {PAPER}"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        first = clamp(self.advice(predictions), reports)
        return proportional_second(self.space, reports, first, first)

    def pricing_shape(self) -> Shape:
        return ClampedProportionalDraw(self.advice, before_the_draw=True)
