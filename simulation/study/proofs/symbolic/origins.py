"""Which modules are a user's, and which libraries act alike on every call."""

import sys
from functools import cache
from types import CodeType, FunctionType
from typing import Any

from mechanisms.rule import OWN_PACKAGES

PURE_MODULES = (
    *("numpy", "math", "itertools", "functools", "operator", "bisect", "heapq", "fractions"),
    *("statistics", "collections", "typing", "mechanisms", "dataclasses", "copy", "enum", "abc"),
    *("_operator", "_functools", "_bisect", "_heapq", "scipy.special", "scipy.spatial.distance"),
)
# Code that is not watched as it runs. A user's code may still use only what is pure.
TRUSTED_CODE = (
    *OWN_PACKAGES,
    *(f"{name}." for name in (*PURE_MODULES, "scipy", "pydantic", "contextlib", "importlib")),
    "namedtuple_",
)


def is_cache(value: Any) -> bool:
    """Whether it is a function under `functools.cache` or `lru_cache`."""
    return type(value) is type(is_trusted)


def module_of(value: Any) -> str:
    # A decorator can change `__module__`, but not where a function's code is from.
    if isinstance(value, FunctionType):
        return value.__globals__.get("__name__", "")
    return getattr(value, "__module__", None) or type(value).__module__


@cache
def is_trusted(module: str) -> bool:
    return f"{module}.".startswith(TRUSTED_CODE)


@cache
def is_pure(module: str) -> bool:
    is_listed = any(f"{module}.".startswith(f"{name}.") for name in PURE_MODULES)
    return is_listed and "random" not in module


def is_a_users(kind: type) -> bool:
    package = kind.__module__.partition(".")[0]
    return not is_trusted(kind.__module__) and package not in sys.stdlib_module_names


def is_written_out(member: Any) -> bool:
    """Whether it is a method from a user's file, and not one that a library has made."""
    return isinstance(member, FunctionType) and not (
        is_trusted(module_of(member)) or is_generated(member.__code__)
    )


def is_generated(code: CodeType) -> bool:
    """Whether `dataclass` wrote this method."""
    return code.co_qualname.startswith("__create_fn__.")
