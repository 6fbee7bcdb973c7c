"""Truthful rivals of the paper's mechanisms."""

import math
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from mechanisms.arrays import Floats, distinct, frames, lower_median
from mechanisms.base import BelowHalf, FacilityCount, Mechanism, Number
from mechanisms.counts import floor_share
from mechanisms.guarantees import Bound, median_robustness
from mechanisms.lotteries.chains import chain_lottery
from mechanisms.lotteries.lottery import Lottery, proportional_second
from mechanisms.lotteries.pairs import pair_lottery
from mechanisms.pricing import clusters
from mechanisms.pricing.draws import ChainDraw, ProportionalDraw, UniformDraw
from mechanisms.pricing.order_statistics import (
    FromExtremes,
    MedianWithPhantoms,
    OrderStatistics,
    TurnedMedians,
)
from mechanisms.pricing.pairs import PairDraw
from mechanisms.pricing.shape import Shape
from mechanisms.registry import register
from mechanisms.rules.parameters import PAPER, WithPoint, within_the_box
from mechanisms.solvers.balanced.search import bigger_side
from mechanisms.solvers.solution import Solution

PREPRINTS = "the abstracts of 2026 preprints (Ma and Peng; Jia; Chan, Lin and Wang)"


@register
class Median(Mechanism):
    """The middle report, along each axis separately. Of two middle ones it takes the lower. On a
    tree it is the median node nearest to the tree's first node."""

    spaces = ("euclidean", "tree")
    reads = ("reports",)
    strategyproof = "yes"
    guarantee = "√d; 2 for the maximum on the line"
    source = "Moulin; the ratio by Meir (Gravin and Jia: under 1.55 for every d)"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(self.space.median(reports))

    def pricing_shape(self) -> Shape:
        return clusters.median(self.space)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(math.sqrt(self.space.dimensions)), *within_the_box(self.space)]


@register
class MedianWithAdvice(WithPoint):
    """The median of the reports and of extra votes for a predicted point. There are ⌊cn⌋ such
    votes, for `point` or by default for the geometric median of the predictions."""

    strategyproof = "yes"
    guarantee = "in the plane √(2c²+2)/(1+c) with perfect advice, √(2c²+2)/(1−c) with any"
    source = "Agrawal et al."

    c: Annotated[Number, Field(ge=0, le=1)] = 0.5

    def _padded(self, reports: Floats, predictions: Floats) -> Floats:
        copies = floor_share(self.c, len(reports))
        return np.vstack([reports, np.tile(self.advice(predictions), (copies, 1))])

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(self.space.median(self._padded(reports, predictions)))

    def pricing_shape(self) -> Shape:
        return MedianWithPhantoms(self._padded)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        c = floor_share(self.c, len(predictions)) / len(predictions)
        if "plane" not in self.space.kinds or c == 1:
            return []
        root = math.sqrt(2 * c**2 + 2)
        return [Bound(root / (1 + c), needs_perfect_advice=True), Bound(root / (1 - c))]


@register
class FollowPredictions(Mechanism):
    """The best places for the predictions, as if all were right. These are their k-median, and the
    reports are ignored."""

    spaces = ("any",)
    facilities = "k"
    reads = ("predictions",)
    strategyproof = "yes"
    guarantee = "1 + 4δ/(1−2δ) for k = 1; unbounded for k ≥ 2"
    source = f"the ratio by {PAPER}"

    k: FacilityCount = 1

    def estimate(self, predictions: Floats) -> Solution:
        return self.space.k_median(predictions, self.k)

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(*self.advice(predictions).centres)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        if self.k > 1:
            return []
        return [Bound(median_robustness(delta), needs_honesty=False, needs_mac=delta)]

    def notes(self, predictions: Floats) -> list[str]:
        return (
            []
            if self.advice(predictions).exact
            else ["its placement is not proven the best for the predictions"]
        )


@register
class TwoExtremes(Mechanism):
    """One facility at the lowest report, and one at the highest."""

    spaces = ("line",)
    facilities = 2
    reads = ("reports",)
    strategyproof = "yes"
    guarantee = "max(1, n − 2); 2 for the maximum"
    source = "Procaccia and Tennenholtz"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(reports.min(), reports.max())

    def pricing_shape(self) -> Shape:
        return OrderStatistics(lambda n: [0, n - 1])

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(max(1, len(predictions) - 2)), Bound(2, objective="max")]


@register
class Percentile(Mechanism):
    """Facilities at fixed percentiles of the reports. For each of the `quantiles` q it takes the
    report of rank ⌊q(n−1)⌋, counted from 0, along each axis."""

    facilities = "quantiles"
    reads = ("reports",)
    strategyproof = "yes"
    source = "Sui, Boutilier and Sandholm"

    quantiles: list[Annotated[Number, Field(ge=0, le=1)]] = Field([0.25, 0.75], min_length=1)

    def _ranks(self, n: int) -> list[int]:
        return [floor_share(quantile, n - 1) for quantile in sorted(self.quantiles)]

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(*np.sort(reports, axis=0)[self._ranks(len(reports))])

    def pricing_shape(self) -> Shape:
        return OrderStatistics(self._ranks)


@register
class InnerPoints(Mechanism):
    """Facilities at the two middle reports. They are those of ranks ⌊n/2⌋ and ⌊n/2⌋ + 1, counted
    from 1. This is the rule without predictions that the paper sets against `balanced-k`."""

    spaces = ("line",)
    facilities = 2
    reads = ("reports",)
    strategyproof = "yes"
    guarantee = "n/2 − 1 for even n ≥ 4, against the best split into equal halves"
    source = "after Aziz et al. (2020), not compared with their text; the ratio is derived here"

    @staticmethod
    def _ranks(n: int) -> list[int]:
        return [max(n // 2 - 1, 0), n // 2]

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(*np.sort(reports, axis=0)[self._ranks(len(reports))])

    def pricing_shape(self) -> Shape:
        return OrderStatistics(self._ranks)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        # Served from one end, a half pays at most n/2 − 1 times what it pays at its median.
        n = len(predictions)
        return [Bound(n / 2 - 1, needs_balance=0.5)] if n >= 4 and n % 2 == 0 else []


@register
class RotatedMedian(Mechanism):
    """The median along two axes that are turned by a random angle. The angle is one of `angles`
    equal steps of a quarter turn, each as likely as any other."""

    spaces = ("plane",)
    reads = ("reports",)
    strategyproof = "yes"
    guarantee = "1/(m·sin(π/4m)) for m angles: √2 at m = 1, falling to 4/π"
    source = "after Barak (2026), not compared with that text; the ratio is derived here"

    angles: Annotated[int, Field(ge=1, le=1000, strict=True)] = 16

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        # Turning about a point among the reports keeps their digits.
        pivot = lower_median(reports)
        medians = [
            lower_median((reports - pivot) @ frame) @ frame.T for frame in frames(self.angles)
        ]
        return Lottery(pivot + np.array(medians)[:, None], np.full(self.angles, 1 / self.angles))

    def pricing_shape(self) -> Shape:
        return TurnedMedians(self.angles)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        # A frame's median is the best place for distances that are measured along its axes.
        return [Bound(1 / (self.angles * math.sin(math.pi / (4 * self.angles))))]


@register
class RandomDictator(Mechanism):
    """One report drawn at random, each as likely as any other."""

    spaces = ("any",)
    reads = ("reports",)
    strategyproof = "yes"
    guarantee = "max(1, 2 − 2/n); 2 for the maximum"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        places, counts = distinct(reports)
        return Lottery(places[:, None], counts / len(reports))

    def pricing_shape(self) -> Shape:
        return UniformDraw()

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(max(1, 2 - 2 / len(predictions))), Bound(2, objective="max")]


class _Pairs(Mechanism):
    facilities = 2
    reads = ("reports",)
    dictator_share: ClassVar[float]
    _needs_a_map = True

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return pair_lottery(self.space, reports, self.dictator_share)

    def pricing_shape(self) -> Shape:
        return PairDraw(self.dictator_share)


@register
class Proportional(_Pairs):
    """Two reports drawn at random, the second likely far from the first. The first is drawn
    uniformly, and the second in proportion to its distance from the first."""

    spaces = ("any",)
    strategyproof = "yes"
    guarantee = "4"
    source = "Lu et al."
    dictator_share = 1.0

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(4)]


@register
class GlobalPair(_Pairs):
    """Two reports drawn together, in proportion to their distance."""

    spaces = ("line",)
    strategyproof = "yes"
    guarantee = "4"
    source = PREPRINTS
    dictator_share = 0.0

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(4)]


@register
class ProportionalPairMix(_Pairs):
    """A coin toss between `proportional` and `global-pair`. The first is played with probability (5
    + 4√3)/23."""

    spaces = ("line",)
    strategyproof = "yes"
    guarantee = "(74 + 4√3)/23 ≈ 3.5186"
    source = PREPRINTS
    dictator_share = (5 + 4 * math.sqrt(3)) / 23

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound((74 + 4 * math.sqrt(3)) / 23)]


@register
class GapProduct(Mechanism):
    """Several reports drawn together, likely far apart. A set of `k` is drawn in proportion to the
    product of the gaps between its neighbours. With k = 2 it is `global-pair`. It is known to be
    strategyproof only for k ≤ 3."""

    spaces = ("line",)
    facilities = "k"
    reads = ("reports",)
    strategyproof = "yes"
    guarantee = "2k; k − 1/2 is reached at n = k + 1"
    source = PREPRINTS

    # With more, the products could leave the range of floats.
    k: Annotated[int, Field(ge=1, le=20, strict=True)] = 2

    def model_post_init(self, context: Any) -> None:
        if self.k > 3:
            vars(self)["strategyproof"] = "unknown"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return chain_lottery(reports, self.k)

    def pricing_shape(self) -> Shape:
        return ChainDraw(self.k)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(2 * self.k)]


@register
class TrimAndChoose(Mechanism):
    """Like `predict-and-choose`, but it drops the outermost predictions. It drops ⌊δn⌋ on each
    side. Of the two centres of the rest's 2-median, the first facility takes the one with the
    smaller total distance to the rest, or the left one on a tie."""

    spaces = ("line",)
    facilities = 2
    strategyproof = "yes"
    guarantee = "none proven; `worst-case` searches for it"
    source = "ours"

    delta: BelowHalf = 0.0

    def estimate(self, predictions: Floats) -> Floats:
        n, cut = len(predictions), floor_share(self.delta, len(predictions))
        rest = np.sort(predictions, axis=0)[cut : n - cut]
        left, right = self.space.k_median(rest, 2).centres
        # Summed term by term, so that totals which differ only by rounding are a tie.
        lead = np.clip(2 * rest - (left + right), left - right, right - left).sum()
        return right if lead > 8 * len(rest) * np.spacing(np.abs(left) + np.abs(right)) else left

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        first = self.advice(predictions)
        return proportional_second(self.space, reports, first, first)

    def pricing_shape(self) -> Shape:
        return ProportionalDraw(self.advice)


@register
class AnchorAndStretch(Mechanism):
    """One facility by the predictions, one at or past the farthest report. The first, the anchor,
    is the centre of the predictions' 2-median that serves more of them. The second goes to the
    report farthest from the anchor, or further if need be, until it is twice as far from the anchor
    as any report on the anchor's other side."""

    spaces = ("line",)
    facilities = 2
    strategyproof = "checked"
    guarantee = "none proven here; worst found with perfect predictions: 1 + n/2"
    source = "a reconstruction in the manner of Xu and Lu (2022), not compared with their text"

    def estimate(self, predictions: Floats) -> Floats:
        return bigger_side(predictions, self.space.k_median(predictions, 2).centres)

    @staticmethod
    def _stretch(anchor: Floats, least: Floats, greatest: Floats) -> Floats:
        left, right = np.maximum(0, anchor - least), np.maximum(0, greatest - anchor)
        # Reaches that differ only by rounding are equal, and the tie goes right.
        rightwards = left <= right + 4 * np.spacing(np.abs(anchor) + right)
        return np.where(
            rightwards,
            np.maximum(anchor + 2 * left, greatest),
            np.minimum(least, anchor - 2 * right),
        )

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        anchor = self.advice(predictions)
        return Lottery.certain(anchor, self._stretch(anchor, reports.min(0), reports.max(0)))

    def pricing_shape(self) -> Shape:
        return FromExtremes(self.advice, self._stretch)
