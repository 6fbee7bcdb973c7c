"""The Mesa agent."""

import mesa

from agents.board import Board
from agents.strategies import Strategy
from mechanisms.arrays import Floats


class Resident(mesa.Agent):
    """Lives at `home`, and tells the mechanism whatever its strategy advises.

    `index` is its row in the reports, and its number in the log.
    """

    def __init__(
        self, model: mesa.Model, board: Board, index: int, home: Floats, strategy: Strategy
    ) -> None:
        super().__init__(model)
        self.index, self.home, self.strategy = index, home, strategy
        self._board = board
        self._intention = home

    @property
    def report(self) -> Floats:
        return self._board.reports[self.index].copy()

    @property
    def prediction(self) -> Floats:
        return self._board.predictions[self.index].copy()

    @property
    def is_lying(self) -> bool:
        return bool((self.report != self.home).any())

    def regret(self) -> float:
        """The most that the agent was found to gain by changing its report."""
        return self._board.respond(self.index, self.home).regret

    def decide(self) -> None:
        """Pick a report, and keep it to oneself for now."""
        self._intention = self.strategy.choose(self._board, self.index, self.home)

    def advance(self) -> None:
        """Hand in the report that `decide` picked."""
        self._board.post(self.index, self._intention)

    def step(self) -> None:
        self.decide()
        self.advance()
