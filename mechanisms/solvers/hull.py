"""Projection on a convex hull in the plane."""

import numpy as np

from mechanisms.arrays import Floats, distinct


def hull_corners(points: Floats) -> Floats:
    """The corners, anticlockwise, by Andrew's chain. Qhull refuses flat hulls; here they are common."""
    places = distinct(points)[0].tolist()
    corners: list[list[float]] = []
    for sweep in (places, places[::-1]):
        chain: list[list[float]] = []
        for x, y in sweep:
            while len(chain) > 1:
                (ax, ay), (bx, by) = chain[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                chain.pop()
            chain.append([x, y])
        corners += chain[:-1]
    return np.array(corners or places)


def project_on_hulls(point: Floats, corners: Floats, extras: Floats) -> Floats:
    """For each extra point, the nearest place to `point` in the hull of it and the `corners`."""
    # That hull is the union of the triangles from the extra point to each side.
    apexes, starts, ends = np.broadcast_arrays(extras[:, None], corners, np.roll(corners, -1, 0))
    tails, heads = np.hstack([starts, apexes]), np.hstack([ends, starts])
    sides = heads - tails
    lengths = (sides**2).sum(axis=2)
    along = ((point - tails) * sides).sum(axis=2) / np.where(lengths > 0, lengths, 1)
    feet = tails + np.clip(along, 0, 1)[..., None] * sides
    # Measured from a corner, since the distances to a far `point` all look the same.
    offsets = feet - corners[0]
    remoteness = (offsets * (offsets - 2 * (point - corners[0]))).sum(axis=2)
    nearest = feet[np.arange(len(extras)), remoteness.argmin(axis=1)]

    # A point is outside exactly when no corner lies beyond it, seen from the nearest place.
    outward = point - nearest
    beyond = ((np.hstack([starts, extras[:, None]]) - point) * outward[:, None]).sum(axis=2)
    return np.where((beyond > 0).any(axis=1)[:, None], point, nearest)


def project_on_hull(point: Floats, points: Floats) -> Floats:
    corners = hull_corners(points)
    return project_on_hulls(point, corners, corners[:1])[0]
