"""Proven bounds on the ratio, as data. Whoever knows the true locations checks their conditions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Bound:
    """Social cost is at most `ratio` times the optimum, if the conditions hold."""

    ratio: float
    needs_honesty: bool = True
    # At most this share of the predictions is wrong. Such a bound is for ε = 0 and grows with ε.
    needs_mac: float | None = None
    # The optimum gives each facility this share of the agents.
    needs_balance: float | None = None
    # The mechanism's estimate is itself an optimum.
    needs_perfect_advice: bool = False
    # The optimum is proven, as it must be for a mechanism that claims to find it.
    needs_proof: bool = False
    # The social cost that the theorem is about, as the scenario key `objective` names it.
    objective: str = "sum"


def median_robustness(delta: float) -> float:
    """What moving a share `delta` of the points can do to the cost of their 1-median."""
    return 1 + 4 * delta / (1 - 2 * delta)
