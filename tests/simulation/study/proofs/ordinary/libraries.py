"""Rules that lean on the standard library, NumPy and SciPy."""

import bisect
import functools
import itertools
import math
import operator
import statistics
from collections import Counter, defaultdict, deque
from fractions import Fraction

import numpy as np
from scipy import special, stats
from scipy.spatial.distance import cdist

from mechanisms import Lottery

from .corpus import Line, known


@known("proven", 4)
class LowMedian(Line):
    def place(self, reports, predictions):
        return [[statistics.median_low(reports[:, 0])]]


@known("refuted")
class StatisticsMean(Line):
    def place(self, reports, predictions):
        return [[statistics.mean(float(x) for x in reports[:, 0])]]


@known("proven")
class MeanPredictionAsPhantoms(Line):
    def place(self, reports, predictions):
        guess = statistics.fmean(predictions.ravel())
        return [[statistics.median([*reports.ravel().tolist(), guess, guess])]]


@known("refuted", 4)
class BestPair(Line):
    facilities = 2

    def place(self, reports, predictions):
        xs = sorted(reports[:, 0])
        best = min(
            itertools.combinations(xs, 2),
            key=lambda pair: sum(min(abs(x - f) for f in pair) for x in xs),
        )
        return [[f] for f in best]


@known("refuted", 4)
class WidestGap(Line):
    facilities = 2

    def place(self, reports, predictions):
        pairs = itertools.pairwise(sorted(map(float, reports.flat)))
        left, right = max(pairs, key=lambda pair: pair[1] - pair[0])
        return [[left], [right]]


@known("proven")
class FirstRightOfPrediction(Line):
    def place(self, reports, predictions):
        xs = sorted(float(r[0]) for r in reports)
        guess = float(np.median(predictions))
        at = bisect.bisect_left(xs, guess)
        if at == 0:
            return [[xs[0]]]
        return [[xs[-1] if at == len(xs) else guess]]


@known("proven", bounds=[0, 1])
class InsertedPhantoms(Line):
    def place(self, reports, predictions):
        points = [0.25, 0.75]
        for (x,) in reports:
            bisect.insort(points, x)
        return [[points[len(points) // 2]]]


@known("refuted")
class ExactSumMean(Line):
    def place(self, reports, predictions):
        return [[math.fsum(reports[:, 0]) / len(reports)]]


@known("proven")
class CheapestReport(Line):
    def place(self, reports, predictions):
        best, least = None, math.inf
        for y in sorted(reports[:, 0]):
            cost = sum(math.fabs(x - y) for x in reports[:, 0])
            if cost < least:
                best, least = y, cost
        return [[best]]


@known("proven")
class MaxOfMins(Line):
    def place(self, reports, predictions):
        pairs = itertools.combinations(map(operator.itemgetter(0), reports), 2)
        return [[functools.reduce(max, (min(pair) for pair in pairs))]]


@known("proven")
class CountedDictator(Line):
    def place(self, reports, predictions):
        counts = Counter(reports[:, 0].tolist())
        return Lottery([[[x]] for x in counts], [c / len(reports) for c in counts.values()])


@known("proven")
class MergedEnds(Line):
    def place(self, reports, predictions):
        low, high = float(reports.min()), float(reports.max())
        chances = defaultdict(float)
        chances[low] += 0.25
        chances[high] += 0.25
        chances[(low + high) / 2] += 0.5
        return Lottery([[[x]] for x in chances], list(chances.values()))


@known("proven", 5)
class PeeledEnds(Line):
    def place(self, reports, predictions):
        queue = deque(sorted(reports.flatten()))
        while len(queue) > 2:
            queue.pop()
            queue.popleft()
        return [[queue[0]]]


@known("proven")
class RanksInFractions(Line):
    def place(self, reports, predictions):
        xs, n = sorted(reports[:, 0]), len(reports)
        chances = [Fraction(math.comb(n - 1, i), 2 ** (n - 1)) for i in range(n)]
        return Lottery([[[x]] for x in xs], [float(p) for p in chances])


@known("refuted")
class ThirdOfTheWay(Line):
    def place(self, reports, predictions):
        xs = [Fraction(x) for x in reports[:, 0]]
        return [[float(min(xs) + Fraction(1, 3) * (max(xs) - min(xs)))]]


@known("refuted")
class MedianOfDistinct(Line):
    def place(self, reports, predictions):
        distinct = sorted(set(reports[:, 0]))
        return [[statistics.median(distinct)]]


@known("proven")
class ProportionalInLoops(Line):
    facilities = 2

    def place(self, reports, predictions):
        n = len(reports)
        places, chances = np.zeros((n * n, 2, 1)), np.zeros(n * n)
        for i in range(n):
            total = np.abs(reports - reports[i]).sum()
            for j in range(n):
                places[i * n + j] = reports[i], reports[j]
                if total > 0:
                    chances[i * n + j] = abs(reports[i, 0] - reports[j, 0]) / total / n
                else:
                    chances[i * n + j] = 1 / n**2
        return Lottery(places, chances)


@known("proven", 5)
class LowerQuartiles(Line):
    facilities = 2

    def place(self, reports, predictions):
        return np.percentile(reports, [25, 75], axis=0, method="lower")


@known("refuted", 4)
class InterpolatedPercentile(Line):
    def place(self, reports, predictions):
        return [[np.percentile(reports[:, 0], 40)]]


@known("proven", 4)
class UniqueCounts(Line):
    def place(self, reports, predictions):
        values, counts = np.unique(reports[:, 0], return_counts=True)
        return [[values[np.searchsorted(np.cumsum(counts), len(reports) / 2)]]]


@known("proven")
class WeightedMedian(Line):
    def place(self, reports, predictions):
        x, weights = reports[:, 0].astype(float), np.linspace(1, 2, len(reports))
        order = np.argsort(x)
        mass = np.cumsum(weights[order])
        return [[x[order][np.argmax(mass >= mass[-1] / 2)]]]


@known("refuted")
class NearestToPrediction(Line):
    def place(self, reports, predictions):
        guess = predictions.mean(axis=0)
        return [reports[np.argmin(np.linalg.norm(reports - guess, axis=1))]]


@known("proven", bounds=[0, 1])
class MajorityOfSides(Line):
    def place(self, reports, predictions):
        votes = np.where(np.abs(reports - 0.2) <= np.abs(reports - 0.9), 1, -1)
        return np.full((1, 1), 0.2 if np.sign(votes.sum()) >= 0 else 0.9)


@known("refuted", 5)
class ScipyTrimmed(Line):
    def place(self, reports, predictions):
        return [stats.trim_mean(reports, 0.2)]


@known("proven")
class Medoid(Line):
    def place(self, reports, predictions):
        return [reports[cdist(reports, reports).sum(axis=1).argmin()]]


@known("proven")
class SoftRanks(Line):
    def place(self, reports, predictions):
        n = len(reports)
        chances = special.softmax(-np.abs(np.arange(n) - (n - 1) / 2))
        return Lottery(np.sort(reports, axis=0)[:, None, :], chances)


@known("proven")
class MiddleRank(Line):
    def place(self, reports, predictions):
        ranks = stats.rankdata(reports[:, 0], method="ordinal")
        return reports[ranks == (len(reports) + 1) // 2]


@known("proven")
class QuickSelect(Line):
    def place(self, reports, predictions):
        def select(xs, k):
            pivot = xs[0]
            less, more = [x for x in xs if x < pivot], [x for x in xs if x > pivot]
            if k < len(less):
                return select(less, k)
            if k >= len(xs) - len(more):
                return select(more, k - (len(xs) - len(more)))
            return pivot

        return np.array([[select(list(reports[:, 0]), len(reports) // 2)]], dtype=np.float64)


@known("proven")
class EndsUnlessClose(Line):
    facilities = 2

    def place(self, reports, predictions):
        if not np.isfinite(reports).all():
            raise ValueError("reports must be finite")
        low = reports.min()
        return np.vstack([low, low + np.ptp(reports)])


@known("refuted", bounds=[0, 1])
class RoundedMean(Line):
    def place(self, reports, predictions):
        return [[round(float(reports.mean()) * 4) / 4]]


@known("proven", bounds=[0, 1])
class MedianOnAGrid(Line):
    def place(self, reports, predictions):
        return [[math.floor(np.median(reports) * 4 + 0.5) / 4]]


@known("refuted")
class LeastSquares(Line):
    def place(self, reports, predictions):
        candidates = np.linspace(reports.min(), reports.max(), 5)
        costs = ((candidates[:, None] - reports[:, 0]) ** 2).sum(axis=1)
        return [[candidates[costs.argmin()]]]
