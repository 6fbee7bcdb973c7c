"""What each mechanism of a scenario is called in the results."""

from collections.abc import Sequence
from typing import Any

from mechanisms.errors import InputError
from mechanisms.registry import MECHANISMS
from scenarios.schema.play import MechanismEntry


def labels(entries: Sequence[MechanismEntry]) -> list[str]:
    """Its label, or else its name with the parameters that set it apart from its namesakes."""
    found: list[str] = []
    for entry in entries:
        label = entry.label or _default_label(entry, entries)
        if label in found:
            raise InputError(
                f"two mechanisms are both called {label!r}; give one a label of its own"
            )
        found.append(label)
    return found


def _default_label(entry: MechanismEntry, entries: Sequence[MechanismEntry]) -> str:
    defaults = MECHANISMS.find(entry.name).defaults()
    if "delta" in defaults:
        defaults["delta"] = None  # It follows the predictor.

    def value(of: MechanismEntry, key: str) -> Any:
        return of.parameters.get(key, defaults[key])

    namesakes = [other for other in entries if other.name == entry.name]
    differing = [
        f"{key}={value(entry, key)}"
        for key in defaults
        if value(entry, key) is not None
        and any(value(other, key) != value(entry, key) for other in namesakes)
    ]
    return f"{entry.name}({', '.join(differing)})" if differing else entry.name
