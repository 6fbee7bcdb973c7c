"""The paper's mechanisms for one facility."""

import math

from mechanisms.arrays import Floats, clamp
from mechanisms.base import BelowHalf, Mechanism
from mechanisms.guarantees import Bound, median_robustness
from mechanisms.lotteries.lottery import Lottery
from mechanisms.pricing.fixed import Fixed
from mechanisms.pricing.order_statistics import MEDIAN, Clamped
from mechanisms.pricing.shape import Shape
from mechanisms.registry import register
from mechanisms.rules.parameters import PAPER, WithPoint


@register
class BestChoice(Mechanism):
    """Follows the predictions if few are wrong, and else the reports. It takes the geometric median
    of the predictions if 1 + 4δ/(1−2δ) ≤ √d, and otherwise the median of the reports along each
    axis."""

    strategyproof = "yes"
    guarantee = "min(1 + 4δ/(1−2δ), √d)"
    source = PAPER

    delta: BelowHalf = 0.0

    @property
    def trusts_predictions(self) -> bool:
        return median_robustness(self.delta) <= math.sqrt(self.space.dimensions) * (1 + 1e-15)

    def estimate(self, predictions: Floats) -> Floats:
        return self.space.k_median(predictions, 1).centres[0]

    def choice(self, reports: Floats, predictions: Floats) -> Floats:
        return self.advice(predictions) if self.trusts_predictions else self.space.median(reports)

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(self.choice(reports, predictions))

    def pricing_shape(self) -> Shape:
        return Fixed(self.lottery) if self.trusts_predictions else MEDIAN

    def _bound_of_choice(self, delta: float) -> Bound:
        if self.trusts_predictions:
            return Bound(median_robustness(delta), needs_honesty=False, needs_mac=delta)
        return Bound(math.sqrt(self.space.dimensions))

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [self._bound_of_choice(delta)]

    def notes(self, predictions: Floats) -> list[str]:
        if self.trusts_predictions:
            return []
        return [
            f"with {100 * self.delta:g}% of the predictions wrong, the median of the reports has the "
            f"better bound in {self.space.title}, so it ignores the predictions"
        ]


@register
class BoundedBestChoice(BestChoice):
    """Like `best-choice`, but kept within the range of the reports. Its point is clamped to the
    smallest box that holds them."""

    guarantee = "as `best-choice`; 2n + 1 without MAC"

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(clamp(self.choice(reports, predictions), reports))

    def pricing_shape(self) -> Shape:
        return Clamped(self.advice) if self.trusts_predictions else MEDIAN

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        # Clamping to a box that holds every home brings the facility nearer to each of them.
        unclamped = self._bound_of_choice(delta)
        return [
            Bound(unclamped.ratio, needs_mac=unclamped.needs_mac),
            Bound(2 * len(predictions) + 1),
        ]


@register
class BoundingBox(WithPoint):
    """A predicted point, kept within the range of the reports. It is `point`, or by default the
    geometric median of the predictions, clamped to the smallest box that holds the reports."""

    strategyproof = "yes"
    guarantee = "2n + 1; n − 1 is reached"
    source = f"{PAPER}, after Agrawal et al."

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(clamp(self.advice(predictions), reports))

    def pricing_shape(self) -> Shape:
        return Clamped(self.advice)

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(2 * len(predictions) + 1)]
