"""What a solver measures with, and what it returns."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from mechanisms.arrays import ROUNDING, Floats, euclidean_distances


class Metric(Protocol):
    """What a solver needs of a space. The methods are those of `Space`."""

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
    """The centres that a solver found, and how good they are.

    Attributes
    ----------
    centres : ndarray or list
        The centres. `k_median` and `balanced_k_median` give them in the form of their
        `points`, and the methods of a `Space` as rows.
    cost : float
        The total distance from each point to its nearest centre.
    exact : bool
        Whether it is proven that no other centres cost less.
    lower_bound : float
        A cost that no solution of the same problem can beat. It equals `cost` if `exact`, and
        is 0 if nothing is proven.
    """

    centres: Floats
    cost: float
    exact: bool
    lower_bound: float

    @classmethod
    def of(
        cls, metric: Metric, points: Floats, centres: Floats, exact: bool, lower_bound: float = 0.0
    ) -> Self:
        """Work out the total distance from `points` to `centres`."""
        cost = float(metric.distances(centres, points).min(axis=0).sum())
        return cls.costing(centres, cost, exact, lower_bound)

    @classmethod
    def costing(cls, centres: Floats, cost: float, exact: bool, lower_bound: float = 0.0) -> Self:
        """Centres of a known cost. Reaching the lower bound proves them best."""
        exact = bool(exact or cost <= lower_bound)
        return cls(centres, cost, exact, cost if exact else float(lower_bound))
