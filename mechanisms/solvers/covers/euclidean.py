"""The k-center in R^d: exact on the line and for one facility, and else if a search can finish."""

from bisect import bisect_left

import numpy as np

from mechanisms.arrays import Floats, distinct, euclidean_distances
from mechanisms.solvers.covers import line

# Distances that one search may measure for each point and at most, which is about a second.
WORK_A_POINT, MOST_WORK = 2e5, 4e8


def k_center(points: Floats, k: int, existing: Floats) -> tuple[Floats, bool, float]:
    """The new centres, whether they are proven best, and a radius that none can beat."""
    if points.shape[1] == 1 and not len(existing):
        return line.k_center(np.sort(points[:, 0]), k)[:, None], True, 0.0
    places = distinct(points)[0]
    caps = euclidean_distances(existing, places).min(axis=0, initial=np.inf)
    if places.shape[1] == 1 or k == 1:
        return _beside(places, caps, k), True, 0.0
    from mechanisms.solvers.kernels.balls import least_balls

    centres, exact, bound = least_balls(places, caps, k, min(WORK_A_POINT * len(places), MOST_WORK))
    return centres[np.lexsort(centres.T[::-1])], exact, bound


def ball_centre(points: Floats) -> Floats:
    """The centre of the smallest ball that holds the points."""
    if points.shape[1] == 1:
        return (points.min(axis=0) + points.max(axis=0)) / 2
    return k_center(points, 1, points[:0])[0][0]


def _beside(places: Floats, caps: Floats, k: int) -> Floats:
    """New facilities serve those with the highest `caps`. Bisect for how many those are."""
    levels = np.unique(caps)

    def serving(level: int) -> tuple[float, Floats]:
        served = places[caps >= levels[level]]
        if places.shape[1] == 1:
            centres = line.k_center(served[:, 0], k)[:, None]
            return float(line.longest_distances(centres.T, served[:, 0])[0]), centres
        from mechanisms.solvers.kernels.balls import smallest_ball

        centre = np.empty(places.shape[1])
        return smallest_ball(served, centre), centre[None]

    # Leave a level to the existing facilities unless the new ones can serve it from nearer.
    level = bisect_left(range(len(levels) - 1), True, key=lambda at: serving(at)[0] < levels[at])
    return serving(level)[1]
