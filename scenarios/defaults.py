"""A whole scenario around one file of places or one network."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mechanisms.errors import InputError
from mechanisms.spaces.base import Space
from scenarios.files.inputs import Inputs
from scenarios.files.places.columns import NoCoordinates
from scenarios.files.text import decode
from scenarios.loading import load_scenario
from scenarios.people.facilities import with_facilities
from scenarios.people.population import Population, populate
from scenarios.rivals import RANDOMISED, WITH_PREDICTIONS, placing, rivals
from scenarios.schema.places import FileSection
from scenarios.schema.scenario import WITH_FILES, Scenario

# Small enough that best responses to the optimal rule take seconds a round.
AGENTS, MOST_AGENTS, ROUNDS = 200, 300, 5
DELTA = 0.05
# With several facilities in the plane, each turn solves the optimal rule anew. This many
# turns take about half a minute.
MOST_SLOW_TURNS = 600
ABOUT_PLACES = ("space.", "population.", "sites.", "existing.", "objective")
SCENARIO_LINE = re.compile(
    r"(?im)^\s*(\[+\s*(space|population|mechanisms|agents|predictor)\b"
    r"|(population|mechanisms|space)[\w.]*\s*=)"
)


@dataclass(frozen=True)
class RunOptions:
    """The options of `run` that stand for scenario keys. None is one that was not given."""

    weight: str | None = None
    n: int | None = None
    k: int | None = None
    rounds: int | None = None
    sites: str | None = None
    existing: str | None = None

    def overrides(self) -> dict[str, Any]:
        """The options as changes to an existing scenario."""
        keys = {
            "population.weight": self.weight,
            "population.n": self.n,
            "mechanisms.k": self.k,
            "rounds": self.rounds,
            "sites.file": self.sites,
            "existing.file": self.existing,
        }
        return {key: value for key, value in keys.items() if value is not None}


def holds_data(name: str) -> bool:
    """Whether `name` is a file of data. Its content decides, since a scenario may have any suffix."""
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
    if "space.file" in overrides:
        tables["space"]["largest_part"] = True
    chosen: list[str] = []
    tables |= {
        key: {"file": file} for key in ("sites", "existing") if (file := getattr(options, key))
    }
    if options.weight is not None:
        tables["population"] |= {"weight": options.weight, "n": options.n or AGENTS}
        if options.n is None and "population.n" not in overrides:
            chosen.append(f"{AGENTS} people drawn by {options.weight} (-n)")
    about_places = {key: value for key, value in overrides.items() if key.startswith(ABOUT_PLACES)}
    draft = load_scenario(tables, about_places)
    try:
        population = with_facilities(populate(draft, inputs), draft, inputs)
    except InputError as error:
        raise InputError(f"{error}{_advice_for_flags(error)}") from None

    if drawing := population.drawing:
        if len(drawing.network.names) == len(drawing.graph):
            tables["space"].pop("largest_part", None)
        else:
            chosen.append("only the network's largest part")
    rounds = overrides.get("rounds", ROUNDS if options.rounds is None else options.rounds)
    if not (draft.population.weight or draft.population.n or draft.population.pick):
        chosen += _size(tables["population"], draft, population, options.n, bool(rounds))
    if tables["population"].keys() & {"n", "pick"} or draft.population.n or draft.population.pick:
        tables["population"]["sampling"] = "systematic"
    k = options.k or _facilities_asked_for(population) or 1
    if options.k is None and "mechanisms.k" not in overrides:
        chosen.append(f"{k} {'facility' if k == 1 else 'facilities'} (-k)")
    k = overrides["mechanisms.k"] if type(overrides.get("mechanisms.k")) is int else k
    space = population.space
    is_slow = k + len(space.existing) > 1 and space.dimensions > 1 and space.sites is None
    if options.rounds is None and "rounds" not in overrides:
        n = tables["population"].get("pick", len(population.homes))
        rounds = min(ROUNDS, max(MOST_SLOW_TURNS // n, 1)) if is_slow else ROUNDS
        chosen.append(f"{rounds} round{'s' * (rounds > 1)} (--rounds)")
    names = list(dict.fromkeys(mechanisms)) or rivals(_roles(space, draft.objective), space, k)
    if not mechanisms:
        chosen.append(f"the mechanisms {', '.join(names[:-1])} and {names[-1]} (--mechanism)")
    if "predictor.delta" not in overrides:
        chosen.append(f"{DELTA:.0%} of the predictions wrong (--set predictor.delta=…)")
    tables |= {
        "rounds": rounds,
        "predictor": {"delta": DELTA, "redraw": False},
        "mechanisms": [placing(name, k) for name in names],
        "dynamics": {"regret": "never" if is_slow else "final"},
    }
    return load_scenario(tables, overrides), chosen


def _advice_for_flags(error: InputError) -> str:
    """How to follow an error's advice when there is no scenario file to edit."""
    section = error.place.strip("[]") if error.place.strip("[]") in WITH_FILES else "population"
    # Messages write a setting as a scenario file does, which this puts in the command's terms.
    advice = f"\nTo set a key here, add --set {section}.KEY=VALUE." * (" = " in str(error))
    if isinstance(error, NoCoordinates) and section == "population":
        advice += " If the file is a network, add --set space.kind=network."
        advice += " If it is a table of trips, add --set space.kind=trips."
    return advice


def _is_network(path: str, overrides: Mapping[str, Any], inputs: Inputs) -> bool:
    """Whether the file is the space, judged by the user's keys or else by its content."""
    # networkx is slow to import.
    from scenarios.files.kinds import is_network

    if overrides.keys() & {"space.file", "space.graph"}:
        return False
    if "space.kind" in overrides:
        return str(overrides["space.kind"]).casefold() in ("network", "trips")
    if overrides.keys() & {"population.file", "population.locations", "population.generator"}:
        return True
    for section, is_space in (("space", True), ("population", False)):
        telling = (*FileSection.model_fields, "source", "length", "people", "columns", "lat")
        if any(f"{section}.{key}" in overrides for key in telling):
            return is_space
    return is_network(inputs.read(path), path, FileSection())


def _size(
    table: dict[str, Any], draft: Scenario, population: Population, n: int | None, is_played: bool
) -> list[str]:
    """Set the number of people for places without weights. Return a phrase if it is a default."""
    places, noun = len(population.homes), "place" if draft.population.file else "node"
    noun = "home" if population.trips else noun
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


def _roles(space: Space, objective: str) -> list[Sequence[str]]:
    """The optimal rule, a truthful one, and one that uses predictions."""
    optimal: list[Sequence[str]] = [("optimal",), *[("k-center",)] * (objective == "max")]
    if space.is_constrained:
        return [*optimal, ("serial-dictator",), ("follow-predictions",)]
    truthful = ("median", *RANDOMISED, "percentile", "serial-dictator")
    # On the line, best-choice would be the median again.
    advised = WITH_PREDICTIONS if "line" in space.kinds else ("best-choice", *WITH_PREDICTIONS)
    return [*optimal, truthful, ("min-max-p", *advised) if objective == "max" else advised]
