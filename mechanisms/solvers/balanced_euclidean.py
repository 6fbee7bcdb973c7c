"""The balanced k-median in R^d. The answer is always balanced; `exact` says if it is proven best."""

from collections.abc import Iterator

import numpy as np

from mechanisms.arrays import Floats, distinct, euclidean_distances, evenly_picked, in_order
from mechanisms.solvers import line
from mechanisms.solvers.balance import is_balanced, swap_search
from mechanisms.solvers.euclidean import geometric_median, k_median
from mechanisms.solvers.solution import Solution

SWAP_TABLE = 400_000
POLISH_SWEEPS = 6


def balanced_k_median(points: Floats, k: int, size: int) -> Solution:
    """The best k centres that are each the nearest for `size` points. Needs k · size ≤ n."""
    points = in_order(points)
    free = k_median(points, k)
    if is_balanced(euclidean_distances, points, free.centres, size):
        return free
    if points.shape[1] > 1:
        centres = _search(points, free.centres, size)
        return Solution.of(euclidean_distances, points, centres, False, free.lower_bound)
    if k == 2:
        pair = line.balanced_pair(points[:, 0], size)
        return Solution.of(euclidean_distances, points, pair[:, None], exact=True)

    # The best split into big enough runs is a lower bound, and the answer if it is induced.
    runs = line.Runs(points.T)
    edges = line.best_edges(runs, k, size)
    medians = runs.centres(edges[:, :-1], edges[:, 1:]).T
    if is_balanced(euclidean_distances, points, medians, size):
        return Solution.of(euclidean_distances, points, medians, exact=True)
    bound = float(runs.costs(edges[0, :-1], edges[0, 1:]).sum())
    return Solution.of(euclidean_distances, points, _search(points, medians, size), False, bound)


def _search(points: Floats, ideal: Floats, size: int) -> Floats:
    """Swaps among the points and moves off them, from several balanced starts."""
    places, _ = distinct(points)
    sites = np.vstack(
        [places[evenly_picked(len(places), max(32, SWAP_TABLE // len(points)))], ideal]
    )
    found = []
    for centres in _starts(points, ideal, size):
        centres = swap_search(euclidean_distances, points, sites, centres, size)
        found.append(_polish(points, centres, size))
    return in_order(min(found, key=lambda centres: _cost(points, centres)))


def _starts(points: Floats, ideal: Floats, size: int) -> Iterator[Floats]:
    k = len(ideal)
    # Centres that coincide tie for every point, so this start is always balanced.
    yield np.repeat(geometric_median(points)[None], k, axis=0)
    # Keep the ideal centres that have enough points, and double up where there is most to share.
    kept = ideal
    while len(kept) > 1:
        counts = np.bincount(euclidean_distances(kept, points).argmin(axis=0), minlength=len(kept))
        if counts.min() >= size and (counts // size).sum() >= k:
            copies = np.ones(len(kept), dtype=int)
            for _ in range(k - len(kept)):
                copies[(counts / (copies + 1)).argmax()] += 1
            yield np.repeat(kept, copies, axis=0)
            return
        kept = np.delete(kept, counts.argmin(), axis=0)


def _polish(points: Floats, centres: Floats, size: int) -> Floats:
    cost = _cost(points, centres)
    dice = np.random.default_rng(0)
    for sweep in range(POLISH_SWEEPS):
        for centre in range(len(centres)):
            for trial in _moves(points, centres, centre, size, dice, 0.4**sweep):
                trial_cost = _cost(points, trial)
                if trial_cost < cost and is_balanced(euclidean_distances, points, trial, size):
                    centres, cost = trial, trial_cost
    return centres


def _moves(
    points: Floats, centres: Floats, centre: int, size: int, dice: np.random.Generator, tilt: float
) -> Iterator[Floats]:
    """Slide a centre towards the median of its points; split anew what it and a neighbour serve."""
    labels = euclidean_distances(centres, points).argmin(axis=0)
    if (labels == centre).any():
        step = geometric_median(points[labels == centre]) - centres[centre]
        for share in (1, 1 / 2, 1 / 4, 1 / 16):
            trial = centres.copy()
            trial[centre] += share * step
            yield trial
    by_distance = euclidean_distances(centres[centre, None], centres)[0].argsort(kind="stable")
    for neighbour in by_distance[by_distance != centre][:2]:
        shared = points[(labels == centre) | (labels == neighbour)]
        if len(shared) >= 2 * size:
            for pair in _splits(shared, centres[neighbour] - centres[centre], size, dice, tilt):
                trial = centres.copy()
                trial[[centre, neighbour]] = pair
                yield trial


def _splits(
    points: Floats, axis: Floats, size: int, dice: np.random.Generator, tilt: float
) -> Iterator[Floats]:
    """Balanced pairs of mirror images, across planes roughly square to `axis`."""
    if points.shape[1] == 1:
        yield line.balanced_pair(points[:, 0], size)[:, None]
        return
    length = np.linalg.norm(axis)
    for turn in 2 * tilt * dice.normal(size=(8, points.shape[1])):
        normal = (axis / length if length else 0) + turn
        normal /= np.linalg.norm(normal)
        heights = points @ normal
        plane = line.balanced_pair(np.sort(heights), size).mean()
        # Folded across the plane, the two clusters are one, with one median.
        upper = geometric_median(points + 2 * np.maximum(plane - heights, 0)[:, None] * normal)
        yield np.array([upper - 2 * (upper @ normal - plane) * normal, upper])


def _cost(points: Floats, centres: Floats) -> float:
    return float(euclidean_distances(centres, points).min(axis=0).sum())
