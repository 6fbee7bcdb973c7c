"""The yardstick: a plain Mesa model whose agents rerun the mechanism in NumPy for each grid report."""

import time
from collections.abc import Callable

import mesa
import numpy as np

from mechanisms.arrays import Floats

SAMPLE_SECONDS = 1.5
GIVEN_FIRST = 0.25


def _median(reports: Floats) -> float:
    return np.partition(reports, rank := (len(reports) - 1) // 2)[rank]


def _best_pair(reports: Floats) -> Floats:
    ordered, n = np.sort(reports), len(reports)
    totals, sizes = np.append(0, ordered.cumsum()), np.arange(1, n)
    left, right = sizes // 2, (n - sizes) // 2
    heads = totals[sizes] - totals[sizes - left] - totals[left]
    tails = totals[n] - totals[n - right] - totals[sizes + right] + totals[sizes]
    size = 1 + (heads + tails).argmin()
    return ordered[[(size - 1) // 2, (size + n - 1) // 2]]


def _weiszfeld(reports: Floats) -> Floats:
    place, step = reports.mean(axis=0), np.inf
    while step >= 1e-8:
        closeness = 1 / np.linalg.norm(reports - place, axis=1).clip(1e-12)
        moved = closeness @ reports / closeness.sum()
        place, step = moved, float(np.linalg.norm(moved - place))
    return place


def _drawn(home: Floats, reports: Floats) -> float:
    """With the first facility given, so that the baseline pays nothing for predictions."""
    odds = np.abs(reports - GIVEN_FIRST)
    return odds @ np.minimum(np.abs(reports - home), abs(home - GIVEN_FIRST)) / odds.sum()


COSTS: dict[str, Callable[[Floats, Floats], object]] = {
    "mean": lambda home, reports: abs(home - reports.mean()),
    "median": lambda home, reports: abs(home - _median(reports)),
    "predict-and-choose": _drawn,
    "optimal-2": lambda home, reports: np.abs(home - _best_pair(reports)).min(),
    "optimal-plane": lambda home, reports: np.linalg.norm(home - _weiszfeld(reports)),
}


class PlainAgent(mesa.Agent):
    def __init__(self, model: mesa.Model, row: int) -> None:
        super().__init__(model)
        self.row, self.home = row, model.reports[row].copy()

    def step(self) -> None:
        options, costs = [self.home, *self.model.options], []
        for option in options:
            self.model.reports[self.row] = option
            costs.append(self.model.cost(self.home, self.model.reports))
        self.model.reports[self.row] = options[np.argmin(costs)]


def seconds_a_round(case: str, n: int) -> float:
    """Scaled up from as many agents as step in `SAMPLE_SECONDS`."""
    model = mesa.Model(rng=1)
    if case.endswith("plane"):
        side = np.linspace(0, 1, 10)
        model.reports = model.rng.random((n, 2))
        model.options = np.array([(x, y) for x in side for y in side])
    else:
        model.reports, model.options = model.rng.random(n), np.linspace(0, 1, 101)
    model.cost, stepped, start = COSTS[case], 0, time.perf_counter()
    while stepped < n and time.perf_counter() < start + SAMPLE_SECONDS:
        PlainAgent(model, stepped).step()
        stepped += 1
    return (time.perf_counter() - start) * n / stepped
