"""Rules in the manner of exercises: short, and each built on one library call."""

import bisect
import heapq
import itertools
import math
import statistics
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mechanisms import Lottery

from .corpus import Line, known


@dataclass(order=True, slots=True)
class Ballot:
    peak: float
    weight: float = 1.0


@known("proven")
class SlottedBallots(Line):
    def place(self, reports, predictions):
        ballots = sorted([*(Ballot(r.item()) for r in reports), Ballot(predictions.mean(), 1.5)])
        half, seen = sum(b.weight for b in ballots) / 2, 0
        for ballot in ballots:
            if (seen := seen + ballot.weight) >= half:
                break
        return [[ballot.peak]]


@known("proven")
class MatrixOfOutcomes(Line):
    def place(self, reports, predictions):
        ends = np.array([np.amin(reports), np.amax(reports)])
        mixes = np.array([[1, 0], [0.5, 0.5], [0, 1]])
        return Lottery((mixes @ ends).reshape(3, 1, 1), np.array([1, 2, 1]) / 4)


@known("refuted")
class TooMuchMiddle(Line):
    def place(self, reports, predictions):
        spots = np.linspace(reports.min(), reports.max(), 3)
        return Lottery(spots[:, None, None], [0.24, 0.52, 0.24])


@known("proven")
class MeshOfSites(Line):
    facilities = 2

    def place(self, reports, predictions):
        a, b = np.meshgrid(reports[:, 0], reports[:, 0], indexing="ij")
        weights = np.triu(np.abs(a - b)).ravel()
        if np.count_nonzero(weights) == 0:
            return reports[:2]
        pairs = np.dstack([a, b]).reshape(-1, 2, 1)
        return Lottery(pairs[weights > 0], weights[weights > 0] / np.sum(weights))


@known("proven", 4)
class PoppedFromAHeap(Line):
    def place(self, reports, predictions):
        heap = [(-x, at) for at, x in enumerate(reports[:, 0].tolist())]
        heapq.heapify(heap)
        for _ in range(len(heap) // 3):
            heapq.heappop(heap)
        return [[-heap[0][0]]]


@known("refuted")
class NearerNeighbour(Line):
    def place(self, reports, predictions):
        x, guess = sorted(reports[:, 0]), statistics.median(predictions[:, 0])
        at = bisect.bisect(x, guess)
        return [[min(x[max(at - 1, 0) : at + 1], key=lambda v: -abs(v - guess))]]


@known("proven")
class AllPermutations(Line):
    facilities = 2

    def place(self, reports, predictions):
        tally = Counter()
        for order in itertools.permutations(reports[:, 0]):
            second = next((v for v in order if v != order[0]), order[0])
            tally[order[0], second] += Fraction(1, math.factorial(len(order)))
        return Lottery([[[a], [b]] for a, b in tally], [float(p) for p in tally.values()])


@known("refuted")
class RunningBlend(Line):
    def place(self, reports, predictions):
        x = np.sort(reports, axis=0)
        means = np.cumsum(x, axis=0) / np.arange(1, len(x) + 1)[:, None]
        return np.maximum.accumulate(means)[-2:-1]


@known("proven")
class PiecewiseClamp(Line):
    def place(self, reports, predictions):
        low, high = np.percentile(reports, [0, 100])
        guess = np.quantile(predictions, 0.5, method="lower", keepdims=True)[0]
        return [np.piecewise(guess, [guess < low, guess > high], [low, high, lambda g: g])]


@known("proven")
class RolledGaps(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = np.array(sorted(reports.tolist()))
        return np.roll(x, 1, axis=0)[:2][::-1]


@known("refuted")
class CentreOnAGrid(Line):
    def place(self, reports, predictions):
        grid = np.arange(0, 1.01, 0.5)
        worst = np.max(np.abs(grid[:, None] - reports.T), axis=1)
        return [[grid[np.argmin(worst)]]]


@known("proven")
class AppliedByColumn(Line):
    def place(self, reports, predictions):
        return [np.apply_along_axis(statistics.median_high, 0, reports)]


@known("refuted")
class BincountedClusters(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = reports[:, 0]
        labels = (x > np.mean(predictions)).astype(int)
        sizes = np.bincount(labels, minlength=2)
        sums = np.bincount(labels, weights=x, minlength=2)
        return (sums / np.maximum(sizes, 1))[:, None]


@known("proven")
class InsertedAdvice(Line):
    def place(self, reports, predictions):
        x = np.sort(reports[:, 0])
        guess = predictions[:, 0].sum() / predictions.size
        merged = np.insert(x, x.searchsorted(guess), [guess, guess])
        return merged[len(merged) // 2, None, None]


@known("refuted")
class WideOrNarrow(Line):
    def place(self, reports, predictions):
        x = np.sort(reports[:, 0])
        skew = np.dot([1, -2, 1], x)
        return [[x[2] if skew > 0 else x[0]]]


@known("proven")
class ProjectedAndMixed(Line):
    gamma: float = 0.15

    def place(self, reports, predictions):
        lo, hi = float(np.min(reports)), float(np.max(reports))
        advice = sorted((lo, float(np.ptp(predictions) / 2 + np.min(predictions)), hi))[1]
        odds = {"advice": 1 - 2 * self.gamma, "middle": self.gamma}
        odds |= dict.fromkeys(["left", "right"], self.gamma / 2)
        spots = {"advice": advice, "middle": (lo + hi) / 2, "left": lo, "right": hi}
        return Lottery([[[spots[key]]] for key in odds], list(odds.values()))


@known("proven")
class MaskedAssignment(Line):
    def place(self, reports, predictions):
        x, guess = reports[:, 0].copy(), np.median(predictions)
        x[x > guess] = guess
        return [[np.nanmax(x)]]


@known("refuted")
class HarmonicRanks(Line):
    def place(self, reports, predictions):
        ranks = np.argsort(np.argsort(reports[:, 0], kind="stable"))
        return [[np.average(reports[:, 0], weights=1 / (1 + ranks))]]


@known("proven")
class DistinctInASet(Line):
    def place(self, reports, predictions):
        places = {tuple(row) for row in reports}
        return [max(places)]


@known("refuted", 4)
class PairedOff(Line):
    def place(self, reports, predictions):
        level = list(np.sort(reports, axis=0))
        while len(level) > 1:
            level = [np.add(a, b) * 0.5 for a, b in zip(level[::2], level[1::2], strict=True)]
        return level
