"""What is recorded about each round."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import mesa
import numpy as np
import pandas as pd

from mechanisms.arrays import Floats
from mechanisms.spaces import Space


@dataclass(frozen=True)
class Round:
    """One round's figures, in the order of the columns of rounds.csv. None means "does not apply"."""

    round: int
    status: str
    social_cost: float
    optimum: float
    optimum_exact: bool
    balanced_optimum: float | None
    ratio: float | None
    facilities: list[Any]
    liars: int
    max_regret: float | None
    mac_holds: bool
    guarantee: float | None
    period: int | None
    honest_cost: float
    drawn_cost: float
    optimum_lower_bound: float
    balanced_optimum_exact: bool | None
    facilities_latlon: list[Any] | None


FIGURES = [field.name for field in fields(Round)]


@dataclass(frozen=True)
class Snapshot:
    """One round's arrays, with a row for each agent, and the drawn placement."""

    reports: Floats
    predictions: Floats
    costs: Floats
    honest_costs: Floats
    facilities: Floats


def ratio(cost: float, optimum: float) -> float | None:
    """1 for 0/0 and None when unbounded. A shortfall that is only rounding counts as 1."""
    if not optimum:
        return None if cost else 1.0
    return 1.0 if abs(cost - optimum) <= 1e-12 * optimum else cost / optimum


def agent_frame(
    space: Space, homes: Floats, rounds: Iterable[tuple[int, Snapshot]]
) -> pd.DataFrame:
    """A row for each agent in each round, with the columns of agents.csv."""
    frames = []
    for number, snapshot in rounds:
        columns: dict[str, Any] = {"round": number, "agent": np.arange(len(homes))}
        points = {"true": homes, "report": snapshot.reports, "prediction": snapshot.predictions}
        for axis in range(space.dimensions):
            for name, rows in points.items():
                columns[f"{name}_{axis}"] = (
                    space.plain(rows) if "network" in space.kinds else rows[:, axis]
                )
        frames.append(pd.DataFrame(columns | {"cost": snapshot.costs}))
    return pd.concat(frames, ignore_index=True)


def _figure(name: str, model: mesa.Model) -> Any:
    return getattr(model.datacollector.rounds[-1], name)


class RoundCollector(mesa.DataCollector):
    """Mesa's collector for the figures of each round.

    Agents' fields are kept as arrays, which is hundreds of times faster than agent reporters.
    `get_agent_vars_dataframe` gives them in Mesa's usual shape.
    """

    def __init__(self, space: Space, homes: Floats) -> None:
        super().__init__({name: partial(_figure, name) for name in FIGURES})
        self._space, self._homes = space, homes
        self.rounds: list[Round] = []
        self.snapshots: list[Snapshot] = []

    def record(self, model: mesa.Model, figures: Round, snapshot: Snapshot) -> None:
        self.rounds.append(figures)
        self.snapshots.append(snapshot)
        self.collect(model)

    def get_agent_vars_dataframe(self) -> pd.DataFrame:
        frame = agent_frame(self._space, self._homes, enumerate(self.snapshots))
        # Mesa numbers its agents from 1.
        index = pd.MultiIndex.from_arrays(
            [frame["round"], frame["agent"] + 1], names=["Step", "AgentID"]
        )
        return frame.drop(columns="round").set_index(index)
