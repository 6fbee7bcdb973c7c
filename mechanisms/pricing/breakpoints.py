"""On the line: from the reports at which a clustering rule changes its mind, to a complete list.

With the others fixed, each placement that might win has a total cost that depends on the agent's
report r. The rule takes the least, so its answer jumps only where the lower envelope of these
totals changes hands. Between such breakpoints the agent's own cost only rises or only falls.

A breakpoint is a row of its place and its blur: how far around it rounding hides which side wins.
"""

import math

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.compilation import portable
from mechanisms.solvers.line import TIE
from mechanisms.solvers.portable import sort_pairs

# Shares of a typical distance. A report goes this far past a breakpoint if every bit nearer pays:
# a tenth of the search's tolerance.
NUDGE = 1e-10
# Otherwise it goes this far, so that its effect survives the next agent's small move.
SAFE_STEP = 0.01
# A placement's curve, as a row: its total is COST plus the distance from r to [LOW, HIGH].
# The facility that r joins follows r from BEND to HIGH.
COST, LOW, HIGH, BEND = 0, 1, 2, 3


@portable
def tie_width(total: float, noise: float, k: int) -> float:
    """Totals further apart than this are no tie to the solver, which has a slack for each cluster."""
    return 2 * k * (TIE * total + noise)


@portable
def median_candidates(
    curves: Floats, noise: float, k: int, home: float, low: float, high: float, scale: float
) -> Floats:
    """A complete list of reports for a k-median. `noise` is that of `solvers.line.Runs`."""
    bends = np.empty((3 * len(curves) + 2, 2))
    bends[0, 0], bends[0, 1], bends[1, 0], bends[1, 1] = low, 0.0, high, 0.0
    count = 2
    for row in range(len(curves)):
        for field in range(LOW, BEND + 1):
            place = curves[row, field]
            if low < place < high and place not in bends[:count, 0]:
                least = _envelope(curves, place)
                if _total(curves, row, place) <= least + tie_width(least, noise, k):
                    bends[count, 0], bends[count, 1] = place, tie_width(least, noise, k)
                    count += 1
    sort_pairs(bends[:count])

    # Between two bends, whatever can win is a rising, a flat or a falling line.
    points, filled = np.empty((3 * count, 2)), 0
    for index in range(count):
        points[filled, 0], points[filled, 1] = bends[index, 0], bends[index, 1]
        filled += 1
        if index + 1 < count:
            filled = _add_crossings(
                curves, bends[index, 0], bends[index + 1, 0], noise, k, points, filled
            )
    return around(points[:filled], home, scale)


@portable
def _total(curves: Floats, row: int, report: float) -> float:
    return curves[row, COST] + max(curves[row, LOW] - report, report - curves[row, HIGH], 0.0)


@portable
def _envelope(curves: Floats, report: float) -> float:
    least = math.inf
    for row in range(len(curves)):
        least = min(least, _total(curves, row, report))
    return least


@portable
def _add_crossings(
    curves: Floats, start: float, end: float, noise: float, k: int, points: Floats, filled: int
) -> int:
    """Add where the envelope changes hands between two bends. Return how many rows are filled."""
    # The lowest rising and falling lines, by their values at `start` and at `end`.
    rising = falling = math.inf
    for row in range(len(curves)):
        if curves[row, HIGH] <= start:
            rising = min(rising, _total(curves, row, start))
        elif curves[row, LOW] >= end:
            falling = min(falling, _total(curves, row, end))
    # The envelope rises until `up`, is flat at `top`, and falls from `down`.
    up = down = start
    top = math.inf
    if max(rising, falling) < math.inf:
        up = down = start + (end - start + (falling - rising)) / 2
        top = rising + (up - start)
    for row in range(len(curves)):
        cost = curves[row, COST]
        left, right = start + (cost - rising), end - (cost - falling)
        covers = curves[row, LOW] <= max(left, start) and min(right, end) <= curves[row, HIGH]
        if cost < top and covers and curves[row, HIGH] > start and curves[row, LOW] < end:
            up, down, top = left, right, cost
    for place in (up, down):
        if start < place < end and place != points[filled - 1, 0]:
            points[filled, 0], points[filled, 1] = place, tie_width(top, noise, k)
            filled += 1
    return filled


@portable
def around(points: Floats, home: float, scale: float) -> Floats:
    """Reports at and on both sides of the breakpoints, which are in order and include the bounds.

    Safe ones come first, then the breakpoints, then those that hug them; each from home outwards.
    """
    count, right = len(points), 0
    while right < count and points[right, 0] < home:
        right += 1
    left, reports = right - 1, np.empty((4 * count, 1))
    inner_left, inner_right = (home, 0.0), (home, 0.0)
    for piece in range(count):
        if right == count or (left >= 0 and home - points[left, 0] <= points[right, 0] - home):
            inner, outer, way = inner_left, (points[left, 0], points[left, 1]), -1.0
            inner_left, left = outer, left - 1
        else:
            inner, outer, way = inner_right, (points[right, 0], points[right, 1]), 1.0
            inner_right, right = outer, right + 1
        half = abs(outer[0] - inner[0]) / 2
        reports[piece, 0] = inner[0] + way * min(half, max(SAFE_STEP * scale, inner[1]))
        reports[count + piece, 0] = outer[0]
        reports[2 * (count + piece), 0] = inner[0] + way * min(half, max(NUDGE * scale, inner[1]))
        reports[2 * (count + piece) + 1, 0] = outer[0] - way * min(
            half, max(NUDGE * scale, outer[1])
        )
    return reports
