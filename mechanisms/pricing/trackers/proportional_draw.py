"""A second facility drawn in proportion to distance from the first, on the line.

An agent at distance s from the first gains only from reports on its own side and within 2s. It
needs the sums of their distances u and u², below s and below 2s. Those thresholds are known in
advance, so the sums are kept in buckets between them, under levels of totals.
"""

from typing import NamedTuple

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import portable

# A bucket holds the total of 2^SHIFT buckets of the level below.
SHIFT, LEVELS = 4, 5


class DrawTracker(NamedTuple):
    first: float
    thresholds: Floats
    # For each agent, the buckets of s, of 2s and of its report.
    buckets: np.ndarray
    # By side, level, bucket and power.
    sums: Floats
    # The others' total weight, and their weighted saving for the agent in focus; and a spare.
    summary: Floats

    def is_light(self) -> bool:
        return True

    def prefetch(self, queue: Ints) -> None:
        rows, total = self.buckets[queue], 0.0
        for row in range(len(rows)):
            total += self.thresholds[rows[row, 0]]
            for bucket in rows[row]:
                for side in range(2):
                    total += self.sums[side, 0, bucket, 0] + self.sums[side, 1, bucket >> SHIFT, 0]
        # Stored, so that the compiler keeps the loop.
        self.summary[2] = total

    def leave(self, agent: int, report: Floats) -> None:
        _add(self.sums, self.buckets[agent, 2], report[0] - self.first, -1.0)
        self.summary[0] -= abs(report[0] - self.first)

    def focus(self, agent: int, home: Floats) -> None:
        reach, side = abs(home[0] - self.first), int(home[0] > self.first)
        inner, inner_square = _up_to(self.sums, side, self.buckets[agent, 0])
        outer, outer_square = _up_to(self.sums, side, self.buckets[agent, 1])
        # A report at u saves the agent u if u ≤ s, and 2s − u if s < u ≤ 2s.
        self.summary[1] = inner_square + 2 * reach * (outer - inner) - (outer_square - inner_square)

    def candidates(self, home: Floats, low: Floats, high: Floats, scale: float) -> Floats:
        first = np.empty((1, 1))
        first[0, 0] = min(max(self.first, low[0]), high[0])
        return first

    def price(self, home: Floats, tries: Floats, costs: Floats) -> None:
        first, here = self.first, home[0]
        reach, others, saved = abs(here - first), self.summary[0], self.summary[1]
        # What rounding leaves of a total that should be 0 must not count as a weight.
        if others <= 1e-12 * self.thresholds[-1]:
            others = saved = 0.0
        for row in range(len(tries)):
            weight = abs(tries[row, 0] - first)
            own = weight * max(reach - abs(tries[row, 0] - here), 0.0)
            costs[row] = reach - (saved + own) / max(others + weight, 1e-300)

    def join(self, agent: int, report: Floats) -> None:
        weight, bucket = abs(report[0] - self.first), self.buckets[agent, 0]
        if self.thresholds[bucket] != weight:
            bucket = np.searchsorted(self.thresholds, weight)
        self.buckets[agent, 2] = bucket
        _add(self.sums, self.buckets[agent, 2], report[0] - self.first, 1.0)
        self.summary[0] += weight


def track_draw(reports: Floats, homes: Floats, first: Floats) -> DrawTracker:
    n, offsets = len(homes), reports[:, 0] - first[0]
    reaches = np.abs(homes[:, 0] - first[0])
    # Whatever goes through the buckets in order is several times faster.
    by_reach, by_weight = reaches.argsort(), np.abs(offsets).argsort()
    reaches, offsets = reaches[by_reach], offsets[by_weight]
    thresholds, weights = np.sort(np.append(reaches, 2 * reaches), kind="stable"), np.abs(offsets)
    buckets, sums = np.empty((n, 3), dtype=np.int32), np.zeros((2, LEVELS, 2 * n + 1, 2))
    buckets[by_reach, :2] = np.column_stack(
        [thresholds.searchsorted(reaches), thresholds.searchsorted(2 * reaches)]
    )
    buckets[by_weight, 2] = held = thresholds.searchsorted(weights)
    for side, members in enumerate((offsets <= 0, offsets > 0)):
        for power in range(2):
            level = np.bincount(held[members], weights[members] ** (power + 1), 2 * n + 1)
            for height in range(LEVELS):
                sums[side, height, : len(level), power] = level
                level = np.add.reduceat(level, np.arange(0, len(level), 1 << SHIFT))
    return DrawTracker(
        float(first[0]), thresholds, buckets, sums, np.array([weights.sum(), 0.0, 0.0])
    )


@portable
def _add(sums: Floats, bucket: int, offset: float, sign: float) -> None:
    """Put a report in, or take it out, at every level."""
    for level in range(LEVELS):
        sums[int(offset > 0), level, bucket >> SHIFT * level, 0] += sign * abs(offset)
        sums[int(offset > 0), level, bucket >> SHIFT * level, 1] += sign * (offset * offset)


@portable
def _up_to(sums: Floats, side: int, bucket: int) -> tuple[float, float]:
    """The sums of u and of u² on one side, up to and with this bucket."""
    linear = square = 0.0
    for level in range(LEVELS):
        end = (bucket + 1) >> SHIFT * level
        for entry in range(end >> SHIFT << SHIFT if level < LEVELS - 1 else 0, end):
            linear += sums[side, level, entry, 0]
            square += sums[side, level, entry, 1]
    return linear, square
