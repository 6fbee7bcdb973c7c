"""The best k of many sites, proven: its time and memory, and beside spopt (`pip install spopt`)."""

import argparse
import importlib
import resource
import sys
import time

import numpy as np

from mechanisms import Euclidean
from mechanisms.arrays import Floats
from mechanisms.objectives import SUM
from mechanisms.problem import Problem
from mechanisms.solvers.solution import Solution

K, MOST_BYTES = 10, 500e6


def instance(
    places: int, sites: int, is_clustered: bool, seed: int
) -> tuple[Problem, Floats, Floats]:
    """The problem, the places and their head counts."""
    dice = np.random.default_rng(seed)
    points = dice.random((places + sites, 2))
    if is_clustered:
        points = dice.normal(dice.choice(dice.random((25, 2)), len(points)), 0.03)
    space = Euclidean.around(points).constrained(points[places:], points[:0])
    return Problem.of(space, K, SUM), points[:places], dice.integers(1, 100, places).astype(float)


def solved(problem: Problem, places: Floats, heads: Floats) -> tuple[Solution, float]:
    start = time.process_time()
    return problem.optimum(places, heads), time.process_time() - start


def by_spopt(problem: Problem, places: Floats, heads: Floats) -> tuple[float, float]:
    locate, pulp = (importlib.import_module(name) for name in ("spopt.locate", "pulp"))
    table, start = problem.space.distances(places, problem.space.sites), time.process_time()
    model = locate.PMedian.from_cost_matrix(table, heads, p_facilities=K)
    model.solve(pulp.HiGHS(msg=False))
    return model.problem.objective.value(), time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed, missed = parser.parse_args().seed, False
    solved(*instance(300, 100, False, seed))  # Compiles.
    for kind, most in (("clustered", 10), ("even", 60)):
        found, seconds = solved(*instance(5000, 200, kind == "clustered", seed))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
            1 if sys.platform == "darwin" else 1024
        )
        proven = "proven" if found.exact else "unproven"
        print(
            f"5,000 by 200, {kind}: {proven} in {seconds:.1f} s (target {most}), {peak / 1e6:.0f} MB",
            flush=True,
        )
        missed |= not found.exact or seconds > most or peak > MOST_BYTES
    for kind in ("clustered", "even"):
        problem = instance(1000, 100, kind == "clustered", seed)
        (found, ours), (cost, theirs) = solved(*problem), by_spopt(*problem)
        print(
            f"1,000 by 100, {kind}: {theirs / ours:.0f}× faster than spopt ({ours:.2f} s against "
            f"{theirs:.0f} s; target 100×); its cost is {cost / found.cost:.6f} times ours",
            flush=True,
        )
        missed |= theirs < 100 * ours or found.cost > cost * (1 + 1e-9)
    sys.exit(missed)


if __name__ == "__main__":
    main()
