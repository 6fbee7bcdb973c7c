"""The line as a space for symbols. Its solvers are the plain definitions, without tolerances.

Each breaks ties as the solver for floats does.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement, pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np

from mechanisms.arrays import lower_median
from mechanisms.problem import Problem
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.euclidean import Euclidean
from simulation.study.proofs.algebra.cases import Undecided


class ReadsBounds(BaseException):
    """The rule looks at the space's bounds, so a proof can only be about reports within them."""


class ExactLine(Euclidean):
    """It has bounds only if it is given them."""

    def __init__(self, bounds: list[float]) -> None:
        self.dimensions = 1
        if bounds:
            super().__init__(bounds)

    def __getattr__(self, name: str) -> Any:
        raise ReadsBounds if name in ("low", "high") else AttributeError(name)

    def k_median(self, points: Any, k: int) -> Solution:
        ordered = np.sort(points, axis=0)
        cuts = combinations_with_replacement(range(len(points)), k - 1)
        return min((_at_medians(ordered, each) for each in cuts), key=lambda found: found.cost)

    def balanced_k_median(self, points: Any, k: int, size: int) -> Solution:
        ordered, free = np.sort(points, axis=0), self.k_median(points, k)
        if size == 0 or k == 1:
            return free
        if k > 2:
            raise Undecided("a proof cannot follow the balanced k-median for more than 2 centres")
        left, right = free.centres[:, 0]
        if left == right or _is_balanced(ordered, free, size):
            return free
        pairs = _balanced_pairs(ordered, size)
        return min(pairs, key=lambda pair: (pair.cost, *pair.centres[:, 0]))


class ExactProblem(Problem):
    """For a rule that takes the optimum's facilities. What they cost would be found on floats."""

    def solution(self, facilities: Any, *_: Any, **options: Any) -> Any:
        return SimpleNamespace(centres=facilities)


def _at_medians(ordered: Any, cuts: tuple[int, ...]) -> Solution:
    """Each run between the cuts is served from its median. An empty run takes the least point."""
    runs = [ordered[start:end] for start, end in pairwise((0, *cuts, len(ordered)))]
    centres = [lower_median(run) if len(run) else ordered[0] for run in runs]
    cost = sum(np.abs(run - centre).sum() for run, centre in zip(runs, centres, strict=True))
    return Solution(np.stack(centres), cost, True, cost)


def _is_balanced(ordered: Any, pair: Solution, size: int) -> bool:
    return bool(ordered[size - 1, 0] <= pair.centres.sum() / 2 <= ordered[-size, 0])


def _balanced_pairs(ordered: Any, size: int) -> Iterator[Solution]:
    """The candidates for the best balanced pair, which `solvers.line.balanced_pair` explains."""
    for cut in range(size, len(ordered) - size + 1):
        if _is_balanced(ordered, pair := _at_medians(ordered, (cut,)), size):
            yield pair
    for fold in (ordered[size - 1], ordered[-size]):
        folded = np.sort(np.abs(ordered - fold), axis=0)
        reach = folded[len(folded) // 2]
        cost = np.abs(folded - reach).sum()
        yield Solution(np.stack([fold - reach, fold + reach]), cost, True, cost)
