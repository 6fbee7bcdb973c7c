"""The paper's mechanisms for several facilities, all built on balanced clusters."""

import math
from typing import ClassVar

from mechanisms.arrays import Floats, clamp, in_order
from mechanisms.base import FacilityCount
from mechanisms.guarantees import Bound
from mechanisms.lotteries.lottery import Lottery, proportional_second
from mechanisms.pricing.draws import ClampedProportionalDraw, ProportionalDraw
from mechanisms.pricing.order_statistics import Clamped
from mechanisms.pricing.shape import Shape
from mechanisms.registry import register
from mechanisms.rules.parameters import PAPER, WithBalance, WithBigCluster, WithFirst
from mechanisms.solvers.solution import Solution


@register
class BalancedK(WithBalance):
    """The best places for the predictions, each serving a fair share. These are their k-median in
    which each centre must be the nearest for a share β of them, so that a few wrong predictions
    cannot claim a facility."""

    spaces = ("any",)
    facilities = "k"
    reads: ClassVar[tuple[str, ...]] = ("predictions",)
    strategyproof = "yes"
    guarantee = "1 + 4k/(b−2−2k) against the bδ-balanced optimum, if b > 2k + 2"
    source = PAPER

    k: FacilityCount = 2

    @property
    def centre_count(self) -> int:
        return self.k

    def estimate(self, predictions: Floats) -> Solution:
        size = self.cluster_size(len(predictions))
        return self.space.balanced_k_median(predictions, self.k, size)

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(*self.advice(predictions).centres)

    def benchmark_balance(self, n: int) -> float:
        return self.balance(n) + self.delta

    def _effective_b(self, n: int) -> float:
        """The b for which (b − 1)δ is the balance in use."""
        if self.b is not None:
            return self.b
        if self.delta:
            return round(self.balance(n) / self.delta + 1, 9)
        return 22 * self.k + 2 if self.beta is None else math.inf

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        n = len(predictions)
        room = self._effective_b(n) - 2 - 2 * self.k
        if room <= 0 or not self.advice(predictions).exact:
            return []
        ratio, balance = 1 + 4 * self.k / room, self.benchmark_balance(n)
        return [Bound(ratio, needs_honesty=False, needs_mac=self.delta, needs_balance=balance)]

    def notes(self, predictions: Floats) -> list[str]:
        n, notes = len(predictions), []
        if (b := self._effective_b(n)) <= 2 * self.k + 2:
            notes.append(
                "the paper's bound holds only if each facility must serve over "
                f"{2 * self.k + 1} times the share of wrong predictions; here it is {b - 1:.3g} times"
            )
        if not self.advice(predictions).exact:
            notes.append("its placement is balanced, but not proven the best balanced one")
        return notes


@register
class BoundedBalancedK(BalancedK):
    """Like `balanced-k`, but kept within the range of the reports. Each centre is clamped to the
    smallest box that holds them."""

    spaces = ("euclidean",)
    reads = ("reports", "predictions")
    guarantee = ""

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(*in_order(clamp(self.advice(predictions).centres, reports)))

    def pricing_shape(self) -> Shape:
        return Clamped(lambda predictions: self.advice(predictions).centres)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return []


@register
class SecondProportional(WithFirst):
    """Adds a second facility at a random report, favouring far ones. The first stands at `first`,
    and a report is drawn in proportion to its distance from it."""

    spaces = ("any",)
    strategyproof = "yes"
    guarantee = "3 on the line, against the best second facility"
    source = f"{PAPER}, after Lu et al."

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return proportional_second(self.space, reports, self.given_facility, self.given_facility)

    def pricing_shape(self) -> Shape:
        return ProportionalDraw(lambda _: self.given_facility)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(3)] if "line" in self.space.kinds else []


@register
class BigClusterCenter(WithBigCluster):
    """The centre of the larger of two clusters of predictions. The two are the predictions'
    balanced 2-median, as in `balanced-k`."""

    reads = ("predictions",)
    strategyproof = "yes"
    guarantee = "1.8 + O(δ) for the big cluster of an unbalanced instance; 5/3 is reached"
    source = PAPER

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(self.advice(predictions))


@register
class PredictAndChoose(WithBigCluster):
    """One facility where predictions crowd, one at a random far report. This is the paper's main
    rule. The first goes to the centre of the larger of two clusters of predictions
    (`big-cluster-center`). The second goes to a report, drawn in proportion to its distance from
    the first."""

    facilities = 2
    strategyproof = "yes"
    guarantee = "3.6 + O(δ)"
    reference_ratio = 3.6
    source = PAPER

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        first = self.advice(predictions)
        return proportional_second(self.space, reports, first, first)

    def pricing_shape(self) -> Shape:
        return ProportionalDraw(self.advice)


@register
class BoundedPredictAndChoose(WithBigCluster):
    """Like `predict-and-choose`, but moved among the reports after the draw. Once the second
    facility is drawn, the first is clamped to the range of the reports."""

    facilities = 2
    strategyproof = "checked"
    source = f"suggested by {PAPER}; the order of the steps is ours"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        first = self.advice(predictions)
        return proportional_second(self.space, reports, first, clamp(first, reports))

    def pricing_shape(self) -> Shape:
        return ClampedProportionalDraw(self.advice, before_the_draw=False)
