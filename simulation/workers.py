"""Worker processes, and the payload that gives them a scenario, its files and the user's rules."""

import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from functools import lru_cache
from typing import Any

import cloudpickle
import loky
import psutil

from mechanisms.errors import InputError
from mechanisms.rule import Rule
from scenarios.files.inputs import Inputs
from scenarios.plugins import REGISTRIES, Plugin, plugin_of, register_rule

# Workers are the parallelism; threads within them would only compete.
SINGLE_THREADED = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def pack(tables: dict[str, Any], files: dict[str, bytes], rules: list[type[Rule]]) -> bytes:
    """A scenario with its files and rules, as the bytes that a worker gets.

    A plugin is sent as its source text, and any other class of the user's with its code.
    """
    user_rules = list(dict.fromkeys(plugin_of(kind) or kind for kind in rules))
    names = {
        base.__module__
        for kind in user_rules
        if isinstance(kind, type)
        for base in kind.__mro__
        if not getattr(base, "built_in", True)
    }
    modules = [sys.modules[name] for name in names - {"__main__"} if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps((tables, files, user_rules))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"your classes cannot be sent to workers ({error}); put them in a plugin file"
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def pack_everything(tables: dict[str, Any], files: dict[str, bytes]) -> bytes:
    """`pack` with every rule of the user's, since a teacher may pick any of them."""
    kinds = [kind for registry in REGISTRIES.values() for kind in registry.values()]
    return pack(tables, files, [kind for kind in kinds if not kind.built_in])


@lru_cache(maxsize=1)
def unpacked(payload: bytes) -> tuple[dict[str, Any], Inputs]:
    """The inverse of `pack`. It also registers the user's rules in this process."""
    tables, files, user_rules = pickle.loads(payload)
    for rule in user_rules:
        if isinstance(rule, Plugin):
            rule.load()
        else:
            register_rule(rule)
    return tables, Inputs(files)


def local_pool(
    workers: int, payload: bytes, low_priority: bool = False
) -> loky.ProcessPoolExecutor:
    """Processes in which `local_payload()` is `payload`, and which end when this one does.

    With `low_priority`, the operating system runs them only when other work leaves room.
    """
    return loky.ProcessPoolExecutor(
        workers,
        env=SINGLE_THREADED,
        initializer=_start,
        initargs=(payload, os.getpid(), low_priority),
    )


_local_payload = b""


def _start(payload: bytes, parent: int, low_priority: bool) -> None:
    """Runs once in each new worker."""
    global _local_payload
    if low_priority:
        # It is refused if the priority is lower already.
        with suppress(psutil.AccessDenied):
            psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 15))
    _local_payload = payload
    # Ctrl-C is the parent's to handle. If the parent is killed, nobody wants the result.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _follow(parent: int) -> None:
    """End this worker as soon as its parent process is gone."""
    # Not `os.getppid()`: on Windows it stays the same after the parent's death.
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def local_payload() -> bytes:
    """In a worker of `local_pool`, the payload that the pool was started with."""
    return _local_payload
