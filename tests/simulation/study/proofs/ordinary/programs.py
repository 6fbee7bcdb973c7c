"""Rules with the structure of larger programs: helpers, classes, caches and checks of their input."""

from __future__ import annotations

import copy
import heapq
import logging
import math
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property, lru_cache, partial
from itertools import accumulate, groupby, product
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from scipy.stats import binom

from mechanisms import Lottery

from .corpus import Line, known

log = logging.getLogger(__name__)
PHANTOMS = np.array([0.0, 0.5, 1.0])
EPS = 1e-9


def as_line(points: npt.ArrayLike) -> np.ndarray:
    points = np.asarray(points, dtype=np.float64)
    if points.ndim == 2:
        points = points[:, 0]
    return points


def lottery_of(outcomes: dict[tuple[float, ...], float]) -> Lottery:
    places, chances = zip(*outcomes.items(), strict=True)
    return Lottery(np.array(places)[..., np.newaxis], np.array(chances))


@dataclass(frozen=True)
class Interval:
    low: float
    high: float

    @property
    def middle(self) -> float:
        return 0.5 * (self.low + self.high)

    def project(self, x: float) -> float:
        return float(min(max(x, self.low), self.high))


@dataclass(order=True)
class Agent:
    position: float
    index: int = field(compare=False)


class Cluster:
    def __init__(self, first):
        self.members = [first]
        self.right = first

    def take(self, x):
        self.members.append(x)
        self.right = x


class Outcome(NamedTuple):
    place: float
    chance: float


class Side(Enum):
    LEFT = 0
    RIGHT = 1


@lru_cache
def binomial_weights(n):
    return tuple(math.comb(n - 1, i) / 2 ** (n - 1) for i in range(n))


@known("proven", 4)
class ProjectedAdvice(Line):
    def estimate(self, predictions):
        return float(np.mean([predictions.min(), predictions.max()]))

    def place(self, reports, predictions):
        xs = as_line(reports)
        return Lottery.certain(Interval(xs.min(), xs.max()).project(self.advice(predictions)))


@known("proven")
class AdviceOrEnds(Line):
    trust: float = 1 / 3

    def place(self, reports, predictions):
        xs = as_line(reports)
        span = Interval(float(np.amin(xs)), float(np.amax(xs)))
        rest = 1.0 - self.trust
        outcomes = [
            Outcome(span.project(np.median(predictions)), self.trust),
            Outcome(span.low, rest / 4),
            Outcome(span.high, rest / 4),
            Outcome(span.middle, rest / 2),
        ]
        return Lottery([[[each.place]] for each in outcomes], [each.chance for each in outcomes])


@known("proven", 5)
class SortedAgents(Line):
    def place(self, reports, predictions):
        agents = [Agent(float(row[0]), i) for i, row in enumerate(reports)]
        agents.sort()
        return reports[[agents[len(agents) // 2].index]]


@known("refuted", 4)
class GreedyClusters(Line):
    facilities = 2

    def place(self, reports, predictions):
        xs = sorted(as_line(reports))
        reach, clusters = (xs[-1] - xs[0]) / 2, [Cluster(xs[0])]
        for x in xs[1:]:
            if x - clusters[-1].members[0] <= reach:
                clusters[-1].take(x)
            else:
                clusters.append(Cluster(x))
        return [[(c.members[0] + c.right) / 2] for c in (clusters[0], clusters[-1])]


@known("proven", 4)
class CachedBinomial(Line):
    def place(self, reports, predictions):
        return Lottery(np.sort(reports, axis=0).reshape(-1, 1, 1), binomial_weights(len(reports)))


@known("proven", 4)
class ScipyBinomial(Line):
    bias: float = 0.3

    def place(self, reports, predictions):
        n = reports.shape[0]
        chances = binom.pmf(np.arange(n), n - 1, self.bias)
        return Lottery(np.expand_dims(np.sort(reports, 0), 1), chances / chances.sum())


@known("refuted", 4)
class MemoisedTwoMedian(Line):
    facilities = 2

    def place(self, reports, predictions):
        xs = np.sort(as_line(reports))

        @lru_cache(maxsize=None)  # noqa: UP033
        def best(start, k):
            if k == 0:
                return (0.0, ()) if start == len(xs) else (float("inf"), ())
            options = [(float("inf"), ())]
            for end in range(start + 1, len(xs) + 1):
                centre = xs[(start + end - 1) // 2]
                cost, centres = best(end, k - 1)
                options.append((cost + np.abs(xs[start:end] - centre).sum(), (centre, *centres)))
            return min(options, key=lambda option: option[0])

        return np.array(best(0, 2)[1]).reshape(2, 1)


@known("proven", 4, [0, 1])
class ModulePhantoms(Line):
    def place(self, reports, predictions):
        votes = np.r_[as_line(reports), PHANTOMS]
        votes.sort()
        log.debug("votes: %s", votes)
        return votes[len(votes) // 2].reshape(1, 1)


@known("proven")
class PairsInADict(Line):
    facilities = 2

    def place(self, reports, predictions):
        xs, outcomes = as_line(reports).tolist(), {}
        for first in xs:
            total = sum(abs(x - first) for x in xs)
            for second in xs:
                share = abs(second - first) / total if total else 1 / len(xs)
                key = tuple(sorted((first, second)))
                outcomes[key] = outcomes.get(key, 0.0) + share / len(xs)
        return lottery_of(outcomes)


@known("proven")
class ProportionalWithExcept(Line):
    facilities = 2

    def place(self, reports, predictions):
        xs = [float(x) for x in reports[:, 0]]
        first = min(xs)
        try:
            chances = [(x - first) / sum(y - first for y in xs) for x in xs]
        except ZeroDivisionError:
            return [[first], [first]]
        return Lottery([[[first], [x]] for x in xs], chances)


@known("refuted")
class ProportionalWithAllclose(Line):
    facilities = 2

    def place(self, reports, predictions):
        xs = as_line(reports)
        if np.allclose(xs, xs[0]):
            return [[xs[0]], [xs[0]]]
        gaps = np.abs(np.subtract.outer(xs, xs))
        chances = gaps / gaps.sum(1)[:, None] / xs.size
        return Lottery(np.array(list(product(xs, xs)))[:, :, None], chances.flatten())


@known("proven")
class CheckedInput(Line):
    def place(self, reports, predictions):
        if not isinstance(reports, np.ndarray):
            reports = np.array(reports)
        assert reports.shape[1] == 1, f"expected a line, got {reports.shape}"
        work = copy.deepcopy(reports).astype("float64").squeeze(-1)
        return np.atleast_2d(np.partition(work, len(work) // 2)[len(work) // 2])


@known("proven", 4)
class TwoHeaps(Line):
    def place(self, reports, predictions):
        lower, upper = [], []
        for x in reports.ravel():
            heapq.heappush(lower, -heapq.heappushpop(upper, x))
            if len(lower) > len(upper):
                heapq.heappush(upper, -heapq.heappop(lower))
        return [[upper[0]]]


@known("proven", 4)
class GroupedMass(Line):
    def place(self, reports, predictions):
        groups = [(x, len(list(same))) for x, same in groupby(sorted(as_line(reports)))]
        masses = accumulate(size for _, size in groups)
        pairs = zip(groups, masses, strict=True)
        return [[next(x for (x, _), mass in pairs if 2 * mass >= len(reports))]]


@known("proven", bounds=[0, 1])
class VotedSide(Line):
    def place(self, reports, predictions):
        tally = {side: 0 for side in Side}  # noqa: C420
        for x in as_line(reports):
            tally[Side.LEFT if x < 0.5 else Side.RIGHT] += 1
        winner = max(tally, key=tally.get)
        return [self.space.low if winner is Side.LEFT else self.space.high]


@known("proven", bounds=[0, 1])
class NearestSite(Line):
    sites: tuple[float, ...] = (0.1, 0.4, 0.8)

    @cached_property
    def grid(self):
        return np.array(self.sites)

    @staticmethod
    def middle(xs):
        return float(np.quantile(xs, 0.5, method="nearest"))

    def place(self, reports, predictions):
        return [[self.grid[np.abs(self.grid - self.middle(reports)).argmin()]]]


@known("refuted", 4)
class LloydSteps(Line):
    facilities = 2

    def place(self, reports, predictions):
        centres = np.array([reports.min(), reports.max()])
        for _ in range(2):
            labels = np.argmin(np.abs(reports - centres[None, :]), axis=1)
            for j in range(2):
                if np.any(labels == j):
                    centres[j] = reports[labels == j].mean()
        return centres[:, None]


@known("refuted")
class TrustedIfClose(Line):
    radius: float = 0.25

    def place(self, reports, predictions):
        errors = np.abs(reports - predictions).ravel()
        trusted = np.flatnonzero(errors <= self.radius)
        pool = reports[trusted] if trusted.size else reports
        return [np.median(pool, axis=0)]


@known("proven", 5)
class CopiesOfThePrediction(Line):
    confidence: float = 0.4

    def place(self, reports, predictions):
        copies = int(self.confidence * len(reports))
        guess = np.median(predictions, axis=0, keepdims=True)
        return [self.space.median(np.concatenate([reports, np.tile(guess, (copies, 1))]))]


clamp_to_unit = partial(np.clip, a_min=0.0, a_max=1.0)


@known("proven")
class ClampedByPartial(Line):
    def place(self, reports, predictions):
        return clamp_to_unit(np.nanmedian(reports, axis=0))[None]


@known("refuted")
class WithinADeviation(Line):
    def place(self, reports, predictions):
        xs = as_line(reports)
        centre = np.median(xs)
        deviation = np.median(np.abs(xs - centre))
        return [[np.average(xs, weights=np.abs(xs - centre) <= 2 * deviation)]]


@known("refuted")
class InverseDistanceMean(Line):
    def place(self, reports, predictions):
        xs = as_line(reports)
        weights = 1 / (1 + np.abs(xs - np.median(xs)))
        return [[weights @ xs / weights.sum()]]


@known("proven", 4)
class CondorcetWinner(Line):
    def place(self, reports, predictions):
        xs = as_line(reports)
        away = np.abs(xs[:, None] - xs[None, :])
        wins = (away[:, :, None] < away[:, None, :]).sum(axis=0)
        unbeaten = np.all(wins >= wins.T, axis=1)
        return [[xs[unbeaten].min()]]


@known("refuted", bounds=[0, 1])
class FullestBin(Line):
    def place(self, reports, predictions):
        counts, edges = np.histogram(reports, bins=3, range=(0, 1))
        at = int(np.argmax(counts))
        return [[(edges[at] + edges[at + 1]) / 2]]


@known("refuted", bounds=[0, 1])
class MajorityWithSlack(Line):
    def place(self, reports, predictions):
        right = np.count_nonzero(reports > 0.5 + EPS)
        return [[float(right > len(reports) / 2)]]
