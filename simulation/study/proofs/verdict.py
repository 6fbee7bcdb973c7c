"""One rule and one number of agents: from the rule to what can be said of it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from scenarios.world import World
from simulation.study.audit.lies import Lie
from simulation.study.instance import Instance
from simulation.study.proofs.algebra.cases import Undecided, Work
from simulation.study.proofs.lies import gains
from simulation.study.proofs.pieces import Piece, with_ties_absorbed
from simulation.study.proofs.ratios import worst_ratio
from simulation.study.proofs.replay import Examples, require_the_same_on_floats
from simulation.study.proofs.symbolic.symbols import fraction_of
from simulation.study.proofs.tracing import Setting, traced

# Steps of `Work` for the question of lies. The ratio gets what that leaves of a smaller budget, and
# at least a little.
LIE_WORK, SHARED_WORK, RATIO_WORK = 1e8, 6e7, 1e7
# Cones in which a lie pays in exact arithmetic but not on floats, before the search gives up.
MOST_FALSE_ALARMS = 50


@dataclass
class Verdict:
    """A `reason` or `ratio_reason` says why that question is undecided, or what a lie rests on."""

    setting: Setting
    pieces: int = 0
    reason: str | None = None
    lie: tuple[Lie, dict[str, Any]] | None = None
    ratio: str | None = None
    # What is known of a ratio that is not exact.
    ratio_approximate: float | None = None
    ratio_upper_bound: str | None = None
    ratio_reason: str | None = None
    # An instance at or near the worst ratio, and its own ratio.
    worst: tuple[Instance, float] | None = None

    @property
    def strategyproof(self) -> str:
        return "refuted" if self.lie else "undecided" if self.reason else "proven"


def verdict_on(world: World, work: float, tick: Callable[[int], None]) -> Verdict:
    """`world` has one mechanism, and as many agents as the proof is about."""
    (mechanism,), n = world.mechanisms.values(), len(world.population.homes)
    verdict = Verdict(Setting(mechanism, n, world.scenario.space.bounds is not None))
    budget = Work(work * LIE_WORK, tick)
    try:
        verdict.setting, pieces = _checked_pieces(verdict.setting, budget)
    except Undecided as stop:
        verdict.reason = verdict.ratio_reason = str(stop)
        return verdict
    verdict.pieces, examples = len(pieces), Examples(world, verdict.setting)
    try:
        verdict.lie = _lie(examples, pieces, budget)
    except Undecided as stop:
        verdict.reason = str(stop)
    if verdict.setting.tolerance and verdict.strategyproof != "proven":
        _try_without_tolerance(verdict, examples, Work(budget.left, tick))
    try:
        left = max(work * RATIO_WORK, budget.left - work * (LIE_WORK - SHARED_WORK))
        _find_ratio(verdict, examples, pieces, Work(left, tick))
    except Undecided as stop:
        verdict.ratio_reason = str(stop)
    return verdict


def _checked_pieces(setting: Setting, work: Work) -> tuple[Setting, list[Piece]]:
    setting, pieces = traced(setting, work)
    require_the_same_on_floats(setting, pieces, work)
    return setting, with_ties_absorbed(pieces, work)


def _lie(examples: Examples, pieces: list[Piece], work: Work) -> tuple[Lie, dict[str, Any]] | None:
    alarms = 0
    for alarms, gain in enumerate(gains(examples.setting, pieces, work), start=1):
        if found := examples.lie(gain):
            return found
        if alarms == MOST_FALSE_ALARMS:
            break
    if alarms:
        raise Undecided("a lie may pay in exact arithmetic, but no example of it pays on floats")
    return None


def _try_without_tolerance(verdict: Verdict, examples: Examples, work: Work) -> None:
    """Find a lie that does not need the rule's tolerance, or else say that every lie does."""
    with suppress(Undecided):
        setting, pieces = traced(replace(verdict.setting, shrinks_tolerances=True), work)
        if lie := _lie(replace(examples, setting=setting), with_ties_absorbed(pieces, work), work):
            verdict.lie, verdict.reason = lie, None
            return
        found = "the lie exists" if verdict.lie else f"{verdict.reason}, and a lie can exist"
        verdict.reason = (
            f"{found} only through {verdict.setting.tolerance}; "
            "with exact comparisons in its place, no lie pays"
        )


def _find_ratio(verdict: Verdict, examples: Examples, pieces: list[Piece], work: Work) -> None:
    """The pieces bound the ratio. That bound is exact only if real instances reach or approach it."""
    setting, worst = examples.setting, worst_ratio(examples.setting, pieces, work)
    _, reached = verdict.worst = examples.worst(worst)
    bound = math.inf if worst.ratio is None else worst.ratio
    if reached > bound * (1 + 1e-6):
        raise Undecided("on floats it does worse than it does on exact numbers")
    if worst.ratio is not None and not setting.is_rounded:
        verdict.ratio_upper_bound = str(bound)
    if bound != (reached if reached == math.inf else fraction_of(reached)):
        if setting.example_advice is not None:
            # Perhaps no predictions lead to the worst advice, so follow them through `estimate`.
            setting, pieces = _checked_pieces(replace(setting, has_predictions=True), work)
            _find_ratio(verdict, replace(examples, setting=setting), pieces, work)
            return
        sure = [piece for piece in pieces if not piece.is_uncertain]
        if len(sure) < len(pieces) and worst_ratio(setting, sure, work).ratio != worst.ratio:
            raise Undecided("its worst case depends on how a sort breaks ties")
        if reached < (100 if worst.ratio is None else 0.9 * bound):
            raise Undecided("no instance was found that shows how bad it gets")
    if setting.is_rounded:
        verdict.ratio_approximate = None if worst.ratio is None else float(bound)
        raise Undecided("it has a constant that is no simple fraction")
    verdict.ratio, verdict.ratio_upper_bound = str(worst.ratio or "unbounded"), None
