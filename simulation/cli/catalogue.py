"""`list`"""

from agents import STRATEGIES
from mechanisms.base import Mechanism
from mechanisms.registry import MECHANISMS
from scenarios.loading import bundled_scenarios
from scenarios.predictor import PREDICTORS
from scenarios.schema.choices import ERRORS, GENERATORS, GRAPHS
from simulation.cli import terminal

TRUTHFULNESS = {
    "yes": "strategyproof",
    "checked": "no lie found (not a proof)",
    "no": "not strategyproof",
    "unknown": "truthfulness unknown",
}


def list_command(plugin: terminal.PluginOption = None) -> None:
    """Show the mechanisms, scenarios and other names."""
    sections = {
        "Mechanisms": {name: _described(kind) for name, kind in MECHANISMS.items()},
        "Strategies": {name: kind.summary() for name, kind in STRATEGIES.items()},
        "Predictors' errors": ERRORS | {name: kind.summary() for name, kind in PREDICTORS.items()},
        "Generators": GENERATORS,
        "Graphs": GRAPHS,
        "Scenarios": bundled_scenarios(),
    }
    screen = terminal.console()
    for title, entries in sections.items():
        rows = [(name, text.replace("`", "")) for name, text in entries.items()]
        screen.print(terminal.table([title, ""], rows, text_columns=2), "")


def _described(kind: type[Mechanism]) -> str:
    facts = [kind.where(), TRUTHFULNESS[kind.strategyproof]]
    facts += [f"ratio: {kind.guarantee}"] if kind.guarantee else []
    facts += [f"takes {', '.join(kind.defaults())}"] if kind.defaults() else []
    facts += [f"source: {kind.source}"] if kind.source else []
    return f"{kind.summary()}\n[{' | '.join(facts)}]"
