"""Facilities that follow from order statistics, each kept between two heaps.

With one agent out, the tops of a rank's heaps are the two reports between which that agent's own
would be clipped.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import portable

LOW, HIGH = 0, 1
# Children of a heap's node. They share a cache line, which matters with a million agents.
BRANCHES = 8


class RankTracker(NamedTuple):
    """Facility j stands at `points[j]`, clamped between the ranks `lower[j]` and `upper[j]`.

    Those two index `ranks`, or are -1 for no limit. The heaps are by rank, axis and side; the
    low one holds its values negated, so that both keep their least on top.
    """

    ranks: Ints
    points: Floats
    lower: Ints
    upper: Ints
    values: Floats
    owners: np.ndarray
    sizes: Ints
    # For each agent, twice its slot plus its side.
    slots: np.ndarray

    def is_light(self) -> bool:
        return True

    def leave(self, agent: int, report: Floats) -> None:
        for index in range(len(self.ranks)):
            for axis in range(len(report)):
                values, owners = self.values[index, axis], self.owners[index, axis]
                sizes, slots = self.sizes[index, axis], self.slots[index, axis]
                _remove(values, owners, sizes, slots, slots[agent] % 2, slots[agent] // 2)
                while sizes[LOW] != self.ranks[index]:
                    side = int(sizes[LOW] < self.ranks[index])
                    value, owner = values[side, 0], owners[side, 0]
                    _remove(values, owners, sizes, slots, side, 0)
                    _insert(values, owners, sizes, slots, 1 - side, -value, owner)

    def candidates(self, home: Floats, low: Floats, high: Floats, scale: float) -> Floats:
        ends = np.empty((2 * len(self.points), len(home)))
        for j in range(len(self.points)):
            for axis in range(len(home)):
                least, most = _travel(self, j, axis)
                ends[2 * j, axis] = min(max(least, low[axis]), high[axis])
                ends[2 * j + 1, axis] = min(max(most, low[axis]), high[axis])
        return ends

    def price(self, home: Floats, tries: Floats, costs: Floats) -> None:
        squares = np.empty(len(tries))
        costs.fill(np.inf)
        for j in range(len(self.points)):
            squares.fill(0)
            for axis in range(len(home)):
                least, most = _travel(self, j, axis)
                for row in range(len(tries)):
                    offset = min(max(tries[row, axis], least), most) - home[axis]
                    squares[row] += offset * offset
            for row in range(len(tries)):
                costs[row] = min(costs[row], math.sqrt(squares[row]))

    def join(self, agent: int, report: Floats) -> None:
        for index in range(len(self.ranks)):
            for axis in range(len(report)):
                values, sizes = self.values[index, axis], self.sizes[index, axis]
                side = int(not sizes[LOW] or report[axis] >= -values[LOW, 0])
                owners, slots = self.owners[index, axis], self.slots[index, axis]
                _insert(values, owners, sizes, slots, side, report[axis] * (2 * side - 1), agent)


def track_ranks(reports: Floats, ranks: Sequence[int]) -> RankTracker:
    """A facility at each rank."""
    each = np.arange(len(ranks))
    return _tracked(reports, ranks, np.zeros((len(ranks), reports.shape[1])), each, each)


def track_clamped(reports: Floats, points: Floats) -> RankTracker:
    """Facilities at `points`, clamped to the box of the reports."""
    ends = np.zeros(len(points), dtype=np.intp)
    return _tracked(reports, [0, len(reports) - 1], points, ends, ends + 1)


def track_fixed(reports: Floats, points: Floats) -> RankTracker:
    """Facilities at `points`, whatever the reports."""
    free = np.full(len(points), -1)
    return _tracked(reports, [], points, free, free)


def _tracked(
    reports: Floats, ranks: Sequence[int], points: Floats, lower: Ints, upper: Ints
) -> RankTracker:
    n, d = reports.shape
    shape = len(ranks), d, 2
    values, owners = np.empty((*shape, n + 1)), np.empty((*shape, n + 1), dtype=np.int32)
    sizes, slots = np.empty(shape, dtype=np.intp), np.empty((len(ranks), d, n), dtype=np.int32)
    for axis in range(d if ranks else 0):
        # A sorted list is a heap already.
        order = reports[:, axis].argsort()
        for index, rank in enumerate(ranks):
            for side, members in ((LOW, order[:rank][::-1]), (HIGH, order[rank:])):
                size = sizes[index, axis, side] = len(members)
                values[index, axis, side, :size] = reports[members, axis] * (2 * side - 1)
                owners[index, axis, side, :size] = members
                slots[index, axis, members] = 2 * np.arange(size) + side
    rows = np.array(points, dtype=float)
    return RankTracker(
        np.array(ranks, dtype=np.intp), rows, lower, upper, values, owners, sizes, slots
    )


@portable
def _sift(
    values: Floats,
    owners: np.ndarray,
    slots: np.ndarray,
    side: int,
    size: int,
    slot: int,
    value: float,
    owner: int,
) -> None:
    """Fill the hole at `slot` with this entry, moving it up or down to where it belongs."""
    while True:
        source = (slot - 1) // BRANCHES
        if not slot or values[side, source] <= value:
            source = first = BRANCHES * slot + 1
            for child in range(first + 1, min(first + BRANCHES, size)):
                if values[side, child] < values[side, source]:
                    source = child
            if source >= size or values[side, source] >= value:
                break
        values[side, slot], owners[side, slot] = values[side, source], owners[side, source]
        slots[owners[side, slot]], slot = 2 * slot + side, source
    values[side, slot], owners[side, slot], slots[owner] = value, owner, 2 * slot + side


@portable
def _remove(
    values: Floats, owners: np.ndarray, sizes: Ints, slots: np.ndarray, side: int, slot: int
) -> None:
    sizes[side] -= 1
    last = sizes[side]
    if slot < last:
        _sift(values, owners, slots, side, last, slot, values[side, last], owners[side, last])


@portable
def _insert(
    values: Floats,
    owners: np.ndarray,
    sizes: Ints,
    slots: np.ndarray,
    side: int,
    value: float,
    owner: int,
) -> None:
    sizes[side] += 1
    _sift(values, owners, slots, side, sizes[side], sizes[side] - 1, value, owner)


@portable
def _neighbours(
    values: Floats, sizes: Ints, index: int, axis: int, free: float
) -> tuple[float, float]:
    """The others' reports on either side of a rank; `free` for both if there is no such limit."""
    if index < 0:
        return free, free
    below = -values[index, axis, LOW, 0] if sizes[index, axis, LOW] else -np.inf
    return below, values[index, axis, HIGH, 0] if sizes[index, axis, HIGH] else np.inf


@portable
def _travel(tracker: RankTracker, j: int, axis: int) -> tuple[float, float]:
    """The two values between which facility j follows the report of the agent who is out."""
    floor = _neighbours(tracker.values, tracker.sizes, tracker.lower[j], axis, -np.inf)
    ceiling = _neighbours(tracker.values, tracker.sizes, tracker.upper[j], axis, np.inf)
    point = tracker.points[j, axis]
    return min(max(point, floor[0]), ceiling[0]), min(max(point, floor[1]), ceiling[1])
