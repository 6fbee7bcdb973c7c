"""The search for rules that are slow to run: search a quick estimate, and confirm what it finds.

Only costs from the plain rule enter the response, so a gain that it states is real.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import inf

import numpy as np

from agents.board import Board
from agents.search.base import BoardSnapshot, Question, Search
from agents.search.response import CURRENT, EQUALLY_GOOD, TRUTH, Response, tolerance_at
from mechanisms.arrays import Floats
from mechanisms.lotteries.lottery import Lottery
from mechanisms.pricing.shape import Estimate, Estimator
from mechanisms.spaces.base import Space
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.what_if import Viewpoint

# Searches for one report to confirm, each after the last has made the estimate better.
MOST_EXPLORATIONS = 3
# After each, so many of the smallest lies are estimated again.
RECHECKED = 60
# A confirmed report ends the search if it brings this share of the gain that was estimated.
NEAR_ENOUGH = 0.98
# Costs that differ by less than this share of the gain count as equal. Whole rays of reports are
# often equally good, and rounding must not choose among them.
PRECISION = 2e-4
# Places from which a pattern search starts, and its steps at most.
STARTS, MOST_STEPS = 6, 24
# As shares of a typical distance: the pattern search's first and last step, how far apart its starts
# lie, and how far it then keeps from a report that the plain rule did not confirm.
FIRST_STEP, LAST_STEP, APART, SHUNNED = 0.25, 5e-4, 0.3, 0.02
# Past the plane a step costs more, so the search has fewer starts and stops sooner.
STARTS_IN_SPACE, LAST_STEP_IN_SPACE = 3, 4e-3
# A start is given up once its step is less than this many times what it lags behind the best.
CATCHING_UP = 3
# With up to so many reports, the estimator is rebuilt after every so many moves in R^d, and after
# each on a network, where few agents move.
FEW_REPORTS, MOVES_AN_ESTIMATOR = 60, 5


@dataclass(frozen=True)
class MixedEstimate:
    """An `Estimate` of what an agent minimises, from one for each round that it thinks possible."""

    question: Question
    parts: list[Estimate]

    def costs(self, tries: Floats) -> Floats:
        return self.question.mean([part.costs for part in self.parts], tries)

    def suggestions(self) -> Floats:
        likeliest = np.argmax([chance for _, chance in self.question.views])
        return self.parts[likeliest].suggestions()

    def explore(self, reports: Floats) -> bool:
        return sum(part.explore(reports) for part in self.parts) > 0


class ConfirmedSearch(Search):
    """For a rule that has no exact curve, but whose shape has an estimator."""

    def __init__(self, board: Board, snapshot: BoardSnapshot) -> None:
        super().__init__(board, snapshot)
        self._estimator: Estimator | None = None
        self._estimated, self._moves = snapshot.reports, 0
        # What the plain rule made of the reports that the latest search tried, by agent and report.
        self._confirmed: dict[tuple[int, bytes], Lottery] = {}

    def moved(self, agent: int, old: Floats) -> None:
        board = self.board
        if self._confirmed:
            board.known_lottery = self._confirmed.get((agent, board.reports[agent].tobytes()))
            self._confirmed.clear()
        self._moves += 1
        # Rebuild the estimator every few moves: in a small game it soon goes stale.
        every = MOVES_AN_ESTIMATOR if isinstance(board.space, Euclidean) else 1
        if len(board.reports) <= FEW_REPORTS and self._moves % every == 0:
            self._estimator, self._estimated = None, board.reports.copy()

    def respond(self, question: Question) -> Response | None:
        board, home = self.board, question.home
        if not question.reruns_the_rule:
            return None
        self._estimator = self._estimator or board.mechanism.shape_in_force().estimator(
            self._estimated
        )
        if self._estimator is None:
            return None
        standing = board.lottery.placements[0]
        parts = [self._estimator.estimate(view, standing) for view, _ in question.views]
        self._confirmed.clear()

        def confirm(report: Floats) -> float:
            cost = float(question.lying_cost(report[None])[0]) if question.lying_cost else 0.0
            for (view, chance), part in zip(question.views, parts, strict=True):
                lottery = self._rerun(view, report)
                part.learn(report, lottery.placements[0])
                cost += chance * float(lottery.expected_costs(board.space, home[None])[0])
            return cost

        estimate, current = MixedEstimate(question, parts), board.reports[question.agent].copy()
        return _confirmed_response(board.space, home, current, estimate, confirm, board.scale)

    def _rerun(self, view: Viewpoint, report: Floats) -> Lottery:
        """The plain rule's answer, which is kept in case the agent does send this report."""
        standing = view.reports is self.board.reports
        if standing and (report == view.reports[view.agent]).all():
            return self.board.lottery
        lottery = self.board.mechanism.lottery(view.profile(report), view.predictions)
        if standing:
            self._confirmed[view.agent, report.tobytes()] = lottery
        return lottery


def _confirmed_response(
    space: Space,
    home: Floats,
    current: Floats,
    estimate: MixedEstimate,
    confirm: Callable[[Floats], float],
    scale: float,
) -> Response:
    """The best report found. `confirm` gives a report's real cost, and teaches it to `estimate`.

    Where the truth is estimated to cost more than the response, its cost is left infinite.
    """
    current_cost = confirm(current)
    truth_cost = current_cost if (home == current).all() else inf
    tolerance = float(tolerance_at(space, home[None], scale, np.array([current_cost]))[0])
    first = np.vstack([home, current])
    search = _EstimateSearch(space, first, current_cost, estimate, scale, tolerance)
    best, least = current, current_cost
    for _ in range(estimate.parts[0].confirmations if least > tolerance else 0):
        report, hoped = search.best()
        if hoped >= least - tolerance:
            break
        cost = confirm(report)
        if (report == home).all():
            truth_cost = cost
        if cost < least:
            best, least = report, cost
        if current_cost - least >= NEAR_ENOUGH * (current_cost - hoped):
            break
        search.shun(report)
    if truth_cost == inf and estimate.costs(home[None])[0] <= least + tolerance:
        truth_cost = confirm(home)
    if truth_cost <= least + EQUALLY_GOOD * tolerance:
        best, least = home, truth_cost
    return Response(best, least, truth_cost, current_cost, tolerance, tried=search.tried)


class _EstimateSearch:
    def __init__(
        self,
        space: Space,
        first: Floats,
        paying: float,
        estimate: MixedEstimate,
        scale: float,
        tolerance: float,
    ) -> None:
        """`first` holds the truth and the current report, for which the agent is `paying`."""
        self._space, self._first, self._estimate = space, first, estimate
        self._paying, self._scale, self._tolerance = paying, scale, tolerance
        self._shunned, self.tried = first[:0], 0

    def shun(self, report: Floats) -> None:
        self._shunned = np.vstack([self._shunned, report])

    def _precision(self, costs: Floats) -> float:
        """The least difference in cost that steers the search, given the best of these costs."""
        return max(self._tolerance, PRECISION * (self._paying - costs.min()))

    def _costs(self, tries: Floats) -> Floats:
        self.tried += len(tries)
        costs = self._estimate.costs(tries)
        if len(self._shunned):
            radius = SHUNNED * self._scale if isinstance(self._space, Euclidean) else 0
            costs[self._space.distances(self._shunned, tries).min(axis=0) <= radius] = inf
        return costs

    def best(self) -> tuple[Floats, float]:
        """The report with the least estimated cost, and that cost."""
        found = self._first[:0]
        for _ in range(MOST_EXPLORATIONS):
            tries = np.vstack([self._first, found, self._estimate.suggestions()])
            costs = self._costs(tries)
            # The plain rule has priced the current report, whatever the estimate makes of it.
            costs[CURRENT] = costs[TRUTH] if (tries[CURRENT] == tries[TRUTH]).all() else inf
            found, paid = self._refined(*self._starts(tries, costs))
            best = int((paid <= paid.min() + EQUALLY_GOOD * self._precision(paid)).argmax())
            if not self._estimate.explore(found):
                break
            # What was learnt may spoil these reports, or favour a small lie.
            small = tries[self._space.distances(tries[:1], tries)[0].argsort()[:RECHECKED]]
            now, precision = self._costs(np.vstack([found, small])), self._precision(paid)
            is_as_before = np.allclose(now[: len(found)], paid, rtol=0, atol=precision)
            if is_as_before and now.min() >= paid.min() - precision:
                break
        return found[best], float(paid[best])

    def _starts(self, tries: Floats, costs: Floats) -> tuple[Floats, Floats]:
        """The best tries that lie apart. Among equals, the smallest lie."""
        lies, left, rows = self._space.distances(tries[:1], tries)[0], costs.copy(), []
        for _ in range({1: 1, 2: STARTS}.get(self._space.dimensions, STARTS_IN_SPACE)):
            equals = left <= left.min() + EQUALLY_GOOD * self._precision(costs)
            rows.append(int(np.where(equals, lies, inf).argmin()))
            left[self._space.distances(tries[rows[-1:]], tries)[0] <= APART * self._scale] = inf
            if left.min() == inf:
                break
        return tries[rows], costs[rows]

    def _refined(self, places: Floats, paid: Floats) -> tuple[Floats, Floats]:
        """A pattern search from all the places at once, whose directions turn at each step."""
        space = self._space
        if not isinstance(space, Euclidean):
            return places, paid
        last_step = LAST_STEP if space.dimensions == 2 else LAST_STEP_IN_SPACE
        reaches = np.full(len(places), FIRST_STEP * self._scale)
        for directions in _turning_directions(space.dimensions):
            shortest = np.maximum(last_step * self._scale, CATCHING_UP * (paid - paid.min()))
            if not len(going := np.flatnonzero(reaches > shortest)):
                break
            steps = reaches[going, None, None] * directions
            tries = np.minimum(np.maximum(places[going, None] + steps, space.low), space.high)
            costs = self._costs(tries.reshape(-1, space.dimensions)).reshape(len(going), -1)
            least, precision = costs.min(axis=1), self._precision(paid)
            equals = costs <= least[:, None] + EQUALLY_GOOD * precision
            bests, leasts = equals.argmax(axis=1).tolist(), least.tolist()
            for row, start in enumerate(going.tolist()):
                if leasts[row] < paid[start] - precision:
                    places[start], paid[start] = tries[row, bests[row]], costs[row, bests[row]]
                    reaches[start] *= 1.5 if 2 * bests[row] < len(directions) else 0.4
                else:
                    reaches[start] /= 9
        return places, paid


@cache
def _turning_directions(dimensions: int) -> Floats:
    """For each step, unit vectors in opposite pairs, and then the same at a third of the length."""
    if dimensions == 2:
        turns = np.arange(MOST_STEPS)[:, None] * (np.sqrt(5) - 1) / 2 + np.arange(6)
        units = np.stack([np.cos(turns * np.pi / 3), np.sin(turns * np.pi / 3)], axis=2)
    else:
        normals = np.random.default_rng(0).normal(
            size=(MOST_STEPS, min(dimensions + 1, 16), dimensions)
        )
        units = np.hstack([normals, -normals])
        units /= np.linalg.norm(units, axis=2, keepdims=True)
    return np.hstack([units, units / 3])
