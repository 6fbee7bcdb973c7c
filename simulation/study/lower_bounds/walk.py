"""Beating a deterministic rule for two facilities, by the proof in docs/lower-bounds.md.

Everybody is predicted at 0. A crowd lives there, a group at b, and a single agent at 1. The place b is
"served" if the single agent's nearest facility stands at b. A tiny b is not served and 3/4 is, so
halving finds two close places of which only the greater is served. The group gains by reporting it.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from mechanisms.arrays import Floats, distinct
from mechanisms.counts import floor_share
from mechanisms.errors import InputError
from scenarios.world import World
from simulation.study.audit.lies import Lie
from simulation.study.instance import Instance

# The walk asks for this share of the theorem's ratio. The rest keeps every gain far above rounding.
SHARE = Fraction(19, 20)
# Every home and report of the walk lies within these.
BOUNDS = [0, 2]


@dataclass(frozen=True)
class Crowds:
    """The head counts at 0 and at b. One more agent lives alone."""

    crowd: int
    group: int

    @classmethod
    def best_for(cls, n: int, delta: float) -> "Crowds":
        sizes = range(2, min(floor_share(delta, n) - 1, math.isqrt(n)) + 1)
        if n < 6 or not sizes:
            raise InputError(
                f"the theorem needs 6 agents or more and δn ≥ 3, but n = {n:,} and δ = {delta:g}; "
                "raise -n or --delta"
            )
        return max((cls(n - size - 1, size) for size in sizes), key=lambda crowds: crowds.bound)

    @property
    def bound(self) -> Fraction:
        """No deterministic strategyproof rule has a worst ratio below this."""
        return min(Fraction(self.group), Fraction(self.crowd, self.group))

    @property
    def goal(self) -> Fraction:
        return SHARE * self.bound


class Beaten(Exception):
    """Ends a walk, with a lie that pays or an instance whose ratio passes the goal."""

    def __init__(self, witness: Lie | Instance) -> None:
        self.witness = witness


@dataclass
class Walk:
    """One walk against the only mechanism of `world`. `trail` lists the profiles that it tried."""

    world: World
    crowds: Crowds
    trail: list[dict[str, Any]] = field(default_factory=list)

    def witness(self) -> Lie | Instance:
        try:
            self._walk()
        except Beaten as beaten:
            return beaten.witness
        raise InputError("it gave two answers for the same input, so it is not deterministic")

    def _walk(self) -> None:
        low, high = 10.0 ** -math.ceil(math.log10(self.crowds.goal * self.crowds.group + 2)), 0.75
        # These two end the walk unless the first is not served and the second is.
        self._is_served(low)
        self._is_served(high)
        while high - low > self._slack(low):
            middle = float(f"{math.sqrt(low * high):.4g}")
            low, high = (low, middle) if self._is_served(middle) else (middle, high)
        self._find_the_liar(low, high)

    def _slack(self, b: float) -> float:
        """How near to b counts as at b: a quarter of what the group pays if b is not served."""
        return b * float(1 - self.crowds.goal * self.crowds.group / self.crowds.crowd) / 4

    def _is_served(self, b: float) -> bool:
        profile, slack = self._profile(b, 1), self._slack(b)
        nearest = min(self._test(profile, f"b = {b:g}"), key=lambda place: abs(1 - place))
        if abs(1 - nearest) > 1 - b + slack:
            # Were the single agent next to b, a good ratio would need a facility there.
            self._test(beside := self._profile(b, b + slack / 2), "the single agent is next to b")
            self._test_lie(profile, len(profile.homes) - 1, beside.homes[-1, 0])
        elif b + slack < nearest <= 2 * b:
            # A single agent who lived at this facility could get it by reporting 1.
            self._test(there := self._profile(b, nearest), "the single agent is at that facility")
            self._test_lie(there, len(there.homes) - 1, 1)
        is_served = abs(nearest - b) <= slack
        self.trail[-1]["note"] += " is served" if is_served else " is not served"
        return is_served

    def _find_the_liar(self, home: float, report: float) -> None:
        """The group gains by this lie. If its members tell it in turn, one of them gains too."""

        def after(liars: int) -> Instance:
            profile = self._profile(home, 1)
            profile.homes[self.crowds.crowd :][:liars] = report
            return profile

        def cost(liars: int) -> float:
            facilities = self._facilities(after(liars), f"{liars:,} of the group report {report:g}")
            return float(np.abs(facilities - home).min())

        few, many = 0, self.crowds.group
        costs = {few: cost(few), many: cost(many)}
        while many - few > 1:
            middle = (few + many) // 2
            costs[middle] = cost(middle)
            halves = (few, middle), (middle, many)
            few, many = min(halves, key=lambda h: (costs[h[1]] - costs[h[0]]) / (h[1] - h[0]))
        self._test_lie(after(few), self.crowds.crowd + few, report)

    def _profile(self, b: float, single: float) -> Instance:
        homes = np.repeat([0.0, b, single], [self.crowds.crowd, self.crowds.group, 1])[:, None]
        return Instance(self.world, next(iter(self.world.mechanisms)), homes, np.zeros_like(homes))

    def _facilities(self, profile: Instance, note: str) -> Floats:
        lottery = profile.mechanism.lottery(profile.homes, profile.predictions)
        outcomes = np.sort(lottery.placements[lottery.probabilities > 0, :, 0])
        if (outcomes != outcomes[0]).any():
            raise InputError(
                "it is a lottery, and the theorem does not cover lotteries; "
                "`facility-game lower-bound --facilities 2` gives a bound that does"
            )
        places, counts = distinct(profile.homes)
        tried = {"reports": places[:, 0].tolist(), "counts": counts.tolist()}
        self.trail.append({"note": note, **tried, "facilities": outcomes[0].tolist()})
        return outcomes[0]

    def _test(self, profile: Instance, note: str) -> Floats:
        """The rule's facilities, unless their ratio ends the walk."""
        facilities, problem = self._facilities(profile, note), profile.problem
        cost = problem.cost(facilities[:, None], profile.homes)
        if cost > self.crowds.goal * problem.optimum(profile.homes).cost:
            raise Beaten(profile)
        return facilities

    def _test_lie(self, profile: Instance, agent: int, report: float) -> None:
        if (lie := Lie(profile, [agent], np.array([[report]], float))).gain:
            raise Beaten(lie)
