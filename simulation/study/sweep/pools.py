"""Playing tasks in local processes. Only a few are submitted at a time, to save memory."""

from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice

import loky

from simulation.study.sweep.worker import DIED, Outcome, Outcomes, Task, failure, play_local_task
from simulation.workers import local_pool

# On Windows, Ctrl-C cannot interrupt a wait, so none may be long.
WAIT_SECONDS = 0.5


def local_outcomes(payload: bytes, tasks: Iterator[Task], jobs: int | None, count: int) -> Outcomes:
    """Play `count` tasks in local processes, and yield each as it ends."""
    workers = min(jobs or loky.cpu_count(), count)
    while suspects := (yield from _until_a_death(payload, tasks, workers)):
        # A worker died while these were running. Play them one by one to find the cause.
        queue = iter(suspects)
        while culprits := (yield from _until_a_death(payload, queue, 1, in_flight=1)):
            yield Outcome(culprits[0].run, [failure(DIED)])


def _until_a_death(
    payload: bytes, tasks: Iterator[Task], workers: int, in_flight: int | None = None
) -> Generator[Outcome, None, list[Task]]:
    """Play tasks until they run out or a worker dies. Return those that were lost with it."""
    pool = local_pool(workers, payload)
    flying: dict[Future[Outcome], Task] = {}
    lost: list[Task] = []
    try:
        while True:
            for task in islice(tasks, 0 if lost else (in_flight or 2 * workers) - len(flying)):
                try:
                    flying[pool.submit(play_local_task, task)] = task
                except loky.BrokenProcessPool:
                    lost.append(task)
            if not flying:
                return lost
            for future in wait(flying, WAIT_SECONDS, return_when=FIRST_COMPLETED).done:
                task = flying.pop(future)
                if future.exception():
                    lost.append(task)
                else:
                    yield future.result()
    finally:
        pool.shutdown(kill_workers=True)
