"""One run of a rule on symbols: its piece, or the reason why a proof cannot follow it."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import permutations, product
from types import FunctionType
from typing import Any

from mechanisms.base import Mechanism
from mechanisms.lotteries.lottery import EXACT_ARRAYS, Lottery
from mechanisms.trust import trust_in
from simulation.study.proofs.algebra.cases import Polynomial, Undecided
from simulation.study.proofs.answers import lottery_arrays, piece_of, require_a_lottery
from simulation.study.proofs.pieces import Piece, agree
from simulation.study.proofs.symbolic.arrays import Array, ReadsOrder
from simulation.study.proofs.symbolic.origins import is_trusted, module_of
from simulation.study.proofs.symbolic.rewriting import Rewriter
from simulation.study.proofs.symbolic.symbols import Arithmetic
from simulation.study.proofs.symbolic.watch import Watch

# A rule that reads the agents in their order is run on up to so many orders, to see if that matters.
MOST_ORDERS = math.factorial(7)
USUAL_ADVICE = "use only sums, differences and constant multiples of positions there"


class Follower:
    """Runs one rule again and again. `answer` calls it with the reports and the predictions."""

    def __init__(self, rule: Mechanism, answer: Callable[[Any, Any], Any]) -> None:
        self._rule, self._answer, self._rewriter = rule, answer, Rewriter()
        # The first tolerance that the rule has used, in words.
        self.tolerance: str | None = None
        self._watch = None
        if not trust_in(rule).is_deterministic:
            # Built-in code may call the user's methods too.
            for name in {name for kind in type(rule).__mro__ for name in vars(kind)}:
                method = None if name.startswith("__") else inspect.getattr_static(rule, name)
                if isinstance(method, FunctionType) and not is_trusted(module_of(method)):
                    vars(rule)[name] = self._rewriter.value(getattr(rule, name))
            self._watch = Watch(rule, self._rewriter.has_made)

    def piece(
        self, arithmetic: Arithmetic, reports: Array, predictions: Array, unit: Polynomial
    ) -> Piece:
        """Raises `ReadsOrder` if the agents' order may change the lottery."""
        self._rewriter.arithmetic, arithmetic.on_tolerance = arithmetic, self._note_tolerance
        case, inputs = arithmetic.case, (reports, predictions)
        given = [(array.entries, array.crowd) for array in inputs]

        def run(*orders: tuple[int, ...] | None) -> Piece:
            """With no order, an array's rows keep their unknown one."""
            for array, (entries, crowd), order in zip(inputs, given, orders, strict=True):
                array.entries = entries[list(order)] if order else entries.copy()
                array.crowd = None if order else crowd
            return self._run(arithmetic, reports, predictions, unit)

        for is_read in ((False, False), (True, False), (False, True), (True, True)):
            if math.factorial(len(reports)) ** sum(is_read) > MOST_ORDERS:
                break
            orders = product(*(_orders(len(reports)) if each else [None] for each in is_read))
            try:
                first = run(*next(orders))
            except ReadsOrder:
                case.trouble = None
                continue
            for order in orders:
                case.work.spend(400 + 30 * len(reports))
                # Ties that are broken either way would multiply from one order to the next.
                if case.sorted_leads or not agree(first, run(*order), case.cone, case.work):
                    raise ReadsOrder
            return replace(first, cone=case.cone)
        raise ReadsOrder

    def _run(
        self, arithmetic: Arithmetic, reports: Any, predictions: Any, unit: Polynomial
    ) -> Piece:
        rule, watch, case = self._rule, self._watch, arithmetic.case
        try:
            with _on_symbols(arithmetic), watch.running() if watch else nullcontext():
                answer = self._answer(reports, predictions)
            with _on_symbols(arithmetic):
                lottery = answer if isinstance(answer, Lottery) else Lottery([answer], [1])
                piece = piece_of(arithmetic, lottery, rule.facility_count, unit)
            if watch:
                require_a_lottery(piece, case.work)
        except (Exception, Undecided) as error:
            if case.work.left < 0:
                raise
            case.stop(error)
        trouble, objection = case.trouble, watch and watch.objection()
        if objection and not isinstance(trouble, Undecided):
            raise Undecided(explained(*objection))
        if isinstance(trouble, Exception | Undecided):
            raise Undecided(explained(_cause(trouble), watch.place_of(trouble) if watch else None))
        if trouble:
            raise trouble
        return piece

    def _note_tolerance(self, size: float) -> None:
        if self._watch and not self.tolerance:
            self.tolerance = f"the tolerance {size:.1g} ({self._watch.running_line()})"


def _orders(n: int) -> Iterator[tuple[int, ...]]:
    """Every order. Those that most often change a lottery come first."""
    same = tuple(range(n))
    return iter(dict.fromkeys([same, same[::-1], same[1:] + same[:1], *permutations(same)]))


@contextmanager
def _on_symbols(arithmetic: Arithmetic) -> Iterator[None]:
    """Let lotteries hold symbols, and make every warning an error."""
    token = EXACT_ARRAYS.set(partial(lottery_arrays, arithmetic))
    try:
        with warnings.catch_warnings(action="error"):
            yield
    finally:
        EXACT_ARRAYS.reset(token)


def _cause(trouble: BaseException) -> str:
    if isinstance(trouble, Undecided):
        return str(trouble)
    error = " ".join(f"{type(trouble).__name__}: {trouble}".replace(";", ",").split())
    return (
        f"it fails on exact numbers, with {error.rstrip('.')}; make it give an answer for every "
        "profile, and write that step with arithmetic, comparisons and sorting"
    )


def explained(reason: str, place: str | None, usual_advice: str = USUAL_ADVICE) -> str:
    """A reason is a cause, and after a semicolon what to write instead. Built-in rules need no more."""
    cause, _, advice = reason.partition("; ")
    return f"{cause} ({place}); {advice or usual_advice}" if place else cause
