"""Parameters that several mechanisms share, and what they mean."""

import math
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from mechanisms.arrays import Floats
from mechanisms.base import BelowHalf, FacilityCount, Mechanism, Number
from mechanisms.counts import ceil_share
from mechanisms.errors import InputError
from mechanisms.guarantees import Bound
from mechanisms.lotteries.lottery import Lottery
from mechanisms.problem import Objective, Problem
from mechanisms.solvers.balanced.search import bigger_side
from mechanisms.spaces.base import Space

PAPER = "Barak, Gupta and Talgam-Cohen"


class WithPoint(Mechanism):
    """Advised by one point: `point`, or else the 1-median of the predictions."""

    point: Any = None

    @model_validator(mode="after")
    def _point_is_in_the_space(self) -> Self:
        if self.point is not None:
            self.space.point(self.point, "point")
        return self

    def estimate(self, predictions: Floats) -> Floats:
        if self.point is not None:
            return self.space.point(self.point, "point")
        return self.space.k_median(predictions, 1).centres[0]


class WithFirst(Mechanism):
    """One facility stands already: at `first`, or else at the space's corner."""

    facilities = 2
    reads = ("reports",)
    _needs_a_map = True

    first: Any = None

    @model_validator(mode="after")
    def _first_is_in_the_space(self) -> Self:
        _ = self.given_facility
        return self

    @cached_property
    def given_facility(self) -> Floats:
        return self.space.corner if self.first is None else self.space.point(self.first, "first")


class WithBalance(Mechanism):
    """Each centre of the predictions must be the nearest for a share β of them.

    The paper sets β = (b − 1)δ with b = 22k + 2, which no instance can meet unless δ is tiny.
    So the default stops at 1/(2k), and only a balance that the user set is ever refused.
    """

    _needs_a_map = True

    delta: BelowHalf = 0.0
    b: Annotated[Number, Field(ge=1)] | None = None
    beta: Annotated[Number, Field(ge=0, le=1)] | None = None

    @model_validator(mode="after")
    def _balance_is_set_once(self) -> Self:
        if self.b is not None and self.beta is not None:
            raise ValueError("set b or beta, not both: beta = (b - 1) * delta")
        return self

    @property
    def centre_count(self) -> int:
        return 2

    @property
    def paper_balance(self) -> float:
        """The paper's β = (b − 1)δ, with b = 22k + 2."""
        return (22 * self.centre_count + 1) * self.delta

    def balance(self, n: int) -> float:
        """β, as it is used for n agents."""
        k = self.centre_count
        if self.beta is not None:
            return self.beta
        if self.b is not None:
            return (self.b - 1) * self.delta
        return min(self.paper_balance, 1 / (2 * k), n // k / n)

    def cluster_size(self, n: int) -> int:
        """The fewest predictions that a centre must serve. Too many for n agents is refused."""
        k, size = self.centre_count, ceil_share(min(self.balance(n), 2), n)
        if k * size > n:
            setting, most = f"beta = {self.beta}", f"beta = {n // k}/{n}"
            if self.b is not None:
                setting = (
                    f"b = {self.b:g} asks for beta = (b - 1) * delta = {self.balance(n):.4g}, which"
                )
                most = f"b = {n // k / n / self.delta + 1:.4g}"
            raise InputError(
                f"the balance cannot be met: {setting} needs {k} clusters of "
                f"{ceil_share(min(self.balance(n), 1e9), n):,} among {n:,} agents; "
                f"lower it to {most}, or leave it out"
            )
        return size

    def check(self, n: int) -> None:
        self.cluster_size(n)


class WithBigCluster(WithBalance):
    """Advised by the centre of the bigger cluster in the balanced 2-median of the predictions."""

    spaces = ("line",)

    def estimate(self, predictions: Floats) -> Floats:
        pair = self.space.balanced_k_median(predictions, 2, self.cluster_size(len(predictions)))
        return bigger_side(predictions, pair.centres)

    def notes(self, predictions: Floats) -> list[str]:
        beta = self.balance(len(predictions))
        if beta >= self.paper_balance * (1 - 1e-12) and beta + self.delta < 1 / 4:
            return []
        if self.paper_balance + self.delta >= 1 / 4:
            return [
                "the paper's bound holds only if under 0.54% of the predictions are wrong; "
                f"here up to {100 * self.delta:g}% are"
            ]
        return [
            "the paper's bound holds only if each of the two clusters must have between "
            f"{100 * self.paper_balance:.3g}% and {25 - 100 * self.delta:.3g}% of the predictions; "
            f"here that share is {100 * beta:.3g}%"
        ]


class Optimising(Mechanism):
    """Places the `k` facilities that would be best if all reports were true."""

    spaces = ("any",)
    facilities = "k"
    reads = ("reports",)
    strategyproof = "no"
    _knows_sites = True
    _objective: ClassVar[Objective]

    k: FacilityCount = 1

    @cached_property
    def _problem(self) -> Problem:
        return Problem.of(self.space, self.k, self._objective)

    @property
    def _listed_sites(self) -> Floats | None:
        """The candidate sites, or else a network's nodes."""
        return getattr(self.space, "nodes", None) if self.space.sites is None else self.space.sites

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(*self._problem.optimum(reports).centres[-self.k :])

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        return [Bound(1, needs_proof=True, objective=self._objective.name)]


def within_the_box(space: Space) -> list[Bound]:
    """The bound on the maximum for one facility that stays within the box of the reports."""
    ratio = {1: 2, 2: 1 + math.sqrt(2)}.get(space.dimensions)
    return [Bound(ratio, objective="max")] if ratio else []
