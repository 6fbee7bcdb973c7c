"""Everyday drafts of rules with and without predictions, in NumPy and in plain Python."""

import itertools
import math
import statistics
from bisect import bisect_right
from dataclasses import dataclass
from functools import reduce

import numpy as np
from pydantic import Field

from mechanisms import MECHANISMS, Lottery

from .corpus import Line, known


def distance(x, facilities):
    return min(abs(x - f) for f in facilities)


def mixture(*weighted):
    placements = np.concatenate([lottery.placements for _, lottery in weighted])
    chances = np.concatenate([weight * lottery.probabilities for weight, lottery in weighted])
    return Lottery(placements, chances)


def two_median(points):
    points = sorted(points)
    best, centres = float("inf"), None
    for cut in range(1, len(points)):
        pair = statistics.median_low(points[:cut]), statistics.median_low(points[cut:])
        cost = sum(distance(x, pair) for x in points)
        if cost < best:
            best, centres = cost, pair
    return centres


@dataclass
class Profile:
    points: list

    def __post_init__(self):
        self.points = sorted(float(x) for x in self.points)

    @property
    def width(self):
        return self.points[-1] - self.points[0]


@known("proven")
class MixedLotteries(Line):
    gamma: float = Field(0.2, ge=0, le=0.5)

    def place(self, reports, predictions):
        low, high = reports.min(0), reports.max(0)
        spread = Lottery([[low], [high], [(low + high) / 2]], [0.25, 0.25, 0.5])
        advised = Lottery.certain(np.minimum(np.maximum(predictions.mean(0), low), high))
        return mixture((2 * self.gamma, spread), (1 - 2 * self.gamma, advised))


@known("proven", 4)
class TrimmedAdvice(Line):
    trust: float = 0.6

    def place(self, reports, predictions):
        n = reports.shape[0]
        k = int(np.floor((1 - self.trust) * n / 2))
        x = np.sort(reports.flatten())
        y = np.sort(predictions.flatten())[(n - 1) // 2]
        if y < x[k]:
            y = x[k]
        elif y > x[n - 1 - k]:
            y = x[n - 1 - k]
        return np.array([[y]], dtype=float)


@known("proven")
class AnchoredDraw(Line):
    facilities = 2

    def place(self, reports, predictions):
        first, _ = two_median(predictions[:, 0].tolist())
        d = np.abs(reports[:, 0] - first)
        if d.sum() == 0.0:
            return [[first], [first]]
        keep = d > 0
        return Lottery([[[first], [x]] for x in reports[keep, 0]], (d / d.sum())[keep].tolist())


@known("refuted")
class DrawWithAGuard(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = np.sort(reports[:, 0])
        d = x - x[0]
        if d.sum() < 1e-12:
            return [[x[0]], [x[0]]]
        return Lottery([[[x[0]], [y]] for y in x], d / d.sum())


@known("proven")
class DrawWithAFloor(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = np.sort(reports[:, 0])
        d = x - x[0] + 1e-9
        return Lottery([[[x[0]], [y]] for y in x], d / d.sum())


@known("proven")
class FromAProfile(Line):
    def place(self, reports, predictions):
        profile = Profile(list(reports[:, 0]))
        steps = np.array([0, 0.5, 1])
        return Lottery(
            (profile.points[0] + steps * profile.width).reshape(3, 1, 1), [0.25, 0.5, 0.25]
        )


@known("proven")
class MedianOrItsParent(MECHANISMS["bounding-box"]):
    spaces = ("line",)

    def place(self, reports, predictions):
        parent = super().place(reports, predictions)
        return Lottery([parent.placements[0], [self.space.median(reports)]], [2 / 3, 1 / 3])


@known("proven")
class WithAnotherRule(Line):
    def place(self, reports, predictions):
        dictator = MECHANISMS["random-dictator"](space=self.space)
        median = Lottery.certain(self.space.median(reports))
        return mixture((0.5, dictator.place(reports, predictions)), (0.5, median))


@known("refuted", 4)
class BetterOfTwo(Line):
    def place(self, reports, predictions):
        options = [predictions.mean(axis=0), reports.min(axis=0)]
        costs = [np.max(np.abs(reports - option)) for option in options]
        return [options[int(costs[1] < costs[0])]]


@known("proven")
class VoteBetweenPredictedEnds(Line):
    def place(self, reports, predictions):
        a, b = np.min(predictions), np.max(predictions)
        for_a = sum(1 for x in reports[:, 0] if abs(x - a) <= abs(x - b))
        return Lottery([[[a]], [[b]]], [for_a / len(reports), 1 - for_a / len(reports)])


@known("proven", 4)
class EqualQuantiles(Line):
    facilities = "k"
    k: int = 3

    def place(self, reports, predictions):
        order = np.argsort(reports[:, 0], kind="stable")
        ranks = np.round(np.linspace(0, len(reports) - 1, self.k)).astype(int)
        return reports[order[ranks]]


@known("refuted")
class Tolerant(Line):
    facilities = 2

    def place(self, reports, predictions):
        low, high = min(reports[:, 0]), max(reports[:, 0])
        return [[low], [low if math.isclose(low, high, abs_tol=1e-6) else high]]


@known("proven")
class Printing(Line):
    verbose: bool = False

    def place(self, reports, predictions):
        middle = np.take(np.sort(reports, axis=0), len(reports) // 2, axis=0)
        if self.verbose:
            print(f"placing at {middle[0]:.3f}")
        return middle[np.newaxis, :]


@known("refuted")
class WeightedByAgreement(Line):
    def place(self, reports, predictions):
        agrees = (reports == predictions).all(axis=1)
        copies = np.repeat(reports, np.where(agrees, 3, 1), axis=0)
        return [np.sort(copies, axis=0)[(len(copies) - 1) // 2]]


@known("proven", 4)
class GeometricRanks(Line):
    def place(self, reports, predictions):
        x = np.flip(np.sort(reports, axis=0), axis=0)
        weights = np.exp(-np.arange(len(x)) / 2)
        return Lottery(x[:, None], weights / weights.sum())


@known("refuted")
class ChanceByPosition(Line):
    def place(self, reports, predictions):
        low, middle, high = sorted(reports[:, 0])
        p = (middle - low) / (high - low) if high > low else 0.5
        return Lottery([[[low]], [[middle]]], [p, 1 - p])


@known("proven", 3, [0, 1])
class FirstPastTheShare(Line):
    def place(self, reports, predictions):
        x, n = sorted(r for (r,) in reports.tolist()), len(reports)
        candidates = sorted(x + [i / n for i in range(1, n)])
        return [[next(y for y in candidates if bisect_right(x, y) / n >= 1 - y)]]


@known("proven")
class FoldedMedians(Line):
    def place(self, reports, predictions):
        rows = [[*row] for row in reports]
        return [reduce(lambda a, b: [statistics.median([a[0], b[0], 0])], rows)]


@known("refuted", 4)
class BruteForceCentres(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = np.unique(reports)
        spots = np.unique((x[:, None] + x[None, :]) / 2)
        pairs = np.array(list(itertools.product(spots, repeat=2)))
        worst = np.abs(pairs[:, :, None] - x).min(axis=1).max(axis=1)
        return pairs[worst.argmin()][:, None]


@known("proven", 4)
class RunningTotals(Line):
    def place(self, reports, predictions):
        x = np.sort(np.squeeze(reports, 1))
        below = np.concatenate(([0.0], np.cumsum(x)[:-1]))
        ranks = np.arange(x.size)
        costs = (ranks * x - below) + (x.sum() - below - (x.size - ranks) * x)
        return x[np.where(costs == costs.min())[0][0], None, None]


@known("proven", 3, [0, 1])
class ShrunkBounds(Line):
    margin: float = 0.1

    def place(self, reports, predictions):
        width = self.space.high - self.space.low
        low, high = self.space.low + self.margin * width, self.space.high - self.margin * width
        return np.clip(np.median(reports, axis=0), low, high).reshape(1, -1)


@known("refuted")
class GradientSteps(Line):
    def place(self, reports, predictions):
        y = predictions.mean(axis=0).copy()
        for _ in range(3):
            y -= 0.5 * (y - reports).mean(axis=0)
        return [y]


@known("proven")
class SerialChoice(Line):
    facilities = 2

    def place(self, reports, predictions):
        outcomes = []
        for order in itertools.permutations(range(len(reports))):
            opened = []
            for i in order:
                if len(opened) < 2 and reports[i, 0] not in opened:
                    opened.append(reports[i, 0])
            outcomes.append([[f] for f in (opened * 2)[:2]])
        return Lottery(outcomes, [1 / math.factorial(len(reports))] * len(outcomes))


@known("proven", 4)
class AdviceAsADict(Line):
    def estimate(self, predictions):
        return {"centre": np.median(predictions), "spread": np.ptp(predictions)}

    def place(self, reports, predictions):
        advice = self.advice(predictions)
        phantoms = advice["centre"] + advice["spread"] * np.array([-0.5, 0, 0.5])
        return [[np.median(np.hstack([reports[:, 0], phantoms]))]]


@known("refuted")
class OwnHalfCounts(Line):
    def place(self, reports, predictions):
        x = reports[..., 0]
        middle = (x.min() + x.max()) / 2
        left, right = np.sum(x < middle), np.sum(x > middle)
        return [[{-1: x.max(), 0: middle, 1: x.min()}[int(np.sign(left - right))]]]


@known("proven")
class WithTheSpace(Line):
    facilities = 2

    def place(self, reports, predictions):
        centres = self.space.k_median(predictions, 2).centres
        return np.clip(centres, reports.min(axis=0), reports.max(axis=0))


@known("proven")
class TupleOfOutcomes(Line):
    def place(self, reports, predictions):
        def outcomes():
            for i, x in enumerate(sorted(map(tuple, reports)), start=1):
                yield [x], 2 * i / (len(reports) * (len(reports) + 1))

        return Lottery(*map(list, zip(*outcomes(), strict=True)))


@known("refuted")
class RootMeanSquare(Line):
    def place(self, reports, predictions):
        away = np.sqrt(((reports - predictions.mean(axis=0)) ** 2).sum(axis=1))
        return [reports[np.argsort(away)[:2]].mean(axis=0)]


@known("proven")
class ValidatedMedian(Line):
    def place(self, reports, predictions):
        reports = np.atleast_2d(np.asarray(reports, float))
        n, d = reports.shape
        if n == 0 or d != 1:
            raise ValueError(f"{type(self).__name__} needs points on a line")
        return np.asarray([np.quantile(reports, 0.5, axis=0, method="lower")])


@known("refuted", 3, [0, 1])
class SoftmaxOfCosts(Line):
    def place(self, reports, predictions):
        grid = np.linspace(0, 1, 3)
        weights = np.exp(-np.abs(reports - grid).sum(axis=0))
        return Lottery(grid.reshape(-1, 1, 1), weights / weights.sum())
