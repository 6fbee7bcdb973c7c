"""The line and R^d as spaces."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.arrays import Floats, as_points, euclidean_distances, lower_median
from mechanisms.errors import InputError
from mechanisms.solvers import euclidean
from mechanisms.solvers.balanced.euclidean import balanced_k_median
from mechanisms.solvers.solution import FLAT, Solution
from mechanisms.spaces.base import Space


class Euclidean(Space):
    """The line or R^d, with straight-line distances. It has the methods of `Space`.

    Parameters
    ----------
    bounds : array_like
        Where reports may lie: [low, high] on the line, or such a pair for each axis.

    Attributes
    ----------
    low, high : ndarray of shape (dimensions,)
        The lower and the upper corner of the bounds.

    Raises
    ------
    InputError
        If the bounds are not pairs of finite numbers with each low below its high.

    Examples
    --------
    >>> from mechanisms import Euclidean
    >>> plane = Euclidean([[0, 4], [0, 3]])
    >>> plane.dimensions, plane.high.tolist()
    (2, [4.0, 3.0])
    """

    def __init__(self, bounds: ArrayLike) -> None:
        box = as_points(bounds, "bounds")
        box = box.T if box.shape == (2, 1) else box
        if box.shape[1] != 2:
            raise InputError("bounds must be [low, high], or such a pair for each dimension")
        if (box[:, 0] >= box[:, 1]).any():
            raise InputError(f"bounds {np.squeeze(box).tolist()}: each low must be below its high")
        self.low, self.high = box[:, 0].copy(), box[:, 1].copy()
        self.dimensions = len(box)

    @classmethod
    def around(cls, points: ArrayLike) -> "Euclidean":
        """The space whose bounds are the box of the points, or ±1 along an axis with no spread."""
        rows = as_points(points)
        low, high = rows.min(axis=0), rows.max(axis=0)
        margin = np.where(low == high, np.maximum(1, np.spacing(np.abs(low))), 0)
        return cls(np.column_stack([low - margin, high + margin]))

    @property
    def bounds(self) -> list[Any]:
        """The bounds as a scenario states them."""
        pairs = np.column_stack([self.low, self.high]).tolist()
        return pairs[0] if self.dimensions == 1 else pairs

    @property
    def kinds(self) -> frozenset[str]:
        special = {1: ["line"], 2: ["plane"]}.get(self.dimensions, [])
        return frozenset(["any", "euclidean", *special])

    @property
    def title(self) -> str:
        return {1: "the line", 2: "the plane"}.get(self.dimensions, f"R^{self.dimensions}")

    @property
    def corner(self) -> Floats:
        return self.low

    @property
    def diameter(self) -> float:
        return float(np.linalg.norm(self.high - self.low))

    def points(self, values: Any, what: str = "points") -> Floats:
        points = as_points(values, what)
        if points.shape[1] != self.dimensions:
            raise InputError(
                f"{what}: a point here has {points.shape[1]} coordinate(s), "
                f"but a point of {self.title} has {self.dimensions} dimension(s)"
            )
        return points

    def require_points(self, rows: Floats, what: str) -> None:
        self.points(rows, what)

    def require_inside(self, points: Floats, what: str) -> None:
        outside = np.flatnonzero(((points < self.low) | (points > self.high)).any(axis=1))
        if outside.size:
            raise InputError(
                f"{what}: point {outside[0] + 1}, {self.plain(points[outside[:1]])[0]}, lies outside "
                f"the bounds {self.bounds}; widen them or leave them out"
            )

    def plain(self, points: Floats) -> list[Any]:
        return ((points[:, 0] if self.dimensions == 1 else points) + 0.0).tolist()

    def columns(self, points: Floats) -> list[Any]:
        return list(points.T)

    def facts(self) -> dict[str, Any]:
        return {"bounds": self.bounds}

    def clip(self, points: Floats) -> Floats:
        return np.clip(points, self.low, self.high)

    def spread(self, count: int) -> Floats:
        per_axis = round(count ** (1 / self.dimensions))
        if per_axis >= 2 and per_axis**self.dimensions <= 2 * count:
            return np.array(list(product(*np.linspace(self.low, self.high, per_axis).T)))
        return super().spread(count)

    def distances(self, sources: Floats, targets: Floats) -> Floats:
        return euclidean_distances(sources, targets)

    def paired_distances(self, sources: Floats, targets: Floats) -> Floats:
        return np.linalg.norm(sources - targets, axis=1)

    def resolution(self, points: Floats) -> Floats:
        return FLAT.resolution(points)

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        return rng.uniform(self.low, self.high, (n, self.dimensions))

    def directions(self, rng: np.random.Generator, n: int) -> Floats:
        """Uniformly drawn unit vectors."""
        normals = rng.normal(size=(n, self.dimensions))
        return normals / np.linalg.norm(normals, axis=1, keepdims=True)

    def jitter(self, rng: np.random.Generator, points: Floats, radius: float) -> Floats:
        lengths = radius * rng.random((len(points), 1)) ** (1 / self.dimensions)
        return points + lengths * self.directions(rng, len(points))

    def median(self, points: Floats) -> Floats:
        return lower_median(points)

    def k_median(self, points: Floats, k: int) -> Solution:
        return euclidean.k_median(points, k)

    def balanced_k_median(self, points: Floats, k: int, size: int) -> Solution:
        return balanced_k_median(points, k, size)

    def best_second(self, points: Floats, first: Floats) -> Solution:
        return euclidean.best_second(points, first)
