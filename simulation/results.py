"""Playing a whole scenario, and what comes of it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from agents.node_search import affordable_tries
from mechanisms.base import Mechanism
from mechanisms.network import Network
from mechanisms.solvers.solution import Solution
from scenarios.loading import ScenarioSource, load_scenario
from scenarios.schema import Scenario
from scenarios.world import World
from simulation.guarantees import against_optimum
from simulation.log import Round, Snapshot, agent_frame, strategy_figures
from simulation.model import FacilityModel
from simulation.optima import Optima
from simulation.wording import percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The version of a results folder, and of what `--json` prints.
FORMAT = 1


@dataclass(frozen=True)
class Run:
    """One mechanism's play."""

    label: str
    mechanism: Mechanism
    rounds: list[Round]
    snapshots: list[Snapshot]
    optimum: Solution

    @property
    def last(self) -> Round:
        return self.rounds[-1]

    @property
    def nodes_tried(self) -> int | None:
        """On a network, how many nodes each search for a best response tries."""
        on_network = isinstance(self.mechanism.space, Network)
        return (
            affordable_tries(self.mechanism, len(self.snapshots[0].reports)) if on_network else None
        )

    @property
    def notes(self) -> list[str]:
        space, notes = (
            self.mechanism.space,
            list(self.mechanism.notes(self.snapshots[-1].predictions)),
        )
        if (optimum := self.optimum).lower_bound and not optimum.exact:
            gap = percent(1 - optimum.lower_bound / optimum.cost)
            notes.append(f"the optimum is not proven; the true one is at most {gap} lower")
        elif not optimum.exact:
            notes.append("the optimum is the best found, not proven; the ratio may be higher")
        if isinstance(space, Network) and self.nodes_tried != len(space.nodes):
            notes.append(
                f"a search for a lie tries only {self.nodes_tried:,} of the {len(space.nodes):,} nodes"
            )
        return notes


class Results:
    """A played scenario."""

    def __init__(self, world: World, runs: list[Run]) -> None:
        self._world, self._runs = world, runs

    @property
    def rounds(self) -> pd.DataFrame:
        """A row for each mechanism and round, as in rounds.csv."""
        return pd.DataFrame(
            {"mechanism": run.label, **asdict(figures)}
            for run in self._runs
            for figures in run.rounds
        )

    @property
    def agents(self) -> pd.DataFrame:
        """A row for each mechanism, round and agent, as in agents.csv."""
        frames = []
        for run in self._runs:
            frames.append(agent_frame(self._world, enumerate(run.snapshots)))
            frames[-1].insert(0, "mechanism", run.label)
        return pd.concat(frames, ignore_index=True)

    @property
    def strategies(self) -> pd.DataFrame:
        """A row for each mechanism, round and strategy, as in strategies.csv."""
        return pd.DataFrame(strategy_rows(self._world, self._runs))

    def summary(self) -> dict[str, Any]:
        """Each mechanism's last round, as in summary.json."""
        world = self._world
        return {
            "format": FORMAT,
            "seed": world.scenario.seed,
            "n": len(world.population.homes),
            **world.facts,
            "runs": [
                {
                    "mechanism": run.label,
                    **asdict(run.last),
                    "nodes_tried": run.nodes_tried,
                    "strategies": strategy_figures(world, run.snapshots[-1]),
                    "notes": run.notes,
                }
                for run in self._runs
            ],
        }

    def figures(self) -> dict[str, "Figure"]:
        """The plots "ratio", "reports" and "map"."""
        from simulation.plots import draw_all

        return draw_all(self._world, self._runs)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the results folder. Without `overwrite`, one that holds anything is refused."""
        from simulation.run_folder import save_run

        save_run(self._world, self._runs, self.summary(), folder, overwrite)


def play(
    scenario: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    mechanisms: Sequence[Any] = (),
) -> Results:
    """Play every mechanism of a scenario. The arguments are those of `load_scenario`."""
    world = World.of(load_scenario(scenario, overrides, mechanisms=mechanisms))
    return Results(world, play_world(world))


def strategy_rows(world: World, runs: list[Run]) -> list[dict[str, Any]]:
    return [
        {"mechanism": run.label, "round": number, **row}
        for run in runs
        for number, snapshot in enumerate(run.snapshots)
        for row in strategy_figures(world, snapshot)
    ]


def turns(scenario: Scenario, n: int) -> int:
    """How often `play_world` calls its `tick`."""
    measured = {"every": scenario.rounds + 1, "final": 1, "never": 0}[scenario.dynamics.regret]
    return len(scenario.mechanisms) * n * (scenario.rounds + measured)


def play_world(world: World, tick: Callable[[], None] = lambda: None) -> list[Run]:
    optima, logs = Optima(world.population.space, world.population.homes), {}
    for label in world.mechanisms:
        model = FacilityModel(world, label, _optima=optima, _tick=tick)
        while model.running:
            model.step()
        logs[label] = model.datacollector
    return [
        _against_best_known(world, optima, label, log.rounds, log.snapshots)
        for label, log in logs.items()
    ]


def _against_best_known(
    world: World, optima: Optima, label: str, rounds: list[Round], snapshots: list[Snapshot]
) -> Run:
    """A later round or mechanism may have beaten an unproven optimum. All rounds get the best."""
    mechanism = world.mechanisms[label]
    if not all(
        figures.optimum_exact and figures.balanced_optimum_exact is not False for figures in rounds
    ):
        rounds = [
            replace(figures, **against_optimum(world, optima, mechanism, snapshot))
            for figures, snapshot in zip(rounds, snapshots, strict=True)
        ]
    return Run(label, mechanism, rounds, snapshots, optima.free(mechanism))
