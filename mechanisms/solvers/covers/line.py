"""Covering sorted points on the line with intervals of one length."""

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.compilation import portable


@portable
def least_cover(xs: Floats, k: int) -> tuple[float, list[int]]:
    """The least length with which k intervals cover the row, and the cuts between their runs.

    Each interval starts at the first point that is left. Fewer than k may be needed.
    """
    low, high, cuts = 0 * xs[0], xs[-1] - xs[0], [0, len(xs)]
    while k > 1 and low < high:
        # Each try moves one limit to the length of some run, so the two end up equal.
        middle = (low + high) / 2
        tried = _cuts(xs, k, middle if middle < high else low)
        runs = range(1, len(tried))
        if tried[-1] == len(xs):
            high, cuts = max([xs[tried[at] - 1] - xs[tried[at - 1]] for at in runs]), tried
        else:
            low = min([xs[tried[at]] - xs[tried[at - 1]] for at in runs])
    return high, cuts


@portable
def _cuts(xs: Floats, k: int, length: float) -> list[int]:
    cuts = [0]
    while cuts[-1] < len(xs) and len(cuts) <= k:
        # Differences, since a start plus the length may round the other way.
        first, inside, outside = xs[cuts[-1]], cuts[-1], len(xs)
        while outside - inside > 1:
            middle = (inside + outside) // 2
            inside, outside = (
                (middle, outside) if xs[middle] - first <= length else (inside, middle)
            )
        cuts.append(outside)
    return cuts


def k_center(xs: Floats, k: int) -> Floats:
    """The middle of each run. Spare facilities stand with the first."""
    cuts = np.array(least_cover(xs, k)[1])
    centres = (xs[cuts[:-1]] + xs[cuts[1:] - 1]) / 2
    return np.concatenate([centres[:1]] * (k - len(centres)) + [centres])


@portable
def covering_intervals(rows: Floats, k: int, spare_first: bool) -> Floats:
    """For each sorted row and each of k intervals: its first point, its last, and its length.

    The length of every second interval has a minus sign. Spare intervals repeat the first, or else the last.
    """
    found = np.empty((3, k, len(rows)))
    for row in range(len(rows)):
        length, cuts = least_cover(rows[row], k)
        for j in range(k):
            at = max(j - (k + 1 - len(cuts)), 0) if spare_first else min(j, len(cuts) - 2)
            found[0, j, row], found[1, j, row] = rows[row, cuts[at]], rows[row, cuts[at + 1] - 1]
            found[2, j, row] = length * (1 - 2 * (at % 2))
    return found


def longest_distances(placements: Floats, xs: Floats) -> Floats:
    """For each row of facilities, the longest distance to them from the sorted points.

    The farthest point is an outer one, or is next to the middle between two facilities.
    """
    rows = np.sort(placements, axis=1)
    left, right = rows[:, :-1], rows[:, 1:]
    after = xs.searchsorted((left + right) / 2)
    longest = np.maximum(rows[:, 0] - xs[0], xs[-1] - rows[:, -1]).clip(0)
    for near in (xs[np.maximum(after - 1, 0)], xs[np.minimum(after, len(xs) - 1)]):
        longest = np.maximum(longest, np.minimum(near - left, right - near).max(axis=1, initial=0))
    return longest
