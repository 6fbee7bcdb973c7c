"""How a round compares with the optimum, and which proven bounds cover it."""

from typing import Any

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.base import Mechanism
from mechanisms.counts import ceil_share, floor_share
from mechanisms.guarantees import Bound
from mechanisms.solvers.balanced.search import is_balanced
from mechanisms.solvers.solution import Solution
from scenarios.world import World
from simulation.record.optima import Optima


def ratio(cost: float, optimum: float) -> float | None:
    """1 for 0/0 and None when unbounded. A shortfall that is only rounding counts as 1."""
    if not optimum:
        return None if cost else 1.0
    return 1.0 if abs(cost - optimum) <= 1e-12 * optimum else cost / optimum


def against_optimum(
    optima: Optima, mechanism: Mechanism, cost: float, honest_cost: float
) -> dict[str, Any]:
    """The figures of a round that depend on the best known placements."""
    balanced, optimum = optima.balanced(mechanism), optima.free(mechanism)
    return {
        "optimum": optimum.cost,
        "optimum_exact": optimum.exact,
        "optimum_lower_bound": optimum.lower_bound,
        "balanced_optimum": balanced.cost if balanced else None,
        "balanced_optimum_exact": balanced.exact if balanced else None,
        "ratio": ratio(cost, optimum.cost),
        "honest_ratio": ratio(honest_cost, optimum.cost),
    }


def guarantee(
    world: World,
    mechanism: Mechanism,
    predictions: Floats,
    wrong: np.ndarray,
    optimum: Solution,
    honest: bool,
) -> float | None:
    """The least proven bound on this round's ratio, or None if none applies.

    `wrong` marks the predictions that are more than ε off.
    """
    homes, predictor = world.population.homes, world.scenario.predictor
    space, n = mechanism.space, len(homes)

    def covers(bound: Bound) -> bool:
        if bound.objective != world.objective.name:
            return False
        if (bound.needs_honesty and not honest) or (bound.needs_proof and not optimum.exact):
            return False
        if bound.needs_mac is not None:
            allowed = floor_share(min(bound.needs_mac, predictor.delta), n)
            if wrong.sum() > allowed or (predictor.epsilon and not optimum.cost):
                return False
        if bound.needs_balance is not None:
            # With ε > 0 the theorem is applied to the right predictions in place of their homes.
            size = ceil_share(bound.needs_balance, n)
            blurred = np.where(wrong[:, None], homes, predictions)
            return all(
                is_balanced(space, points, optimum.centres, size) for points in (homes, blurred)
            )
        if bound.needs_perfect_advice:
            advised = world.problem(mechanism).cost(mechanism.advice(predictions)[None], homes)
            return bool(advised <= optimum.cost * (1 + 1e-13))
        return True

    def with_noise(bound: Bound) -> float:
        if bound.needs_mac is None or not predictor.epsilon:
            return float(bound.ratio)
        # The paper's extra εn can be passed in the plane; γ(OPT + εn) + εn cannot.
        return bound.ratio + (bound.ratio + 1) * predictor.epsilon * n / optimum.cost

    bounds = mechanism.bounds(predictions, predictor.delta)
    return min((with_noise(bound) for bound in bounds if covers(bound)), default=None)
