"""The Mesa model, its log, plots and reports, and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simulation.model import FacilityModel
    from simulation.results import Results, play

__all__ = ["FacilityModel", "Results", "play"]

_HOMES = {"FacilityModel": "model", "Results": "results", "play": "results"}


def __getattr__(name: str) -> Any:
    # Mesa takes a second to import, which `--help` and `list` should not pay.
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
