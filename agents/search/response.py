"""What a search returns, and the tolerance that all searches share."""

from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import ROUNDING, Floats
from mechanisms.compilation import portable
from mechanisms.spaces.base import Space

# Gains under this share of the instance's scale are rounding: the tolerance.
RELATIVE_TOLERANCE = 1e-9
# Reports within this share of the tolerance rank as equally good. It is well under 1, so that the
# one which is preferred leaves no gain that counts.
EQUALLY_GOOD = 1 / 8
# Every list of tries starts with these two.
TRUTH, CURRENT = 0, 1
# The columns in which a queue of agents leaves the figures of its responses.
COST, TRUTH_COST, CURRENT_COST, TOLERANCE = range(4)


@dataclass(frozen=True)
class Response:
    """The best report that a search found, beside the truth and the current report.

    Attributes
    ----------
    report : ndarray of shape (dimensions,)
        The best report found.
    cost, truth_cost, current_cost : float
        What the agent expects to pay for that report, for the truth, and for its current report.
    tolerance : float
        Costs within this much of each other count as equal.
    exact : bool
        Whether the search was complete, so that no report at all is better.
    """

    report: Floats
    cost: float
    truth_cost: float
    current_cost: float
    tolerance: float
    exact: bool = False
    # How many reports were priced.
    tried: int = 0

    @property
    def truth_is_best(self) -> bool:
        """Whether the truth is as good as anything found."""
        return self.truth_cost <= self.cost + self.tolerance

    @property
    def regret(self) -> float:
        """What the agent gains by changing its report. Unless `exact`, it might gain more."""
        gain = self.current_cost - self.cost
        return gain if gain > self.tolerance else 0.0


def tolerance_at(space: Space, homes: Floats, scale: float, costs: Floats) -> Floats:
    """For each home, the least difference in cost that is more than rounding."""
    return RELATIVE_TOLERANCE * np.maximum(scale, costs) + 4 * space.resolution(homes)


@portable
def tolerance_in_flat_space(home: Floats, scale: float, cost: float) -> float:
    """`tolerance_at` for one home in R^d."""
    tolerance = RELATIVE_TOLERANCE * max(scale, cost)
    for axis in range(len(home)):
        tolerance += 16 * ROUNDING * abs(home[axis])
    return tolerance


def smallest_best_lie(costs: Floats, lies: Floats, tolerance: float) -> int:
    """Of the equally good tries, the one that lies nearest to home."""
    return int(np.where(costs > costs.min() + EQUALLY_GOOD * tolerance, np.inf, lies).argmin())


def response_at(best: int, tries: Floats, costs: Floats, tolerance: float, exact: bool) -> Response:
    """The response that takes row `best` of the tries."""
    cost, truth_cost, current_cost = costs[[best, TRUTH, CURRENT]].tolist()
    return Response(tries[best], cost, truth_cost, current_cost, tolerance, exact, len(tries))
