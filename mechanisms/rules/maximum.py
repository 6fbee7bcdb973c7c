"""Mechanisms that are made for the maximum cost."""

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.base import FacilityCount, Mechanism
from mechanisms.guarantees import Bound
from mechanisms.lotteries.lottery import Lottery
from mechanisms.objectives import MAXIMUM
from mechanisms.pricing.clusters.euclidean import SmallestBalls
from mechanisms.pricing.covers import LineCover
from mechanisms.pricing.draws import EndsAndMiddle
from mechanisms.pricing.mean import MiddleOfBox
from mechanisms.pricing.shape import Shape
from mechanisms.pricing.sites import SiteCenters
from mechanisms.registry import register
from mechanisms.rules.paper_single import BoundingBox
from mechanisms.rules.parameters import Optimising, within_the_box
from mechanisms.solvers.covers.euclidean import ball_centre
from mechanisms.solvers.covers.line import least_cover

FROM_MEMORY = "not compared with their text"


@register
class LeftRightMiddle(Mechanism):
    """One end of the reports or their midpoint, at random. Each end has the chance 1/4, and the
    midpoint 1/2."""

    spaces = ("line",)
    reads = ("reports",)
    strategyproof = "yes"
    guarantee = "3/2 for the maximum"
    source = f"Procaccia and Tennenholtz; {FROM_MEMORY}"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        left, right = reports.min(axis=0), reports.max(axis=0)
        return Lottery([[left], [(left + right) / 2], [right]], [0.25, 0.5, 0.25])

    def pricing_shape(self) -> Shape:
        return EndsAndMiddle()

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(1.5, objective="max")]


@register
class MinMaxP(BoundingBox):
    """The middle of the predictions, kept within the range of the reports. It is `point`, or by
    default the centre of the smallest ball around the predictions, clamped to the smallest box that
    holds the reports."""

    guarantee = (
        "for the maximum: 1 with perfect advice; with any, 2 on the line and 1 + √2 in the plane"
    )
    source = f"Agrawal et al.; {FROM_MEMORY}"

    def estimate(self, predictions: Floats) -> Floats:
        if self.point is not None:
            return self.space.point(self.point, "point")
        return ball_centre(predictions)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        consistency = Bound(1, needs_perfect_advice=True, objective="max")
        return [consistency, *within_the_box(self.space), Bound(2 * len(predictions) + 1)]


@register
class EqualCost(Mechanism):
    """Gives every agent the same expected cost. It covers the reports from the left with `k`
    disjoint intervals of the least equal length. One coin then puts the facilities at alternating
    ends of them."""

    spaces = ("line",)
    facilities = "k"
    reads = ("reports",)
    strategyproof = "yes"
    guarantee = "2 for the maximum; n for the sum"
    source = f"Fotakis and Tzamos; {FROM_MEMORY}"

    k: FacilityCount = 2

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        xs = np.sort(reports[:, 0])
        length, cuts = least_cover(xs, self.k)
        # Spare facilities stand with the last one.
        intervals = np.minimum(np.arange(self.k), len(cuts) - 2)
        starts = xs[np.array(cuts)[intervals]]
        ends = np.array([starts + length * ((intervals + coin) % 2) for coin in (0, 1)])
        return Lottery(ends[..., None], [0.5, 0.5])

    def pricing_shape(self) -> Shape:
        return LineCover(self.k, at_the_ends=True)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(2, objective="max"), Bound(len(predictions))]


@register
class KCenter(Optimising):
    """The places with the least maximum distance to the reports. There are `k` of them, and all
    reports are taken as true."""

    name = "k-center"
    guarantee = "1 for the maximum, if nobody lies"
    _objective = MAXIMUM

    def pricing_shape(self) -> Shape:
        if self._listed_sites is not None:
            return SiteCenters(self._problem, self._listed_sites)
        if "line" in self.space.kinds and not len(self.space.existing):
            return MiddleOfBox() if self.k == 1 else LineCover(self.k, at_the_ends=False)
        return SmallestBalls(self.k)
