"""The search for any rule in R^d: price many reports, and refine the best by a pattern search."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from agents.search.base import BoardSnapshot, Question, Search
from agents.search.response import (
    CURRENT,
    EQUALLY_GOOD,
    RELATIVE_TOLERANCE,
    TRUTH,
    Response,
    smallest_best_lie,
    tolerance_in_flat_space,
)
from mechanisms.arrays import Floats, euclidean_distances, evenly_picked, in_order
from mechanisms.spaces.euclidean import Euclidean

MOST_OTHER_REPORTS = 48
MOST_REFINEMENTS, MOST_THRIFTY_REFINEMENTS = 80, 120
# A thrifty search first prices one try in so many, and then those next to this best share of them.
THINNING, PROMISING = 3, 1 / 5
# It also tries these shares of the way home from a central place. Narrow lies are near the ends.
SHARES_OF_THE_WAY = np.array([1, 2, 4, 8, 16, 32, 56, 62]) / 64
# After a thrifty step that did not pay, the next is this many times as short.
SHRINKING = 4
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
    """What every agent tries, `fixed + from_home * home` within the bounds.

    The first two rows are kept for the truth and the current report.
    """

    fixed: Floats
    from_home: Floats
    low: Floats
    high: Floats
    diameter: float
    scale: float

    def within(self, points: Floats) -> Floats:
        return np.minimum(np.maximum(points, self.low), self.high)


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
        plan, first = self.plan, question.truth_and_current
        tries = plan.within(plan.fixed + plan.from_home * question.home)
        tries[:2] = first
        # Where each try is a run of the rule, fewer tries save more than larger batches do.
        is_thrifty = len(question.home) > 1 and question.reruns_the_rule
        if is_thrifty:
            narrow = plan.within(_likely_picks(self.snapshot, question.home))
            costs = np.append(_promising_costs(question, tries), question.costs(narrow))
            tries = np.vstack([tries, narrow])
        else:
            costs = question.costs(tries)
        tolerance = tolerance_in_flat_space(question.home, plan.scale, costs[TRUTH])
        best, least, tried = first[CURRENT], np.inf, int(np.isfinite(costs).sum())
        for start in _starts(tries, costs, plan.diameter, tolerance):
            refined = _refined_thriftily if is_thrifty else _refined
            place, paid, more = refined(question, plan, tries[start], costs[start], tolerance)
            tried += more
            if paid < least - EQUALLY_GOOD * tolerance:
                best, least = place, float(paid)
        truth_cost, current_cost = costs[:2].tolist()
        return Response(best, least, truth_cost, current_cost, float(tolerance), tried=tried)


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
    return SearchPlan(fixed, from_home, *box, float(scale))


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


def _promising_costs(question: Question, tries: Floats) -> Floats:
    """The costs of some tries, and then of those next to the best. The rest are left infinite."""
    low, high = tries.min(axis=0), tries.max(axis=0)
    is_first = (np.arange(len(tries)) % THINNING == 0) | ((tries == low) | (tries == high)).all(
        axis=1
    )
    is_first[[TRUTH, CURRENT]] = True
    costs = np.full(len(tries), np.inf)
    costs[is_first] = known = question.costs(tries[is_first])
    nearest = euclidean_distances(tries, tries[is_first]).argsort(axis=1, kind="stable")[:, :2]
    # Ties count, so that where the costs are flat, every try is priced.
    enough = np.sort(known)[int(PROMISING * len(known))] * (1 + RELATIVE_TOLERANCE)
    is_next = ~is_first & (known[nearest].min(axis=1) <= enough)
    costs[is_next] = question.costs(tries[is_next])
    return costs


def _likely_picks(snapshot: BoardSnapshot, home: Floats) -> Floats:
    """Places on the way to `home` from the nearest facility, and from the mean of the reports.

    A rule that picks one of the reports may pick these, in a range too narrow for the grid.
    """
    facility = snapshot.landmarks[euclidean_distances(home[None], snapshot.landmarks).argmin()]
    starts = facility, snapshot.reports.mean(axis=0)
    return np.vstack([start + SHARES_OF_THE_WAY[:, None] * (home - start) for start in starts])


def _refined(
    question: Question, plan: SearchPlan, place: Floats, paid: float, tolerance: float
) -> tuple[Floats, float, int]:
    """Step on while that pays, down to steps that the tolerance cannot tell apart.

    Gives the last place, its cost, and how many tries were priced.
    """
    reach, tried = plan.diameter * (LINE_REACH if len(place) == 1 else PLANE_REACH), 0
    steps, lengths = stencil(len(place))
    for _ in range(MOST_REFINEMENTS):
        if reach < tolerance or paid <= EQUALLY_GOOD * tolerance:
            break
        around = plan.within(place + reach * steps)
        prices, tried = question.costs(around), tried + len(around)
        step = prices.argmin()
        if prices[step] < paid - LEAST_PROGRESS * tolerance:
            place, paid, reach = around[step], prices[step], reach * (GROWTH * lengths[step])
        else:
            reach *= lengths[-1] / 2
    return place, paid, tried


def _refined_thriftily(
    question: Question, plan: SearchPlan, place: Floats, paid: float, tolerance: float
) -> tuple[Floats, float, int]:
    """`_refined`, with steps of one length at a time. It also stops where the cost is flat."""
    reach, tried, last = plan.diameter * PLANE_REACH / 2, 0, -1
    steps, lengths = stencil(len(place))
    directions = steps[lengths == 1]
    for _ in range(MOST_THRIFTY_REFINEMENTS):
        if reach < tolerance or paid <= EQUALLY_GOOD * tolerance:
            break
        around = plan.within(place + reach * directions)
        rises, tried = question.costs(around) - paid, tried + len(around)
        step = int(rises.argmin())
        if rises[step] < -LEAST_PROGRESS * tolerance:
            place, paid = around[step], question.costs(around[step, None])[0]
            reach, last = reach * (2 if step == last else 1), step
            continue
        # Of two opposite steps one may cross a jump. The other shows the slope that is left.
        rises[(around == place).all(axis=1)] = np.inf
        slopes = rises.reshape(2, -1).min(axis=0)
        if slopes[slopes < np.inf].max(initial=0) <= EQUALLY_GOOD * tolerance:
            break
        reach, last = reach / SHRINKING, -1
    return place, paid, tried


def _starts(tries: Floats, costs: Floats, diameter: float, tolerance: float) -> list[int]:
    """The best try, and the best one well away from it if that beats the truth too."""
    first = smallest_best_lie(costs, euclidean_distances(tries[:1], tries)[0], tolerance)
    is_far = euclidean_distances(tries[first, None], tries)[0] > WELL_APART * diameter
    second = int(np.where(is_far, costs, np.inf).argmin())
    return (
        [first, second] if is_far[second] and costs[second] < costs[TRUTH] - tolerance else [first]
    )
