"""A whole scenario around one file of places or one network."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mechanisms.errors import InputError
from mechanisms.registry import MECHANISMS
from mechanisms.spaces.base import Space
from scenarios.files.inputs import Inputs
from scenarios.files.text import decode
from scenarios.loading import load_scenario
from scenarios.people.population import Population, populate
from scenarios.schema.places import FileSection
from scenarios.schema.scenario import Scenario

# Small enough that best responses to the optimal rule take seconds a round.
AGENTS, MOST_AGENTS, ROUNDS = 200, 300, 5
DELTA = 0.05
# With several facilities in the plane, each turn solves the optimal rule anew. So many turns
# take about half a minute.
MOST_SLOW_TURNS = 600
SCENARIO_LINE = re.compile(
    r"(?im)^\s*(\[+\s*(space|population|mechanisms|agents|predictor)\b"
    r"|(population|mechanisms|space)[\w.]*\s*=)"
)


@dataclass(frozen=True)
class RunOptions:
    """What the user asked for. None leaves the choice to us."""

    weight: str | None = None
    n: int | None = None
    k: int | None = None
    rounds: int | None = None

    def overrides(self) -> dict[str, Any]:
        """The same as changes to a scenario that exists already."""
        keys = {
            "population.weight": self.weight,
            "population.n": self.n,
            "mechanisms.k": self.k,
            "rounds": self.rounds,
        }
        return {key: value for key, value in keys.items() if value is not None}


def holds_data(name: str) -> bool:
    """Whether this is a file, and not a scenario. A scenario's name may have any ending."""
    path = Path(name)
    try:
        if path.suffix.lower() == ".toml" or not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(1 << 20)
    except (OSError, ValueError):
        return False
    try:
        return not SCENARIO_LINE.search(decode(start, name))
    except InputError:
        return True


def scenario_around(
    name: str,
    options: RunOptions,
    overrides: Mapping[str, Any],
    mechanisms: Sequence[str],
    inputs: Inputs,
) -> tuple[Scenario, list[str]]:
    """The scenario that plays a file, and a phrase for each default that it took."""
    path = Path(name).absolute()
    on_network = _is_network(str(path), overrides, inputs)
    tables: dict[str, Any] = {
        "name": path.stem,
        "space": {"file": str(path), "largest_part": True} if on_network else {},
        "population": {} if on_network else {"file": str(path)},
        "mechanisms": ["optimal"],
    }
    chosen: list[str] = []
    if options.weight is not None:
        if on_network and "population.file" not in overrides:
            raise InputError(
                f"{name} is a network, and --weight names a column in a file of places; add a "
                "table of nodes and weights with --set population.file=FILE"
            )
        tables["population"] |= {"weight": options.weight, "n": options.n or AGENTS}
        if options.n is None and "population.n" not in overrides:
            chosen.append(f"{AGENTS} people drawn by {options.weight} (-n)")
    about_places = {
        key: value for key, value in overrides.items() if key.startswith(("space.", "population."))
    }
    draft = load_scenario(tables, about_places)
    try:
        population = populate(draft, inputs)
    except InputError as error:
        # There is no scenario file yet in which to set the key that the message names.
        table = "space" if "[space]" in str(error) else "population"
        fix = f"\nTo set a key here, add --set {table}.KEY=VALUE." * (" = " in str(error))
        if "found no x/y" in str(error) or "no header" in str(error):
            fix += " If the file is a network, add --set space.kind=network."
        raise InputError(f"{error}{fix}") from None

    if drawing := population.drawing:
        if len(drawing.network.names) == len(drawing.graph):
            del tables["space"]["largest_part"]
        else:
            chosen.append("only the network's largest part")
    rounds = overrides.get("rounds", ROUNDS if options.rounds is None else options.rounds)
    if not (draft.population.weight or draft.population.n or draft.population.pick):
        chosen += _size(tables["population"], draft, population, options.n, bool(rounds))
    k = options.k or _facilities_asked_for(population) or 1
    if options.k is None and "mechanisms.k" not in overrides:
        chosen.append(f"{k} {'facility' if k == 1 else 'facilities'} (-k)")
    k = overrides["mechanisms.k"] if type(overrides.get("mechanisms.k")) is int else k
    is_slow = k > 1 and population.space.dimensions > 1
    if options.rounds is None and "rounds" not in overrides:
        n = tables["population"].get("pick", len(population.homes))
        rounds = min(ROUNDS, max(MOST_SLOW_TURNS // n, 1)) if is_slow else ROUNDS
        chosen.append(f"{rounds} round{'s' * (rounds > 1)} (--rounds)")
    names = list(dict.fromkeys(mechanisms)) or _rivals(population.space, k)
    if not mechanisms:
        chosen.append(f"the mechanisms {', '.join(names[:-1])} and {names[-1]} (--mechanism)")
    if "predictor.delta" not in overrides:
        chosen.append(f"{DELTA:.0%} of the predictions wrong (--set predictor.delta=…)")
    tables |= {
        "rounds": rounds,
        "predictor": {"delta": DELTA, "redraw": False},
        "mechanisms": [_entry(name, k) for name in names],
        "dynamics": {"regret": "never" if is_slow else "final"},
    }
    return load_scenario(tables, overrides), chosen


def _is_network(path: str, overrides: Mapping[str, Any], inputs: Inputs) -> bool:
    """By the keys that the user set, or else by the file's content."""
    # networkx is slow to import.
    from scenarios.files.kinds import is_network

    keys = dict(overrides)
    if "space.kind" in keys:
        return str(keys["space.kind"]).casefold() == "network"
    if keys.keys() & {"population.file", "population.locations", "population.generator"}:
        return True
    for section, is_space in (("space", True), ("population", False)):
        telling = (*FileSection.model_fields, "source", "length", "columns", "lat")
        if any(f"{section}.{key}" in keys for key in telling):
            return is_space
    return is_network(inputs.read(path), path, FileSection())


def _size(
    table: dict[str, Any], draft: Scenario, population: Population, n: int | None, is_played: bool
) -> list[str]:
    """Set how many people play where nothing weighs the places, and say so if that was our choice."""
    places, noun = len(population.homes), "place" if draft.population.file else "node"
    if draft.population.locations is not None or draft.population.generator:
        table |= {} if n is None else {"n": n}
        return []
    if n is None and (places <= MOST_AGENTS or not is_played):
        return [f"one person at each {noun} (-n)"]
    table["pick" if draft.population.file else "n"] = n or AGENTS
    return [f"{AGENTS} people at random among the {places:,} {noun}s (-n)"] * (n is None)


def _facilities_asked_for(population: Population) -> int | None:
    """An OR-Library file states its own k."""
    asked = population.drawing.graph.graph.get("p-median") if population.drawing else None
    return asked if isinstance(asked, int) else None


def _rivals(space: Space, k: int) -> list[str]:
    """The optimal rule, a truthful one, and one that uses predictions."""
    on_network = "network" in space.kinds
    if k == 1 and on_network:
        return [
            "optimal",
            "median" if "tree" in space.kinds else "random-dictator",
            "follow-predictions",
        ]
    if k == 1:
        return [
            "optimal",
            "median",
            "follow-predictions" if "line" in space.kinds else "best-choice",
        ]
    if k == 2:
        return [
            "optimal",
            "proportional",
            "predict-and-choose" if "line" in space.kinds else "balanced-k",
        ]
    # On a network, our only truthful rules for three or more facilities ignore the reports.
    return ["optimal", "follow-predictions" if on_network else "percentile", "balanced-k"]


def _entry(name: str, k: int) -> dict[str, Any]:
    """A mechanism's table, with k facilities if it lets us choose."""
    takes = MECHANISMS.find(name).defaults()
    if "quantiles" in takes:
        return {"name": name, "quantiles": [round((at + 0.5) / k, 6) for at in range(k)]}
    return {"name": name} | ({"k": k} if "k" in takes else {})
