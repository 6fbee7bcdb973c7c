"""What every space is."""

from abc import ABC, abstractmethod
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np

from mechanisms.arrays import LARGEST_COORDINATE, Floats, as_points, lower_median
from mechanisms.errors import InputError
from mechanisms.solvers.solution import Solution


class Space(ABC):
    """Where agents live, report and are served: a `Euclidean` space or a `Network`.

    Its methods take and return points as rows of an array. Only the space knows what a row
    means, so a mechanism that uses these methods works in any space.

    Attributes
    ----------
    dimensions : int
        How many numbers a row holds: d in R^d, and 1 on the line or a network.
    sites : ndarray or None
        The rows on which new facilities may stand; None if they may stand anywhere.
    existing : ndarray
        A row for each facility that stands already.

    Examples
    --------
    >>> import numpy as np
    >>> from mechanisms import Euclidean
    >>> space, homes = Euclidean([0, 10]), np.array([[1.0], [2.0], [9.0]])
    >>> space.distances(space.median(homes)[None], homes).tolist()
    [[1.0, 0.0, 7.0]]
    """

    dimensions: int
    sites: Floats | None = None
    # The distance that stands for a trip which cannot be made, if there are any.
    unreachable = np.inf

    @cached_property
    def existing(self) -> Floats:
        return np.empty((0, self.dimensions))

    def constrained(self, sites: Floats | None, existing: Floats) -> Self:
        """The same space with these candidate sites and existing facilities."""
        other = copy(self)
        other.sites, other.existing = sites, existing
        vars(other).pop("site_penalties", None)
        return other

    @property
    def is_constrained(self) -> bool:
        return self.sites is not None or len(self.existing) > 0

    @cached_property
    def site_penalties(self) -> Floats:
        """For each site 0 if it is free, and more than any distance if a facility stands on it."""
        assert self.sites is not None
        is_taken = (self.sites[:, None] == self.existing).all(axis=2).any(axis=1)
        return is_taken * LARGEST_COORDINATE**2

    @property
    @abstractmethod
    def kinds(self) -> frozenset[str]:
        """The words in a mechanism's `spaces` that cover this space, such as "line" and "any"."""

    @property
    @abstractmethod
    def title(self) -> str:
        """The space in a sentence: "the line"."""

    @property
    @abstractmethod
    def corner(self) -> Floats:
        """The default first facility."""

    @property
    @abstractmethod
    def diameter(self) -> float:
        """About the longest distance between two reports."""

    @abstractmethod
    def points(self, values: Any, what: str = "points") -> Floats:
        """Turn points as users write them into checked rows. An error calls them `what`."""

    @abstractmethod
    def plain(self, points: Floats) -> list[Any]:
        """Turn rows into points as users write them: numbers, lists or node names."""

    @abstractmethod
    def distances(self, sources: Floats, targets: Floats) -> Floats:
        """Measure the distance from each source to each target.

        Parameters
        ----------
        sources, targets : ndarray
            A row for each point.

        Returns
        -------
        ndarray
            A row for each source, and a column for each target.
        """

    @abstractmethod
    def paired_distances(self, sources: Floats, targets: Floats) -> Floats:
        """From each source to the target in the same row."""

    @abstractmethod
    def resolution(self, points: Floats) -> Floats:
        """For each point, the distance that rounding can hide there."""

    def scale(self, points: Floats) -> float:
        """A typical distance between the points, which a few outliers do not move."""
        away = self.distances(lower_median(points)[None], points)[0]
        return float(np.median(away[away > 0])) if away.any() else self.diameter

    @abstractmethod
    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        """Draw points uniformly from those that may be reported.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of randomness.
        n : int
            How many points.

        Returns
        -------
        ndarray of shape (n, dimensions)
            A row for each point.
        """

    @abstractmethod
    def jitter(self, rng: np.random.Generator, points: Floats, radius: float) -> Floats:
        """For each point, a uniformly drawn one within `radius`."""

    @abstractmethod
    def median(self, points: Floats) -> Floats:
        """Find the strategyproof median: no agent can pull it closer by lying.

        Parameters
        ----------
        points : ndarray of shape (n, dimensions)
            A row for each point.

        Returns
        -------
        ndarray of shape (dimensions,)
            In R^d, the lower median along each axis. On a tree, the median node nearest to the
            first node.

        Raises
        ------
        InputError
            On a network that is not a tree.
        """

    @abstractmethod
    def k_median(self, points: Floats, k: int) -> Solution:
        """Find k centres with the least total distance from each point to its nearest centre.

        Parameters
        ----------
        points : ndarray of shape (n, dimensions)
            A row for each point.
        k : int
            How many centres.

        Returns
        -------
        Solution
            The centres as rows, their cost, and whether they are proven best.
        """

    @abstractmethod
    def balanced_k_median(self, points: Floats, k: int, size: int) -> Solution:
        """`k_median`, where each centre must be the nearest for at least `size` points."""

    @abstractmethod
    def best_second(self, points: Floats, first: Floats) -> Solution:
        """`first`, and the second facility that lowers the total distance most."""

    @abstractmethod
    def require_points(self, rows: Floats, what: str) -> None:
        """Raise `InputError` unless the rows, which a user's code made, are points of the space."""

    @abstractmethod
    def require_inside(self, points: Floats, what: str) -> None:
        """Raise `InputError` unless every point may be reported."""

    def clip(self, points: Floats) -> Floats:
        """For each point, the nearest one that may be reported."""
        return points

    def spread(self, count: int) -> Floats:
        """About `count` reports that cover the space."""
        return self.sample(np.random.default_rng(0), count)

    def columns(self, points: Floats) -> list[Any]:
        """The points for a table: a column for each coordinate, or one of names."""
        return [self.plain(points)]

    def facts(self) -> dict[str, Any]:
        """What a run's summary states about the space."""
        return {"bounds": None}

    def reportable(self, row: Any, whose: str) -> Floats:
        """Check a report that the user's strategy `whose` made, and return it as a row."""
        what = f"the report from {whose}"
        report = as_points([row] if np.ndim(row) < 2 else row, what)
        if report.shape != (1, self.dimensions):
            raise InputError(f"{what} has the shape {np.shape(row)}, not ({self.dimensions},)")
        self.require_points(report, what)
        self.require_inside(report, what)
        return report[0]

    def facility_points(self, values: Any, what: str = "facilities") -> Floats:
        """`points` for places where facilities stand, which may have names of their own."""
        return self.points(values, what)

    def point(self, value: Any, what: str) -> Floats:
        """`points` for a single point."""
        return self.points([value], what)[0]
