"""What a solver measures with, and what it returns."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from mechanisms.arrays import ROUNDING, Floats, euclidean_distances


class Metric(Protocol):
    def distances(self, sources: Floats, targets: Floats) -> Floats: ...

    def resolution(self, points: Floats) -> Floats: ...


class _Flat:
    """R^d, for solvers that need no bounds."""

    def distances(self, sources: Floats, targets: Floats) -> Floats:
        return euclidean_distances(sources, targets)

    def resolution(self, points: Floats) -> Floats:
        return 4 * ROUNDING * np.abs(points).sum(axis=1)


FLAT = _Flat()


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
        cost = float(metric.distances(centres, points).min(axis=0).sum())
        exact = bool(exact or cost <= lower_bound)
        return cls(centres, cost, exact, cost if exact else float(lower_bound))
