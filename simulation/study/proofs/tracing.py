"""Running a rule's own `place` on symbols, to find its pieces."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from mechanisms.base import Mechanism
from mechanisms.lotteries.lottery import Lottery
from mechanisms.problem import Problem
from mechanisms.rules.parameters import Optimising, WithPoint
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.euclidean import Euclidean
from simulation.study.proofs.algebra.cases import Case, Polynomial, Work, each_case, variables
from simulation.study.proofs.algebra.cones import Condition, Cone
from simulation.study.proofs.exact_line import ExactLine, ExactProblem, ReadsBounds
from simulation.study.proofs.following import Follower
from simulation.study.proofs.pieces import Piece
from simulation.study.proofs.symbolic.arrays import Array, ReadsOrder
from simulation.study.proofs.symbolic.origins import is_trusted, module_of
from simulation.study.proofs.symbolic.symbols import (
    Arithmetic,
    Symbol,
    Unavailable,
    fraction_of,
    is_short,
)


class ReadsPredictions(BaseException):
    """The rule looks at the predictions themselves, and not only at a built-in `advice`."""


@dataclass(frozen=True)
class Setting:
    """What a proof is about. Its coordinates are the unit, n reports, a lie, and the unknown advice
    or predictions."""

    mechanism: Mechanism
    problem: Problem = field(compare=False)
    n: int
    is_bounded: bool
    # A tolerance that the rule uses, in words, and whether to trace the rule as it shrinks to 0.
    tolerance: str | None = field(default=None, compare=False)
    shrinks_tolerances: bool = False
    # Whether the rule treats all agents alike, so that the reports can be taken as sorted.
    is_anonymous: bool = True
    has_predictions: bool = False
    # Whether a constant is no short fraction, and so perhaps stands for an irrational number.
    is_rounded: bool = False
    # Whether `estimate` is traced in place of the rule. The reports then stand for the predictions.
    is_of_advice: bool = False
    # For the ratio, the most predictions that are wrong. None allows all of them.
    wrong: int | None = None

    @cached_property
    def example_advice(self) -> Any:
        """What a built-in `estimate` gives, if the proof can take that as any point or points."""
        rule = self.mechanism
        is_given = isinstance(rule, WithPoint) and rule.point is not None
        methods = (getattr(method, "__func__", None) for method in (rule.estimate, rule.advice))
        is_built_in = all(is_trusted(module_of(method)) for method in methods)
        if is_given or self.has_predictions or self.is_of_advice or not is_built_in:
            return None
        return rule.estimate(np.linspace(0, 1, self.n)[:, None])

    @cached_property
    def hints(self) -> range:
        """The coordinates of the advice or of the predictions."""
        advice = getattr(self.example_advice, "centres", self.example_advice)
        count = self.n if self.has_predictions else 0 if advice is None else advice.size
        return range(self.n + 2, self.n + 2 + count)

    @property
    def variables(self) -> tuple[Polynomial, ...]:
        return variables(self.hints.stop)

    def domain(self, points: int) -> Cone:
        """Every profile of so many points: n reports, or n homes and a lie."""
        reports, conditions = range(1, points + 1), list[Condition]()
        if self.is_anonymous:
            for chain in (reports, self.hints if self.has_predictions else ()):
                conditions += [(((a, -1), (b, 1)), ">=") for a, b in pairwise(chain)]
        if self.is_bounded:
            low, high = (fraction_of(bound) for bound in self.space.bounds)
            for at in reports:
                conditions.append((((0, -low.numerator), (at, low.denominator)), ">="))
                conditions.append((((0, high.numerator), (at, -high.denominator)), ">="))
        cone = Cone.whole(self.hints.stop, [*reports, *self.hints]).within(conditions)
        assert cone is not None
        return cone

    @property
    def space(self) -> Euclidean:
        assert isinstance(self.mechanism.space, Euclidean)
        return self.mechanism.space

    def twin(self, space: Euclidean) -> Mechanism:
        """The rule anew, so that what a proof does to it touches no other use."""
        given = {name: getattr(self.mechanism, name) for name in self.mechanism.model_fields_set}
        return type(self.mechanism)(**given | {"space": space})

    def assumptions(self) -> list[str]:
        """What a result in this setting is about, in sentences."""
        where = "anywhere on the line"
        if self.is_bounded:
            where = "within [{:g}, {:g}]".format(*self.space.bounds)
        sentences = [
            f"Homes and reports lie {where}.",
            "Arithmetic is that of real numbers, without the rounding of floats.",
            "One agent lies at a time, and pays its expected distance to the nearest facility.",
            f"The social cost is the {self.problem.objective.distance_words}.",
        ]
        if self.hints and self.wrong is not None:
            sentences.append(
                "The predictions that are not wrong are exact, but the verdict on lies covers all "
                "predictions."
            )
        elif self.hints:
            sentences.append("The predictions may be anything, however wrong.")
        return sentences


def advice_lottery(rule: Mechanism, predictions: Any) -> Lottery:
    """The points of `estimate` as the outcomes of a lottery, so that it is traced as a rule is."""
    advice = rule.estimate(predictions)
    points = getattr(advice, "centres", advice).reshape(-1, 1, 1)
    # No two sets of these chances have the same sum, so the lottery tells which point is which.
    chances: Any = [Fraction(2**at, 2 ** len(points) - 1) for at in range(len(points))]
    return Lottery(np.repeat(points, rule.facility_count, axis=1), chances)


def traced(setting: Setting, work: Work) -> tuple[Setting, list[Piece]]:
    """The setting that the rule turns out to need, and its pieces."""
    while True:
        try:
            tracer = _Tracer(setting)
            found = list(each_case(setting.domain(setting.n), tracer.piece, work))
            is_rounded = tracer.met_rounded_constant
            setting = replace(setting, tolerance=tracer.follower.tolerance)
            return replace(setting, is_rounded=is_rounded), [piece for _, piece in found]
        except ReadsBounds:
            setting = replace(setting, is_bounded=True)
        except ReadsOrder:
            setting = replace(setting, is_anonymous=False)
        except ReadsPredictions:
            setting = replace(setting, has_predictions=True)


class _Tracer:
    def __init__(self, setting: Setting) -> None:
        bounds = setting.space.bounds if setting.is_bounded else []
        self._setting, self._rule = setting, setting.twin(ExactLine(bounds))
        self.met_rounded_constant = not all(is_short(fraction_of(bound)) for bound in bounds)
        if isinstance(rule := self._rule, Optimising):
            vars(rule)["_problem"] = ExactProblem.of(rule.space, rule.k, rule._objective)
        self.follower = Follower(self._rule, self._answer)

    def _answer(self, reports: Any, predictions: Any) -> Any:
        if self._setting.is_of_advice:
            return advice_lottery(self._rule, reports)
        return self._rule.place(reports, predictions)

    def piece(self, case: Case) -> Piece:
        setting, rule, unit = self._setting, self._rule, self._setting.variables[0]
        arithmetic = Arithmetic(case, unit**0, setting.shrinks_tolerances)
        case.work.spend(400 + 30 * setting.n)

        def column(coordinates: range, crowd: str | None = None) -> Array:
            symbols = [[Symbol(arithmetic, setting.variables[at], unit**0)] for at in coordinates]
            return Array(
                arithmetic, np.array(symbols, object), crowd if setting.is_anonymous else None
            )

        reports = column(range(1, setting.n + 1), "reports")
        predictions = column(setting.hints, "predictions")
        hidden = Unavailable(case, ReadsPredictions())
        if not setting.has_predictions:
            predictions.entries = np.empty((setting.n, 1), object)
            predictions.entries.fill(hidden)

        def advice(points: Any) -> Any:
            if (example := setting.example_advice) is None:
                return rule.estimate(points)
            if points is not predictions or any(each is not hidden for each in points.entries.flat):
                hidden.refuse()
            centres: Any = column(setting.hints)
            if isinstance(example, Solution):
                unknown: Any = hidden
                return Solution(centres, unknown, unknown, unknown)
            return centres.reshape(example.shape)

        if type(rule).advice is Mechanism.advice:
            vars(rule)["advice"] = advice
        piece = self.follower.piece(arithmetic, reports, predictions, unit)
        self.met_rounded_constant |= arithmetic.met_rounded_constant
        return piece
