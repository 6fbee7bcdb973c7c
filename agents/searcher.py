"""The agents' best responses on a board: which search finds them, and what is remembered."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from agents.board import Board
from agents.search.base import BoardSnapshot, Profiles, Question
from agents.search.confirmed import ConfirmedSearch
from agents.search.listed import ListSearch
from agents.search.nodes import NodeSearch
from agents.search.points import PatternSearch
from agents.search.response import Response
from agents.search.tracked import TrackedSearch
from mechanisms.arrays import Floats
from mechanisms.trust import trust_in
from mechanisms.what_if import CostCurve

Shared = TypeVar("Shared")


class Searcher:
    """Answers the agents' questions about a board. Trackers need everybody's `homes`."""

    def __init__(self, board: Board, homes: Floats | None = None) -> None:
        self.board, self._homes = board, homes
        self._shared: dict[Hashable, Any] = {}
        self._start_afresh()
        board.listeners.append(self._moved)

    def _start_afresh(self) -> None:
        board = self.board
        self.snapshot = snapshot = BoardSnapshot(board)
        self.general = PatternSearch(board, snapshot)
        self.tracked = TrackedSearch(board, snapshot, self._homes)
        # From the quickest to the most general. The first that can answer a question does.
        self._searches = [
            self.tracked,
            ConfirmedSearch(board, snapshot),
            ListSearch(board, snapshot),
            NodeSearch(board, snapshot),
            self.general,
        ]
        self._responses: dict[Hashable, Response] = {}
        self._responses_version = board.version

    def _moved(self, agent: int, old: Floats) -> None:
        for search in self._searches:
            search.moved(agent, old)

    def refresh(self) -> None:
        """Take a new snapshot of the reports and facilities, from which searches start."""
        if self.snapshot.version != self.board.version:
            self._start_afresh()

    def begin_round(self, predictions: Floats, guesses: Sequence[Floats] = ()) -> None:
        self.board.predict(predictions, guesses)
        self._shared.clear()
        self.refresh()
        # Measuring regret leaves rounding in a tracker's running sums, which must not reach play.
        self.tracked.reset()

    def imagining(self, reports: Floats) -> "Searcher":
        """The same round, had these been the reports."""
        real = self.board
        other = Searcher(Board(real.mechanism, reports, real.predictions, real.scale), self._homes)
        other.begin_round(real.predictions, real.guesses)
        return other

    def shared(self, key: Hashable, work: Callable[[], Shared]) -> Shared:
        """Something that many agents need, worked out once a round."""
        if key not in self._shared:
            self._shared[key] = work()
        return self._shared[key]

    def curve(self, agent: int, home: Floats, informed: bool = False) -> CostCurve:
        """An agent's expected cost for any report, against the standing reports."""
        shortcut = self.tracked.curve(agent)
        return shortcut or Question(self.board, agent, home, informed=informed).costs

    def respond(self, agent: int, home: Floats, informed: bool = False) -> Response:
        """The best report found for an agent that lives at `home`, the others unchanged."""
        board = self.board
        if self.tracked.is_cheaper_than_a_memo:
            return self.respond_to(agent, home)
        if self._responses_version != board.version:
            self._responses, self._responses_version = {}, board.version
        # To an anonymous rule, agents with the same report are all alike. A tracker knows each.
        alike = trust_in(board.mechanism).is_anonymous and not self.tracked.is_available
        who = board.reports[agent].tobytes() if alike else agent
        key = who, home.tobytes(), informed or not board.guesses
        if key not in self._responses:
            self._responses[key] = self.respond_to(agent, home, informed=informed)
        return self._responses[key]

    def respond_to(
        self,
        agent: int,
        home: Floats,
        *,
        profiles: Profiles = (),
        informed: bool = False,
        lying_cost: CostCurve | None = None,
    ) -> Response:
        """`respond`, perhaps to other `profiles` than the standing one, or with a cost of lying."""
        shortcut = None if profiles else self.tracked.curve(agent)
        question = Question(self.board, agent, home, profiles, informed, lying_cost, shortcut)
        answers = (search.respond(question) for search in self._searches)
        return next(filter(None, answers))
