"""Rules from the literature, and variations on them, as a paper's first draft would code them."""

import bisect
import heapq
import itertools
import math
import statistics
import warnings
from collections import OrderedDict, namedtuple
from functools import cache, cmp_to_key

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from mechanisms import Lottery

from .corpus import Line, known

Span = namedtuple("Span", "left right")


def flat(points):
    return np.asarray(points).reshape(-1).astype(np.float64)


def uniform(options):
    return Lottery(
        [np.reshape(each, (-1, 1)) for each in options], np.ones(len(options)) / len(options)
    )


@cache
def subsets(n, k):
    return list(itertools.combinations(range(n), k))


@known("proven")
class ThreeBranches(Line):
    def place(self, reports, predictions):
        x, guess = flat(reports), 0.5 * (flat(predictions).min() + flat(predictions).max())
        return np.array(
            [[np.select([guess < x.min(), guess > x.max()], [x.min(), x.max()], default=guess)]]
        )


@known("proven", 4)
class CoveringIntervals(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = sorted(flat(reports))

        def cover(length):
            starts = [x[0]]
            for point in x:
                if point > starts[-1] + length:
                    starts.append(point)
            return starts

        lengths = sorted({b - a for a, b in itertools.combinations(x, 2)} | {0.0})
        length = next(each for each in lengths if len(cover(each)) <= 2)
        starts = (cover(length) * 2)[:2]
        heads = [s + length * (i % 2) for i, s in enumerate(starts)]
        tails = [s + length * (1 - i % 2) for i, s in enumerate(starts)]
        return uniform([heads, tails])


@known("proven", 4)
class PairByDistance(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = np.sort(flat(reports))
        i, j = np.triu_indices(len(x), k=1)
        weights = x[j] - x[i]
        if not weights.any():
            return np.repeat(x[0], 2)[:, None]
        return Lottery(np.stack([x[i], x[j]], axis=1)[..., None], weights / weights.sum())


@known("proven", 4)
class TriplesByGaps(Line):
    facilities = 3

    def place(self, reports, predictions):
        x = np.sort(reports[:, 0])
        options = [x[list(chosen)] for chosen in subsets(len(x), 3)]
        weights = np.array([np.prod(np.diff(option)) for option in options])
        if weights.sum() == 0:
            return [[x[0]], [x[0]], [x[-1]]]
        return Lottery(np.array(options)[:, :, None], weights / weights.sum())


@known("proven")
class DoubledEnds(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = flat(reports)
        left, right = x.min(), x.max()
        middle = (left + right) / 2
        inner_left = x[x <= middle].max()
        inner_right = x[x >= middle].min()
        reach = max(inner_left - left, right - inner_right)
        options = [[left + share * reach, right - share * reach] for share in (0, 1, 0.5)]
        return Lottery(np.array(options)[:, :, None], [1 / 2, 1 / 6, 1 / 3])


@known("proven", 3, [0, 1])
class MovingPhantoms(Line):
    def place(self, reports, predictions):
        n = len(reports)
        phantoms = np.linspace(0, 1, n + 1).reshape(-1, 1)
        return np.median(np.vstack((reports, phantoms)), axis=0, keepdims=True)


@known("proven", 4, [0, 1])
class ShareOfVoters(Line):
    def place(self, reports, predictions):
        x = np.sort(reports.ravel())[::-1]
        return [[np.max(np.minimum(x, np.arange(1, x.size + 1) / x.size))]]


@known("proven", 4)
class InfinitePhantoms(Line):
    def place(self, reports, predictions):
        votes = np.pad(np.sort(flat(reports)), (2, 1), constant_values=(-np.inf, np.inf))
        return [[np.sort(votes)[len(votes) // 2]]]


@known("refuted", 3, [0, 1])
class Obnoxious(Line):
    def place(self, reports, predictions):
        totals = {end: np.abs(reports - end).sum() for end in (0.0, 1.0)}
        return [[max(totals, key=totals.__getitem__)]]


@known("proven", 3, [0, 1])
class RandomRank(Line):
    def place(self, reports, predictions):
        ranked = heapq.nlargest(len(reports), (r.item() for r in reports))
        return uniform(ranked)


@known("proven")
class MedianOfRandomPairAndAdvice(Line):
    def place(self, reports, predictions):
        advice = statistics.median(p[0] for p in predictions)
        pairs = itertools.permutations(reports[:, 0], 2)
        return uniform([sorted([a, b, advice])[1] for a, b in pairs])


@known("refuted", 4)
class Winsorised(Line):
    def place(self, reports, predictions):
        x = np.sort(reports, axis=None)
        x[0], x[-1] = x[1], x[-2]
        return np.array([x.mean()]).reshape(1, 1)


@known("refuted")
class HodgesLehmann(Line):
    def place(self, reports, predictions):
        x = reports[:, 0]
        means = (x[:, np.newaxis] + x) / 2
        return [[np.median(means[np.triu_indices_from(means)])]]


@known("refuted", 4)
class ShortestHalf(Line):
    def place(self, reports, predictions):
        x = np.sort(reports.T[0])
        windows = np.lib.stride_tricks.sliding_window_view(x, len(x) // 2 + 1)
        best = windows[np.argmin(windows[:, -1] - windows[:, 0])]
        return [[best[[0, -1]].mean()]]


@known("refuted", 4)
class SplitAtTheWidestGap(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = np.sort(flat(reports))
        parts = np.split(x, [np.ediff1d(x).argmax() + 1])
        return np.array([[np.median(part)] for part in parts])


@known("proven", 5)
class MediansOfHalves(Line):
    facilities = 2

    def place(self, reports, predictions):
        halves = np.array_split(np.sort(reports, axis=0), 2)
        return np.concatenate([half[[(len(half) - 1) // 2]] for half in halves])


@known("refuted", 4)
class TableOfCosts(Line):
    facilities = 2

    def place(self, reports, predictions):
        x, n = np.sort(flat(reports)), len(reports)
        cost = np.full((n + 1, 3), np.inf)
        back = np.zeros((n + 1, 3), dtype=int)
        cost[0, 0] = 0
        for j in (1, 2):
            for end in range(1, n + 1):
                for start in range(end):
                    trial = (
                        cost[start, j - 1] + np.abs(x[start:end] - np.median(x[start:end])).sum()
                    )
                    if trial < cost[end, j]:
                        cost[end, j], back[end, j] = trial, start
        cut = back[n, 2]
        return [[np.median(x[:cut])], [np.median(x[cut:])]]


@known("proven")
class FarthestFromTheLeftmost(Line):
    facilities = 2

    def place(self, reports, predictions):
        chosen = [reports[np.argmin(reports[:, 0])]]
        while len(chosen) < self.facilities:
            away = np.min([np.linalg.norm(reports - c, axis=-1) for c in chosen], axis=0)
            chosen.append(reports[int(np.argmax(away))])
        return np.stack(chosen)


@known("refuted")
class MostTrustworthy(Line):
    def place(self, reports, predictions):
        errors = [abs(r - p) for (r,), (p,) in zip(reports, predictions, strict=True)]
        return [reports[errors.index(min(errors))]]


@known("refuted")
class ShrunkToTheAdvice(Line):
    weight: float = 0.3

    def place(self, reports, predictions):
        both = np.column_stack([np.median(reports, axis=0), np.median(predictions, axis=0)])
        return np.einsum("ij,j->i", both, np.array([1 - self.weight, self.weight]))[None]


@known("proven", 5)
class QuartileFence(Line):
    def place(self, reports, predictions):
        low, _, high = statistics.quantiles(flat(reports), n=4, method="inclusive")
        return [[np.mean(predictions).clip(low, high)]]


@known("proven", 3)
class FromAFrame(Line):
    def place(self, reports, predictions):
        frame = pd.DataFrame({"report": reports[:, 0]})
        return [[frame["report"].median()]]


@known("refuted")
class ByAnOptimiser(Line):
    def place(self, reports, predictions):
        return [[minimize_scalar(lambda y: ((reports - y) ** 2).sum()).x]]


@known("proven")
class SweepOfTheSlope(Line):
    def place(self, reports, predictions):
        slope = -len(reports)
        for x in sorted(reports[:, 0], key=cmp_to_key(lambda a, b: np.sign(a - b))):
            slope += 2
            if slope >= 0:
                return [[x]]
        warnings.warn("no median", stacklevel=1)
        return reports[:1]


@known("proven")
class SpanAsATuple(Line):
    def place(self, reports, predictions):
        span = Span(*np.percentile(reports, [0, 100]))
        chances = OrderedDict(left=0.25, right=0.25)
        places = [getattr(span, side) for side in chances] + [sum(span) / 2]
        return Lottery(np.c_[places][:, None], [*chances.values(), 0.5])


@known("proven", 3, [0, 1])
class NearestSiteByBisection(Line):
    def place(self, reports, predictions):
        sites = [0.0, 0.3, 1.0]
        borders = [(a + b) / 2 for a, b in itertools.pairwise(sites)]
        votes = np.bincount([bisect.bisect(borders, x) for x in reports[:, 0]], minlength=3)
        return Lottery(np.reshape(sites, (3, 1, 1)), votes / votes.sum())


@known("refuted")
class SignedStep(Line):
    def place(self, reports, predictions):
        x = reports.squeeze()
        centre, spread = np.median(x), x.max() - x.min()
        return [[centre + math.copysign(spread / 4, x.mean() - centre)]]


@known("refuted")
class LeaveOneOut(Line):
    def place(self, reports, predictions):
        return uniform([np.delete(reports, i, axis=0).mean() for i in range(len(reports))])


@known("proven")
class SecondFromTheAdvice(Line):
    facilities = 2

    def place(self, reports, predictions):
        first = self.space.median(predictions)
        away = self.space.distances(first[None], reports)[0]
        total = away.sum()
        chances = np.divide(away, total, out=np.full_like(away, 1 / len(away)), where=total > 0)
        return Lottery(np.stack(np.broadcast_arrays(first, reports), axis=1), chances)


@known("refuted")
class SquaredChances(Line):
    facilities = 2

    def place(self, reports, predictions):
        x = np.sort(flat(reports))
        weights = np.square(x - x[0])
        if np.sum(weights) <= 0:
            return [[x[0]], [x[0]]]
        return Lottery([[[x[0]], [y]] for y in x], weights / np.sum(weights))


@known("refuted", 3, [0, 1])
class AdviceUnlessFar(Line):
    def place(self, reports, predictions):
        guess, own = float(np.median(predictions)), float(np.median(reports))
        match abs(guess - own) > 0.2, guess < own:
            case False, _:
                return [[guess]]
            case _:
                return [[own]]


@known("proven")
class BubbleSorted(Line):
    def place(self, reports, predictions):
        x = reports.copy()
        for _ in range(len(x)):
            for i in range(len(x) - 1):
                if x[i, 0] > x[i + 1, 0]:
                    x[[i, i + 1]] = x[[i + 1, i]]
        return x[len(x) // 2 : len(x) // 2 + 1]


@known("refuted")
class OutliersByDeviation(Line):
    def place(self, reports, predictions):
        x = flat(reports)
        return [[x[np.abs(x - x.mean()) <= x.std()].mean()]]


@known("proven")
class MaskedSides(Line):
    def place(self, reports, predictions):
        x, guess = flat(reports), flat(predictions).mean()
        left = np.where(x <= guess, x, np.nan)
        if np.isnan(left).all():
            return [[x.min()]]
        return [[guess if np.isnan(left).any() else np.nanmax(left)]]


@known("proven")
class GridOfPairs(Line):
    def place(self, reports, predictions):
        a, b = np.meshgrid(reports, reports)
        lows = np.fmin(a, b)[~np.eye(len(reports), dtype=bool)]
        return np.atleast_2d(lows.max())


@known("proven")
class AlongTheAxes(Line):
    def place(self, reports, predictions):
        return [np.apply_along_axis(lambda column: sorted(column)[len(column) // 2], 0, reports)]
