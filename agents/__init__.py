"""The Mesa agent, its strategies, and the search over reports."""

from typing import TYPE_CHECKING, Any

from agents import behaviours  # noqa: F401  (registers the built-in strategies)
from agents.strategy import STRATEGIES, Strategy

if TYPE_CHECKING:
    from agents.resident import Resident

__all__ = ["STRATEGIES", "Resident", "Strategy"]


def __getattr__(name: str) -> Any:
    # Mesa takes a second to import, which `--help` and `list` should not pay.
    if name == "Resident":
        from agents.resident import Resident

        return Resident
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
