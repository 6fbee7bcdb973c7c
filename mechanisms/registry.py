"""The mechanisms by name."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, TypeVar

from mechanisms.base import Mechanism
from mechanisms.errors import InputError, unknown, validated
from mechanisms.spaces import Space

Kind = TypeVar("Kind", bound=type[Mechanism])

_registered: dict[str, type[Mechanism]] = {}
MECHANISMS: Mapping[str, type[Mechanism]] = MappingProxyType(_registered)


def register(kind: Kind) -> Kind:
    """A class decorator that makes a mechanism known under its `name`."""
    if _registered.setdefault(kind.name.casefold(), kind) is not kind:
        raise InputError(f"there is already a mechanism named {kind.name!r}")
    return kind


def find_mechanism(name: str) -> type[Mechanism]:
    if kind := MECHANISMS.get(name.strip().casefold()):
        return kind
    raise unknown("mechanism", name, MECHANISMS)


def create_mechanism(name: str, space: Space, /, **parameters: Any) -> Mechanism:
    """The mechanism of that name in `space`, with its parameters checked."""
    kind = find_mechanism(name)
    try:
        return validated(kind, parameters, "parameter", space=space)
    except InputError as error:
        raise InputError(f"mechanism {kind.name!r}: {error}") from None
