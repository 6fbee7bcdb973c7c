"""What a solver returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from mechanisms.arrays import Floats

Metric = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Solution:
    """A placement and its cost. No placement that meets the same demands costs under
    `lower_bound`, and `exact` says that this one is proven best."""

    centres: Floats
    cost: float
    exact: bool
    lower_bound: float

    @classmethod
    def of(
        cls, metric: Metric, points: Floats, centres: Floats, exact: bool, lower_bound: float = 0.0
    ) -> Self:
        """Price `centres` by the plain definition."""
        cost = float(metric(centres, points).min(axis=0).sum())
        exact = exact or cost == 0
        return cls(centres, cost, exact, cost if exact else min(lower_bound, cost))
