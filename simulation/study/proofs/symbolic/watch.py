"""Watching a user's rule for anything that would make it act differently on real numbers.

This guards against accidents and ordinary tricks. It is no defence against code that was written
to deceive a proof.
"""

import builtins
import dis
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import pairwise
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np

from mechanisms.base import Mechanism
from mechanisms.rule import OWN_PACKAGES
from mechanisms.trust import trust_in
from simulation.study.proofs.algebra.cases import Undecided

TRUSTED_CODE = (
    *OWN_PACKAGES,
    "numpy.",
    "pydantic.",
    "fractions.",
    "functools.",
    "abc.",
    "contextlib.",
)
PURE_MODULES = {
    *("numpy", "math", "itertools", "functools", "operator", "bisect", "heapq", "fractions"),
    *("statistics", "collections", "typing", "mechanisms", "_operator", "_functools", "_bisect"),
}
PURE_BUILTINS = {
    *("abs", "all", "any", "bool", "dict", "divmod", "enumerate", "filter", "float", "frozenset"),
    *("int", "iter", "len", "list", "map", "max", "min", "next", "pow", "print", "range"),
    *("reversed", "round", "set", "slice", "sorted", "sum", "super", "tuple", "zip"),
}
# Attributes that tell a symbol from a float, or that bring in chance.
TELLING = {
    *("random", "dtype", "itemsize", "nbytes", "flags", "base", "view", "tobytes", "data"),
    *("isscalar", "isreal", "isrealobj", "issubdtype", "result_type", "can_cast", "spacing"),
    *("nextafter", "ulp", "is_", "is_not", "attrgetter", "methodcaller"),
}
SUSPECT = "which may test a type, draw at random or keep a state"
CONSTANTS = (int, float, str, range, Fraction, np.generic, type(None))
CLASS_MACHINERY = ("__", "model_", "_abc")
UNSTABLE_SORTS = {"argsort", "argpartition", "partition"}


class Watch:
    """Put `running` around every call of the rule, and then call `require_no_objection`."""

    def __init__(self, mechanism: Mechanism) -> None:
        self._watching, self._sorts = not trust_in(mechanism).is_deterministic, False
        self._objection: str | None = None
        self._seen: dict[int, Any] = {}
        # Where the rule's functions are defined.
        self._modules: set[str] = set()
        # Whatever the rule could use as a memory, and how that looked at first.
        self._stores: list[tuple[Any, str]] = []
        if self._watching:
            self._note(mechanism, "itself", "the rule")

    @contextmanager
    def running(self) -> Iterator[None]:
        tracer, profiler = sys.gettrace(), sys.getprofile()
        sys.settrace(self._on_call if self._watching else tracer)
        sys.setprofile(self._on_compiled_call if self._sorts else profiler)
        try:
            yield
        finally:
            sys.settrace(tracer)
            sys.setprofile(profiler)

    def require_no_objection(self) -> None:
        if self._objection:
            raise Undecided(self._objection)
        if any(_look(store) != before for store, before in self._stores):
            raise Undecided("it remembers something from one call to the next")

    def _object(self, objection: str) -> None:
        self._objection = self._objection or objection

    def _is_new(self, value: Any) -> bool:
        is_new, self._seen[id(value)] = id(value) not in self._seen, value
        return is_new

    def _on_call(self, frame: FrameType, *_: Any) -> Any:
        module, caller = frame.f_globals.get("__name__", ""), frame.f_back
        # What trusted code calls for its own ends, such as a progress bar, is no part of the rule.
        is_of_the_rule = module in self._modules or (caller and caller.f_trace == self._on_event)
        if _is_trusted(module) or not is_of_the_rule:
            return None
        self._modules.add(module)
        if self._is_new(frame.f_code):
            self._read(frame.f_code, frame.f_globals)
        frame.f_trace_lines = False
        return self._on_event

    def _on_event(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "exception" and argument[0] not in (StopIteration, GeneratorExit):
            self._object(f"it catches an exception from line {frame.f_lineno}")
        return self._on_event

    def _on_compiled_call(self, frame: FrameType, event: str, function: Any) -> None:
        array = getattr(function, "__self__", None) if event == "c_call" else None
        if (
            type(array) is np.ndarray
            and array.dtype == object
            and function.__name__ in UNSTABLE_SORTS
        ):
            self._object(f"it uses {function.__name__} in a way that leaves the order of ties open")

    def _read(self, code: CodeType, names: dict[str, Any]) -> None:
        """Look through a function's code, and at what its global names stand for."""
        steps = list(dis.get_instructions(code))
        for earlier, step in pairwise(steps):
            name, where = step.argval, f"line {step.positions and step.positions.lineno}"
            if step.opname in ("MATCH_CLASS", "MATCH_SEQUENCE"):
                self._object(f"{where} tests a type")
            elif step.opname == "IS_OP" and earlier.argrepr != "None":
                self._object(f"{where} compares objects with `is`")
            elif step.opname in ("STORE_GLOBAL", "STORE_ATTR") or (
                step.opname == "STORE_DEREF" and name in code.co_freevars
            ):
                self._object(f"{where} changes {name}, which may outlast the call")
            elif step.opname == "IMPORT_NAME" and not _is_pure(name):
                self._object(f"{where} imports {name}")
            elif step.opname == "LOAD_GLOBAL":
                self._note(names.get(name, vars(builtins).get(name)), name, where)
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                self._note_name(name, where)

    def _note_name(self, name: str, where: str) -> None:
        if name in TELLING or name.startswith("__"):
            self._object(f"{where} uses {name}, {SUSPECT}")
        if name in UNSTABLE_SORTS and sys.gettrace() == self._on_call:
            sys.setprofile(self._on_compiled_call)
        self._sorts |= name in UNSTABLE_SORTS

    def _note(self, value: Any, name: str, where: str) -> None:
        """Object to anything that may not act alike on every call, on symbols and on floats."""
        if isinstance(value, CONSTANTS) or not self._is_new(value):
            return
        if (parts := self._parts(value, where)) is None:
            self._object(f"{where} uses {name}, {SUSPECT}")
        for part in parts or ():
            self._note(part, name, where)

    def _parts(self, value: Any, where: str) -> Iterable[Any] | None:
        """What else the rule can reach through a value. None if the value itself is suspect."""
        if isinstance(value, list | tuple | set | frozenset | dict | np.ndarray):
            self._stores.append((value, _look(value)))
            return (
                value.values()
                if isinstance(value, dict)
                else ()
                if hasattr(value, "dtype")
                else value
            )
        if isinstance(value, ModuleType):
            return () if _is_pure(value.__name__) else None
        if isinstance(value, Mechanism):
            return [type(value), *vars(value).values(), value.__pydantic_private__]
        if isinstance(value, staticmethod | classmethod | property | cached_property):
            return [getattr(value, key, None) for key in ("__func__", "fget", "func")]
        module = getattr(value, "__module__", None) or type(value).__module__
        # A decorator can change `__module__`, but not where a function's code is from.
        home = value.__globals__.get("__name__", "") if isinstance(value, FunctionType) else None
        if home is not None and not _is_trusted(home):
            self._modules.add(home)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return [*cells, value.__defaults__, value.__kwdefaults__]
        if isinstance(value, type) and not _is_trusted(module) and module != "builtins":
            members = vars(value).items()
            own = [member for key, member in members if not key.startswith(CLASS_MACHINERY)]
            if issubclass(value, Mechanism):
                return [*own, *(base for base in value.__bases__ if base is not object)]
        if not callable(value):
            return () if module.startswith(OWN_PACKAGES) else None
        if module == "builtins":
            is_error = isinstance(value, type) and issubclass(value, Exception)
            return () if is_error or value.__name__ in PURE_BUILTINS else None
        self._note_name(getattr(value, "__name__", ""), where)
        return () if _is_pure(module) and not isinstance(value, partial) else None


def _look(store: Any) -> str:
    return store.tobytes().hex() if isinstance(store, np.ndarray) else repr(store)


@cache
def _is_trusted(module: str) -> bool:
    return f"{module}.".startswith(TRUSTED_CODE)


def _is_pure(module: str) -> bool:
    return module.partition(".")[0] in PURE_MODULES and "random" not in module
