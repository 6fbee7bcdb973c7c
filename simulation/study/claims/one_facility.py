"""The mechanisms for one facility, the bounding box and the hull."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from scipy.stats import binom

import mechanisms as m
from mechanisms.guarantees import median_robustness
from simulation.study.claims.claim import (
    Claim,
    example,
    gain_of_lie,
    highest,
    no_lie,
    outcome,
    scenario,
    searched_bound,
)
from simulation.study.instance import Instance

TRIES = 400


@cache
def best_choice_ratio(delta: float, dimensions: int) -> float:
    keys = {"predictor__delta": delta, "space__dimensions": dimensions, "population__n": 200}
    return highest("best-choice", TRIES, **keys)


def best_choice() -> Iterator[Claim]:
    for delta, dimensions in ((0.05, 2), (0.2, 2), (0.2, 4)):
        name = "best-choice has the ratio min(1 + 4δ/(1−2δ), √d)"
        yield Claim(
            name,
            best_choice_ratio(delta, dimensions),
            "<=",
            min(median_robustness(delta), math.sqrt(dimensions)),
            f"δ = {delta}, d = {dimensions}; worst of {TRIES} instances",
        )
    yield no_lie("best-choice", "best-choice")
    yield no_lie("balanced-k", "balanced-k", 12)


def mac_with_high_probability() -> Iterator[Claim]:
    """Two towns, where each prediction by itself may land far beyond the smaller one."""
    small, big, delta, rate = 23, 27, 0.08, 0.01
    n, homes = small + big, np.repeat([[1.0, 0], [0, 0]], [small, big], axis=0)
    mechanism = m.create_mechanism("bounded-best-choice", m.Euclidean.around(homes), delta=delta)
    expectation = 0.0
    for left, right in product(range(small + 1), range(big + 1)):
        predictions = homes.copy()
        predictions[small - left : small + right] = 1e12, 1e9
        ratio = m.social_cost(homes, mechanism(homes, predictions).placements[0]) / small
        expectation += binom.pmf(left, small, rate) * binom.pmf(right, big, rate) * ratio
    failure = binom.sf(round(delta * n), n, rate)
    name = "Under high-probability MAC, bounded-best-choice expects at most that ratio + P(not MAC)·(2n+1)"
    yield Claim(
        name,
        expectation,
        "<=",
        median_robustness(delta) + failure * (2 * n + 1),
        f"exact over independent errors at {rate}; δ = {delta}, n = {n}, P(not MAC) = {failure:.1e}",
    )
    fallback = {"name": "bounded-best-choice", "delta": 0}
    name = "Without MAC, bounded-best-choice has a ratio of at most 2n + 1"
    where, keys = f"n = {n}, every prediction wrong", {"space__dimensions": 2, "population__n": n}
    yield searched_bound(name, 2 * n + 1, where, fallback, TRIES, _all_wrong, **keys)
    yield no_lie("bounded-best-choice", "bounded-best-choice")


def _all_wrong(case: Instance) -> float:
    optimum = m.k_median(case.homes, 1).cost
    cost = replace(case, predictions=np.full_like(case.homes, 1e6)).honest_cost()
    return cost / optimum if optimum else 1.0


def bounding_box() -> Iterator[Claim]:
    name, where = "The bounding box has a ratio of at most 2n + 1", "n = 30, d = 3"
    box = {"name": "bounding-box", "point": [9, 9, 9]}
    yield searched_bound(name, 61, where, box, TRIES, space__dimensions=3, population__n=30)
    tables = scenario([[-1] * 3] * 29 + [[1] * 3], {"name": "bounding-box", "point": [1] * 3})
    name = "The bounding box reaches the ratio n − 1"
    yield example(name, outcome(tables)["ratio"], 29, where, tables)
    yield no_lie("The bounding box", "bounding-box")
    yield no_lie("The bounding box for k facilities", "bounded-balanced-k", 10)

    homes, hull = [[-0.5, 0], [0.5, 0], [0, 1]], {"name": "convex-hull", "point": [2, 1]}
    tables = scenario(homes, hull)
    gain = gain_of_lie(tables, 2, [0.5, 1])
    method = "(0, 1) reports (1/2, 1); the paper leaves out the advice, here (2, 1)"
    yield example("The convex hull rewards a lie", gain, math.sqrt(0.8) - 0.5, method, tables)
