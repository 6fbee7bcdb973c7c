"""Playing scenarios and studying mechanisms. Start with `play`.

The package also holds the Mesa model, its log, the plots and reports, and the command line.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simulation.version import __version__ as __version__

if TYPE_CHECKING:
    from simulation.model import FacilityModel as FacilityModel
    from simulation.results import Results as Results
    from simulation.results import play as play
    from simulation.study.audit import audit as audit
    from simulation.study.claims import reproduce as reproduce
    from simulation.study.comparison import compare as compare
    from simulation.study.equilibria import equilibria as equilibria
    from simulation.study.lower_bounds import lower_bound as lower_bound
    from simulation.study.proofs import prove as prove
    from simulation.study.sweep import sweep as sweep
    from simulation.study.worst_case import worst_case as worst_case

_MODULES = {
    "FacilityModel": "model",
    "Results": "results",
    "audit": "study.audit",
    "compare": "study.comparison",
    "equilibria": "study.equilibria",
    "lower_bound": "study.lower_bounds",
    "prove": "study.proofs",
    "play": "results",
    "reproduce": "study.claims",
    "sweep": "study.sweep",
    "worst_case": "study.worst_case",
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    # Mesa takes a second to import, which `--help` and `list` should not pay.
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    # So that `help` and tab completion find the names that are imported late.
    return sorted({*globals(), *__all__})
