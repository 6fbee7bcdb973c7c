"""How an agent picks its next report."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from agents.board import Board
from mechanisms.arrays import Floats
from mechanisms.base import first_paragraph


@dataclass
class Strategy(ABC):
    """The first paragraph of a subclass's docstring describes it in `list`.

    `tie` says what an agent does when the truth and its current report are both best.
    """

    name: ClassVar[str]
    tie: Literal["truth", "keep"] = "truth"

    @classmethod
    def summary(cls) -> str:
        return first_paragraph(cls)

    @abstractmethod
    def choose(self, board: Board, agent: int, home: Floats) -> Floats:
        """The next report of the agent with this index and home."""


class Truthful(Strategy):
    """Always reports where it lives."""

    name = "truthful"

    def choose(self, board: Board, agent: int, home: Floats) -> Floats:
        return home


class BestResponse(Strategy):
    """Searches for the report with the least expected cost, given the others' reports."""

    name = "best-response"

    def choose(self, board: Board, agent: int, home: Floats) -> Floats:
        found = board.respond(agent, home)
        truth_is_best = found.truth_cost <= found.cost + found.tolerance
        if not found.regret and (self.tie == "keep" or not truth_is_best):
            return board.reports[agent].copy()
        return home if truth_is_best else found.report


STRATEGIES: Mapping[str, type[Strategy]] = {"best-response": BestResponse, "truthful": Truthful}
