"""Playing a whole scenario, and what comes of it."""

import gc
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from mechanisms.base import Mechanism
from scenarios.loading import ScenarioSource, load_scenario
from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.model import FacilityModel
from simulation.output import wording
from simulation.output.notebook import ResultTable, Tabular
from simulation.output.wording import run_notes
from simulation.record.optima import Optima
from simulation.record.ratio import against_optimum
from simulation.record.room import check_room
from simulation.record.rounds import Round, RoundCollector
from simulation.record.run import Run, agent_frames, round_rows, strategy_rows
from simulation.record.whole_file import WholeFile
from simulation.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The version of a results folder, and of what `--json` prints.
FORMAT = 1


class Results(Tabular):
    """What `play` returns: the logs, summary and plots of a played scenario.

    It prints as a table of the last round. docs/output.md explains every column and key.
    """

    def __init__(self, world: World, runs: list[Run]) -> None:
        self._world, self._runs = world, runs

    @cached_property
    def _whole(self) -> WholeFile | None:
        return WholeFile(self._world, self._runs) if self._world.population.whole else None

    @property
    def _plan(self) -> WholeFile | None:
        """The answer with which a report on the user's own places opens."""
        return self._whole if self._world.is_a_plan else None

    def _table(self) -> ResultTable:
        world, runs = self._world, self._runs
        title = f"{world.scenario.name}: {wording.setting(world)[0]}"
        notes = [wording.conclusion(world, runs), *wording.notes(runs)]
        return ResultTable(title, wording.COLUMNS, [*map(wording.table_row, runs)], 2, notes)

    @property
    def rounds(self) -> pd.DataFrame:
        """A DataFrame with a row for each mechanism and round, as in rounds.csv."""
        return pd.DataFrame(round_rows(self._runs))

    @property
    def agents(self) -> pd.DataFrame:
        """A DataFrame with a row for each mechanism, round and agent, as in agents.csv."""
        return pd.concat(agent_frames(self._runs), ignore_index=True)

    @property
    def strategies(self) -> pd.DataFrame:
        """A DataFrame with a row for each mechanism, round and strategy, as in strategies.csv."""
        return pd.DataFrame(strategy_rows(self._runs))

    def summary(self) -> dict[str, Any]:
        """Sum up each mechanism's last round.

        Returns
        -------
        dict
            The content of summary.json. Its key "runs" has an entry for each mechanism.
        """
        world, whole = self._world, self._whole
        return {
            "format": FORMAT,
            "version": __version__,
            "seed": world.scenario.seed,
            "n": len(world.population.homes),
            "unit": world.population.unit,
            "warnings": list(world.warnings),
            "objective": world.objective.name,
            **world.facts,
            "whole_file": whole.summary() if whole else None,
            "runs": [
                {
                    "mechanism": run.label,
                    **asdict(run.last),
                    "facilities_near": world.population.names_near(run.facilities),
                    "whole_file_cost": whole.cost(run.log.last.facilities) if whole else None,
                    "whole_file_people": whole and whole.service(run.log.last.facilities)["people"],
                    "nodes_tried": run.nodes_tried,
                    "strategies": run.log.strategies[-1],
                    "notes": run_notes(run),
                }
                for run in self._runs
            ],
        }

    def figures(self) -> dict[str, "Figure"]:
        """Draw the plots.

        Returns
        -------
        dict of str to matplotlib.figure.Figure
            "ratio" shows the ratio in each round, "reports" each agent's reports, and "map" the
            last round. For places from a file, "plan" and "coverage" show the honest answer.
        """
        from simulation.output.plots import draw_all

        return draw_all(self._world, self._runs, self._plan)

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        formats: Sequence[str] = (),
    ) -> None:
        """Write the results folder: the report, plots, logs and a scenario that replays the run.

        Parameters
        ----------
        folder : str or path
            Where to write. It is created if need be.
        overwrite : bool, default False
            Write into a folder that is not empty, replacing files of the same names.
        formats : sequence of str, optional
            Write each plot as "pdf" or "svg" too, beside its PNG.

        Raises
        ------
        InputError
            If the folder cannot be written, or is not empty and `overwrite` is false, or a
            format is unknown.
        """
        from simulation.output.run_folder import save_run

        save_run(self._world, self._runs, self._plan, self.summary(), folder, overwrite, formats)


def play(
    scenario: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    mechanisms: Sequence[Any] = (),
) -> Results:
    """Play each mechanism of a scenario for all its rounds.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A scenario file, a results folder, the name of a bundled scenario, or a scenario's
        tables as a dict.
    overrides : dict, optional
        Changes to the scenario by dotted key, such as `{"predictor.delta": 0.1}`.
    mechanisms : sequence, optional
        The mechanisms to use in place of the scenario's list. Each is a label or name from
        the scenario, any other mechanism's name, a [[mechanisms]] table as a dict, or a
        `Mechanism` class.

    Returns
    -------
    Results
        The logs, summary and plots. Nothing is saved until you call `save`.

    Raises
    ------
    InputError
        If the scenario, an override or a file is invalid, a rule of your own fails, or the
        agents' log cannot fit on the disk.

    Examples
    --------
    >>> from simulation import play
    >>> road = {"population": {"locations": [2, 3, 4, 6, 19]}, "space": {"bounds": [0, 30]}}
    >>> results = play(road, {"rounds": 10}, mechanisms=["mean", "median"])
    >>> [(run["mechanism"], run["liars"]) for run in results.summary()["runs"]]
    [('mean', 5), ('median', 0)]
    """
    world = World.of(load_scenario(scenario, overrides, mechanisms=mechanisms))
    return Results(world, play_world(world))


def turns(scenario: Scenario, n: int) -> int:
    """The searches of a whole run, which `play_world` counts off through its `tick`."""
    return len(scenario.mechanisms) * n * (scenario.rounds + scenario.rounds_with_regret)


def play_world(world: World, tick: Callable[[int], None] = lambda turns: None) -> list[Run]:
    """Play each mechanism in turn. `tick` is told of every so many agents' searches."""
    check_room(world)
    optima, logs = Optima(world), {}
    for label in world.mechanisms:
        model = FacilityModel(world, label, _optima=optima, _tick=tick)
        model.run_model()
        logs[label] = model.datacollector
        if len(model.agents) > 100_000:
            # Agents and their model refer to each other, and would stay while the next ones are made.
            del model
            gc.collect()
    return [run_of(world, label, log, optima) for label, log in logs.items()]


def run_of(world: World, label: str, log: RoundCollector, optima: Optima) -> Run:
    mechanism = world.mechanisms[label]
    rounds = [_against_best_known(optima, mechanism, figures) for figures in log.rounds]
    return Run(label, mechanism, rounds, log, world.problem(mechanism), optima.free(mechanism))


def _against_best_known(optima: Optima, mechanism: Mechanism, figures: Round) -> Round:
    """A later round or mechanism may have beaten an unproven optimum. All rounds get the best."""
    now = against_optimum(optima, mechanism, figures.social_cost, figures.honest_cost)
    # A bound that rested on the balance of the beaten placement says nothing about the new one.
    void = now["optimum"] != figures.optimum and figures.balanced_optimum is not None
    return replace(figures, **now, guarantee=None if void else figures.guarantee)
