"""One run of a sweep, on a worker that has this package and nothing of the user's."""

import inspect
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from mechanisms.errors import InputError
from mechanisms.rule import Rule
from scenarios.labels import labels
from scenarios.loading import absolute_path, load_scenario
from scenarios.plugins import plugin_of
from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.results import play_world
from simulation.version import __version__
from simulation.workers import local_payload, unpacked

Rows = list[dict[str, Any]]

DIED = "the worker died on this run, more than once (out of memory, or a crash in a plugin?)"

# A Dask worker runs tasks in threads, but all threads share the registries of rules.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Task:
    run: int
    changes: dict[str, Any]


class Outcome(NamedTuple):
    """A run's rows, and the version of the package that played it."""

    run: int
    rows: Rows
    version: str = __version__


Outcomes = Generator[Outcome, None, None]


def identity_of(kind: type[Rule], with_helpers: bool) -> str:
    """Text that changes when the rule does."""
    if plugin := plugin_of(kind):
        return plugin.text if with_helpers else plugin.source
    with suppress(OSError, TypeError):
        return inspect.getsource(kind)
    codes = [value.__code__ for value in vars(kind).values() if inspect.isfunction(value)]
    constants = [[value for value in code.co_consts if not inspect.iscode(value)] for code in codes]
    return repr(
        (kind.name, kind.defaults(), [(code.co_code, code.co_names) for code in codes], constants)
    )


def play_task(payload: bytes, task: Task) -> Outcome:
    """A row for each mechanism, about its last round. If one fails, the others are still played."""
    with _one_at_a_time:
        try:
            tables, inputs = unpacked(payload)
            # A path from Windows reads differently on Linux, and the other way round.
            inputs.files |= {absolute_path(path): data for path, data in inputs.files.items()}
            scenario = load_scenario(tables, task.changes | {"log.agents": "never"})
        except Exception as error:
            return Outcome(task.run, [failure(error)])
        try:
            return Outcome(task.run, _played(World.of(scenario, inputs)))
        except Exception as error:
            if len(scenario.mechanisms) == 1:
                return Outcome(task.run, [failure(error, labels(scenario.mechanisms)[0])])
        rows = []
        for label, alone in one_by_one(scenario):
            try:
                rows += _played(World.of(alone, inputs))
            except Exception as error:
                rows.append(failure(error, label))
        return Outcome(task.run, rows)


def one_by_one(scenario: Scenario) -> Iterator[tuple[str, Scenario]]:
    """Each mechanism's label, and the scenario with that mechanism alone."""
    for label, entry in zip(labels(scenario.mechanisms), scenario.mechanisms, strict=True):
        yield label, load_scenario(scenario, mechanisms=[entry.table() | {"label": label}])


def _played(world: World) -> Rows:
    return [{"mechanism": run.label, **asdict(run.last)} for run in play_world(world)]


def failure(error: BaseException | str, mechanism: str | None = None) -> dict[str, Any]:
    """The row for a run that failed: for one mechanism, or for all if none is named."""
    plain = isinstance(error, InputError | str)
    return {
        "mechanism": mechanism,
        "error": str(error) if plain else f"{type(error).__name__}: {error}",
    }


def play_local_task(task: Task) -> Outcome:
    return play_task(local_payload(), task)
