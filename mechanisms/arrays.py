"""Sets of points as arrays: a row for each point, a column for each coordinate."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mechanisms.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

ROUNDING = float(np.finfo(float).eps)
# Squares and their sums must stay finite.
LARGEST_COORDINATE = 1e100


def as_points(values: ArrayLike, what: str = "points") -> Floats:
    """A checked (n, d) array. A flat list of numbers is a set of points on the line."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufO":
            raise TypeError
        points = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{what} must be all numbers, or all lists of numbers of one length"
        ) from None
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or not points.size:
        raise InputError(f"{what} must be a list of at least one point")
    if not -LARGEST_COORDINATE <= points.min() <= points.max() <= LARGEST_COORDINATE:
        row, column = np.argwhere(~(np.abs(points) <= LARGEST_COORDINATE))[0]
        raise InputError(
            f"{what}: point {row + 1} holds {points[row, column]}; "
            f"coordinates must be finite numbers within ±{LARGEST_COORDINATE:g}"
        )
    return points


def in_order(points: Floats) -> Floats:
    """The points in lexicographic order, so that what follows cannot depend on who is who."""
    if points.shape[1] == 1:
        return np.sort(points, axis=0)
    if len(points) <= 1000:
        return points[np.lexsort(points.T[::-1])]
    # Plain sorts are several times as fast, and later axes matter only while earlier ones tie.
    keys = points[:, 0]
    for axis in range(1, points.shape[1] + 1):
        order = keys.argsort()
        points, changes = points.take(order, axis=0), np.diff(keys[order]) != 0
        if changes.all() or axis == points.shape[1]:
            break
        ranks = np.unique(points[:, axis], return_inverse=True)[1]
        keys = np.append(0, changes.cumsum()) * len(points) + ranks
    return points


def distinct(points: Floats) -> tuple[Floats, Ints]:
    """The different places in order, and how many points stand on each."""
    ordered = in_order(points)
    starts = np.flatnonzero(np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1)))
    return ordered[starts], np.diff(starts, append=len(points))


def gathered(points: Floats, heads: Floats | None = None) -> tuple[Floats, Floats]:
    """`distinct`, for points with so many people on each."""
    if heads is None:
        places, counts = distinct(points)
        return places, counts.astype(float)
    places, rows = np.unique(points, axis=0, return_inverse=True)
    return places, np.bincount(rows.ravel(), heads).astype(float)


def systematic(heads: Floats, n: int, start: float = 0.5) -> Ints:
    """The rows of n people at equal steps through all the `heads`, from the share `start` of a step."""
    total = heads.cumsum()
    people = np.minimum((start + np.arange(n)) * (total[-1] / n), np.nextafter(total[-1], 0))
    return total.searchsorted(people, side="right")


def evenly_picked(count: int, most: int) -> Ints:
    """At most `most` indices below `count`, evenly spread, with both ends."""
    if count <= most:
        return np.arange(count)
    return np.arange(most) * (count - 1) // max(most - 1, 1)


def euclidean_distances(sources: Floats, targets: Floats) -> Floats:
    """A row for each source, a column for each target."""
    if sources.shape[1] == 1:
        return np.abs(sources - targets.T)
    # Differences first: expanding the square would lose small gaps between large coordinates.
    squares = np.zeros((len(sources), len(targets)))
    for axis in range(sources.shape[1]):
        squares += (sources[:, axis, None] - targets[:, axis]) ** 2
    return np.sqrt(squares, out=squares)


def lower_median_rank(n: int) -> int:
    """The rank, from 0, of the lower middle one of n values."""
    return (n - 1) // 2


def lower_median(points: Floats) -> Floats:
    """The lower middle value along each axis. Averaging the two middle ones would reward a lie."""
    middle = lower_median_rank(len(points))
    return np.partition(points, middle, axis=0)[middle]


def frames(count: int) -> Floats:
    """The plane's axes, turned by each of `count` equal steps of a quarter turn, as columns."""
    angles = np.arange(count) * np.pi / (2 * count)
    cos, sin = np.cos(angles), np.sin(angles)
    return np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)


def centroid(points: Floats) -> Floats:
    """The mean, taken from a corner so that equal points give exactly their own place."""
    corner = points.min(axis=0)
    return corner + (points - corner).mean(axis=0)


def clamp(points: Floats, among: Floats) -> Floats:
    """The nearest points within the bounding box of `among`."""
    return np.clip(points, among.min(axis=0), among.max(axis=0))
