"""Where a literal reading of the paper fails, each place with its witness."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

import mechanisms as m
from mechanisms.solvers.balanced.search import is_balanced
from simulation.study.claims.claim import (
    Claim,
    exceeds,
    gain_of_lie,
    outcome,
    scenario,
    searched_bound,
)
from simulation.study.claims.two_facilities import far_town
from simulation.study.instance import Instance


def b_needs_a_tiny_delta() -> Iterator[Claim]:
    n, space = 900, m.Euclidean([0, 1])

    def fits(errors: int) -> bool:
        try:
            m.create_mechanism("predict-and-choose", space, b=46, delta=errors / n).check(n)
        except m.InputError:
            return False
        return True

    largest = max(filter(fits, range(n // 2))) / n
    witness = scenario(
        list(range(30)), {"name": "predict-and-choose", "b": 46}, predictor={"delta": 0.1}
    )
    name = "With b = 46, two clusters fit only up to δ = 1/90"
    method = "the largest δ accepted at n = 900; the example, a class of 30 at δ = 0.1, is refused"
    yield Claim(name, largest, "==", 1 / 90, method, "counterexample", witness)


def the_o_delta_term_matters() -> Iterator[Claim]:
    tables, name = far_town(0.005, 200), "3.6 alone is no bound, even where the proof applies"
    yield exceeds(name, outcome(tables)["ratio"], 3.6, "δ = 0.005, n = 200", tables)


def balanced_centres_leave_the_points() -> Iterator[Claim]:
    homes = [1, 2, 3, 3, 7, 11]
    tables, space = scenario(homes, {"name": "balanced-k", "beta": 0.5}), m.Euclidean.around(homes)
    rows, best = space.points(homes), outcome(tables)["social_cost"]
    pairs = map(np.array, combinations_with_replacement(rows, 2))
    on_points = min(
        m.social_cost(rows, pair) for pair in pairs if is_balanced(space, rows, pair, 3)
    )
    name = "The best balanced centres need not be data points"
    yield exceeds(name, on_points, best, "the best data points against the optimum", tables)
    halves = sum(m.k_median(half, 1).cost for half in (homes[:3], homes[3:]))
    name = "The best balanced centres need not be their clusters' medians"
    yield exceeds(name, best, halves, "the optimum against the two halves' medians", tables)


def clamping() -> Iterator[Claim]:
    predictor = {"delta": 0.05, "locations": [100] * 8}
    homes, bounds = [0, 0, 1, 1, 1, 1, 1, 2], {"bounds": [0, 100]}
    tables = scenario(
        homes, {"name": "clamped-predict-and-choose"}, predictor=predictor, space=bounds
    )
    name, gain = "Clamping before the draw rewards a lie", gain_of_lie(tables, 2, 100)
    yield Claim(
        name, gain, "==", 4 / 9 - 149 / 347, "an agent at 1 reports 100", "counterexample", tables
    )
    for mechanism in ("clamped-predict-and-choose", "bounded-predict-and-choose"):
        tables = scenario([0, 0, 1, 1], {"name": mechanism}, predictor={"locations": [0.5] * 4})
        run, name = outcome(tables), f"{mechanism} has no O(n) fallback"
        method = "its cost against n times the optimum, which is 0"
        yield exceeds(name, run["social_cost"], 4 * run["optimum"], method, tables)


def epsilon() -> Iterator[Claim]:
    predictor = {"epsilon": 25, "locations": [[25, 0], [0, 25], [16, 20]]}
    tables = scenario([[0, 0], [0, 0], [1, 0]], {"name": "best-choice"}, predictor=predictor)
    run, name = outcome(tables), "In the plane, noise can cost more than εn"
    yield exceeds(name, run["social_cost"], run["optimum"] + 75, "ε = 25, n = 3", tables)

    def against_safe_bound(case: Instance) -> float:
        noise, n = 0.1, len(case.homes)
        blurred = case.mechanism.space.jitter(np.random.default_rng(0), case.predictions, noise)
        cost = m.social_cost(case.homes, m.geometric_median(blurred)[None])
        return cost / (1.5 * (m.k_median(case.homes, 1).cost + noise * n) + noise * n)

    keys = {"predictor__delta": 0.1, "space__dimensions": 2, "population__n": 20}
    name = "With noise, the cost divided by γ(OPT + εn) + εn is at most 1"
    yield searched_bound(
        name, 1, "ε = δ = 0.1", "follow-predictions", 300, against_safe_bound, **keys
    )
