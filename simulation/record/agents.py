"""The per-agent log. It goes to a temporary file as it grows, so memory does not depend on the rounds."""

import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mechanisms.arrays import Floats, evenly_picked
from scenarios.world import World
from simulation.record.disk import write_errors

IN_MEMORY_BYTES = 1 << 24
ROWS_AT_ONCE = 100_000


class AgentLog:
    """The rounds and agents that the scenario's [log] asks for."""

    def __init__(self, world: World) -> None:
        self._world, self._settings, n = world, world.scenario.log, len(world.population.homes)
        self._agents = evenly_picked(n, self._settings.sample or n)
        self._rounds: list[int] = []
        self._open()

    def _open(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    # An open file cannot be pickled or copied, so its contents go in its place.
    def __getstate__(self) -> dict[str, Any]:
        self._file.seek(0)
        return vars(self) | {"_file": self._file.read()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._open()
        self._file.write(state["_file"])

    def add(self, number: int, reports: Floats, predictions: Floats, costs: Floats) -> None:
        when, is_last = self._settings.agents, number == self._world.scenario.rounds
        if when != "never" and (is_last or (when == "every" and not number % self._settings.step)):
            rows = np.column_stack([reports, predictions, costs])[self._agents]
            with write_errors(Path(tempfile.gettempdir())):
                self._file.seek(0, 2)
                self._file.write(rows.tobytes())
            self._rounds.append(number)

    def frames(self) -> Iterator[pd.DataFrame]:
        """The rows of agents.csv, a part at a time. With nothing logged, one part with no rows."""
        width = 2 * self._world.population.space.dimensions + 1
        strategies = np.empty(len(self._world.population.homes), dtype=object)
        for group in self._world.groups:
            strategies[group.members] = group.label
        for position, number in enumerate(self._rounds):
            for start in range(0, len(self._agents), ROWS_AT_ONCE):
                agents = self._agents[start : start + ROWS_AT_ONCE]
                self._file.seek(8 * width * (position * len(self._agents) + start))
                rows = np.frombuffer(self._file.read(8 * width * len(agents))).reshape(-1, width)
                yield self._frame(number, agents, rows, strategies)
        if not self._rounds:
            yield self._frame(0, self._agents[:0], np.empty((0, width)), strategies)

    def _frame(
        self, number: int, agents: np.ndarray, rows: Floats, strategies: np.ndarray
    ) -> pd.DataFrame:
        space, homes = self._world.population.space, self._world.population.homes[agents]
        points = {
            "true": homes,
            "report": rows[:, : space.dimensions],
            "prediction": rows[:, space.dimensions : -1],
        }
        columns: dict[str, Any] = {"round": np.full(len(agents), number), "agent": agents}
        by_name = {name: space.columns(values) for name, values in points.items()}
        for axis in range(space.dimensions):
            columns |= {f"{name}_{axis}": values[axis] for name, values in by_name.items()}
        return pd.DataFrame(columns | {"strategy": strategies[agents], "cost": rows[:, -1]})
