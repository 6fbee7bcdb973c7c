"""Cost curves as a phone gets them: on a grid of reports, and rounded.

A curve bends where the other players' reports are, and its flat parts are distances to them. So
the exact curve would tell a student what the neighbours sent.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.base import Mechanism
from mechanisms.spaces.base import Space
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.spaces.network import Network, indices
from simulation.classroom.lessons.lesson import report_digits

# The fewest and the most reports of a grid. Within these, it has as many as BUDGET operations
# can price for all players.
FEWEST_TRIES, MOST_TRIES = 4, {"line": 101, "plane": 441, "network": 3000}
BUDGET = 2e8
# The fewest operations that a report counts for, since it is also rounded, stored and sent.
LEAST_EFFORT = 400
# Costs are rounded to this many times the gap between neighbouring places that a tap can report.
PLACES_IN_A_STEP = 5
STEPS_ACROSS_A_NETWORK = 40


@lru_cache(maxsize=1)
def _spread(space: Space, count: int) -> Floats:
    """All groups of a round have the same grid."""
    return space.spread(count)


@dataclass(frozen=True)
class Grid:
    """The reports that are priced for every player of a round."""

    space: Space
    reports: Floats
    # Whether nothing else can be reported, except the truth.
    only: bool = False

    @classmethod
    def affordable(cls, space: Space, curves: int, effort: float) -> "Grid":
        """For this many curves, where one try takes about `effort` operations."""
        kind = next(kind for kind in MOST_TRIES if kind in space.kinds)
        count = np.clip(BUDGET / curves / max(effort, LEAST_EFFORT), FEWEST_TRIES, MOST_TRIES[kind])
        return cls(space, _spread(space, int(count)))

    def layout(self) -> dict[str, Any]:
        """How a phone finds the report that each value of a curve belongs to."""
        if isinstance(self.space, Network):
            whole = len(self.reports) == len(self.space.nodes)
            return {"nodes": None if whole else indices(self.reports).tolist()}
        return {"side": self.side}

    @property
    def side(self) -> int:
        """On a line or in the plane, the number of reports along each axis."""
        return round(len(self.reports) ** (1 / self.space.dimensions))


def cost_step(mechanism: Mechanism, n: int) -> float:
    """The unit to which costs are rounded."""
    if not isinstance(space := mechanism.space, Euclidean):
        return float(f"{(space.diameter or 1) / STEPS_ACROSS_A_NETWORK:.1g}")
    step = PLACES_IN_A_STEP * 10.0 ** -report_digits(space)
    # A report moves the mean by only 1/n of its own change, so a step n times finer hides as much.
    return step / n if mechanism.name == "mean" else step
