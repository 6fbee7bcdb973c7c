"""Watching a user's rule run, for anything that would make it act differently on real numbers.

This guards against accidents and ordinary tricks. It is no defence against code that was written
to deceive a proof.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from types import CodeType, FrameType
from typing import Any

import numpy as np

from mechanisms.base import Mechanism
from simulation.study.proofs.symbolic.origins import is_generated, is_trusted, module_of
from simulation.study.proofs.symbolic.reach import Reach

UNSTABLE_SORTS = {"argsort", "argpartition", "partition"}


class Watch:
    """Put `running` around every call of the rule, and then ask for the `objection`."""

    def __init__(self, rule: Mechanism, is_rewritten: Callable[[CodeType], bool]) -> None:
        # The line of the user's that last returned, and the one that last raised an exception.
        self._returned = first_line(rule)
        self._raised: tuple[BaseException | None, str] = None, ""
        self._rule, self._is_rewritten = rule, is_rewritten
        self._reach = Reach(rule, self._returned)
        self._cached = [
            name
            for kind in type(rule).__mro__
            for name, member in vars(kind).items()
            if isinstance(member, cached_property) and not is_trusted(module_of(member.func))
        ]

    @contextmanager
    def running(self) -> Iterator[None]:
        tracer, profiler = sys.gettrace(), sys.getprofile()
        self._raised = None, ""
        sys.settrace(self._on_call)
        try:
            for name in self._cached:
                self._reach.note(getattr(self._rule, name), name, self._returned)
            yield
            if self._raised[0]:
                reason = "it catches an exception; test for that case beforehand"
                self._reach.refuse(reason, self._raised[1])
        finally:
            sys.settrace(tracer)
            sys.setprofile(profiler)

    def objection(self) -> tuple[str, str] | None:
        """A reason why the runs so far prove nothing, and the line that it is about."""
        self._reach.refuse_any_change()
        return self._reach.objection

    def place_of(self, error: BaseException) -> str:
        """The user's line that raised an exception, or else the one that gave the answer."""
        return self._raised[1] if error is self._raised[0] else self._returned

    def running_line(self) -> str:
        frame = inspect.currentframe()
        while frame and frame.f_trace != self._on_event:
            frame = frame.f_back
        return _line_of(frame) if frame else self._returned

    def _on_call(self, frame: FrameType, *_: Any) -> Any:
        module = frame.f_globals.get("__name__", "")
        if is_trusted(module) or is_generated(frame.f_code):
            return None
        # What trusted code calls for its own ends, such as a progress bar, is no part of the rule.
        caller, reach = frame.f_back, self._reach
        if module not in reach.modules and not (caller and caller.f_trace == self._on_event):
            return None
        reach.modules.add(module)
        reach.read(frame, is_rewritten := self._is_rewritten(frame.f_code))
        if not is_rewritten and reach.attributes & UNSTABLE_SORTS:
            sys.setprofile(self._on_compiled_call)
        frame.f_trace_lines = False
        return self._on_event

    def _on_event(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "return":
            self._returned = _line_of(frame)
        elif event == "exception" and argument[0] not in (StopIteration, GeneratorExit):
            is_passed_on = argument[1] is self._raised[0]
            self._raised = self._raised if is_passed_on else (argument[1], _line_of(frame))
        return self._on_event

    def _on_compiled_call(self, frame: FrameType, event: str, function: Any) -> None:
        array = getattr(function, "__self__", None) if event == "c_call" else None
        is_of_objects = type(array) is np.ndarray and array.dtype == object
        if is_of_objects and function.__name__ in UNSTABLE_SORTS:
            self._reach.refuse(
                f"it uses {function.__name__} in a way that leaves the order of ties open; "
                "use sorted",
                self.running_line(),
            )


def first_line(rule: Mechanism) -> str:
    """Where the rule's `place` begins."""
    code = inspect.unwrap(rule.place).__code__
    return f"{code.co_filename}, line {code.co_firstlineno}"


def _line_of(frame: FrameType) -> str:
    return f"{frame.f_code.co_filename}, line {frame.f_lineno}"
