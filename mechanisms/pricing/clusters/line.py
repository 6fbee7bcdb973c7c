"""Clustering rules on the line, where the true best response can be found.

The agent's report joins one run of the others' sorted reports, perhaps an empty one, and the rest
is clustered as well as it can be. Few runs can ever be that one: the contenders.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import Lazy
from mechanisms.lotteries.lottery import chunks
from mechanisms.pricing.breakpoints import around, median_candidates, tie_width
from mechanisms.pricing.shape import Shape
from mechanisms.pricing.trackers.line_k_median import track_two_median
from mechanisms.pricing.trackers.protocol import Tracker
from mechanisms.solvers import line
from mechanisms.what_if import CostCurve, Viewpoint

# From so many agents, the 2-median's tracker repays being compiled.
TRACKED_FROM = 100
# A contender is dropped only if it loses by more than this share, which rounding cannot explain.
SURELY = 1 + 1e-9

_median_candidates = Lazy(median_candidates)


class Contenders(NamedTuple):
    """Runs `starts:ends` of the others, each with the others' least total if it is a cluster."""

    starts: Ints
    ends: Ints
    totals: Floats

    def kept(self, which: np.ndarray) -> "Contenders":
        return Contenders(*(column[which] for column in self))


@dataclass(frozen=True)
class LineClusters(Shape):
    """The k-median of the reports, or their k-means if `squared`, for k ≥ 2."""

    k: int
    squared: bool

    def curve(self, view: Viewpoint) -> CostCurve:
        return lambda tries: np.abs(
            line.best_centres(view.sorted_rows(tries), self.k, self.squared) - view.home
        ).min(axis=1)

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker | None:
        tracked = self.k == 2 and not self.squared and len(reports) >= TRACKED_FROM
        return track_two_median(reports) if tracked else None

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        if view.n <= self.k:
            # Everybody can have a facility of their own.
            return view.home[None]
        others = _Others(np.sort(view.others[:, 0]), self.k, self.squared)
        home, low, high = (float(point[0]) for point in (view.home, *view.bounds))
        if self.squared:
            return around(_mean_breakpoints(others, home, low, high), home, scale)
        curves = np.vstack([others.curves(), [others.alone, -np.inf, np.inf, -np.inf]])
        return _from_curves(curves, others.noise, self.k, view, scale)


@dataclass(frozen=True)
class LineSecondFacility(Shape):
    """The best facility to add to `first`. It serves a head or a tail of the sorted reports."""

    first: Floats

    def curve(self, view: Viewpoint) -> CostCurve:
        return lambda tries: view.cost(
            self.first, line.best_second(view.sorted_rows(tries), self.first[0])[:, None]
        )

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        if view.n == 1:
            return view.home[None]
        xs, first = np.sort(view.others[:, 0]), self.first[0]
        runs, m = line.Runs(xs[None]), len(xs)
        cuts, costs = _cuts(xs), line.second_facility_costs(runs, first)[0]
        # The heads by their ends, and then the tails by their starts.
        found = Contenders(
            np.append(0 * cuts[1:], cuts[:-1]),
            np.append(cuts[1:], 0 * cuts[1:] + m),
            costs[np.append(cuts[1:] - 1, m + cuts[:-1])],
        )
        curves = _curves(xs, found)
        best = curves[found.totals.argmin()]
        alone = [np.abs(xs - first).sum(), -np.inf, np.inf, -np.inf]
        hopeful = curves[_may_win(curves, best[0], best[1:2], runs.noise[0, 0])]
        curves = np.vstack([hopeful, [best[0], first, first, first], alone])
        return _from_curves(curves, runs.noise[0, 0], 2, view, scale)


def _from_curves(curves: Floats, noise: float, k: int, view: Viewpoint, scale: float) -> Floats:
    home, low, high = (float(point[0]) for point in (view.home, *view.bounds))
    # The agent's own report is rounded too.
    noise = float(noise + view.space.resolution(view.home[None])[0])
    steps = 1 + len(curves) ** 2 // 64
    return _median_candidates.after(steps)(curves, noise, k, home, low, high, scale)


def _cuts(xs: Floats) -> Ints:
    """Where a run may start or end. A cut between equal reports never beats one beside them."""
    return np.flatnonzero(np.concatenate([[True], xs[1:] != xs[:-1], [True]]))


def _curves(xs: Floats, found: Contenders) -> Floats:
    """A row for each contender, as `median_candidates` wants it."""
    starts, ends, totals = found
    upper = (starts + ends) // 2
    bends = np.where(upper > starts, xs[upper - 1], -np.inf)
    return np.column_stack([totals, xs[(starts + ends - 1) // 2], xs[upper], bends])


def _may_win(curves: Floats, least: float, centres: Floats, noise: float) -> np.ndarray:
    """Which curves can get below the others' best placement, whose total is `least`."""
    away = np.abs(curves[:, 1:3, None] - centres).min(axis=2)
    farthest = (away.sum(axis=1) + curves[:, 2] - curves[:, 1]) / 2
    return curves[:, 0] <= (least + farthest) * SURELY + tie_width(0, noise, len(centres) + 1)


class _Others:
    """The others' sorted reports `xs`, with the least cost of every head and tail in j runs."""

    def __init__(self, xs: Floats, k: int, squared: bool) -> None:
        self.xs, self.k, self.squared = xs, k, squared
        self.runs = line.Runs(xs[None], squared)
        heads, last_cuts = line.head_costs(self.runs, k - 1)
        tails, _ = line.head_costs(line.Runs(-xs[None, ::-1], squared), k - 1)
        # Entry j − 1 is for j runs.
        self.heads, self.tails = [row[0] for row in heads], [row[0, ::-1] for row in tails]
        self.noise = float(self.runs.noise[0, 0]) * (np.sqrt(len(xs)) if squared else 1)
        # The total if the agent gets a facility of its own.
        self.alone = float(self.heads[-1][-1])
        totals = self.heads[-1] + self.tails[0]
        edges = line.traced_edges(last_cuts, totals.argmin()[None], len(xs))
        self.least, self.sizes = float(totals.min()), np.diff(edges[0])
        self.centres = self.runs.centres(edges[:, :-1], edges[:, 1:])[0]

    def contenders(self) -> Iterator[Contenders]:
        """In batches, every run that passes a first rough test."""
        xs, k, cuts = self.xs, self.k, _cuts(self.xs)
        first, last = cuts[:1], cuts[-1:]
        yield self._priced(first, cuts[1:], self.tails[-1][cuts[1:]])
        yield self._priced(cuts[:-1], last, self.heads[-1][cuts[:-1]])
        if k == 2:
            return
        # A report that joins an inner run lies among the others, so its cost is bounded.
        places = np.sort(self.centres)
        reach = max(places[0] - xs[0], xs[-1] - places[-1], np.diff(places).max() / 2)
        bound = self._beyond_doubt(min(self.alone, self.least + reach ** (1 + self.squared)))
        edges = [
            cuts[(head + tail)[cuts] <= bound]
            for head, tail in zip(self.heads, self.tails[::-1], strict=True)
        ]
        for before in range(1, k - 1):
            for part in chunks(len(edges[before - 1]), len(edges[before])):
                starts, ends = edges[before - 1][part], edges[before]
                row, column = np.nonzero(starts[:, None] < ends)
                starts, ends = starts[row], ends[column]
                rest = self.heads[before - 1][starts] + self.tails[k - 2 - before][ends]
                yield self._priced(starts, ends, rest)

    def _beyond_doubt(self, total: float) -> float:
        return total * SURELY + tie_width(0, self.noise, self.k)

    def _priced(self, starts: Ints, ends: Ints, rest: Floats) -> Contenders:
        totals = rest + self.runs.costs(starts, ends)[0]
        found = Contenders(starts + 0 * ends, ends + 0 * starts, totals)
        return found.kept(totals <= self._beyond_doubt(self.alone))

    def curves(self) -> Floats:
        """For the k-median: the contenders' totals as the report moves."""
        batches = (_curves(self.xs, found) for found in self.contenders())
        return np.vstack(
            [rows[_may_win(rows, self.least, self.centres, self.noise)] for rows in batches]
        )

    def parabolas(self, low: float, high: float) -> Floats:
        """For k-means, three rows: the totals, weights and means in total + weight · (r − mean)²."""
        batches = [np.array([[self.alone], [0], [self.xs[0]]])]
        fences = np.concatenate([[low], self.xs, [high]])
        for starts, ends, totals in self.contenders():
            means = self.runs.centres(starts[None], ends[None])[0]
            weights = 1 - 1 / (ends - starts + 1)
            # Each is held against the nearest cluster of the others' best placement.
            nearest = np.abs(means[:, None] - self.centres).argmin(axis=1)
            centres, rivals = self.centres[nearest], 1 - 1 / (self.sizes[nearest] + 1)
            with np.errstate(divide="ignore", invalid="ignore"):
                vertex = means + rivals * (centres - means) / (rivals - weights)
            left, right = fences[starts], fences[ends + 1]
            places = np.array([left, right, np.fmin(np.fmax(vertex, left), right)])
            ceilings = self._beyond_doubt(self.least + rivals * (places - centres) ** 2)
            hopeful = (totals + weights * (places - means) ** 2 <= ceilings).any(axis=0)
            batches.append(np.array([totals, weights, means])[:, hopeful])
        return np.hstack(batches)


def _mean_breakpoints(others: _Others, home: float, low: float, high: float) -> Floats:
    """Follow the lowest parabola from `low` to `high`, and note where it changes hands."""
    totals, weights, means = others.parabolas(low, high)
    values = totals + weights * (low - means) ** 2
    winner, start, points = int(values.argmin()), low, [(low, 0.0), (high, 0.0)]
    while start < high:
        total, weight, mean = totals[winner], weights[winner], means[winner]
        # A rival's total less the winner's is a·t² − 2b·t + c, where t = r − mean.
        apart = means - mean
        a, b, c = weights - weight, weights * apart, totals - total + weights * apart**2
        quarter = weights * weight * apart**2 - a * (totals - total)
        steepness = np.sqrt(np.maximum(quarter, 0))
        with np.errstate(divide="ignore", invalid="ignore"):
            downwards = np.where(b > 0, c / (b + steepness), (b - steepness) / a)
            crossings = np.maximum(mean + downwards, start)
            # Each change of hands lowers the slope, so rounding cannot send this in circles.
            slopes = weights * (crossings - means) - weight * (crossings - mean)
            crossings[~((quarter > 0) & (slopes < 0))] = np.inf
            rival = int(crossings.argmin())
            end = min(float(crossings[rival]), high)
            width = tie_width(total + weight * (end - mean) ** 2, others.noise, others.k)
            # A rival that only touches the winner can still take the tie.
            touches = (mean + b / a)[np.abs(quarter) <= np.abs(a) * width]
        # The report that would put the winner's centre on home.
        ideal = mean + (home - mean) / (1 - weight)
        points += [(place, 0.0) for place in (ideal, *touches.tolist()) if start < place < end]
        if end < high:
            flattest = np.sqrt(abs(a[rival]) * width)
            points.append((end, width / max(steepness[rival], flattest)))
        winner, start = rival, end
    return np.array(sorted(points))
