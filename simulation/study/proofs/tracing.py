"""Running a rule's own `place` on symbols, to find its pieces."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement, pairwise
from typing import Any

import numpy as np

from mechanisms.arrays import lower_median
from mechanisms.base import Mechanism
from mechanisms.lotteries.lottery import EXACT_ARRAYS, Lottery
from mechanisms.rule import OWN_PACKAGES, located
from mechanisms.rules.parameters import WithPoint
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.euclidean import Euclidean
from simulation.study.proofs.algebra.cases import Case, Polynomial, Undecided, Work, each_case
from simulation.study.proofs.algebra.cones import Condition, Cone
from simulation.study.proofs.algebra.signs import Chart, positive_points, variables
from simulation.study.proofs.pieces import Piece, added
from simulation.study.proofs.symbolic.arrays import Array, ReadsOrder, is_uniform, plain
from simulation.study.proofs.symbolic.symbols import (
    Arithmetic,
    Symbol,
    Unavailable,
    fraction_of,
    is_short,
)
from simulation.study.proofs.symbolic.watch import Watch

# Rounding may keep irrational chances this far from a sum of 1.
CHANCE_ROUNDING = 1e-14


class ReadsBounds(BaseException):
    """The rule looks at the space's bounds, so a proof can only be about reports within them."""


class ReadsPredictions(BaseException):
    """The rule looks at the predictions themselves, and not only at a built-in `advice`."""


@dataclass(frozen=True)
class Setting:
    """What a proof is about. Its coordinates are the unit, n reports, a lie, and the unknown advice
    or predictions."""

    mechanism: Mechanism
    n: int
    is_bounded: bool
    # Whether the rule treats all agents alike, so that the reports can be taken as sorted.
    is_anonymous: bool = True
    has_predictions: bool = False
    # Whether a constant is no short fraction, and so perhaps stands for an irrational number.
    is_rounded: bool = False

    @cached_property
    def example_advice(self) -> Any:
        """What a built-in `estimate` gives, if the proof can take that as any point or points."""
        rule = self.mechanism
        is_given = isinstance(rule, WithPoint) and rule.point is not None
        is_built_in = all(
            method.__module__.startswith(OWN_PACKAGES) for method in (rule.estimate, rule.advice)
        )
        if is_given or self.has_predictions or not is_built_in:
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
        ]
        if self.hints:
            sentences.append("The predictions may be anything, however wrong.")
        return sentences


class _ExactLine(Euclidean):
    """The line, with its k-median by the plain definition, and with bounds only if it is given them."""

    def __init__(self, bounds: list[float]) -> None:
        self.dimensions = 1
        if bounds:
            super().__init__(bounds)

    def __getattr__(self, name: str) -> Any:
        raise ReadsBounds if name in ("low", "high") else AttributeError(name)

    def k_median(self, points: Any, k: int) -> Solution:
        ordered, best = np.sort(points, axis=0), None
        for cuts in combinations_with_replacement(range(len(points)), k - 1):
            runs = [ordered[start:end] for start, end in pairwise((0, *cuts, len(points)))]
            centres = [lower_median(run) if len(run) else ordered[0] for run in runs]
            cost = sum(
                np.abs(run - centre).sum() for run, centre in zip(runs, centres, strict=True)
            )
            if best is None or cost < best.cost:
                best = Solution(np.stack(centres), cost, True, cost)
        assert best is not None
        return best


def traced(setting: Setting, work: Work) -> tuple[Setting, list[Piece]]:
    """The setting that the rule turns out to need, and its pieces."""
    while True:
        try:
            tracer = _Tracer(setting)
            found = list(each_case(setting.domain(setting.n), tracer.piece, work))
            is_rounded = tracer.met_rounded_constant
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
        self._setting, self._rule = setting, setting.twin(_ExactLine(bounds))
        self.met_rounded_constant = not all(is_short(fraction_of(bound)) for bound in bounds)
        self._watch = Watch(self._rule)

    def piece(self, case: Case) -> Piece:
        setting, rule, unit = self._setting, self._rule, self._setting.variables[0]
        arithmetic = Arithmetic(case, unit**0)
        case.work.spend(400 + 30 * setting.n)

        def column(coordinates: range, crowd: str | None = None) -> Array:
            symbols = [[Symbol(arithmetic, setting.variables[at], unit**0)] for at in coordinates]
            return Array(
                arithmetic, np.array(symbols, object), crowd if setting.is_anonymous else None
            )

        reports = column(range(1, setting.n + 1), "reports")
        predictions = column(setting.hints, "predictions")
        if not setting.has_predictions:
            predictions.entries = np.empty((setting.n, 1), object)
            predictions.entries.fill(Unavailable(case, ReadsPredictions()))

        def advice(points: Any) -> Any:
            if points is not predictions or (example := setting.example_advice) is None:
                return rule.estimate(points)
            centres: Any = column(setting.hints)
            if isinstance(example, Solution):
                unknown: Any = Unavailable(case, ReadsPredictions())
                return Solution(centres, unknown, unknown, unknown)
            return centres.reshape(example.shape)

        if type(rule).advice is Mechanism.advice:
            vars(rule)["advice"] = advice
        with self._on_symbols(arithmetic):
            with self._watch.running():
                answer: Any = rule.place(reports, predictions)  # type: ignore[arg-type]
            if not isinstance(answer, Lottery):
                answer = Lottery([answer], [1])
            piece = _piece_of(arithmetic, answer, rule.facility_count, unit)
        self._watch.require_no_objection()
        self.met_rounded_constant |= arithmetic.met_rounded_constant
        if not rule.built_in:
            _require_a_lottery(piece, case.work)
        return piece

    @contextmanager
    def _on_symbols(self, arithmetic: Arithmetic) -> Iterator[None]:
        """Let lotteries hold symbols, and turn every failure into a reason."""
        token = EXACT_ARRAYS.set(lambda *parts: _lottery_arrays(arithmetic, *parts))
        case, source = arithmetic.case, self._rule.place.__code__.co_filename
        try:
            with warnings.catch_warnings(action="error"):
                yield
        except Exception as error:
            cause = located(error, source if not self._rule.built_in else "")
            case.stop(Undecided(f"it does something that a proof cannot follow ({cause})"))
        finally:
            EXACT_ARRAYS.reset(token)
        if case.trouble:
            raise case.trouble


def _lottery_arrays(arithmetic: Arithmetic, placements: Any, chances: Any) -> tuple[Any, Any]:
    """A lottery's two arrays. Outcomes in unknown order need chances that go with them."""
    crowd = placements.crowd if isinstance(placements, Array) else None
    places = placements.entries if crowd else _objects(placements)
    if crowd and isinstance(chances, Array) and chances.crowd == crowd:
        odds = chances.entries
    elif (
        not is_uniform(np.array(odds := _objects(chances), float if _are_plain(odds) else object))
        and crowd
    ):
        raise placements.reads_order()
    return Array(arithmetic, places, crowd), Array(arithmetic, odds, crowd)


def _are_plain(values: np.ndarray) -> bool:
    return not any(isinstance(value, Symbol) for value in values.flat)


def _objects(values: Any) -> np.ndarray:
    """Nested lists and arrays as one array."""
    if isinstance(values := plain(values), list | tuple):
        return np.stack([_objects(part) for part in values])
    return np.array(values, object)


def _piece_of(arithmetic: Arithmetic, lottery: Any, k: int, unit: Polynomial) -> Piece:
    places, chances = lottery.placements.entries, lottery.probabilities.entries
    sites, denominators, outcomes = _Numbering(), _Numbering(), []
    for placement, chance in zip(places.reshape(len(chances), k), chances, strict=True):
        facilities = [arithmetic.symbol(facility) for facility in placement]
        if any(each.top.total_degree() > 1 or not each.bottom.is_one() for each in facilities):
            raise Undecided("a facility's position is not linear in the reports")
        odds = arithmetic.symbol(chance)
        top = odds.signed()
        bottom = odds.bottom if top == odds.top else -odds.bottom
        degree = max(top.total_degree(), bottom.total_degree())
        numbers = tuple(sites.of(_homogeneous(each.top, 1, unit)) for each in facilities)
        if not top.is_zero():
            over = denominators.of(_homogeneous(bottom, degree, unit))
            outcomes.append((numbers, _homogeneous(top, degree, unit), over))
    case = arithmetic.case
    case.work.spend(60 * len(chances) * k)
    is_tied = any(not any(case.cone.signs(lead)) for lead in case.sorted_leads)
    return Piece(case.cone, sites.all(), denominators.all(), tuple(outcomes), is_tied)


class _Numbering:
    """Gives each different polynomial a number."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[int, Polynomial]] = {}

    def of(self, polynomial: Polynomial) -> int:
        return self._known.setdefault(str(polynomial), (len(self._known), polynomial))[0]

    def all(self) -> tuple[Polynomial, ...]:
        return tuple(polynomial for _, polynomial in self._known.values())


def _homogeneous(polynomial: Polynomial, degree: int, unit: Polynomial) -> Polynomial:
    """Each term is multiplied by the unit until it has this degree."""
    terms = {(degree - sum(powers), *powers[1:]): factor for powers, factor in polynomial.terms()}
    return unit.context().from_dict(terms)


def _require_a_lottery(piece: Piece, work: Work) -> None:
    chart = Chart(piece.cone, work)
    chances = [(top, piece.denominators[over]) for _, top, over in piece.outcomes]
    total, common = added(chances or [(0 * piece.sites[0], piece.sites[0] ** 0)], chart, work)
    whole = total.leading_coefficient() / common.leading_coefficient()
    sums_to_one = total == whole * common and abs(float(whole - 1)) <= CHANCE_ROUNDING
    sectors = (sector for top, _ in chances for sector in chart.sectors(chart(-top)))
    if not sums_to_one or any(positive_points(sector, work) for sector in sectors):
        raise Undecided("on some profiles its chances are negative, or do not sum to exactly 1")
