"""The 2-median of the reports on the line.

For each cut of the others' sorted reports, one more report adds its distance to the median of the
side that it joins. Only the few cuts that one report can make the best are kept as contenders.
"""

from typing import NamedTuple

import numpy as np

from mechanisms.arrays import ROUNDING, Floats, Ints
from mechanisms.compilation import portable
from mechanisms.pricing.breakpoints import median_candidates
from mechanisms.solvers.line import TIE

# A contender's row: its cost, and then for each side its two middle reports, and the two between
# which a newcomer's would be the median.
COST, SIDES, FIELDS = 0, (1, 5), 9


class TwoMedianTracker(NamedTuple):
    # In order. While an agent is out, the last entry is spare.
    reports: Floats
    sums: Floats
    bases: Floats
    contenders: Floats
    filled: Ints

    def leave(self, agent: int, report: Floats) -> None:
        take_out(self.reports, report[0])

    def focus(self, agent: int, home: Floats) -> None:
        xs, sums, bases, m = self.reports, self.sums, self.bases, len(self.reports) - 1
        middle = m // 2
        sums[middle] = 0
        for index in range(middle, m):
            sums[index + 1] = sums[index] + (xs[index] - xs[middle])
        for index in range(middle, 0, -1):
            sums[index - 1] = sums[index] - (xs[index - 1] - xs[middle])
        best = 1
        for cut in range(m + 1):
            left, right = cut // 2, (m - cut) // 2
            head = (sums[cut] - sums[cut - left]) - (sums[left] - sums[0])
            bases[cut] = head + ((sums[m] - sums[m - right]) - (sums[cut + right] - sums[cut]))
            if 1 < cut < m and bases[cut] < bases[best]:
                best = cut
        count, left_centre, right_centre = 0, xs[best // 2], xs[(best + m) // 2]
        for cut in range(m + 1):
            # No report favours a cut over the best by more than their centres lie apart.
            if 0 < cut < m:
                left_gap = max(
                    abs(xs[(cut - 1) // 2] - left_centre), abs(xs[cut // 2] - left_centre)
                )
                right_gap = max(
                    abs(xs[(cut + m - 1) // 2] - right_centre),
                    abs(xs[(cut + m) // 2] - right_centre),
                )
                hopeless = bases[cut] > (bases[best] + max(left_gap, right_gap)) * (1 + 1e-9)
                # A cut between equal reports is never better than one beside them.
                if hopeless or xs[cut - 1] == xs[cut]:
                    continue
            row = self.contenders[count]
            row[COST] = bases[cut]
            _describe(xs, 0, cut, row, SIDES[0])
            _describe(xs, cut, m, row, SIDES[1])
            count += 1
        self.filled[0] = count

    def candidates(self, home: Floats, low: Floats, high: Floats, scale: float) -> Floats:
        rows, curves, count = self.contenders, np.empty((2 * self.filled[0], 4)), 0
        for row in range(self.filled[0]):
            for side in range(2):
                if rows[row, SIDES[1 - side]] > -np.inf:
                    curves[count, 0] = rows[row, COST]
                    for field in range(3):
                        curves[count, 1 + field] = rows[row, SIDES[side] + field]
                    count += 1
        noise = _noise(self.reports)
        return median_candidates(curves[:count], noise, 2, home[0], low[0], high[0], scale)

    def price(self, home: Floats, tries: Floats, costs: Floats) -> None:
        xs, rows, count = self.reports, self.contenders, self.filled[0]
        noise = _noise(xs)
        for index in range(len(tries)):
            report, least = tries[index, 0], np.inf
            for row in range(count):
                least = min(least, _total(rows, row, 0, report), _total(rows, row, 1, report))
            chosen = np.inf, np.inf
            for row in range(count):
                for side in range(2):
                    if _total(rows, row, side, report) <= least * (1 + TIE) + noise:
                        joined = min(
                            max(report, rows[row, SIDES[side] + 2]), rows[row, SIDES[side] + 3]
                        )
                        other = rows[row, SIDES[1 - side]]
                        centres = min(joined, other), max(joined, other)
                        chosen = centres if centres < chosen else chosen
            costs[index] = min(abs(chosen[0] - home[0]), abs(chosen[1] - home[0]))

    def join(self, agent: int, report: Floats) -> None:
        put_in(self.reports, report[0])


def track_two_median(reports: Floats) -> TwoMedianTracker:
    n = len(reports)
    return TwoMedianTracker(
        np.sort(reports[:, 0]),
        np.zeros(n),
        np.empty(n),
        np.empty((n, FIELDS)),
        np.zeros(1, dtype=np.intp),
    )


@portable
def take_out(xs: Floats, report: float) -> None:
    """Close up the sorted reports, which leaves the last entry spare."""
    for index in range(np.searchsorted(xs, report), len(xs) - 1):
        xs[index] = xs[index + 1]


@portable
def put_in(xs: Floats, report: float) -> None:
    index = len(xs) - 1
    while index and xs[index - 1] > report:
        xs[index] = xs[index - 1]
        index -= 1
    xs[index] = report


@portable
def _describe(xs: Floats, start: int, end: int, row: Floats, at: int) -> None:
    """Fill in the four fields of one side, which holds the reports from `start` to `end`."""
    rank = start + (end - start) // 2
    row[at], row[at + 1] = (
        (xs[(start + end - 1) // 2], xs[rank]) if end > start else (-np.inf, np.inf)
    )
    row[at + 2] = xs[rank - 1] if rank > start else -np.inf
    row[at + 3] = xs[rank] if rank < end else np.inf


@portable
def _total(rows: Floats, row: int, side: int, report: float) -> float:
    """The cost if the report joins this side. The other side must not be empty."""
    at = SIDES[side]
    if rows[row, SIDES[1 - side]] == -np.inf:
        return np.inf
    return rows[row, COST] + max(rows[row, at] - report, report - rows[row, at + 1], 0.0)


@portable
def _noise(xs: Floats) -> float:
    """`Runs.noise`, for sorted reports of which the last is spare."""
    quartile = max(abs(xs[(len(xs) - 1) // 4]), abs(xs[(len(xs) - 2) * 3 // 4]))
    return 4 * ROUNDING * np.sqrt(len(xs)) * quartile
