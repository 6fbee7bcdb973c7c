"""Rules as they grow in a notebook: broadcasting tricks, recursion, generators and newer syntax."""

import itertools
import math
import operator
import statistics
from collections import OrderedDict, deque, namedtuple
from functools import cmp_to_key, reduce

import numpy as np

from mechanisms import Lottery

from .corpus import Line, known

Candidate = namedtuple("Candidate", "cost place")


@known("proven", 4)
class MedianByCounting(Line):
    def place(self, reports, predictions):
        x = reports.squeeze(-1)
        at_or_below = np.less_equal.outer(x, x).sum(0)
        return np.atleast_2d(np.where(2 * at_or_below >= x.size, x, np.inf).min())


@known("proven")
class StackedPhantoms(Line):
    trust: float = 0.4

    def place(self, reports, predictions):
        n = reports.shape[0]
        guess = np.median(predictions)
        pool = np.r_[reports[:, 0], np.full(math.floor(self.trust * n), guess)]
        return np.sort(pool)[(pool.size - 1) // 2].reshape(1, 1)


@known("proven")
class ColumnsOfPairs(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = np.sort(reports.flatten())
        i, j = np.triu_indices(len(x), k=1)
        weights = x[j] - x[i]
        if not weights.any():
            return np.tile(x[0], (2, 1))
        return Lottery(np.column_stack((x[i], x[j]))[:, :, np.newaxis], weights / weights.sum())


@known("refuted")
class EinsumMean(Line):
    def place(self, reports, predictions):
        weights = np.linspace(1, 2, len(reports))
        weights /= np.linalg.norm(weights, 1)
        return np.einsum("i,ij->j", weights, np.sort(reports, axis=0))[None]


@known("proven")
class NormsFromTheAnchor(Line):
    facilities = 2

    def place(self, reports, predictions):
        anchor = np.mean(predictions, axis=0, keepdims=True)
        far = np.linalg.norm(reports - anchor, axis=1)
        if (mass := far.sum()) == 0:
            return np.vstack([anchor, anchor])
        pairs = np.stack([np.broadcast_to(anchor, reports.shape), reports], axis=1)
        return Lottery(pairs, far / mass)


@known("refuted", 4)
class WindowedCluster(Line):
    def place(self, reports, predictions):
        windows = np.lib.stride_tricks.sliding_window_view(np.sort(reports[:, 0]), 3)
        tightest = windows[np.ptp(windows, axis=1).argmin()]
        return [[tightest[[0, -1]].mean()]]


@known("proven", 5)
class ShavedByADeque(Line):
    def place(self, reports, predictions):
        queue = deque(sorted(map(operator.itemgetter(0), reports)))
        while len(queue) > 2:
            queue.pop()
            queue.popleft()
        return [[queue[0]]]


@known("proven")
class MatchedSides(Line):
    def place(self, reports, predictions):
        low, *_, high = sorted(float(r) for (r,) in reports)
        guess = statistics.fmean(p for (p,) in predictions)
        match (guess < low, guess > high):
            case (True, _):
                return [[low]]
            case (_, True):
                return [[high]]
            case _:
                return [[guess]]


@known("refuted", 4)
class DynamicProgramme(Line):
    facilities = 2

    def place(self, reports, predictions):
        x, n = sorted(reports[:, 0]), len(reports)
        best = np.full((3, n + 1), np.inf)
        best[0, 0] = 0
        back = np.zeros((3, n + 1), dtype=int)
        for used, end in itertools.product((1, 2), range(1, n + 1)):
            for start in range(end):
                centre = x[(start + end - 1) // 2]
                cost = best[used - 1, start] + sum(abs(v - centre) for v in x[start:end])
                if cost < best[used, end]:
                    best[used, end], back[used, end] = cost, start
        cut = back[2, n]
        return [[x[(cut - 1) // 2]], [x[(cut + n - 1) // 2]]]


@known("proven")
class RecursiveDraws(Line):
    facilities = 2

    def draws(self, x, opened, chance):
        gaps = [min((abs(v - f) for f in opened), default=1.0) for v in x]
        if len(opened) == 2 or not any(gaps):
            yield (opened * 2)[:2], chance
            return
        for v, gap in zip(x, gaps, strict=True):
            if gap > 0:
                yield from self.draws(x, [*opened, v], chance * gap / sum(gaps))

    def place(self, reports, predictions):
        places, chances = zip(*self.draws(reports.T[0], [], 1.0), strict=True)
        return Lottery(np.array(places)[..., None], np.array(chances))


@known("proven")
class OrderedMass(Line):
    def place(self, reports, predictions):
        mass = OrderedDict()
        for point in sorted(reports.ravel().tolist()):
            mass[point] = mass.get(point, 0) + 1 / len(reports)
        return Lottery([[[point]] for point in mass], list(mass.values()))


@known("proven")
class BestCandidate(Line):
    def place(self, reports, predictions):
        options = [Candidate(np.abs(reports - r).sum(), r[0]) for r in reports]
        return [[reduce(min, options).place]]


@known("refuted")
class PulledToThePrediction(Line):
    def place(self, reports, predictions):
        guess, middle = np.median(predictions), np.median(reports)
        step = math.copysign(min(abs(guess - middle), np.ptp(reports) / 4), guess - middle)
        return [[middle + step]]


@known("proven", bounds=[0, 1])
class HistogramVote(Line):
    def place(self, reports, predictions):
        counts, _ = np.histogram(reports, bins=[0, 0.5, 1])
        return [[0.25 if counts[0] > counts[1] else 0.75]]


@known("refuted", 4)
class SplitAndAverage(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = np.sort(reports, axis=None)
        groups = np.split(x, [np.ediff1d(x).argmax() + 1])
        return np.array([[np.average(group)] for group in groups])


@known("proven")
class ComparedByHand(Line):
    def place(self, reports, predictions):
        agents = [{"id": at, "x": row[0]} for at, row in enumerate(reports)]
        agents.sort(key=cmp_to_key(lambda a, b: np.sign(a["x"] - b["x"]) or a["id"] - b["id"]))
        return [[agents[len(agents) // 2]["x"]]]


@known("proven")
class SelectedCase(Line):
    def place(self, reports, predictions):
        guess = 0.5 * (predictions.min(0) + predictions.max(0))
        ends = reports.min(0), reports.max(0)
        assert ends[0] <= ends[1], f"the ends {ends} are out of order"
        point = np.select([guess < ends[0], guess > ends[1]], ends, default=guess)
        outcomes = np.array([point, ends[0], np.mean(ends, axis=0), ends[1]])
        return Lottery(outcomes[:, None], np.array([0.6, 0.1, 0.2, 0.1]))


@known("refuted")
class MaskedMean(Line):
    def place(self, reports, predictions):
        x = reports[:, 0]
        spread = np.median(np.abs(x - np.median(x)))
        return [[np.mean(x, where=np.abs(x - np.median(x)) <= 2 * spread)]]


@known("refuted")
class QuartilesByStatistics(Line):
    def place(self, reports, predictions):
        low, _, high = statistics.quantiles(reports[:, 0].tolist(), n=4, method="inclusive")
        return [[(low + high) / 2]]


@known("proven")
class GroupedRuns(Line):
    def place(self, reports, predictions):
        runs = [(v, len(list(g))) for v, g in itertools.groupby(sorted(reports.flat))]
        totals = itertools.accumulate(count for _, count in runs)
        past = (v for (v, _), seen in zip(runs, totals, strict=True) if 2 * seen >= len(reports))
        return [[next(past)]]


@known("refuted")
class DeletedOutlier(Line):
    def place(self, reports, predictions):
        errors = np.abs(reports - predictions).ravel()
        kept = np.delete(reports, errors.argmax(), axis=0)
        return np.take_along_axis(kept, np.argsort(kept, axis=0, kind="stable"), axis=0)[:1]


@known("proven")
class UnionOfBreakpoints(Line):
    def place(self, reports, predictions):
        grid = np.union1d(reports, predictions.min())
        costs = np.abs(np.subtract.outer(grid, reports[:, 0])).sum(axis=-1)
        return [[grid[np.flatnonzero(costs == costs.min())[0]]]]


@known("proven")
class PaddedGaps(Line):
    def place(self, reports, predictions):
        x = np.sort(reports.reshape(-1))
        chances = np.diff(
            np.pad(np.arange(1, len(x)) ** 2 / len(x) ** 2, 1, constant_values=(0, 1))
        )
        return Lottery(np.expand_dims(np.flip(x), (1, 2)), chances)


@known("refuted")
class FittedLine(Line):
    def place(self, reports, predictions):
        x = np.sort(reports[:, 0])
        smooth = np.convolve(x, np.ones(2) / 2, mode="valid")
        return [[np.polyval([0.5, 0], smooth[0] + smooth[-1])]]
