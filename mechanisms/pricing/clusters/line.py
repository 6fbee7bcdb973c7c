"""Clustering rules on the line, where the true best response can be found.

The agent's report joins one run of the others' sorted reports, perhaps an empty one, and the rest
is clustered as well as it can be. Few runs can ever be that one: the contenders.
"""

from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import Lazy
from mechanisms.pricing.breakpoints import around, median_candidates, tie_width
from mechanisms.pricing.shape import Shape
from mechanisms.pricing.trackers import splits
from mechanisms.pricing.trackers.line_k_median import track_two_median
from mechanisms.pricing.trackers.protocol import Tracker
from mechanisms.solvers import line
from mechanisms.solvers.weighted_line import weighted_k_medians
from mechanisms.what_if import CostCurve, Viewpoint

# From so many agents, a tracker repays being compiled.
TRACKED_FROM = 100
_median_candidates, _weighted_k_medians = Lazy(median_candidates), Lazy(weighted_k_medians)
_price_heads_and_tails, _centres_with = (
    Lazy(splits.price_heads_and_tails),
    Lazy(splits.centres_with),
)
_contenders, _median_reports = Lazy(splits.contenders), Lazy(splits.median_reports)


@dataclass(frozen=True)
class LineClusters(Shape):
    """The k-median of the reports, or their k-means if `squared`, for k ≥ 2."""

    k: int
    squared: bool

    shows_placements = True

    def _splits(self, view: Viewpoint) -> splits.Splits:
        if "splits" not in view.memo:
            ordered = np.append(np.sort(view.others[:, 0]), 0)
            view.memo["splits"] = known = splits.track_splits(ordered, self.k, self.squared)
            _price_heads_and_tails.after(view.n * self.k**2 / 20)(known)
        return view.memo["splits"]

    def curve(self, view: Viewpoint) -> CostCurve:
        if view.n == 1:
            return view.cost

        def costs(tries: Floats) -> Floats:
            centres = _centres_with.after(len(tries) * self.k)(self._splits(view), tries.copy())
            return view.cost(*centres.T[..., None])

        return costs

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker | None:
        if self.squared or len(reports) < max(TRACKED_FROM, self.k + 1):
            return None
        if self.k == 2:
            return track_two_median(reports)
        return splits.track_splits(np.sort(reports[:, 0]), self.k, squared=False)

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        if view.n <= self.k:
            # Everybody can have a facility of their own.
            return view.home[None]
        known, steps = self._splits(view), view.n * self.k / 10
        home, low, high = (float(point[0]) for point in (view.home, *view.bounds))
        if not self.squared:
            return _median_reports.after(steps)(known, home, low, high, float(scale))
        parabolas = _parabolas(known, *_contenders.after(steps)(known), low, high)
        return around(_mean_breakpoints(known, parabolas, home, low, high), home, scale)


@dataclass(frozen=True)
class LineBesideExisting(Shape):
    """The best k facilities to add to the `existing` ones, solved for each try in compiled code."""

    k: int
    existing: Floats

    def curve(self, view: Viewpoint) -> CostCurve:
        def costs(tries: Floats) -> Floats:
            solve, fixed = (
                _weighted_k_medians.after(len(tries) * view.n),
                np.sort(self.existing[:, 0]),
            )
            centres = solve(view.sorted_rows(tries), self.k, fixed)
            return np.minimum(view.cost(*centres[..., None]), view.cost(self.existing).min())

        return costs


@dataclass(frozen=True)
class LineSecondFacility(Shape):
    """The best facility to add to `first`. It serves a head or a tail of the sorted reports."""

    first: Floats

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        return lambda tries: view.cost(
            self.first, line.best_second(view.sorted_rows(tries), self.first[0])[:, None]
        )

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        if view.n == 1:
            return view.home[None]
        xs, first = np.sort(view.others[:, 0]), self.first[0]
        runs, m = line.Runs(xs[None]), len(xs)
        # A cut between equal reports never beats one beside them.
        cuts = np.flatnonzero(np.concatenate([[True], xs[1:] != xs[:-1], [True]]))
        # The heads by their ends, and then the tails by their starts.
        starts, ends = np.append(0 * cuts[1:], cuts[:-1]), np.append(cuts[1:], 0 * cuts[1:] + m)
        totals = line.second_facility_costs(runs, first)[0, np.append(cuts[1:] - 1, m + cuts[:-1])]
        lower, upper = (starts + ends - 1) // 2, (starts + ends) // 2
        bends = np.where(upper > starts, xs[upper - 1], -np.inf)
        curves = np.column_stack([totals, xs[lower], xs[upper], bends])
        # Only those can win that some report brings below the others' best placement.
        least, centre = curves[totals.argmin(), :2]
        farthest = np.maximum(np.abs(xs[lower] - centre), np.abs(xs[upper] - centre))
        hopeful = totals <= (least + farthest) * splits.SURELY + tie_width(0, runs.noise[0, 0], 2)
        alone = [np.abs(xs - first).sum(), -np.inf, np.inf, -np.inf]
        curves = np.vstack([curves[hopeful], [least, first, first, first], alone])
        home, low, high = (float(point[0]) for point in (view.home, *view.bounds))
        # The agent's own report is rounded too.
        noise = float(runs.noise[0, 0] + view.space.resolution(view.home[None])[0])
        listed = _median_candidates.after(1 + len(curves) ** 2 // 64)
        return listed(curves, noise, 2, home, low, high, scale)


def _parabolas(known: splits.Splits, runs: Ints, totals: Floats, low: float, high: float) -> Floats:
    """For k-means, three rows: the totals, weights and means in total + weight · (r − mean)²."""
    xs, (starts, ends), (least, alone, _) = known.reports[:-1], runs.T, known.figures
    means = xs[(len(xs) - 1) // 2] + (known.sums[0, ends] - known.sums[0, starts]) / (ends - starts)
    means, weights = np.clip(means, xs[starts], xs[ends - 1]), 1 - 1 / (ends - starts + 1)
    # Each is held against the nearest cluster of the others' best placement.
    centres, sizes = known.best[:, np.abs(means[:, None] - known.best[0]).argmin(axis=1)]
    rivals, fences = 1 - 1 / (sizes + 1), np.concatenate([[low], xs, [high]])
    with np.errstate(divide="ignore", invalid="ignore"):
        vertex = means + rivals * (centres - means) / (rivals - weights)
    left, right = fences[starts], fences[ends + 1]
    places = np.array([left, right, np.fmin(np.fmax(vertex, left), right)])
    ceilings = splits.beyond_doubt(known, least + rivals * (places - centres) ** 2)
    hopeful = (totals + weights * (places - means) ** 2 <= ceilings).any(axis=0)
    return np.hstack([[[alone], [0], [xs[0]]], np.array([totals, weights, means])[:, hopeful]])


def _mean_breakpoints(
    known: splits.Splits, parabolas: Floats, home: float, low: float, high: float
) -> Floats:
    """Follow the lowest parabola from `low` to `high`, and note where it changes hands."""
    (totals, weights, means), noise, k = parabolas, known.figures[splits.NOISE], len(known.heads)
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
            width = tie_width(total + weight * (end - mean) ** 2, noise, k)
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
