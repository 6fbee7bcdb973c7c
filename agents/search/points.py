"""The search for any rule in R^d: price many reports, and refine the best by a pattern search."""

from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from agents.search.base import Question, Search
from agents.search.response import (
    COST,
    CURRENT,
    CURRENT_COST,
    EQUALLY_GOOD,
    RULED_OUT,
    TOLERANCE,
    TRUTH,
    TRUTH_COST,
    Response,
    smallest_best_lie,
    tolerance_in_flat_space,
)
from mechanisms.arrays import Floats, evenly_picked, in_order
from mechanisms.compilation import portable
from mechanisms.pricing.trackers.protocol import price
from mechanisms.spaces.euclidean import Euclidean

MOST_OTHER_REPORTS = 48
MOST_REFINEMENTS = 80
# A refining step must gain this share of the tolerance: so little that the steps which are not
# taken add up to less than `EQUALLY_GOOD`.
LEAST_PROGRESS = 1 / 64
# A second start for the refinement lies over this share of the diameter from the first, so that it
# is likely in another valley.
WELL_APART = 1 / 8
# After a step that paid, the next may be this many times as long.
GROWTH = 4
# The first step, as a share of the diameter: a little over the spacing of the grid.
LINE_REACH, PLANE_REACH = 1 / 64, 1 / 8


class SearchPlan(NamedTuple):
    """What every agent tries, `fixed + from_home * home` within the bounds, and how it refines that.

    The first two rows are kept for the truth and the current report.
    """

    fixed: Floats
    from_home: Floats
    low: Floats
    high: Floats
    diameter: float
    scale: float
    steps: Floats
    lengths: Floats


class PatternSearch(Search):
    """Assumes nothing of the rule, and so is never complete."""

    _plan: tuple[int, SearchPlan] | None = None

    @property
    def plan(self) -> SearchPlan:
        # Among many reports, those of the snapshot are as good to try as the latest.
        few = len(self.board.reports) <= 2 * MOST_OTHER_REPORTS
        source = self.board if few else self.snapshot
        if self._plan is None or self._plan[0] != source.version:
            space, landmarks = self.board.space, self.snapshot.landmarks
            assert isinstance(space, Euclidean)
            plan = _plan_among(space, source.reports, landmarks, self.board.scale)
            self._plan = source.version, plan
        return self._plan[1]

    def respond(self, question: Question) -> Response:
        home, report = question.truth_and_current
        pricer, best, figures = _Pricer(question), np.empty(len(home)), np.empty(4)
        pattern_search(pricer, self.plan, home, report, best, figures)
        cost, truth_cost, current_cost, tolerance = figures.tolist()
        return Response(best, cost, truth_cost, current_cost, tolerance, tried=pricer.tried)


class _Pricer:
    """Prices tries as a tracker does, and counts them."""

    def __init__(self, question: Question) -> None:
        self._question, self.tried = question, 0

    def price(self, home: Floats, tries: Floats, costs: Floats) -> None:
        self.tried += len(tries)
        costs[:] = self._question.costs(tries)


def _plan_among(space: Euclidean, reports: Floats, landmarks: Floats, scale: float) -> SearchPlan:
    """`landmarks` are places where the facilities stand."""
    d, least, greatest = space.dimensions, reports.min(axis=0), reports.max(axis=0)
    others = in_order(reports)[evenly_picked(len(reports), MOST_OTHER_REPORTS)]
    marks = np.vstack([landmarks, least, greatest])
    # Outcomes bend or jump where a report meets another, or changes sides between two places.
    offsets = [np.zeros((2, d)), -marks, 2 * marks]
    factors = [np.ones((2, d)), np.full(marks.shape, 2), np.full(marks.shape, -1)]
    midpoints = (marks[:, None] + marks).reshape(-1, d) / 2
    shared = [others, midpoints, grid(space, space.low, space.high)]
    if np.linalg.norm(greatest - least) < space.diameter / 2:
        # Wide bounds would leave the grid too coarse where the people are.
        margin = (greatest - least) / 2
        shared.append(grid(space, least - margin, greatest + margin))
    if d == 1:
        shared.append((others[1:] + others[:-1]) / 2)
    else:
        # Lies about one coordinate alone.
        axes = np.repeat(np.eye(d)[:16], 9, axis=0)
        offsets.append(axes * np.tile(np.linspace(space.low, space.high, 9), (len(axes) // 9, 1)))
        factors.append(1 - axes)
    fixed = np.vstack(offsets + shared)
    from_home = np.vstack(factors + [np.zeros_like(rows) for rows in shared])
    box = space.low, space.high, space.diameter
    return SearchPlan(fixed, from_home, *box, float(scale), *stencil(d))


def grid(space: Euclidean, low: Floats, high: Floats) -> Floats:
    shares = _unit_grid(space.dimensions)
    return low * (1 - shares) + high * shares


@cache
def _unit_grid(dimensions: int) -> Floats:
    """A grid with its corners; beyond four dimensions, fixed random points and corners."""
    if per_axis := {1: 101, 2: 10, 3: 5, 4: 3}.get(dimensions):
        return np.array(list(product(np.linspace(0, 1, per_axis), repeat=dimensions)))
    scatter = np.random.default_rng(0).random((128, dimensions))
    return np.vstack([scatter, scatter.round()])


@cache
def stencil(dimensions: int) -> tuple[Floats, Floats]:
    """Steps in many directions and of halving lengths, and those lengths."""
    if dimensions == 2:
        angles = np.arange(8) * np.pi / 4
        directions = np.column_stack([np.cos(angles), np.sin(angles)]).round(15)
    else:
        directions = np.vstack([np.eye(dimensions), -np.eye(dimensions)])
    lengths = 0.5 ** np.arange(16 if dimensions == 1 else 8)
    steps = (lengths[:, None, None] * directions).reshape(-1, dimensions)
    return steps, np.repeat(lengths, len(directions))


@portable
def pattern_search(
    pricer: Any, plan: SearchPlan, home: Floats, report: Floats, best: Floats, figures: Floats
) -> None:
    """Fill in the `best` report and its `figures`. `pricer` has a tracker's method `price`."""
    tries = _within(plan, plan.fixed + plan.from_home * home)
    for axis in range(len(home)):
        tries[TRUTH, axis], tries[CURRENT, axis] = home[axis], report[axis]
    costs = np.empty(len(tries))
    price(pricer, home, tries, costs)
    tolerance = tolerance_in_flat_space(home, plan.scale, costs[TRUTH])
    figures[COST], figures[TOLERANCE] = np.inf, tolerance
    figures[TRUTH_COST], figures[CURRENT_COST] = costs[TRUTH], costs[CURRENT]

    # From each start, step on while that pays, down to steps that the tolerance cannot tell apart.
    prices = np.empty(len(plan.steps))
    for start in _starts(tries, costs, plan.diameter, tolerance):
        place, paid = tries[start], costs[start]
        reach = plan.diameter * (LINE_REACH if len(home) == 1 else PLANE_REACH)
        for _ in range(MOST_REFINEMENTS):
            if reach < tolerance or paid <= EQUALLY_GOOD * tolerance:
                break
            around = _within(plan, place + reach * plan.steps)
            price(pricer, home, around, prices)
            step = prices.argmin()
            if prices[step] < paid - LEAST_PROGRESS * tolerance:
                place, paid = around[step], prices[step]
                reach *= GROWTH * plan.lengths[step]
            else:
                reach *= plan.lengths[-1] / 2
        if paid < figures[COST] - EQUALLY_GOOD * tolerance:
            figures[COST] = paid
            for axis in range(len(home)):
                best[axis] = place[axis]


@portable
def _starts(tries: Floats, costs: Floats, diameter: float, tolerance: float) -> list[int]:
    """The best try, and the best one well away from it if that beats the truth too."""
    first = smallest_best_lie(costs, _distances(tries, tries[TRUTH]), tolerance)
    afar = costs + RULED_OUT * (_distances(tries, tries[first]) <= WELL_APART * diameter)
    second = int(afar.argmin())
    return [first, second] if afar[second] < costs[TRUTH] - tolerance else [first]


@portable
def _within(plan: SearchPlan, points: Floats) -> Floats:
    return np.minimum(np.maximum(points, plan.low), plan.high)


@portable
def _distances(points: Floats, origin: Floats) -> Floats:
    squares = np.zeros(len(points))
    for axis in range(len(origin)):
        squares = squares + (points[:, axis] - origin[axis]) ** 2
    return np.sqrt(squares)
