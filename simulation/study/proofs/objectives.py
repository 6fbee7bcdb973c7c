"""The objectives for unknown homes: a piece's social cost, and the candidates for the optimum.

On the line each facility serves a run of the sorted homes, so the optimum is the cheapest split
into runs.
"""

from collections.abc import Callable, Sequence
from functools import cmp_to_key
from itertools import combinations, pairwise

from flint import fmpq

from mechanisms.problem import Problem
from simulation.study.proofs.algebra.cases import Case, Polynomial, Undecided
from simulation.study.proofs.pieces import Combine, Piece, Quotient, total
from simulation.study.proofs.symbolic.symbols import fraction_of
from simulation.study.proofs.tracing import Setting


def _at_the_median(run: Sequence[Polynomial]) -> Polynomial:
    half = len(run) // 2
    return sum([high - low for low, high in zip(run[:half], run[::-1], strict=False)], 0 * run[0])


def _at_the_midpoint(run: Sequence[Polynomial]) -> Polynomial:
    return (run[-1] - run[0]) / 2


# By name: how costs are combined, and what a run of sorted homes pays at its best facility.
OBJECTIVES: dict[str, tuple[Combine, Callable[[Sequence[Polynomial]], Polynomial]]] = {
    "sum": (total, _at_the_median),
    "max": (Case.greatest, _at_the_midpoint),
}


def require_a_known_optimum(problem: Problem) -> None:
    if (name := problem.objective.name) not in OBJECTIVES:
        raise Undecided(f"proofs know the objectives {' and '.join(OBJECTIVES)}, but not {name}")
    if len(problem.existing) and (len(problem.existing), problem.k) != (1, 1):
        raise Undecided(
            "beside existing facilities, proofs know the optimum only for one and one new"
        )


def priced(setting: Setting, piece: Piece, case: Case) -> tuple[list[Quotient], list[Polynomial]]:
    """The rule's social cost, and the cost of each split."""
    unit, *homes = setting.variables[: setting.n + 1]
    n, problem = setting.n, setting.problem
    combine, cost_of = OBJECTIVES[problem.objective.name]

    def order(a: Polynomial, b: Polynomial) -> int:
        return case.at_least_zero(a - b) - 1

    ordered, splits = sorted(homes, key=cmp_to_key(order)), []
    if len(problem.existing):
        place = fraction_of(problem.existing.item())
        offsets = [home - unit * fmpq(place.numerator, place.denominator) for home in ordered]
        away = [offset if case.at_least_zero(offset) else -offset for offset in offsets]
        for a, b in (ends for cut in range(n) for ends in ((0, cut + 1), (cut, n))):
            splits.append(combine(case, [cost_of(ordered[a:b]), *away[:a], *away[b:]]))
    else:
        for cuts in combinations(range(1, n), min(problem.k, n) - 1):
            case.work.spend(5 * n)
            runs = (ordered[a:b] for a, b in pairwise((0, *cuts, n)))
            splits.append(combine(case, [cost_of(run) for run in runs]))
    return piece.cost(case, homes, combine), splits
