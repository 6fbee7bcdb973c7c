"""One run of a sweep, on a worker that has this package and nothing of the user's."""

import inspect
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

import cloudpickle

from mechanisms.errors import InputError
from mechanisms.rule import Rule
from scenarios.inputs import Inputs
from scenarios.labels import labels
from scenarios.loading import load_scenario
from scenarios.plugins import Plugin, adopt, plugin_of
from scenarios.world import World
from simulation.results import play_world

Rows = list[dict[str, Any]]

# A Dask worker runs tasks in threads, but the rules by name are the whole process's.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Task:
    run: int
    changes: dict[str, Any]


def pack(tables: dict[str, Any], files: dict[str, bytes], rules: list[type[Rule]]) -> bytes:
    """All that the runs share. Plugins travel as text, and other classes with their code."""
    travellers = list(dict.fromkeys(plugin_of(kind) or kind for kind in rules))
    names = {
        base.__module__
        for kind in travellers
        if isinstance(kind, type)
        for base in kind.__mro__
        if not getattr(base, "built_in", True)
    }
    modules = [sys.modules[name] for name in names - {"__main__"} if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps((tables, files, travellers))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"your classes cannot be sent to workers ({error}); put them in a plugin file"
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def identity_of(kind: type[Rule]) -> str:
    """Text that changes when the rule does."""
    if plugin := plugin_of(kind):
        return plugin.source
    with suppress(OSError, TypeError):
        return inspect.getsource(kind)
    codes = [value.__code__ for value in vars(kind).values() if inspect.isfunction(value)]
    constants = [[value for value in code.co_consts if not inspect.iscode(value)] for code in codes]
    return repr(
        (kind.name, kind.defaults(), [(code.co_code, code.co_names) for code in codes], constants)
    )


@lru_cache(maxsize=1)
def _unpacked(payload: bytes) -> tuple[dict[str, Any], Inputs]:
    tables, files, travellers = pickle.loads(payload)
    for traveller in travellers:
        if isinstance(traveller, Plugin):
            traveller.load()
        else:
            adopt(traveller)
    inputs = Inputs()
    inputs.files = files
    return tables, inputs


def play_task(payload: bytes, task: Task) -> tuple[int, Rows]:
    """A row for each mechanism, about its last round. One that fails does not take the others along."""
    with _one_at_a_time:
        try:
            tables, inputs = _unpacked(payload)
            scenario = load_scenario(tables, task.changes)
        except Exception as error:
            return task.run, [failure(error)]
        try:
            return task.run, _played(World.of(scenario, inputs))
        except Exception as error:
            if len(scenario.mechanisms) == 1:
                return task.run, [failure(error, labels(scenario.mechanisms)[0])]
        rows = []
        for label, entry in zip(labels(scenario.mechanisms), scenario.mechanisms, strict=True):
            try:
                alone = load_scenario(scenario, mechanisms=[entry.table() | {"label": label}])
                rows += _played(World.of(alone, inputs))
            except Exception as error:
                rows.append(failure(error, label))
        return task.run, rows


def _played(world: World) -> Rows:
    return [{"mechanism": run.label, **asdict(run.last)} for run in play_world(world)]


def failure(error: BaseException | str, mechanism: str | None = None) -> dict[str, Any]:
    plain = isinstance(error, InputError | str)
    return {
        "mechanism": mechanism,
        "error": str(error) if plain else f"{type(error).__name__}: {error}",
    }


_local_payload = b""


def start_local_worker(payload: bytes, parent: int) -> None:
    global _local_payload
    _local_payload = payload
    # Ctrl-C is the parent's to handle. If the parent is killed, nobody wants the result.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _follow(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def play_local_task(task: Task) -> tuple[int, Rows]:
    return play_task(_local_payload, task)
