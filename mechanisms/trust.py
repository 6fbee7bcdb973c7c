"""What a rule may be trusted for.

A theorem, a claim or a pricing shape belongs to one exact definition. It holds only while the rule
runs the very methods that it was written for, however another method may have got in: from a
subclass or a mixin, or by assignment to a class or to the instance. A rule is judged when it is
first used.
"""

from dataclasses import dataclass
from functools import cached_property
from inspect import isabstract
from typing import Any

from pydantic import BaseModel, ValidationError

# A subclass may change these, and the parameters' defaults, and still be the same rule.
LABELS = {"name", "built_in", "spaces", "strategyproof", "guarantee", "reference_ratio", "source"}
# Of the names that Python and pydantic keep in a class, only the hooks can change what it does.
MACHINERY = ("__", "model_", "_abc")
HOOKS = {"__call__", "__init__", "__getattr__", "__getattribute__", "model_post_init"}

# What holds only while the rule's facilities stay where it puts them, and are the only ones.
UNCONSTRAINED = {"strategyproof", "guarantee", "reference_ratio", "bounds", "what_if"}

_shipped: dict[type, dict[str, Any]] = {}


@dataclass(frozen=True)
class Trust:
    """What the tests have shown of a built-in rule, and so of any rule that plays as it does."""

    # The classes whose definitions the rule plays, and the nearest built-in rule among them.
    authors: tuple[type, ...]
    original: Any = None
    # It leaves its arguments alone, and its answers have the right shape and lie in the space.
    needs_no_checks: bool = False
    is_deterministic: bool = False
    # It treats agents alike: only what is reported matters, and not by whom.
    is_anonymous: bool = False


@dataclass(frozen=True)
class Guarded:
    """A class attribute that has its `value` for the `author`'s definition, and else its `default`."""

    author: type
    value: Any
    default: Any
    name: str

    def __get__(self, rule: Any, kind: type) -> Any:
        holds = self.author in (_authors(kind, {}) if rule is None else trust_in(rule).authors)
        if holds and rule is not None and self.name in UNCONSTRAINED and is_adjusted(rule):
            holds = self.name == "strategyproof" and "reports" not in rule.reads
        value = self.value if holds else self.default
        return value.__get__(rule, kind) if hasattr(value, "__get__") else value


def guard(kind: Any, defaults: dict[str, Any]) -> None:
    """Tie each of these attributes of a new class to the definition that it was written for."""
    for name, default in defaults.items():
        owner = next(base for base in kind.__mro__ if name in vars(base))
        stated = vars(owner)[name]
        if kind.built_in:
            # The tests check what a built-in rule inherits as they check what it states.
            setattr(kind, name, Guarded(kind, _stated(stated), default, name))
        elif not isinstance(stated, Guarded) and stated is not default:
            setattr(kind, name, Guarded(owner, stated, default, name))


def remember(kind: type) -> None:
    """Note a built-in class's definition, before anybody can assign to it."""
    _shipped[kind] = _definition(kind)


def trust_in(rule: BaseModel) -> Trust:
    """What this instance may be trusted for."""
    if (trust := vars(rule).get("_trust")) is None:
        authors = tuple(kind for kind in _authors(type(rule), vars(rule)) if _suits(kind, rule))
        original = next((kind for kind in authors if _is_shipped_rule(kind)), None)
        trust = Trust(authors, original, True, True, True) if original else Trust(authors)
        vars(rule)["_trust"] = trust
    return trust


def is_adjusted(rule: Any) -> bool:
    """Whether the space has sites or existing facilities of which the rule's definition knows nothing."""
    return rule.space.is_constrained and not getattr(trust_in(rule).original, "_knows_sites", False)


def _authors(kind: type, assigned: dict[str, Any]) -> tuple[type, ...]:
    """The bases of `kind` whose definitions it keeps, in an instance with these attributes."""
    found = _definition(kind)
    for name in assigned.keys() & found.keys():
        if not isinstance(found[name], cached_property):
            found[name] = assigned[name]

    def keeps(base: type) -> bool:
        written = _shipped.get(base) or _definition(base)
        unwritten = {*HOOKS, *base.model_fields} if issubclass(base, BaseModel) else {"place"}
        return all(_is_same(written.get(name), found.get(name)) for name in {*written, *unwritten})

    return tuple(base for base in kind.__mro__ if base not in BaseModel.__mro__ and keeps(base))


def _is_shipped_rule(kind: type) -> bool:
    return kind in _shipped and not isabstract(kind)


def _suits(author: Any, rule: BaseModel) -> bool:
    """A subclass can allow a space, or a value of a parameter, that the built-in rule refuses."""
    if _is_shipped_rule(author) and type(rule) is not author:
        try:
            author(**{name: getattr(rule, name) for name in author.model_fields})
        except ValidationError:
            return False
    return True


def _definition(kind: type) -> dict[str, Any]:
    """The methods and constants that decide what a class does, by name."""
    return {
        name: _stated(value)
        for base in reversed(kind.__mro__)
        if base not in BaseModel.__mro__
        for name, value in vars(base).items()
        if name in HOOKS or not (name in LABELS or name.startswith(MACHINERY))
    }


def _stated(value: Any) -> Any:
    return value.value if isinstance(value, Guarded) else value


def _is_same(written: Any, found: Any) -> bool:
    is_plain = type(written) is type(found) and isinstance(written, int | float | str | tuple)
    return written is found or (is_plain and written == found)
