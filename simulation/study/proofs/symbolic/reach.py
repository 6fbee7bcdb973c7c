"""Everything that a user's rule can reach, and whether any of it can act as a memory or a die."""

import builtins
import dis
import inspect
import logging
import warnings
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum, EnumType
from fractions import Fraction
from functools import cached_property, partial
from types import CodeType, FrameType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from mechanisms.base import Mechanism
from mechanisms.rule import OWN_PACKAGES
from simulation.study.proofs.symbolic.kinds import ABOUT_TYPES
from simulation.study.proofs.symbolic.libraries import ON_SYMBOLS, full_name, is_output
from simulation.study.proofs.symbolic.origins import (
    is_a_users,
    is_cache,
    is_pure,
    is_trusted,
    is_written_out,
    module_of,
)

PURE_BUILTINS = {
    *("abs", "all", "any", "bool", "dict", "divmod", "enumerate", "filter", "float", "frozenset"),
    *("int", "iter", "len", "list", "map", "max", "min", "next", "pow", "print", "range"),
    *("reversed", "round", "set", "slice", "sorted", "sum", "super", "tuple", "zip", "object"),
}
DRAWING = {"random", "rvs", "samples"}
# Names that tell a symbol from a float.
TELLING = {
    *("isscalar", "isreal", "isrealobj", "issubdtype", "result_type", "can_cast", "spacing"),
    *("nextafter", "ulp", "is_", "is_not", "methodcaller", "frompyfunc", "shares_memory"),
}
# These do so for NumPy's own arrays, which rewritten code never gets.
ARRAY_INSIDES = {
    *("dtype", "itemsize", "nbytes", "flags", "base", "view", "tobytes", "data", "attrgetter"),
}
HARMLESS_SPECIALS = {"__init__", "__getitem__", "__name__"}
CONSTANTS = (int, float, str, range, Fraction, np.generic, np.dtype, type(None), Enum, EnumType)
COLLECTIONS = (list, tuple, set, frozenset, deque)
CLASS_MACHINERY = ("__", "model_", "_abc")


class Reach:
    """Grows as the rule's code is read. `objection` is the first thing that a proof cannot allow."""

    def __init__(self, rule: Mechanism, place: str) -> None:
        self.objection: tuple[str, str] | None = None
        # Where the rule's functions are defined, and the attributes that they ask for.
        self.modules, self.attributes = set[str](), set[str]()
        self._seen: dict[int, Any] = {}
        # Modules that are judged by the attributes that are asked of them.
        self._opened: list[ModuleType] = []
        # Whatever the rule could use as a memory: its name and place, and how it looked at first.
        self._stores: list[tuple[Any, str, str, list[Any]]] = []
        self.note(rule, "self", place)

    def refuse(self, reason: str, place: str) -> None:
        self.objection = self.objection or (reason, place)

    def refuse_any_change(self) -> None:
        for store, name, place, before in self._stores:
            now = _contents(store)
            if len(now) != len(before) or not all(map(_is_same, now, before)):
                self.refuse(
                    f"it remembers something in {name} from one call to the next; "
                    "keep what changes in local variables",
                    place,
                )

    def read(self, frame: FrameType, is_rewritten: bool) -> None:
        """Look through a function's code, and at what its names stand for."""
        code: CodeType = frame.f_code
        if not self._is_new(code):
            return
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for at, step in enumerate(steps):
            name, line = step.argval, step.positions and step.positions.lineno
            place = f"{code.co_filename}, line {line}"
            if step.opname in ("MATCH_CLASS", "MATCH_MAPPING"):
                self.refuse("it tests a type; use if and else on the values", place)
            elif step.opname == "IS_OP" and steps[at - 1].argrepr not in ("None", "True", "False"):
                self.refuse("it compares objects with `is`; use == or compare indices", place)
            elif step.opname in ("STORE_GLOBAL", "DELETE_GLOBAL"):
                self.refuse(f"it changes the global {name}; use a local variable", place)
            elif step.opname == "IMPORT_NAME":
                self._note_import(frame, name, steps[at - 2].argval, place)
            elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name != "__name__":
                value = frame.f_globals.get(name, vars(builtins).get(name))
                self.note(_as_rewritten(value) if is_rewritten else value, name, place)
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "IMPORT_FROM"):
                self._note_name(name, place)
                if name in ARRAY_INSIDES and not is_rewritten:
                    self.refuse(f"it uses {name}; define the rule in a file", place)
                self.attributes.add(name)
                for module in self._opened.copy():
                    self.note(getattr(module, name, None), f"{_short(module)}.{name}", place)

    def _note_import(self, frame: FrameType, name: str, level: int, place: str) -> None:
        """Note the module and its package. If the import fails here, it fails for the rule too."""
        with suppress(ImportError):
            for members in ((), ("__name__",)):
                module = frame.f_builtins["__import__"](name, frame.f_globals, None, members, level)
                self.note(module, name, place)

    def _note_name(self, name: str, place: str) -> None:
        if name in DRAWING:
            self.refuse(f"it uses {name}; return a Lottery of all the outcomes instead", place)
        elif name in TELLING or (name.startswith("__") and name not in HARMLESS_SPECIALS):
            self._refuse_use(name, place)

    def _refuse_use(self, name: str, place: str) -> None:
        self.refuse(
            f"it uses {name}, which may test a type, draw at random or keep a state; "
            "write that step with arithmetic and comparisons alone",
            place,
        )

    def _is_new(self, value: Any) -> bool:
        is_new, self._seen[id(value)] = id(value) not in self._seen, value
        return is_new

    def note(self, value: Any, name: str, place: str) -> None:
        """Object to anything that may not act alike on every call, on symbols and on floats."""
        if isinstance(value, CONSTANTS) or self.objection or not self._is_new(value):
            return
        if isinstance(value, ModuleType) and "random" in value.__name__:
            self._note_name("random", place)
        if (parts := self._parts(value, place)) is None:
            self._refuse_use(name, place)
        # The proof itself changes the filters of warnings.
        if value is not warnings:
            self._stores.append((value, name, place, _contents(value)))
        for part in parts or ():
            self.note(part, name, place)

    def _parts(self, value: Any, place: str) -> Iterable[Any] | None:
        """What else the rule can reach through a value. None if the value itself is suspect."""
        if isinstance(value, np.ndarray):
            return list(value.flat) if value.dtype == object else ()
        if isinstance(value, dict):
            return [*value, *value.values(), getattr(value, "default_factory", None)]
        if isinstance(value, COLLECTIONS):
            return [*value, *([] if type(value) in COLLECTIONS else [type(value)])]
        if isinstance(value, ModuleType):
            if is_pure(value.__name__):
                return ()
            self._opened.append(value)
            return [getattr(value, name, None) for name in sorted(self.attributes)]
        if isinstance(value, Mechanism):
            return [type(value), *vars(value).values(), value.__pydantic_private__]
        if is_output(value) or isinstance(value, logging.Logger):
            return ()
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, np.vectorize):
            return [value.pyfunc]
        if isinstance(value, staticmethod | classmethod | property | cached_property):
            return [getattr(value, key, None) for key in ("__func__", "fget", "func")]
        module = module_of(value)
        if isinstance(value, FunctionType) and not is_trusted(module):
            self.modules.add(module)
            return [*_cells(value), value.__defaults__, value.__kwdefaults__, *vars(value).values()]
        if isinstance(value, type) and is_a_users(value):
            members = [
                member
                for key, member in vars(value).items()
                if not key.startswith(CLASS_MACHINERY) or is_written_out(member)
                if isinstance(member, property) or not inspect.isdatadescriptor(member)
            ]
            return [*members, *value.__bases__]
        if is_a_users(type(value)) and hasattr(value, "__dict__"):
            return [type(value), *vars(value).values()]
        return () if self._is_harmless(value, module, place) else None

    def _is_harmless(self, value: Any, module: str, place: str) -> bool:
        """For what belongs to Python or to a library."""
        if module.startswith("scipy.stats") and hasattr(value, "cdf"):
            return True
        if not callable(value):
            return module.startswith(OWN_PACKAGES)
        if module == "builtins":
            is_error = isinstance(value, type) and issubclass(value, Exception)
            return is_error or getattr(value, "__qualname__", "") in PURE_BUILTINS
        self._note_name(getattr(value, "__name__", ""), place)
        return is_pure(module) or full_name(value) in ON_SYMBOLS


def _as_rewritten(value: Any) -> Any:
    """What is left to judge of a value for which rewritten code gets a stand-in."""
    if is_cache(value):
        return value.__wrapped__
    return None if any(value is each for each in ABOUT_TYPES) else value


def _short(module: ModuleType) -> str:
    return module.__name__.rpartition(".")[2]


def _cells(function: FunctionType) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def _contents(store: Any) -> list[Any]:
    """What it holds now."""
    if isinstance(store, np.ndarray):
        return [store.tobytes()]
    if isinstance(store, dict):
        return [*store, *store.values()]
    if isinstance(store, COLLECTIONS):
        return list(store)
    # The proof sets the advice anew for each run, and a cached property is noted when it is made.
    kinds = type(store).__mro__
    cached = [
        key for kind in kinds for key, each in vars(kind).items() if type(each) is cached_property
    ]
    held = [
        value
        for name, value in getattr(store, "__dict__", {}).items()
        if not (name.startswith("__") or name in ("advice", *cached) or type(value) is ModuleType)
    ]
    return held + (_cells(store) if isinstance(store, FunctionType) else [])


def _is_same(now: Any, before: Any) -> bool:
    return now is before or (type(now) is bytes and now == before)
