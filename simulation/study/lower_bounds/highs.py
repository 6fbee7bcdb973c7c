"""Handing a linear programme to HiGHS."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from mechanisms.arrays import Floats

# About how many steps the interior point method takes.
USUAL_STEPS = 40


class Columns(NamedTuple):
    """Unknowns that enter the same `rows`. Each has a line of `entries`."""

    rows: Sequence[int]
    entries: Floats


def minimise_last_unknown(
    blocks: Sequence[Columns],
    equations: int,
    inequalities: int,
    to_vertex: bool,
    tick: Callable[[float], None],
) -> tuple[float, Floats]:
    """Its least value, and a multiplier for each inequality.

    No unknown is negative. The first rows must equal 1, and the others be at most 0.
    """
    solver: Any = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solver", "simplex" if to_vertex else "ipx")
    solver.setOptionValue("run_crossover", "off")
    upper = np.repeat([1.0, 0.0], [equations, inequalities])
    solver.addRows(len(upper), np.where(upper, 1, -np.inf), upper, 0, [], [], [])

    entries = np.concatenate([block.entries.ravel() for block in blocks])
    rows = np.concatenate([np.tile(block.rows, len(block.entries)) for block in blocks])
    starts = np.cumsum([0, *(len(block.rows) for block in blocks for _ in block.entries)])[:-1]
    zeros = np.zeros(count := len(starts))
    # This cost keeps the multipliers near 1, far above the solver's tolerances.
    costs = np.append(zeros[1:], equations)
    solver.addCols(count, costs, zeros, zeros + np.inf, len(entries), starts, rows, entries)
    _run(solver, tick)
    # Multipliers that fall short of the best still prove a bound, so the status does not matter.
    multipliers = np.maximum(-np.array(solver.getSolution().row_dual)[equations:], 0)
    if not multipliers.any():
        raise RuntimeError(f"HiGHS found no solution: {solver.getModelStatus()}")
    return solver.getObjectiveValue() / equations, multipliers


def _run(solver: Any, tick: Callable[[float], None]) -> None:
    """HiGHS gets a thread of its own, so that this one can show progress and notice Ctrl-C."""
    steps, done = {0}, 0.0
    solver.cbIpmInterrupt += lambda event: steps.add(event.data_out.ipm_iteration_count)
    solver.HandleUserInterrupt = True
    thread = solver.startSolve()
    try:
        while not solver.wait(0.1)[0]:
            share = math.tanh(len(steps) / USUAL_STEPS)
            tick(share - done)
            done = share
    finally:
        solver.cancelSolve()
        thread.join()
    tick(1 - done)
