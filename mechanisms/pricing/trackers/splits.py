"""On the line, the best split into k runs of the others' sorted reports and one more report.

One pass from each side prices every head and every tail of the others in each number of runs. That
leaves few places where a cut can stand, and `solvers.line`'s dynamic programme is run on those alone.
The one more report, `extra`, is never really inserted: the others from index `slot` on count as
moved up by one.
"""

import math
from typing import NamedTuple

import numpy as np

from mechanisms.arrays import ROUNDING, Floats, Ints
from mechanisms.compilation import portable
from mechanisms.pricing.breakpoints import BEND, COST, HIGH, LOW, median_candidates, tie_width
from mechanisms.pricing.trackers.line_k_median import put_in, take_out
from mechanisms.solvers.line import TIE

# A split is dropped only if it loses by more than this share, which rounding cannot explain.
SURELY = 1 + 1e-9
# The entries of `Splits.figures`: the others' least cost in k runs and in k − 1, and its rounding.
LEAST, ALONE, NOISE = range(3)


class Splits(NamedTuple):
    """For any k, with medians or, if `squared`, means. It is a tracker only for medians."""

    squared: bool
    # In order. While an agent is out, the last entry is spare.
    reports: Floats
    # Prefix sums of the others' offsets and of their squares, as in `line.Runs`.
    sums: Floats
    # In row j, the least cost of so many of the first or the last others in j + 1 runs.
    heads: Floats
    tails: Floats
    # The centres and the sizes of the others' best k runs.
    best: Floats
    figures: Floats

    def leave(self, agent: int, report: Floats) -> None:
        take_out(self.reports, report[0])

    def join(self, agent: int, report: Floats) -> None:
        put_in(self.reports, report[0])

    def focus(self, agent: int, home: Floats) -> None:
        price_heads_and_tails(self)

    def candidates(self, home: Floats, low: Floats, high: Floats, scale: float) -> Floats:
        return median_reports(self, home[0], low[0], high[0], scale)

    def price(self, home: Floats, tries: Floats, costs: Floats) -> None:
        centres = centres_with(self, tries)
        for index in range(len(tries)):
            costs[index] = math.inf
            for centre in centres[index]:
                costs[index] = min(costs[index], abs(centre - home[0]))


def track_splits(ordered: Floats, k: int, squared: bool) -> Splits:
    n = len(ordered)
    tables = np.zeros((2, n)), np.empty((k, n)), np.empty((k - 1, n))
    return Splits(squared, ordered, *tables, np.empty((2, k)), np.empty(3))


@portable
def price_heads_and_tails(splits: Splits) -> None:
    squared, xs, sums, heads, tails, best, figures = splits
    (k, n), m = heads.shape, len(xs) - 1
    cuts, links, counts = np.empty((k, n), np.intp), np.empty((k, n), np.intp), np.full(k, n)
    mirrored, middle = np.empty((2, n)), (m - 1) // 2
    for step in range(m):
        index, way = (middle + step, 1) if middle + step < m else (m - 1 - step, -1)
        offset, known = xs[index] - xs[middle], index + (way < 0)
        sums[0, known + way] = sums[0, known] + way * offset
        sums[1, known + way] = sums[1, known] + way * offset * offset
    for cut in range(n):
        mirrored[0, cut], mirrored[1, cut] = sums[0, m - cut], -sums[1, m - cut]
        for j in range(k):
            cuts[j, cut] = cut
    noise = _noise(xs, m, 0.0, m, squared)
    _add_runs(mirrored, squared, m, 0.0, noise, cuts, counts[1:], tails, links)
    cuts[k - 1, 0], counts[k - 1] = m, 1
    _add_runs(sums, squared, m, 0.0, noise, cuts, counts, heads, links)
    _trace(splits, m, 0.0, cuts, links, best[0], best[1])
    figures[LEAST], figures[ALONE] = heads[k - 1, 0], heads[k - 2, m]
    figures[NOISE] = noise * math.sqrt(m) if squared else noise


@portable
def _at(xs: Floats, slot: int, extra: float, index: int) -> float:
    return extra if index == slot else xs[index - (index > slot)]


@portable
def _noise(xs: Floats, slot: int, extra: float, n: int, squared: bool) -> float:
    """`Runs.noise` of the first n points."""
    low, high = _at(xs, slot, extra, n // 4), _at(xs, slot, extra, (n - 1) * 3 // 4)
    middle = _at(xs, slot, extra, (n - 1) // 2)
    spread = max(abs(low - middle), abs(high - middle)) if squared else 1.0
    return 4 * ROUNDING * math.sqrt(n) * max(abs(low), abs(high)) * spread


@portable
def _run_cost(sums: Floats, squared: bool, slot: int, offset: float, start: int, end: int) -> float:
    """`Runs.costs` for one run. `offset` is the extra report's."""
    first, last = start - (start > slot), end - (end > slot)
    own = offset if start <= slot < end else 0.0
    if squared:
        total = sums[0, last] - sums[0, first] + own
        spread = sums[1, last] - sums[1, first] + own * own
        return max(spread - total * total / max(end - start, 1), 0.0)
    left, right = start + (end - start) // 2, end - (end - start) // 2
    upper = sums[0, last] - sums[0, right - (right > slot)]
    lower = sums[0, left - (left > slot)] - sums[0, first]
    return upper - lower + own * (int(slot >= right) - int(slot < left))


@portable
def _add_runs(
    sums: Floats,
    squared: bool,
    slot: int,
    offset: float,
    noise: float,
    cuts: Ints,
    counts: Ints,
    heads: Floats,
    links: Ints,
) -> None:
    """`kernels.line.add_run` for each number of runs j + 1, among the first `counts[j]` of `cuts[j]`.

    It fills in the least cost of the head up to each of those cuts, and which cut came before.
    """
    for at in range(counts[0]):
        heads[0, at] = _run_cost(sums, squared, slot, offset, 0, cuts[0, at])
    for j in range(1, len(counts)):
        stride, count = 1, counts[j]
        while 2 * stride <= count:
            stride *= 2
        while stride:
            for at in range(stride - 1, count, 2 * stride):
                lowest = links[j, at - stride] if at >= stride else 0
                highest = links[j, at + stride] if at + stride < count else counts[j - 1] - 1
                end, best, link = cuts[j, at], math.inf, lowest
                for before in range(lowest, highest + 1):
                    if cuts[j - 1, before] > end:
                        break
                    run = _run_cost(sums, squared, slot, offset, cuts[j - 1, before], end)
                    if (heads[j - 1, before] + run) * (1 + TIE) + noise < best:
                        best, link = heads[j - 1, before] + run, before
                heads[j, at], links[j, at] = best, link
            stride //= 2


@portable
def _trace(
    splits: Splits, slot: int, extra: float, cuts: Ints, links: Ints, centres: Floats, sizes: Floats
) -> None:
    """Fill in the runs that lead to the last cut. An empty run takes the least point."""
    xs, sums, at = splits.reports, splits.sums, 0
    for j in range(len(centres) - 1, -1, -1):
        end, at = cuts[j, at], links[j, at]
        start = cuts[j - 1, at] if j else 0
        centre = _at(xs, slot, extra, (start + end - 1) // 2 if end > start else 0)
        if splits.squared and end > start:
            origin = xs[(len(xs) - 2) // 2]
            total = sums[0, end - (end > slot)] - sums[0, start - (start > slot)]
            centre = origin + (total + (extra - origin) * (start <= slot < end)) / (end - start)
            centre = min(max(centre, _at(xs, slot, extra, start)), _at(xs, slot, extra, end - 1))
        centres[j], sizes[j] = centre, end - start


@portable
def beyond_doubt(splits: Splits, total: float) -> float:
    return total * SURELY + tie_width(0.0, splits.figures[NOISE], len(splits.heads))


@portable
def _hopeful_cuts(splits: Splits, ceiling: float) -> tuple[Ints, Floats, Ints]:
    """In row j, the cuts after j + 1 runs at which the others can pay so little, and what they pay.

    Also how many there are in each row.
    """
    heads, tails = splits.heads, splits.tails
    rows, n = tails.shape
    cuts, totals, counts = (
        np.empty((rows, n), np.intp),
        np.empty((rows, n)),
        np.empty(rows, np.intp),
    )
    for j in range(rows):
        count = 0
        for cut in range(n):
            total = heads[j, cut] + tails[rows - 1 - j, n - 1 - cut]
            if total <= ceiling:
                cuts[j, count], totals[j, count] = cut, total
                count += 1
        counts[j] = count
    return cuts, totals, counts


@portable
def centres_with(splits: Splits, tries: Floats) -> Floats:
    """For each try, the k centres."""
    squared, xs, sums, _, _, best, figures = splits
    k, m = best.shape[1], len(xs) - 1
    # A split that wins costs the others no more than their best one with the try added to it.
    ceilings, highest = np.empty(len(tries)), 0.0
    for index in range(len(tries)):
        ceiling, extra = figures[ALONE], tries[index, 0]
        for j in range(k):
            away = abs(extra - best[0, j])
            ceiling = min(ceiling, figures[LEAST] + (away * away if squared else away))
        # Among very few, the try's own rounding counts in a tie.
        blur = _noise(xs, 0, extra, m + 1, squared) + _noise(xs, m, extra, m + 1, squared)
        ceilings[index] = beyond_doubt(splits, ceiling) + tie_width(0.0, blur, k)
        highest = max(highest, ceilings[index])
    hopeful, totals, listed = _hopeful_cuts(splits, highest)
    cuts, links = np.empty((k, m + 2), np.intp), np.empty((k, m + 2), np.intp)
    centres, sizes, heads = np.empty((len(tries), k)), np.empty(k), np.empty((k, m + 2))
    cuts[k - 1, 0], counts = m + 1, np.ones(k, np.intp)
    for index in range(len(tries)):
        extra = tries[index, 0]
        slot = np.searchsorted(xs[:m], extra)
        for j in range(k - 1):
            count = 0
            for at in range(listed[j]):
                # A cut at the try's own place may stand before it or after it.
                if totals[j, at] <= ceilings[index] and hopeful[j, at] <= slot:
                    cuts[j, count], count = hopeful[j, at], count + 1
                if totals[j, at] <= ceilings[index] and hopeful[j, at] >= slot:
                    cuts[j, count], count = hopeful[j, at] + 1, count + 1
            counts[j] = count
        offset, noise = extra - xs[(m - 1) // 2], _noise(xs, slot, extra, m + 1, squared)
        _add_runs(sums, squared, slot, offset, noise, cuts, counts, heads, links)
        _trace(splits, slot, extra, cuts, links, centres[index], sizes)
    return centres


@portable
def contenders(splits: Splits) -> tuple[Ints, Floats]:
    """The runs that a report might join, as rows of start and end, and the others' least totals."""
    squared, xs, sums, heads, tails, best, figures = splits
    k, m, centres = len(heads), len(xs) - 1, best[0]
    # A report that joins an inner run lies among the others, so its cost is bounded.
    reach = max(centres[0] - xs[0], xs[m - 1] - centres[k - 1])
    for j in range(1, k):
        reach = max(reach, (centres[j] - centres[j - 1]) / 2)
    outer = beyond_doubt(splits, figures[ALONE])
    inner = min(outer, beyond_doubt(splits, figures[LEAST] + (reach * reach if squared else reach)))
    cuts, _, counts = _hopeful_cuts(splits, inner)
    room = 2 * m
    for j in range(1, k - 1):
        room += counts[j - 1] * counts[j]
    runs, totals, count = np.empty((room, 2), np.intp), np.empty(room), 0
    for j in range(k):
        is_inner = 0 < j < k - 1
        for first in range(counts[j - 1] if is_inner else m if j else 1):
            start = cuts[j - 1, first] if is_inner else first
            for last in range(counts[j] if is_inner else 1 if j else m):
                end = cuts[j, last] if is_inner else m - last
                # A cut between equal reports never beats one beside them.
                if start >= end or (start and xs[start - 1] == xs[start]):
                    continue
                total = _run_cost(sums, squared, m, 0.0, start, end)
                total += (heads[j - 1, start] if j else 0.0) + (
                    tails[k - 2 - j, m - end] if j < k - 1 else 0.0
                )
                if total <= (inner if is_inner else outer) and (end == m or xs[end - 1] < xs[end]):
                    runs[count, 0], runs[count, 1], totals[count] = start, end, total
                    count += 1
    return runs[:count], totals[:count]


@portable
def median_reports(splits: Splits, home: float, low: float, high: float, scale: float) -> Floats:
    """For the k-median, a complete list of reports."""
    xs, figures, (runs, totals) = splits.reports, splits.figures, contenders(splits)
    # The least total if the report stood on each of the others'.
    m, envelope = len(xs) - 1, np.full(len(xs) - 1, figures[ALONE])
    for row in range(len(runs)):
        for middle in ((runs[row, 0] + runs[row, 1] - 1) // 2, (runs[row, 0] + runs[row, 1]) // 2):
            envelope[middle] = min(envelope[middle], totals[row])
    for at in range(1, m):
        envelope[at] = min(envelope[at], envelope[at - 1] + (xs[at] - xs[at - 1]))
    for at in range(m - 2, -1, -1):
        envelope[at] = min(envelope[at], envelope[at + 1] + (xs[at + 1] - xs[at]))
    curves, count = np.empty((len(runs) + 1, 4)), 0
    for row in range(len(runs)):
        lower, upper = (runs[row, 0] + runs[row, 1] - 1) // 2, (runs[row, 0] + runs[row, 1]) // 2
        peak = (envelope[lower] + envelope[upper] + (xs[upper] - xs[lower])) / 2
        if totals[row] <= beyond_doubt(splits, peak):
            curves[count, COST], curves[count, LOW] = totals[row], xs[lower]
            curves[count, HIGH] = xs[upper]
            curves[count, BEND] = xs[upper - 1] if upper > runs[row, 0] else -math.inf
            count += 1
    # The report may also get a facility of its own.
    curves[count, COST], curves[count, LOW] = figures[ALONE], -math.inf
    curves[count, HIGH], curves[count, BEND] = math.inf, -math.inf
    # The agent's own report is rounded too.
    noise = figures[NOISE] + 4 * ROUNDING * abs(home)
    return median_candidates(curves[: count + 1], noise, len(splits.heads), home, low, high, scale)
