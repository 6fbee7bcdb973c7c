"""Rules whose outcome no report can move."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.lotteries.lottery import Lottery
from mechanisms.pricing.shape import Shape
from mechanisms.pricing.trackers.order_statistics import track_fixed
from mechanisms.pricing.trackers.protocol import Tracker
from mechanisms.what_if import CostCurve, Viewpoint


@dataclass(frozen=True)
class Fixed(Shape):
    """`lottery` takes the reports and the predictions, and ignores the reports."""

    lottery: Callable[[Floats, Floats], Lottery]

    def curve(self, view: Viewpoint) -> CostCurve:
        lottery = self.lottery(view.reports, view.predictions)
        cost = lottery.expected_costs(view.space, view.home[None])[0]
        return lambda tries: np.full(len(tries), cost)

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        return view.home[None]

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker | None:
        lottery = self.lottery(reports, predictions)
        return track_fixed(reports, lottery.placements[0]) if lottery.is_certain else None

    def on_sites(self, given: int) -> Shape:
        return self

    def effort(self, n: int) -> float:
        return 1
