"""The objectives by name. Each module in this folder defines one subclass of `Objective`."""

from importlib import import_module
from pkgutil import iter_modules

from mechanisms.problem import Objective

for module in iter_modules(__path__):
    import_module(f"{__name__}.{module.name}")

OBJECTIVES = {kind.name: kind() for kind in Objective.__subclasses__()}  # type: ignore[abstract]
SUM, MAXIMUM = OBJECTIVES["sum"], OBJECTIVES["max"]
