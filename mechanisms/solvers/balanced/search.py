"""Balance in the paper's induced sense, and a search that keeps it, for any metric."""

from collections.abc import Iterator

import numpy as np

from mechanisms.arrays import ROUNDING, Floats, lower_median
from mechanisms.solvers.solution import Metric


def nearest_centres(metric: Metric, points: Floats, centres: Floats) -> np.ndarray:
    """A row for each centre: the points to which it is nearest, ties within rounding included."""
    distances = metric.distances(centres, points)
    least = distances.min(axis=0)
    return distances <= least * (1 + 16 * ROUNDING) + 4 * metric.resolution(points)


def can_share(nearest: np.ndarray, size: int) -> bool:
    """Whether tied points can be shared out so that every centre gets `size`."""
    if (nearest.sum(axis=1) < size).any():
        return False
    tied = nearest.sum(axis=0) > 1
    lacking = np.maximum(size - nearest[:, ~tied].sum(axis=1), 0)
    if np.count_nonzero(lacking) <= 1:
        return True
    if lacking.sum() > tied.sum():
        return False
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    # Flow from a source through the centres and each pattern of ties to a sink.
    patterns, counts = np.unique(nearest[:, tied], axis=1, return_counts=True)
    k = len(nearest)
    capacity = np.zeros((k + len(counts) + 2,) * 2, dtype=np.int32)
    capacity[-2, :k], capacity[:k, k:-2], capacity[k:-2, -1] = lacking, patterns * counts, counts
    flow = maximum_flow(csr_array(capacity), len(capacity) - 2, len(capacity) - 1)
    return bool(flow.flow_value == lacking.sum())


def is_balanced(metric: Metric, points: Floats, centres: Floats, size: int) -> bool:
    """Whether each centre can be the nearest one for `size` points of its own."""
    return can_share(nearest_centres(metric, points, centres), size)


def balanced_starts(
    metric: Metric, points: Floats, ideal: Floats, middle: Floats, size: int
) -> Iterator[Floats]:
    """Balanced placements to search from, given the `ideal` centres and the best single one."""
    k = len(ideal)
    # Centres that coincide tie for every point, so this start is always balanced.
    yield np.repeat(middle[None], k, axis=0)
    # Keep the ideal centres that have enough points, and double up where there is most to share.
    kept = ideal
    while len(kept) > 1:
        counts = np.bincount(metric.distances(kept, points).argmin(axis=0), minlength=len(kept))
        if counts.min() >= size and (counts // size).sum() >= k:
            copies = np.ones(len(kept), dtype=int)
            for _ in range(k - len(kept)):
                copies[(counts / (copies + 1)).argmax()] += 1
            yield np.repeat(kept, copies, axis=0)
            return
        kept = np.delete(kept, counts.argmin(), axis=0)


def swap_search(
    metric: Metric, points: Floats, sites: Floats, centres: Floats, size: int
) -> Floats:
    """From balanced `centres`, move one at a time to a site while that pays and keeps the balance."""
    centres, k = centres.copy(), len(centres)
    to_sites = metric.distances(sites, points)
    distances = metric.distances(centres, points)
    moving, unmoved = 0, 0
    while unmoved < k:
        others = np.delete(distances, moving, axis=0)
        fallback, present = others.min(axis=0), distances.min(axis=0)
        changes = (np.minimum(to_sites, fallback) - present).sum(axis=1)
        # Each centre must at least tie for enough points: a quick test before the exact one.
        slack = fallback * (1 + 1e-12)
        keeps = (to_sites * (1 + 1e-12) >= fallback).astype(np.float32) @ (others <= slack).T
        plausible = ((to_sites <= slack).sum(axis=1) >= size) & (keeps >= size).all(axis=1)
        better = np.flatnonzero(plausible & (changes < -1e-12 * np.median(present)))
        unmoved += 1
        for site in better[np.argsort(changes[better], kind="stable")]:
            trial = centres.copy()
            trial[moving] = sites[site]
            if is_balanced(metric, points, trial, size):
                centres, distances[moving], unmoved = trial, to_sites[site], 1
                break
        moving = (moving + 1) % k
    return centres


def bigger_side(points: Floats, pair: Floats) -> Floats:
    """Of two centres on the line, the one that serves more points. Ties go left."""
    middle = lower_median(points)
    to_left, to_right = np.abs(middle - pair)
    # Distances that differ only by rounding are equal. In a proof there is no spacing.
    return pair[0] if to_left <= to_right + 32 * np.spacing(np.abs(middle) + to_right) else pair[1]
