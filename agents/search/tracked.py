"""Best responses through a mechanism's tracker, for one agent or for a queue of them."""

from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from agents.board import Board
from agents.search import queue as queued
from agents.search.base import BoardSnapshot, Question, Search
from agents.search.response import COST, CURRENT_COST, TOLERANCE, Response
from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import Lazy
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.what_if import CostCurve

# From so many agents, a light tracker prices a list of tries sooner than NumPy does.
TRACKED_CURVES_FROM = 1000

_replace_report, _price_tries = Lazy(queued.replace_report), Lazy(queued.price_tries)
_respond_in_turn = Lazy(queued.respond_in_turn)


class TrackedSearch(Search):
    """Prices a tracker's candidates by its running figures."""

    def __init__(self, board: Board, snapshot: BoardSnapshot, homes: Floats | None) -> None:
        super().__init__(board, snapshot)
        self._homes = homes
        self.reset()

    def reset(self) -> None:
        """Drop the tracker. The next question makes one from the reports as they then stand."""
        self._tracker: Any = None
        self._is_known = False

    @property
    def is_available(self) -> bool:
        board = self.board
        if not self._is_known and self._homes is not None and not board.guesses:
            if isinstance(board.space, Euclidean):
                shape = board.mechanism.shape_in_force()
                self._tracker = shape.tracker(board.reports, board.predictions, self._crowd.homes)
            self._is_known = True
        return self._tracker is not None

    @property
    def is_cheaper_than_a_memo(self) -> bool:
        """Among many agents, remembered responses would take more memory than they save time."""
        return len(self.board.reports) >= TRACKED_CURVES_FROM and self.is_available

    @property
    def is_exact(self) -> bool:
        return not hasattr(self._tracker, "is_a_search") and self.board.mechanism.has_tested_prices

    @cached_property
    def _crowd(self) -> queued.Crowd:
        board, space, homes = self.board, self.board.space, np.ascontiguousarray(self._homes)
        assert isinstance(space, Euclidean)
        return queued.Crowd(homes, board.reports, space.low, space.high, float(board.scale))

    @property
    def _is_light(self) -> bool:
        return hasattr(self._tracker, "is_light") and self._tracker.is_light()

    def _steps(self, turns: int) -> float:
        """The work of so many turns in Python, as `Lazy` counts it."""
        return turns if self._is_light else inf

    def moved(self, agent: int, old: Floats) -> None:
        if self._tracker is not None:
            new = self.board.reports[agent]
            _replace_report.after(self._steps(1))(self._tracker, agent, old, new)

    def curve(self, agent: int) -> CostCurve | None:
        """The agent's costs, if the tracker is the quickest way to them."""
        few = len(self.board.reports) < TRACKED_CURVES_FROM
        if not self.is_available or (few and self._is_light):
            return None
        return lambda tries: _price_tries.after(inf)(
            self._tracker, self._crowd, agent, np.array(tries, order="C")
        )

    def respond(self, question: Question) -> Response | None:
        if question.profiles or question.lying_cost or not self.is_available:
            return None
        found, figures = self._search(np.array([question.agent]), queued.STAY)
        cost, truth_cost, current_cost, tolerance = figures[0].tolist()
        return Response(found[0], cost, truth_cost, current_cost, tolerance, self.is_exact)

    def regrets(self, queue: Ints) -> Floats:
        figures = self._search(queue, queued.STAY)[1]
        gains = figures[:, CURRENT_COST] - figures[:, COST]
        return np.where(gains > figures[:, TOLERANCE], gains, 0)

    def move_in_turn(self, queue: Ints, tie: str) -> None:
        """Each agent sends its best response before the next one searches."""
        before = self.board.reports[queue]
        self._search(queue, queued.MOVE_OR_KEEP if tie == "keep" else queued.MOVE_OR_TRUTH)
        if (before != self.board.reports[queue]).any():
            self.board.note_change()

    def _search(self, queue: Ints, action: int) -> tuple[Floats, Floats]:
        return _respond_in_turn.after(self._steps(len(queue)))(
            self._tracker, self._crowd, queue, action
        )
