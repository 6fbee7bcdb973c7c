"""What every search for a best response is given, and what it must do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.board import Board
from agents.search.response import Response
from mechanisms.arrays import Floats, distinct, evenly_picked
from mechanisms.base import PlainCurve
from mechanisms.lotteries.lottery import chunks
from mechanisms.what_if import CostCurve, Viewpoint

MOST_LANDMARKS = 4

# Profiles of reports that an agent thinks possible, each with its weight.
Profiles = Sequence[tuple[Floats, float]]


class BoardSnapshot:
    """The reports and the facilities at one moment, from which every agent's search starts."""

    def __init__(self, board: Board) -> None:
        self.version, self.reports = board.version, board.reports.copy()
        self._mechanism, self._predictions = board.mechanism, board.believed_predictions[0]
        # Agents who do not see the predictions must not learn them from the landmarks.
        self._lottery = None if board.guesses else board.known_lottery

    @cached_property
    def landmarks(self) -> Floats:
        """A few places where facilities stood."""
        lottery = self._lottery or self._mechanism.lottery(self.reports, self._predictions)
        drawn, _ = distinct(lottery.draw(np.random.default_rng(0)))
        return drawn[evenly_picked(len(drawn), MOST_LANDMARKS)]


@dataclass
class Question:
    """An agent asks: which report serves me best, if nobody else changes theirs?

    It may reckon with other `profiles` than the standing one, and with a cost of lying. An `informed`
    agent knows the predictions, whatever the others see.
    """

    board: Board
    agent: int
    home: Floats
    profiles: Profiles = ()
    informed: bool = False
    lying_cost: CostCurve | None = None
    # A quicker way to the agent's costs than the mechanism's `what_if`, where there is one.
    shortcut: CostCurve | None = None

    @property
    def truth_and_current(self) -> Floats:
        """The two reports with which every list of tries starts."""
        return np.array([self.home, self.board.reports[self.agent]])

    @cached_property
    def views(self) -> list[tuple[Viewpoint, float]]:
        """The rounds that the agent thinks possible, each with its probability."""
        board = self.board
        guesses = [board.predictions] if self.informed else board.believed_predictions
        profiles = self.profiles or [(board.reports, 1.0)]
        total = len(guesses) * sum(weight for _, weight in profiles)
        return [
            (Viewpoint(board.space, reports, guess, self.agent, self.home), weight / total)
            for reports, weight in profiles
            for guess in guesses
        ]

    @cached_property
    def curves(self) -> list[CostCurve]:
        """The agent's cost in each of those rounds."""
        if self.shortcut:
            return [self.shortcut]
        return [self.board.mechanism.what_if(view) for view, _ in self.views]

    @property
    def is_one_curve(self) -> bool:
        return len(self.curves) == 1 and self.lying_cost is None

    @property
    def reruns_the_rule(self) -> bool:
        return any(isinstance(curve, PlainCurve) for curve in self.curves)

    def mean(self, curves: Sequence[CostCurve], tries: Floats) -> Floats:
        """What the agent minimises, given a curve for each of its `views`."""
        if self.is_one_curve:
            return curves[0](tries)
        parts = [chance * cost(tries) for cost, (_, chance) in zip(curves, self.views, strict=True)]
        return np.sum(parts, axis=0) + (self.lying_cost(tries) if self.lying_cost else 0)

    def costs(self, tries: Floats) -> Floats:
        """The exact cost of each try, worked out in batches that fit the processor's cache."""
        batches = chunks(max(len(tries), 1), 1 if self.shortcut else len(self.board.reports))
        return np.concatenate([self.mean(self.curves, tries[part]) for part in batches])


class Search(ABC):
    """One way to find best responses. It lives as long as its snapshot, and owns its caches."""

    def __init__(self, board: Board, snapshot: BoardSnapshot) -> None:
        self.board, self.snapshot = board, snapshot

    @abstractmethod
    def respond(self, question: Question) -> Response | None:
        """The best report found, or None if this search cannot answer this question."""

    def moved(self, agent: int, old: Floats) -> None:  # noqa: B027
        """Take note that an agent has posted a new report in place of `old`."""
