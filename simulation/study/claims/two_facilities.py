"""The second facility, the big cluster's centre, and the mechanism that joins them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import mechanisms as m
from mechanisms.counts import ceil_share, floor_share
from mechanisms.solvers.balanced.search import is_balanced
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

TRIES = 1000
# So small that the unstated O(δ) terms are taken as 0.
TINY_DELTA = 0.0002
TINY_N, TINY_TRIES = 5000, 400
PAPER_B = 46


def far_town(delta: float, n: int) -> dict[str, Any]:
    """A hard instance that `worst-case` found: a far town too small for a balanced centre.

    Both centres therefore go to the big town, and the first facility stands at its edge.
    """
    errors, far = floor_share(delta, n), min(ceil_share((PAPER_B - 1) * delta, n) - 1, n // 8)
    homes = [0] * (n // 2) + [1.001] * (n // 4) + [2] * (n - n // 2 - n // 4 - far) + [1e7] * far
    predictor = {"delta": delta, "locations": [2] * errors + homes[errors:]}
    return scenario(homes, {"name": "predict-and-choose"}, predictor=predictor)


def two_facility_ratio(delta: float, n: int = 1000) -> float:
    searched = highest("predict-and-choose", TINY_TRIES, predictor__delta=delta, population__n=n)
    return max(searched, outcome(far_town(delta, n))["ratio"])


def second_facility() -> Iterator[Claim]:
    tables = scenario([3, 5, 14], {"name": "optimal-second", "first": 0})
    name = "The best second facility rewards a lie"
    yield example(name, gain_of_lie(tables, 0, 5), 1, "3 reports 5", tables)
    yield no_lie("second-proportional", "second-proportional", 90)

    def against_parts(case: Instance) -> float:
        to_first, to_second = np.abs(case.problem.optimum(case.homes).centres - case.homes.T)
        allowed = np.where(to_first <= to_second, 2 * to_first, 3 * to_second).sum()
        return case.honest_cost() / allowed if allowed else 0.0

    mechanism = {"name": "second-proportional", "first": 0.5}
    clusters = "S and T are the agents of the given and of the best second facility"
    name = "second-proportional's cost divided by 2 cost(S) + 3 cost(T) is at most 1"
    yield searched_bound(name, 1, clusters, mechanism, TRIES, against_parts)
    yield searched_bound("second-proportional has a ratio of at most 3", 3, "", mechanism, TRIES)
    tight = outcome(
        scenario([0] * 500 + [1] * 499 + [2], {"name": "second-proportional", "first": 0})
    )
    name = "second-proportional reaches the ratio 3(n/2 − 1)/(n/2 + 1)"
    yield example(name, tight["ratio"], 3 * 499 / 501, "n = 1,000")


def _big_cluster_ratio(homes: np.ndarray, estimate: float) -> float:
    """What the estimate costs the big cluster, over its least; 0 if the instance is balanced."""
    space, centres = m.Euclidean.around(homes), m.k_median(homes, 2).centres
    if is_balanced(space, homes, centres, ceil_share(PAPER_B * TINY_DELTA, len(homes))):
        return 0.0
    sides = space.distances(centres, homes).argmin(axis=0)
    big = homes[sides == np.bincount(sides).argmax()]
    least = m.k_median(big, 1).cost
    return m.social_cost(big, [estimate]) / least if least else 0.0


def big_cluster() -> Iterator[Claim]:
    def measure(case: Instance) -> float:
        return _big_cluster_ratio(case.homes, case.mechanism.advice(case.predictions)[0])

    searched = highest(
        "big-cluster-center", TINY_TRIES, measure, predictor__delta=TINY_DELTA, population__n=TINY_N
    )
    hard = far_town(TINY_DELTA, TINY_N)
    estimate = m.big_cluster_center(hard["predictor"]["locations"], TINY_DELTA)
    worst = max(
        searched, _big_cluster_ratio(np.array(hard["population"]["locations"])[:, None], estimate)
    )
    method = f"δ = {TINY_DELTA}; worst of {TINY_TRIES} instances and a known hard one"
    yield Claim(
        "The big cluster's centre has the ratio 1.8 + O(δ)", worst, "<=", 1.8, method, "reference"
    )
    homes = np.repeat([0, -0.5 - 1e-6, -1, 1e9], [2500, 1250, 1250, 1])[:, None]
    estimate = m.big_cluster_center(np.append(homes[:-1], -1), TINY_DELTA)
    exactly = (2.5 - 1e-6) / (1.5 + 1e-6)
    method = "n = 5,001, with the middle quarter at −0.500001"
    name = "The big cluster's centre comes arbitrarily near to the ratio 5/3"
    yield example(name, _big_cluster_ratio(homes, estimate), exactly, method)


def predict_and_choose() -> Iterator[Claim]:
    worst = two_facility_ratio(TINY_DELTA, TINY_N)
    method = f"δ = {TINY_DELTA}; worst of {TINY_TRIES} instances and a known hard one"
    yield Claim(
        "predict-and-choose has the ratio 3.6 + O(δ)", worst, "<=", 3.6, method, "reference"
    )
    yield no_lie("predict-and-choose", "predict-and-choose", 90)
    balanced = scenario(
        [0] * 500 + [1] * 500, {"name": "balanced-k"}, predictor={"delta": TINY_DELTA}
    )
    name = "The paper's b = 46 makes the balanced 2-median's guarantee 1.2"
    yield example(name, outcome(balanced)["guarantee"], 1.2, "as logged by a run")
