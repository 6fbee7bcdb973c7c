"""Users' own mechanisms, strategies and predictors: from a file, or passed as classes."""

import inspect
import sys
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any

from agents import STRATEGIES, Strategy
from mechanisms import MECHANISMS, InputError, Mechanism
from mechanisms.rule import Registry, Rule, located
from scenarios.files.text import decode, read_bytes
from scenarios.plugins.helpers import Helper, HelperImporter, find_helpers
from scenarios.predictor import PREDICTORS, Predictor

REGISTRIES: dict[type[Rule], Registry[Any]] = {
    Mechanism: MECHANISMS,
    Strategy: STRATEGIES,
    Predictor: PREDICTORS,
}


@dataclass(frozen=True)
class Plugin:
    """A plugin's text and that of its helpers. It can travel to a worker that cannot see the files."""

    path: str
    source: str
    helpers: tuple[Helper, ...] = ()

    @property
    def text(self) -> str:
        """All its code. It is the same wherever the files lie."""
        return "\0".join([self.source, *(f"{each.name}\0{each.source}" for each in self.helpers)])

    def load(self) -> list[type[Rule]]:
        """Run the file, and register every rule that it defines."""
        module = ModuleType(f"facility_game_plugin_{sha256(self.text.encode()).hexdigest()[:12]}")
        module.__file__, module.__dict__["__plugin__"] = self.path, self
        sys.modules[module.__name__] = module
        if self.helpers:
            HelperImporter(module, self.helpers).install()
        try:
            exec(compile(self.source, self.path, "exec"), module.__dict__)
        except Exception as error:
            raise InputError(
                f"the plugin {self.path} cannot be loaded: {located(error, self.path)}"
            ) from error
        kinds = [kind for kind in vars(module).values() if is_rule(kind) and not kind.built_in]
        # An abstract class that another builds on is a helper. Any other is a mistake to report.
        kinds = [kind for kind in kinds if not (inspect.isabstract(kind) and kind.__subclasses__())]
        if not kinds:
            raise InputError(
                f"the plugin {self.path} defines no subclass of Mechanism, Strategy or Predictor"
            )
        for kind in kinds:
            register_rule(kind)
        return kinds


def load_plugin(path: str | Path) -> list[str]:
    """Run a Python file, and register the mechanisms, strategies and predictors in it.

    Parameters
    ----------
    path : str or path
        The file. It is run as code, so use only files that you trust. It may import Python
        files and packages that lie beside it.

    Returns
    -------
    list of str
        The names by which scenarios can now use its classes.

    Raises
    ------
    InputError
        If the file cannot be read or run, defines no such class, leaves out a required
        method, or takes the name of a rule of release 0.2. A built-in rule that came later gives
        way to yours.
    """
    source = decode(read_bytes(Path(path)), str(path))
    plugin = Plugin(str(path), source, find_helpers(Path(path).parent, source))
    return [kind.name for kind in plugin.load()]


def plugin_of(kind: type[Rule]) -> Plugin | None:
    """The plugin file that defined this class, itself or in a helper, if one did."""
    return getattr(sys.modules.get(kind.__module__.partition(".")[0]), "__plugin__", None)


def is_rule(value: Any) -> bool:
    """Whether this is a subclass of `Mechanism`, `Strategy` or `Predictor`."""
    return isinstance(value, type) and issubclass(value, tuple(REGISTRIES))


def register_rule(kind: type[Rule]) -> str:
    """Register a class, and return its name."""
    if missing := sorted(kind.__abstractmethods__):
        raise InputError(f"{kind.__name__} must define the method {missing[0]}")
    next(registry for base, registry in REGISTRIES.items() if issubclass(kind, base)).register(kind)
    return kind.name
