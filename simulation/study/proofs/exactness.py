"""What may be said of a rule's worst ratio.

The pieces bound the ratio. That bound is exact only if real instances reach or approach it.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import tee

from simulation.study.instance import Instance
from simulation.study.proofs.algebra.cases import Undecided, Work
from simulation.study.proofs.objectives import require_a_known_optimum
from simulation.study.proofs.pieces import Piece
from simulation.study.proofs.predictions import with_few_wrong
from simulation.study.proofs.ratios import worst_ratio
from simulation.study.proofs.replay import Examples, checked_pieces
from simulation.study.proofs.symbolic.symbols import fraction_of
from simulation.study.proofs.tracing import Setting

# The share of the work that may go into an upper bound, once the exact ratio has failed.
FALLBACK_WORK = 0.1


@dataclass
class Ratio:
    """The `exact` ratio as text; or else a `reason`, and perhaps what is known of it."""

    exact: str | None = None
    approximate: float | None = None
    upper_bound: str | None = None
    reason: str | None = None
    # The worst instance that was found, and its own ratio.
    worst: tuple[Instance, float] | None = None


def ratio_of(examples: Examples, pieces: list[Piece], work: Work) -> Ratio:
    setting, ratio, spare = examples.setting, Ratio(), work.share(FALLBACK_WORK)
    wrong = setting.n if setting.wrong is None or not setting.hints else setting.wrong
    has_advice = setting.example_advice is not None
    try:
        require_a_known_optimum(setting.problem)
    except Undecided as stop:
        return Ratio(reason=str(stop))
    try:
        if wrong >= setting.n and _settle(ratio, examples, pieces, work, are_real=not has_advice):
            return ratio
        # The pieces allow any advice, so follow the predictions through `estimate`.
        of_advice, is_rounded = _advice_pieces(setting, work) if has_advice else ([], False)
        setting = replace(setting, is_rounded=setting.is_rounded or is_rounded)
        real = with_few_wrong(setting, pieces, of_advice, wrong, work)
        _settle(ratio, replace(examples, setting=setting), real, work, are_real=True)
    except Undecided as stop:
        ratio.reason = str(stop)
    if wrong < setting.n and not ratio.worst and not setting.is_rounded:
        # The worst ratio for any predictions bounds it.
        with suppress(Undecided):
            bound = worst_ratio(setting, pieces, spare).ratio
            ratio.upper_bound = None if bound is None else str(bound)
    return ratio


def _advice_pieces(setting: Setting, work: Work) -> tuple[list[Piece], bool]:
    """The pieces of the rule's `estimate`, and whether that has a rounded constant."""
    wanted = Setting(
        setting.mechanism, setting.problem, setting.n, is_bounded=False, is_of_advice=True
    )
    needed, pieces = checked_pieces(wanted, work)
    if needed.is_bounded or not needed.is_anonymous or any(each.ties for each in pieces):
        raise Undecided("its `estimate` depends on the bounds, or on the order of the predictions")
    return pieces, needed.is_rounded


def _settle(
    ratio: Ratio, examples: Examples, pieces: Iterable[Piece], work: Work, are_real: bool
) -> bool:
    """Fill in what the pieces show. False if their worst advice may be one that no predictions give."""
    setting, (pieces, again) = examples.setting, tee(pieces)
    worst = worst_ratio(setting, pieces, work)
    _, reached = ratio.worst = examples.worst(worst)
    bound = math.inf if worst.ratio is None else worst.ratio
    if reached > bound * (1 + 1e-6):
        ratio.upper_bound = None
        raise Undecided("on floats it does worse than it does on exact numbers")
    if worst.ratio is not None and not setting.is_rounded:
        ratio.upper_bound = str(bound)
    if bound != (reached if reached == math.inf else fraction_of(reached)):
        if not are_real:
            return False
        if worst.corners and all(piece.is_uncertain for piece, _ in worst.corners):
            sure = (piece for piece in again if not piece.is_uncertain)
            if worst_ratio(setting, sure, work).ratio != worst.ratio:
                raise Undecided("its worst case depends on how a sort breaks ties")
        if reached < (100 if worst.ratio is None else 0.9 * bound):
            raise Undecided("no instance was found that shows how bad it gets")
    if setting.is_rounded:
        ratio.approximate = None if worst.ratio is None else float(bound)
        raise Undecided("it has a constant that is no simple fraction")
    ratio.exact, ratio.upper_bound = str(worst.ratio or "unbounded"), None
    return True
