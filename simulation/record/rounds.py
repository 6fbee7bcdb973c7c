"""What is recorded about each round."""

from dataclasses import dataclass, fields
from typing import Any

import mesa
import numpy as np
import pandas as pd

from mechanisms.arrays import Floats, evenly_picked
from mechanisms.spaces.base import Space
from scenarios.world import World
from simulation.record.agents import AgentLog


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
    honest_ratio: float | None
    price_of_lying: float | None
    max_cost: float
    max_lie: float
    mean_lie: float | None
    liars_gain: float | None
    honest_loss: float | None
    regret_exact: bool | None


TRACKED_VALUES = 500_000
LYING = ("liars", "max_cost", "max_lie", "mean_lie", "liars_gain", "honest_loss")
FIGURES = [field.name for field in fields(Round)]


@dataclass(frozen=True)
class Snapshot:
    """One round's arrays, with a row for each agent, and the drawn placement."""

    reports: Floats
    predictions: Floats
    costs: Floats
    honest_costs: Floats
    facilities: Floats
    # What each agent pays under that placement.
    paid: Floats


def lying_figures(
    space: Space, homes: Floats, snapshot: Snapshot, members: Any = slice(None)
) -> dict[str, Any]:
    """How much these agents lie, and how they fare beside a round in which everybody is honest."""
    homes, reports = homes[members], snapshot.reports[members]
    gains, liars = (snapshot.honest_costs - snapshot.costs)[members], (reports != homes).any(axis=1)
    lies = space.paired_distances(homes[liars], reports[liars])
    return {
        "liars": len(lies),
        "max_cost": float(snapshot.costs[members].max()),
        "max_lie": float(lies.max(initial=0)),
        "mean_lie": float(lies.mean()) if liars.any() else None,
        "liars_gain": float(gains[liars].mean()) if liars.any() else None,
        "honest_loss": None if liars.all() else 0.0 - float(gains[~liars].mean()),
    }


def strategy_figures(world: World, snapshot: Snapshot, figures: Round) -> list[dict[str, Any]]:
    """A row of strategies.csv for each group of agents."""
    space, homes, rows = world.population.space, world.population.homes, []
    for group in world.groups:
        total = float(snapshot.costs[group.members].sum())
        if len(world.groups) > 1:
            lying = lying_figures(space, homes, snapshot, group.members)
        else:
            lying = {name: getattr(figures, name) for name in LYING}
        size = len(group.members)
        rows.append({"strategy": group.label, "agents": size, "mean_cost": total / size, **lying})
    return rows


def _figure(collector: "RoundCollector", name: str) -> Any:
    return getattr(collector.figures, name)


class RoundCollector(mesa.DataCollector):
    """Mesa's collector for the figures of each round.

    Agents' fields are kept as arrays, which is hundreds of times faster than agent reporters.
    `get_agent_vars_dataframe` gives them in Mesa's usual shape.
    """

    # The figures and the arrays of the last round.
    figures: Round
    last: Snapshot

    def __init__(self, world: World) -> None:
        # The one form of reporter that every Mesa from 3.3 on accepts, and that can be pickled.
        super().__init__({name: [_figure, [self, name]] for name in FIGURES})
        self._world, homes = world, world.population.homes
        self.strategies: list[list[dict[str, Any]]] = []
        self.agents = AgentLog(world)
        self.ever_lied = np.zeros(len(homes), dtype=bool)
        # For the plot of reports, whatever the log leaves out.
        most = TRACKED_VALUES // (homes.shape[1] * (world.scenario.rounds + 1))
        self.tracked = evenly_picked(len(homes), max(most, 120))
        self.tracks: list[Floats] = []

    @property
    def rounds(self) -> list[Round]:
        """Every round's figures, read back from Mesa's columns."""
        return list(map(Round, *(self.model_vars[name] for name in FIGURES)))

    def record(self, model: mesa.Model, figures: Round, snapshot: Snapshot) -> None:
        self.figures, self.last = figures, snapshot
        self.strategies.append(strategy_figures(self._world, snapshot, figures))
        self.agents.add(figures.round, snapshot.reports, snapshot.predictions, snapshot.costs)
        self.ever_lied |= (snapshot.reports != self._world.population.homes).any(axis=1)
        self.tracks.append(snapshot.reports[self.tracked])
        self.collect(model)

    def get_agent_vars_dataframe(self) -> pd.DataFrame:
        frame = pd.concat(self.agents.frames())
        # Mesa numbers its agents from 1.
        index = pd.MultiIndex.from_arrays(
            [frame["round"], frame["agent"] + 1], names=["Step", "AgentID"]
        )
        return frame.drop(columns="round").set_index(index)
