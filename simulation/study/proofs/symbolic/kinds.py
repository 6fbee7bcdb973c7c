"""Questions about a value's type or identity, answered as they would be on floats."""

from collections.abc import Callable
from enum import Enum
from types import ModuleType
from typing import Any

import numpy as np

from simulation.study.proofs.symbolic.arrays import Array
from simulation.study.proofs.symbolic.origins import is_a_users, module_of
from simulation.study.proofs.symbolic.symbols import Arithmetic, Symbol


def _on_floats(arithmetic: Arithmetic, value: Any) -> Any:
    """A value of the type that the rule would have in a real game."""
    if isinstance(value, Array):
        return np.zeros(value.shape, value.dtype)
    if isinstance(value, Symbol):
        return np.float64() if value.is_numpy else 0.0
    if (callable(value) and not is_a_users(type(value))) or _is_the_provers(value):
        raise arithmetic.refusal("it asks for the type of a function, set or dict; leave that out")
    return value


def _is_the_provers(value: Any) -> bool:
    return module_of(type(value)).startswith(__package__)


def _is_instance(arithmetic: Arithmetic, value: Any, kinds: Any) -> bool:
    listed = kinds if isinstance(kinds, tuple) else [kinds]
    real = tuple(kind.real if _is_the_provers(kind) else kind for kind in listed)
    return isinstance(_on_floats(arithmetic, value), real)


def _attribute(arithmetic: Arithmetic, owner: Any, name: str, *default: Any) -> Any:
    is_open = _on_floats(arithmetic, owner) is owner and not isinstance(owner, ModuleType)
    if not is_open or name.startswith("_") or isinstance(owner, np.generic):
        raise arithmetic.refusal(f"it uses getattr for {name}; write it with a dot")
    return getattr(owner, name, *default)


def are_one(arithmetic: Arithmetic, a: Any, b: Any) -> bool:
    """`a is b`. A proof keeps the identity of constants and of the user's objects only."""
    if not any(isinstance(each, bool | Enum | None) or is_a_users(type(each)) for each in (a, b)):
        raise arithmetic.refusal("it compares objects with `is`; use == or compare indices")
    return a is b


# What stands in for these built-in functions. Each takes the arithmetic first.
ABOUT_TYPES: dict[Any, Callable[..., Any]] = {
    isinstance: _is_instance,
    hasattr: lambda arithmetic, value, name: hasattr(_on_floats(arithmetic, value), name),
    getattr: _attribute,
    type: lambda arithmetic, value: _on_floats(arithmetic, value).__class__,
}
