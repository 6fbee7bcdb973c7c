"""How far wrong predictions can move the 1-median and the balanced k-median."""

from collections.abc import Iterator

import numpy as np

import mechanisms as m
from mechanisms.counts import ceil_share
from mechanisms.guarantees import median_robustness
from mechanisms.solvers.balanced.search import is_balanced
from simulation.study.claims.claim import (
    Claim,
    example,
    highest,
    outcome,
    scenario,
    searched_bound,
)
from simulation.study.instance import Instance

TRIES = 400


def tight_ratio(delta: float, n: int) -> float:
    """The ratio on the paper's tight instance, with errors that the adversary picks itself."""
    few = round((0.5 - delta) * n) + 1
    homes, predictor = [0] * few + [1] * (n - few), {"delta": delta, "errors": "adversarial"}
    return outcome(scenario(homes, {"name": "follow-predictions"}, predictor=predictor))["ratio"]


def two_medians_break() -> Iterator[Claim]:
    homes, mechanism = [0] * 10 + [1] * 10, {"name": "follow-predictions", "k": 2}
    tables = scenario(homes, mechanism, predictor={"delta": 0.05, "locations": [*homes[:-1], 1e6]})
    run = outcome(tables)
    name = "One wrong prediction makes the 2-median cost n/2 more than the optimum of 0"
    yield example(name, run["social_cost"] - run["optimum"], 10, "n = 20", tables)


def one_median() -> Iterator[Claim]:
    def shift(case: Instance) -> float:
        true, moved = m.geometric_median(case.homes), m.geometric_median(case.predictions)
        deviation = m.mean_absolute_deviation(case.homes)
        return float(np.linalg.norm(true - moved)) / deviation if deviation else 0.0

    def switch(case: Instance) -> float:
        best, found = m.k_median(case.homes, 1), m.geometric_median(case.predictions)[None]
        allowed = best.cost + 2 * delta * len(case.homes) * m.hausdorff_distance(
            best.centres, found
        )
        return m.social_cost(case.homes, found) / allowed if allowed else 0.0

    rule = "follow-predictions"
    for delta, dimensions in ((0.1, 1), (0.3, 2)):
        keys = {"predictor__delta": delta, "space__dimensions": dimensions, "population__n": 100}
        where = f"δ = {delta}, d = {dimensions}"
        name = "The 1-median moves at most 2/(1−2δ) mean absolute deviations"
        yield searched_bound(name, 2 / (1 - 2 * delta), where, rule, TRIES, shift, **keys)
        name = "The 1-median's ratio is at most 1 + 4δ/(1−2δ)"
        yield searched_bound(name, median_robustness(delta), where, rule, TRIES, **keys)
    name = "If the 1-median moves by ρ, its cost divided by OPT + 2δnρ is at most 1"
    yield searched_bound(name, 1, where, rule, TRIES, switch, **keys)
    name = "The 1-median's ratio is tight, up to Θ(1/n)"
    yield example(
        name, tight_ratio(0.1, 10_000), 5999 / 4001, "δ = 0.1, n = 10,000; the limit is 1.5"
    )


def balanced_k_median() -> Iterator[Claim]:
    for k, b, delta, n, tries in (
        (2, 46, 0.005, 400, TRIES),
        (2, 10, 0.04, 100, TRIES),
        (3, 12, 0.025, 40, 100),
    ):
        yield from _balanced(k, b, delta, n, tries, {})
    yield from _balanced(2, 10, 0.04, 50, 200, {"space__graph": "small-world"})


def against_inner_points() -> Iterator[Claim]:
    """The paper's comparison: on two equal towns, a constant with predictions and n/2 − 1 without."""
    n, delta = 200, 0.01
    homes = [0] * (n // 2 - 1) + [1, 1000] + [1001] * (n // 2 - 1)
    method = f"n = {n}: two equal towns, each with one home on the side of the other"
    rival = outcome(scenario(homes, {"name": "inner-points"}))["ratio"]
    name = "Without predictions, inner-points reaches the ratio n/2 − 1"
    yield example(name, rival, n / 2 - 1, method)
    predictor = {"delta": delta, "errors": "adversarial"}
    advised = outcome(scenario(homes, {"name": "balanced-k", "b": 46}, predictor=predictor))[
        "ratio"
    ]
    name = "On the same homes, balanced-k stays within its constant 1.2"
    yield Claim(name, advised, "<=", 1.2, f"b = 46, with δ = {delta} placed to do most harm")


def _balanced(
    k: int, b: float, delta: float, n: int, tries: int, where: dict[str, str]
) -> Iterator[Claim]:
    shifts, unbalanced = [0.0], []

    def against_balanced_optimum(case: Instance) -> float:
        space, homes = case.mechanism.space, case.homes
        best = space.balanced_k_median(homes, k, ceil_share(b * delta, n))
        found = case.mechanism.advice(case.predictions)
        if not (best.exact and found.exact and best.cost):
            return 0.0
        apart = space.distances(best.centres, found.centres)
        shifts.append(max(apart.min(axis=0).max(), apart.min(axis=1).max()) * delta * n / best.cost)
        unbalanced.append(
            not is_balanced(space, homes, found.centres, ceil_share((b - 2) * delta, n))
        )
        return case.honest_cost() / best.cost

    mechanism = {"name": "balanced-k", "k": k, "b": b}
    worst = highest(
        mechanism, tries, against_balanced_optimum, predictor__delta=delta, population__n=n, **where
    )
    space = "network" if where else "line"
    method = f"k = {k}, b = {b}, δ = {delta}, {space}; worst of {len(unbalanced)} instances"
    room = b - 2 - 2 * k
    name = "The balanced k-median's ratio is at most 1 + 4k/(b−2−2k)"
    yield Claim(name, worst, "<=", 1 + 4 * k / room, method)
    name = "The balanced k-median's centres move at most 2k/(b−2−2k) times OPT/(δn)"
    yield Claim(name, max(shifts), "<=", 2 * k / room, method)
    name = "Instances in which those centres are not (b−2)δ-balanced on the homes"
    yield Claim(name, sum(unbalanced), "==", 0, method)
