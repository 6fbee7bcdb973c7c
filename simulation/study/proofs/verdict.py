"""One rule and one number of agents: from the rule to what can be said of it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from mechanisms.base import Mechanism
from mechanisms.trust import trust_in
from scenarios.world import World
from simulation.study.audit.lies import Lie
from simulation.study.proofs.algebra.cases import Undecided, Work
from simulation.study.proofs.exactness import Ratio, ratio_of
from simulation.study.proofs.following import explained
from simulation.study.proofs.lies import gains
from simulation.study.proofs.pieces import Piece, with_ties_absorbed
from simulation.study.proofs.replay import Examples, SlightLie, checked_pieces
from simulation.study.proofs.symbolic.watch import first_line
from simulation.study.proofs.tracing import Setting, traced

# Steps of `Work` for the question of lies. The ratio gets what that leaves of a smaller budget, and
# at least a little. With a limit on wrong predictions it gets as much as the lies.
LIE_WORK, SHARED_WORK, RATIO_WORK = 1e8, 6e7, 1e7
# Cones in which a lie pays in exact arithmetic but not on floats, before the search gives up.
MOST_FALSE_ALARMS = 50


@dataclass
class Verdict:
    """A `reason` says why the question of lies is undecided, or what a lie rests on."""

    setting: Setting
    pieces: list[Piece] = field(default_factory=list)
    reason: str | None = None
    lie: tuple[Lie, dict[str, Any]] | None = None
    ratio: Ratio = field(default_factory=Ratio)

    @property
    def parameters(self) -> dict[str, Any]:
        return self.setting.mechanism.model_dump(exclude={"space"}, exclude_none=True)

    @property
    def strategyproof(self) -> str:
        return "refuted" if self.lie else "undecided" if self.reason else "proven"

    def is_like(self, other: "Verdict") -> bool:
        """Whether the two rules have the same pieces in the same setting, and so the same lies."""
        setting = replace(
            self.setting, mechanism=other.setting.mechanism, wrong=other.setting.wrong
        )
        return setting == other.setting and self.pieces == other.pieces


def verdict_on(
    world: World,
    wrong: int | None,
    work: float,
    tick: Callable[[int], None],
    earlier: list[Verdict],
) -> Verdict:
    """`world` has one mechanism, and as many agents as the proof is about.

    The `earlier` verdicts are on the same rule and n, for other numbers of `wrong` predictions.
    """
    (mechanism,), n = world.mechanisms.values(), len(world.population.homes)
    is_bounded = world.scenario.space.bounds is not None
    verdict = Verdict(Setting(mechanism, world.problem(mechanism), n, is_bounded, wrong=wrong))
    budget = Work(work * LIE_WORK, tick)
    if same := next((each for each in earlier if each.parameters == verdict.parameters), None):
        verdict = replace(same, setting=replace(same.setting, wrong=wrong))
    else:
        _settle_lies(verdict, world, budget, earlier)
    if not verdict.pieces:
        verdict.ratio = Ratio(reason=verdict.reason)
    elif not same or verdict.setting.hints:
        left = max(work * RATIO_WORK, budget.left - work * (LIE_WORK - SHARED_WORK))
        budget = Work(left if wrong is None else work * LIE_WORK, tick)
        verdict.ratio = ratio_of(Examples(world, verdict.setting), verdict.pieces, budget)
    return verdict


def _settle_lies(verdict: Verdict, world: World, work: Work, earlier: list[Verdict]) -> None:
    try:
        verdict.setting, verdict.pieces = checked_pieces(verdict.setting, work)
        # Another δ often changes only the advice, and the pieces allow any.
        if any(each.strategyproof == "proven" and each.is_like(verdict) for each in earlier):
            return
        verdict.lie = _lie(Examples(world, verdict.setting), verdict.pieces, work)
    except Undecided as stop:
        verdict.reason = _with_a_line(str(stop), verdict.setting.mechanism)
    if verdict.setting.tolerance and verdict.strategyproof != "proven":
        with suppress(Undecided):
            _try_without_tolerance(verdict, world, work)


def _with_a_line(reason: str, rule: Mechanism) -> str:
    """Trouble with no line of its own is put down to the whole of a user's rule."""
    if ", line " in reason:
        return reason
    place = None if trust_in(rule).original else first_line(rule)
    return explained(reason, place, "try fewer agents or more work, and sort the reports first")


def _try_without_tolerance(verdict: Verdict, world: World, work: Work) -> None:
    """Find a lie that does not need the rule's tolerance, or else say that every lie does."""
    setting, pieces = traced(replace(verdict.setting, shrinks_tolerances=True), work)
    if lie := _lie(Examples(world, setting), with_ties_absorbed(pieces, work), work):
        verdict.lie, verdict.reason = lie, None
        return
    found = "the lie exists" if verdict.lie else f"{verdict.reason}. A lie can exist"
    verdict.reason = (
        f"{found} only through {verdict.setting.tolerance}; "
        "with exact comparisons in its place, no lie pays"
    )


def _lie(examples: Examples, pieces: list[Piece], work: Work) -> tuple[Lie, dict[str, Any]] | None:
    slight = []
    for gain in islice(gains(examples.setting, pieces, work), MOST_FALSE_ALARMS):
        if found := examples.lie(gain):
            return found
        slight.append(gain)
    if found := next(filter(None, (examples.lie(gain, SlightLie) for gain in slight)), None):
        return found
    if slight:
        raise Undecided(
            "a lie may pay in exact arithmetic, but no example of it pays on floats; "
            "write each constant as a short fraction"
        )
    return None
