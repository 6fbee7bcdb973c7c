"""The k-center in R^d: exact on the line and for one facility, and else if a search can finish."""

import numpy as np

from mechanisms.arrays import Floats, distinct, euclidean_distances
from mechanisms.solvers.covers import line


def k_center(points: Floats, k: int, existing: Floats) -> tuple[Floats, bool, float]:
    """The new centres, whether they are proven best, and a radius that none can beat."""
    if points.shape[1] == 1 and not len(existing):
        return line.k_center(np.sort(points[:, 0]), k)[:, None], True, 0.0
    places = distinct(points)[0]
    caps = caps_of(places, existing)
    from mechanisms.solvers.covers.balls import exact_centres, least_balls

    if places.shape[1] == 1 or k == 1:
        return exact_centres(places, caps, k), True, 0.0
    centres, exact, bound = least_balls(places, caps, k)
    return centres[np.lexsort(centres.T[::-1])], exact, bound


def caps_of(points: Floats, existing: Floats) -> Floats:
    """What each point pays at most, wherever the new facilities stand."""
    return euclidean_distances(existing, points).min(axis=0, initial=np.inf)


def ball_centre(points: Floats) -> Floats:
    """The centre of the smallest ball that holds the points."""
    if points.shape[1] == 1:
        return (points.min(axis=0) + points.max(axis=0)) / 2
    return k_center(points, 1, points[:0])[0][0]
