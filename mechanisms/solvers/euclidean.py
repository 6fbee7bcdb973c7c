"""Medians and means in R^d: exact on the line and for one facility, a search otherwise.

The kernels are imported where they are used, so that runs on the line never wait for numba.
"""

import numpy as np

from mechanisms.arrays import (
    Floats,
    centroid,
    distinct,
    euclidean_distances,
    in_order,
    lower_median,
)
from mechanisms.solvers import line
from mechanisms.solvers.solution import FLAT, Solution

# Point-to-centre distances in one assignment, times descents. Work, never the clock, ends a search.
SEARCH_WORK = 8e7
# Up to so many points × facilities, a search makes more starts.
SMALL_SEARCH = 500
# Placements whose borders one search shifts.
MOST_SHIFTS = 8
# Sorted points give a geometric median that does not depend on their order even in its last bit.
# For more than this many, sorting would take longer than solving.
SORTED_UP_TO = 10_000


def geometric_median(points: Floats) -> Floats:
    if points.shape[1] == 1:
        return lower_median(points)
    from mechanisms.solvers.kernels.median import settle_median

    if len(points) <= SORTED_UP_TO:
        points = in_order(points)
        place, middle = lower_median(points).copy(), points[(len(points) - 1) // 2].copy()
    else:
        place = geometric_median(points[:: 1 + 2 * len(points) // SORTED_UP_TO])
        middle = _lower_middle(points)
    settle_median(np.ascontiguousarray(points), middle, place)
    return place


def _lower_middle(points: Floats) -> Floats:
    """The middle point in lexicographic order, without sorting."""
    rank = (len(points) - 1) // 2
    for axis in range(points.shape[1]):
        values = points[:, axis]
        middle = np.partition(values, rank)[rank]
        points, rank = points[values == middle], rank - int((values < middle).sum())
        if len(points) == 1:
            break
    return points[0].copy()


def k_median(points: Floats, k: int) -> Solution:
    centres = geometric_median(points)[None] if k == 1 else _cluster(points, k, squared=False)
    return Solution.of(FLAT, points, centres, exact=k == 1 or points.shape[1] == 1)


def k_means(points: Floats, k: int) -> Floats:
    return centroid(points)[None] if k == 1 else _cluster(points, k, squared=True)


def best_second(points: Floats, first: Floats) -> Solution:
    """`first`, and the facility that adds most to it."""
    on_line = points.shape[1] == 1
    ordered = in_order(points)
    if on_line:
        second = line.best_second(ordered.T, first[0])
    else:
        second = search(ordered, euclidean_distances(first[None], ordered)[0], 1, squared=False)
    return Solution.of(FLAT, points, np.vstack([first, second]), exact=on_line)


def _cluster(points: Floats, k: int, squared: bool) -> Floats:
    ordered = in_order(points)
    if points.shape[1] == 1:
        return line.best_centres(ordered.T, k, squared).T
    places, _ = distinct(ordered)
    if len(places) <= k:
        return np.vstack([np.repeat(places[:1], k - len(places), axis=0), places])
    return in_order(search(ordered, np.full(len(points), np.inf), k, squared))


def search(ordered: Floats, caps: Floats, k: int, squared: bool) -> Floats:
    """The best k centres that a local search finds. Nobody pays more than their cap."""
    from mechanisms.solvers.kernels.clusters import LEADERS, local_optima, polish

    (n, d), axes = ordered.shape, ordered.T.copy()
    descents = max(8, min((n + 12) * k // 3, 120 * k, int(SEARCH_WORK / (n * k))))
    starts = min(4, max(2 if k < 10 else 1, descents // (20 * k)))
    moves, shifts = descents // starts, min(MOST_SHIFTS, int(SEARCH_WORK / (50 * n * k)))
    # Agents exploit a search that misses the optimum now and then, and small ones are cheap.
    # Squares give outliers more weight, and so leave more local optima that only a new start escapes.
    if n * k <= SMALL_SEARCH:
        starts, moves = (12 * starts, 1 + moves // 3) if squared else (4 * starts, 1 + moves // 2)
    seeds = np.empty((0, k, d))
    found, _ = local_optima(axes, caps, squared, seeds, starts, moves, shifts, LEADERS)
    polish(axes, caps, squared, found[0])
    return found[0]
