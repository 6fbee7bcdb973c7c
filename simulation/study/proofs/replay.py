"""From exact points back to floats: checking the pieces, and making examples that can be played."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from mechanisms.lotteries.lottery import Lottery
from mechanisms.solvers.solution import Solution
from scenarios.loading import load_scenario
from scenarios.world import World
from simulation.study.audit.lies import Lie
from simulation.study.instance import Instance
from simulation.study.proofs.algebra.cases import Undecided, Work
from simulation.study.proofs.algebra.cones import Vector
from simulation.study.proofs.algebra.signs import weighted
from simulation.study.proofs.lies import Gain
from simulation.study.proofs.pieces import Piece, with_ties_absorbed
from simulation.study.proofs.ratios import WorstRatio
from simulation.study.proofs.tracing import Setting, advice_lottery, traced

# Points of a piece to try, since rounding can push one out of it; and examples to try.
CHECKED_POINTS, TRIED_EXAMPLES = 4, 40
# Far above what rounding does to a cost, relative to the positions.
FLOAT_ERROR = 1e-13
Point = list[Fraction]


def checked_pieces(setting: Setting, work: Work) -> tuple[Setting, list[Piece]]:
    """As `traced`, with the pieces checked on floats and then made fewer."""
    setting, pieces = traced(setting, work)
    require_the_same_on_floats(setting, pieces, work)
    return setting, with_ties_absorbed(pieces, work)


def require_the_same_on_floats(setting: Setting, pieces: list[Piece], work: Work) -> None:
    """Run the rule on a profile of each piece, and compare it with the formula."""
    rule, dice = setting.twin(setting.space), np.random.default_rng(0)
    for piece in (piece for piece in pieces if not piece.is_uncertain):
        edges, count = (*piece.cone.rays, *piece.cone.lines), len(piece.cone.rays)
        for attempt in range(CHECKED_POINTS):
            work.spend(500 + 60 * len(piece.outcomes) + len(edges) ** 2)
            # Weights that sum to a power of two often keep the point's ties exact in floats.
            weights = (
                1 + dice.multinomial((4 << count.bit_length()) - count, [1 / count] * count)
            ).tolist()
            weights = [1] * count if attempt % 2 else weights
            point = weighted(edges, weights + dice.integers(-9, 9, len(edges) - count).tolist())
            if _matches(setting, rule, piece, point):
                break
        else:
            reports = ", ".join(map(str, _exact(point)[1 : setting.n + 1]))
            raise Undecided(
                f"on floats it does not act as it does on exact numbers, as for the reports {reports}; "
                "avoid comparisons that rounding decides, such as 2/3 >= 1 - 1/3"
            )


def _matches(setting: Setting, rule: Any, piece: Piece, point: Vector) -> bool:
    floats = _floats(_exact(point))
    reports, hints = floats[1 : setting.n + 1], floats[setting.hints.start :]
    if setting.is_anonymous:
        # Out of order, to check that the order does not matter.
        reports = np.roll(reports, 1, axis=0)
    if (example := setting.example_advice) is not None:
        is_solution = isinstance(example, Solution)
        advice = replace(example, centres=hints) if is_solution else hints.reshape(example.shape)
        vars(rule)["advice"] = lambda _: advice
    try:
        if setting.is_of_advice:
            real = advice_lottery(rule, reports)
        else:
            real = rule.lottery(reports, hints if setting.has_predictions else reports)
    except InputError as error:
        raise Undecided(f"on some profiles it fails ({error})") from None
    sites = np.array([float(site(*point) / point[0]) for site in piece.sites])
    bottoms = [each(*point) for each in piece.denominators]
    formula = Lottery(
        [sites[list(at), None] for at, _, _ in piece.outcomes],
        [float(top(*point) / bottoms[over]) for _, top, over in piece.outcomes],
    )
    probes = np.unique([*sites, *real.placements.ravel()])[:, None]
    paid, foreseen = (each.expected_costs(setting.space, probes) for each in (real, formula))
    return np.allclose(paid, foreseen, rtol=0, atol=1e-10 * np.abs([*floats[1:], *probes]).max())


def _exact(point: Vector) -> Point:
    return [Fraction(x, point[0]) for x in point]


def _floats(point: Point) -> Floats:
    return np.array(point, float)[:, None]


class SlightLie(Lie):
    """It pays in exact arithmetic. So on floats its gain may be too slight for a search to trust."""

    @cached_property
    def gain(self) -> float:
        honest, lying = self.costs
        size = np.abs([*self.profile, *self.instance.homes, honest]).max()
        return gain if (gain := float((honest - lying).min())) > FLOAT_ERROR * size else 0.0


@dataclass(frozen=True)
class Examples:
    """Makes instances of a `world` with one mechanism from exact points."""

    world: World
    setting: Setting

    def lie(self, gain: Gain, kind: type[Lie] = Lie) -> tuple[Lie, dict[str, Any]] | None:
        """The simplest of these lies that also pays on floats, and its numbers as exact text."""
        used = [at for at in range(1, self.setting.n + 2) if at != gain.lie]
        for point in self._simplest_first(gain.points):
            agent, report = used.index(gain.home), _floats([point[gain.lie]])
            if (lie := kind(self._instance(point, used), [agent], report)).gain:
                exact = {"locations": [point[at] for at in used], "reports": [point[gain.lie]]}
                return lie, {key: list(map(str, values)) for key, values in exact.items()}
        return None

    def worst(self, worst: WorstRatio) -> tuple[Instance, float]:
        """The instance whose ratio comes nearest to the worst, and that ratio."""
        used, best = list(range(1, self.setting.n + 1)), None
        usual = self.setting.domain(self.setting.n).inner_point
        # Without a corner, any homes will do. Their predictions are right.
        points = [*worst.points()] or [(*usual, *(usual[at] for at in used))]
        goal = math.inf if worst.ratio is None else float(worst.ratio) * (1 - 1e-12)
        for point in self._simplest_first(points, most=8 * TRIED_EXAMPLES):
            ratio = (instance := self._instance(point, used)).honest_ratio()
            if best is None or ratio > best[1] * (1 + 1e-9):
                best = instance, ratio
            if ratio >= goal:
                break
        assert best is not None
        return best

    def _simplest_first(
        self, points: Iterable[Vector], most: int = TRIED_EXAMPLES
    ) -> Iterator[Point]:
        """On the whole line each is also tried moved, so that it starts at 0."""
        options = {tuple(_exact(point)): None for point in points if point[0]}
        for unit, *rest in () if self.setting.is_bounded else list(options):
            options[unit, *(x - min(rest) for x in rest)] = None

        def complexity(point: tuple[Fraction, ...]) -> tuple[Any, ...]:
            size = max(max(abs(x.numerator), x.denominator) for x in point)
            return size * max(x.denominator for x in point), min(point) < 0, sum(map(abs, point))

        return map(list, islice(sorted(options, key=complexity), most))

    def _instance(self, point: Point, used: list[int]) -> Instance:
        setting, floats, world = self.setting, _floats(point), self.world
        homes, hints, reach = floats[used], floats[setting.hints.start :], floats[1 : setting.n + 2]
        if not setting.is_bounded:
            low, high = math.floor(reach.min()), math.ceil(reach.max())
            bounds = {"space.bounds": [low, max(high, low + 1)]}
            world = World.of(load_scenario(world.scenario, bounds))
        # Predictions that all lie at the advised points bring about that advice, as a rule.
        # If a point has the predictions themselves, they are its last coordinates.
        predictions = np.resize(hints[-setting.n :], homes.shape) if len(hints) else homes
        if setting.is_anonymous or not setting.has_predictions:
            predictions = _paired(homes, predictions)
        return Instance(world, next(iter(world.mechanisms)), homes, predictions)


def _paired(homes: Floats, predictions: Floats) -> Floats:
    """The predictions in an order in which as many as possible are right."""
    spare, paired = predictions[:, 0].tolist(), np.full(homes.shape, np.nan)
    for agent, home in enumerate(homes[:, 0]):
        if home in spare:
            paired[agent] = spare.pop(spare.index(home))
    paired[np.isnan(paired)] = spare
    return paired
