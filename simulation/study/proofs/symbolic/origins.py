"""Which modules are a user's, and which libraries act alike on every call."""

from functools import cache
from types import FunctionType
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
