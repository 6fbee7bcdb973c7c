"""`list`: a line for each name, and everything about one of them."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated

import typer
from rich.table import Table

from agents import STRATEGIES
from mechanisms.base import Mechanism
from mechanisms.errors import unknown
from mechanisms.registry import MECHANISMS
from mechanisms.rule import Rule
from scenarios.labels import labels
from scenarios.loading import BUNDLED, bundled_scenarios, load_scenario
from scenarios.predictor import PREDICTORS
from scenarios.schema.choices import ERRORS, GENERATORS, GRAPHS
from simulation.cli import terminal
from simulation.cli.parameters import COMPUTED_DEFAULTS, MEANINGS

# Each entry of the overview fits one line of this width.
WIDTH = 100
GAP = 2

# By a mechanism's `strategyproof`: its heading in the overview, and the same fact in a sentence.
TRUTHFULNESS = {
    "yes": ("Strategyproof mechanisms: no lie pays", "Yes, proven: no lie pays."),
    "checked": (
        "Mechanisms for which a search found no lie that pays (not a proof)",
        "Not proven, but a numerical search found no lie that pays.",
    ),
    "no": ("Manipulable mechanisms: a lie can pay", "No: a lie can pay."),
    "unknown": (
        "Mechanisms not known to be strategyproof",
        "Not known; `facility-game audit` searches for a lie that pays.",
    ),
}
HEADINGS = {
    "strategy": "Strategies: how an agent picks its report",
    "predictor": "Predictors: where the wrong predictions go",
    "generator": "Generators: where the agents live",
    "graph": "Graphs: networks to play on",
    "scenario": "Scenarios: ready to run",
}
USAGE = {
    "mechanism": '`name = "{}"` in a [[mechanisms]] table, or --mechanism {}',
    "strategy": '`strategy = "{}"` under [agents], or --set agents.strategy={}',
    "predictor": '`errors = "{}"` under [predictor], or --set predictor.errors={}',
    "generator": '`generator = "{}"` under [population], or --set population.generator={}',
    "graph": '`graph = "{}"` under [space]',
    "scenario": "facility-game run {}",
}
PLURALS = {re.sub("y$", "ie", sort) + "s": sort for sort in USAGE}


@dataclass(frozen=True)
class Entry:
    """One name. `rule` is its class, if it has one."""

    sort: str
    name: str
    text: str
    rule: type[Rule] | None = None

    @property
    def heading(self) -> str:
        if self.rule and issubclass(self.rule, Mechanism):
            return TRUTHFULNESS[self.rule.strategyproof][0]
        return HEADINGS[self.sort]


def list_command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="A name to explain in full, or a group such as scenarios."
        ),
    ] = None,
    plugin: terminal.PluginOption = None,
) -> None:
    """List mechanisms, scenarios and more, or explain one."""
    entries, wanted = _entries(), (name or "").strip().casefold()
    if matches := [entry for entry in entries if entry.name.casefold() == wanted]:
        for entry in matches:
            _explain(entry)
    elif not wanted or wanted in PLURALS:
        _overview([entry for entry in entries if not wanted or entry.sort == PLURALS[wanted]])
    else:
        raise unknown("name", name or "", [*PLURALS, *(entry.name for entry in entries)])


def _entries() -> list[Entry]:
    def of_rules(sort: str, registry: Mapping[str, type[Rule]]) -> list[Entry]:
        return [Entry(sort, name, rule.summary(), rule) for name, rule in registry.items()]

    def of_texts(sort: str, texts: Mapping[str, str]) -> list[Entry]:
        return [Entry(sort, name, text) for name, text in texts.items()]

    return [
        *of_rules("mechanism", MECHANISMS),
        *of_rules("strategy", STRATEGIES),
        *of_texts("predictor", ERRORS),
        *of_rules("predictor", PREDICTORS),
        *of_texts("generator", GENERATORS),
        *of_texts("graph", GRAPHS),
        *of_texts("scenario", bundled_scenarios()),
    ]


def _overview(entries: list[Entry]) -> None:
    screen, name_width = terminal.console(), max(len(entry.name) for entry in entries)
    room = max(WIDTH - name_width - 2 * GAP, 20)
    for heading in [*(heading for heading, _ in TRUTHFULNESS.values()), *HEADINGS.values()]:
        rows = [
            (entry.name.ljust(name_width), _first_sentence(entry.text, room))
            for entry in entries
            if entry.heading == heading
        ]
        if rows:
            screen.print(heading, style="bold")
            screen.print(_indented(rows), "")
    screen.print("To read more about one of these: facility-game list NAME")


def _first_sentence(text: str, room: int) -> str:
    sentence = re.split(r"(?<=[.?!])(?<!et al\.)\s+", text, maxsplit=1)[0]
    return textwrap.shorten(sentence.replace("`", ""), room, placeholder="…")


def _explain(entry: Entry) -> None:
    screen = terminal.console()
    screen.print(f"{entry.name} (a {entry.sort})", style="bold")
    if entry.text:
        screen.print(entry.text.replace("`", ""))
    screen.print("", _indented([*_facts(entry)]), "")
    if entry.rule and (parameters := [*_parameters(entry.rule)]):
        screen.print("Parameters, with their defaults", style="bold")
        screen.print(_indented(parameters), "")


def _facts(entry: Entry) -> Iterator[tuple[str, str]]:
    if (rule := entry.rule) and issubclass(rule, Mechanism):
        count = rule.facilities
        yield "Facilities", str(count) if isinstance(count, int) else f"set by {count}"
        yield "Works on", rule.where()
        yield "Reads", " and ".join(f"the {what}" for what in rule.reads) or "nothing"
        yield "Strategyproof", TRUTHFULNESS[rule.strategyproof][1]
        yield "Worst ratio", rule.guarantee or "no bound is stated"
        if rule.source:
            yield "Source", rule.source
    if entry.sort == "scenario":
        scenario = load_scenario(path := BUNDLED / f"{entry.name}.toml")
        yield "Mechanisms", ", ".join(labels(scenario.mechanisms))
        yield "File", str(path)
        if scenario.stages:
            yield "To teach it", f"facility-game classroom {entry.name}"
        if scenario.sweep.vary:
            yield "To sweep it", f"facility-game sweep {entry.name}"
    yield "To use it", USAGE[entry.sort].replace("{}", entry.name)


def _parameters(rule: type[Rule]) -> Iterator[tuple[str, str]]:
    """Each parameter with its default, and its meaning: the field's own description, if it has one."""
    meanings, computed = (MEANINGS, COMPUTED_DEFAULTS) if rule.built_in else ({}, {})
    for name, default in rule.defaults().items():
        field = rule.model_fields[name]
        meaning = field.description or meanings.get(name, "")
        if field.is_required():
            yield name, f"{meaning} Required.".strip()
        elif name in computed:
            yield name, f"{meaning} Default: {computed[name]}."
        else:
            yield (
                name if default is None else f"{name} = {json.dumps(default, default=str)}",
                meaning,
            )


def _indented(rows: list[tuple[str, str]]) -> Table:
    grid = Table(box=None, show_header=False, padding=(0, 0, 0, GAP))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for name, text in rows:
        grid.add_row(name, text.replace("`", ""))
    return grid
