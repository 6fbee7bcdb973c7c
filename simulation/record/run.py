"""The record of one mechanism's play, and its rows for the output tables."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from agents.search.nodes import affordable_tries
from mechanisms.arrays import Floats
from mechanisms.base import Mechanism
from mechanisms.objectives import SUM
from mechanisms.problem import Problem
from mechanisms.solvers.solution import Solution
from simulation.record.rounds import Round, RoundCollector


@dataclass(frozen=True)
class Run:
    """One mechanism's play."""

    label: str
    mechanism: Mechanism
    rounds: list[Round]
    log: RoundCollector
    problem: Problem
    optimum: Solution

    @property
    def last(self) -> Round:
        return self.rounds[-1]

    @property
    def facilities(self) -> Floats:
        """The last round's placement, without the scenario's existing facilities."""
        return self.log.last.facilities[len(self.problem.space.existing) :]

    @property
    def nodes_tried(self) -> int | None:
        """On a network, how many nodes each search for a best response tries."""
        return affordable_tries(self.mechanism, len(self.log.last.reports))

    @property
    def reference_ratio(self) -> float | None:
        """A ratio worth drawing that is no proven bound. Rules state it for the sum."""
        return self.mechanism.reference_ratio if self.problem.objective is SUM else None


def round_rows(runs: list[Run]) -> list[dict[str, Any]]:
    """The rows of rounds.csv."""
    return [{"mechanism": run.label, **asdict(figures)} for run in runs for figures in run.rounds]


def strategy_rows(runs: list[Run]) -> list[dict[str, Any]]:
    """The rows of strategies.csv."""
    return [
        {"mechanism": run.label, "round": number, **row}
        for run in runs
        for number, rows in enumerate(run.log.strategies)
        for row in rows
    ]


def agent_frames(runs: list[Run]) -> Iterator[pd.DataFrame]:
    """The rows of agents.csv, a part at a time."""
    for run in runs:
        for frame in run.log.agents.frames():
            frame.insert(0, "mechanism", run.label)
            yield frame
