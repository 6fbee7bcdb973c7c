"""Playing tasks on a Dask cluster. Only a few are submitted at a time, to save memory."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from pkgutil import resolve_name
from typing import Any

from mechanisms.errors import InputError
from simulation.study.sweep.worker import DIED, Outcome, Outcomes, Task, failure, play_task
from simulation.version import __version__

CONNECT_SECONDS = 10


class ClusterError(InputError):
    """The cluster cannot go on. The caller adds how to resume the sweep."""


def cluster_outcomes(payload: bytes, tasks: Iterator[Task], address: str) -> Outcomes:
    """Play the tasks on the Dask cluster at `address`, and yield each as it ends."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask: install the extra with pip install ".[cluster]"'
        ) from None
    with _without_tracebacks():
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        with client:
            try:
                while not client.scheduler_info()["workers"]:
                    time.sleep(0.2)
                _check_workers(client)
                yield from _played(client, payload, tasks)
            except ClusterError:
                raise
            except Exception as error:
                raise _diagnosed(client, address, error) from None


def _played(client: Any, payload: bytes, tasks: Iterator[Task]) -> Outcomes:
    import distributed

    # A task and not scattered data, so that Dask can make it again after losing a worker.
    shared = client.submit(bytes, payload)
    flying, finishing = dict[str, Task](), distributed.as_completed(loop=client.loop)
    while True:
        room = 3 * max(2, len(client.scheduler_info(-1)["workers"])) - len(flying)
        for task in islice(tasks, max(0, room)):
            future = client.submit(play_task, shared, task, pure=False)
            flying[future.key] = task
            finishing.add(future)
        if not flying:
            return
        future = next(finishing)
        task = flying.pop(future.key)
        try:
            outcome = future.result()
        except distributed.KilledWorker:
            # A worker without the package also dies on every task, which is no fault of the run's.
            _check_workers(client)
            outcome = Outcome(task.run, [failure(DIED)])
        # A worker may have joined since the check. One with 0.1.0 answers with no version.
        if (version := getattr(outcome, "version", "0.1.0")) != __version__:
            _check_workers(client)
            raise _mismatch("a worker", f"facility-game {version}")
        yield outcome


def _check_workers(client: Any) -> None:
    # A function of Python's own, since a worker may have none of ours.
    answers = client.run(resolve_name, "simulation:__version__", on_error="return")
    for worker, answer in answers.items():
        if isinstance(answer, ImportError):
            raise _mismatch(f"the worker at {worker}", "no facility-game")
        # Any other exception comes from a worker that has just gone, which Dask deals with.
        version = "0.1.0" if isinstance(answer, AttributeError) else answer
        if isinstance(version, str) and version != __version__:
            raise _mismatch(f"the worker at {worker}", f"facility-game {version}")


def _mismatch(who: str, has: str) -> ClusterError:
    return ClusterError(
        f"{who} has {has}, but this computer has facility-game {__version__}; install that "
        "version on every worker, and restart them"
    )


def _diagnosed(client: Any, address: str, error: Exception) -> ClusterError:
    try:
        _check_workers(client)
    except ClusterError as mismatch:
        return mismatch
    except (OSError, CancelledError, AttributeError, RuntimeError):
        return ClusterError(
            f"the connection to the scheduler at {address} was lost; start it again"
        )
    return ClusterError(
        f"the cluster at {address} failed ({type(error).__name__}: {error}); check that its "
        f"scheduler and its workers have facility-game {__version__}"
    )


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs a lost connection at length, which would bury our one message."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
