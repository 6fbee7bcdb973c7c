"""The mean, by a running sum."""

import math
from typing import NamedTuple

import numpy as np

from mechanisms.arrays import Floats, centroid


class MeanTracker(NamedTuple):
    n: int
    # The sum is of offsets from here, which keeps it small.
    origin: Floats
    total: Floats

    def is_light(self) -> bool:
        return True

    def leave(self, agent: int, report: Floats) -> None:
        for axis in range(len(report)):
            self.total[axis] -= report[axis] - self.origin[axis]

    def candidates(self, home: Floats, low: Floats, high: Floats, scale: float) -> Floats:
        best = np.empty((1, len(home)))
        for axis in range(len(home)):
            origin = self.origin[axis]
            wanted = origin + (self.n * (home[axis] - origin) - self.total[axis])
            best[0, axis] = min(max(wanted, low[axis]), high[axis])
        return best

    def price(self, home: Floats, tries: Floats, costs: Floats) -> None:
        share = 1 / self.n
        for row in range(len(tries)):
            square = 0.0
            for axis in range(len(home)):
                origin = self.origin[axis]
                rest = self.total[axis] * share - (home[axis] - origin)
                offset = rest + (tries[row, axis] - origin) * share
                square += offset * offset
            costs[row] = math.sqrt(square)

    def join(self, agent: int, report: Floats) -> None:
        for axis in range(len(report)):
            self.total[axis] += report[axis] - self.origin[axis]


def track_mean(reports: Floats) -> MeanTracker:
    origin = centroid(reports)
    return MeanTracker(len(reports), origin, (reports - origin).sum(axis=0))
