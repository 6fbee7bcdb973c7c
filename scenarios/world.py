"""A scenario made concrete: its people, its predictions and its mechanisms."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.base import Mechanism
from mechanisms.errors import InputError, blaming
from mechanisms.objectives import OBJECTIVES
from mechanisms.problem import Objective, Problem
from mechanisms.registry import MECHANISMS, create_mechanism
from mechanisms.spaces.euclidean import Euclidean
from scenarios import limits
from scenarios.files.inputs import Inputs
from scenarios.files.text import GARBLED
from scenarios.labels import labels
from scenarios.people.facilities import with_facilities
from scenarios.people.groups import Group, form_groups
from scenarios.people.listing import Listing, beside_homes, on_nodes, under
from scenarios.people.population import Population, populate
from scenarios.predictions.noise import PredictionSource, own_predictor
from scenarios.schema.places import PredictorSection
from scenarios.schema.play import MechanismEntry
from scenarios.schema.scenario import WITH_FILES, Scenario
from scenarios.streams import stream


@dataclass(frozen=True)
class World:
    """A scenario with its files read, its homes drawn and its mechanisms made, by label."""

    scenario: Scenario
    population: Population
    mechanisms: dict[str, Mechanism]
    fixed_predictions: Floats | None
    groups: list[Group]
    inputs: Inputs
    # What looks wrong in its files.
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, scenario: Scenario, inputs: Inputs | None = None) -> "World":
        """Read the scenario's files, and make every check that needs them."""
        inputs = inputs or Inputs()
        with blaming(f"{scenario.origin}:"):
            population = with_facilities(populate(scenario, inputs), scenario, inputs)
            with blaming("[predictor]"):
                fixed, doubts = _fixed_predictions(scenario.predictor, population, inputs)
                own_predictor(scenario.predictor, population.space)
            groups = form_groups(
                scenario.agents, len(population.homes), stream(scenario.seed, "groups")
            )
            mechanisms = {
                label: _mechanism(entry, scenario.predictor.delta, population)
                for label, entry in zip(
                    labels(scenario.mechanisms), scenario.mechanisms, strict=True
                )
            }
        warnings = _garbled(scenario) + population.warnings + under("predictor", doubts)
        warnings += _typed_in_degrees(scenario, population)
        return cls(scenario, population, mechanisms, fixed, groups, inputs, warnings)

    @cached_property
    def scale(self) -> float:
        """A typical distance between homes. Tolerances are relative to it."""
        return self.population.space.scale(self.population.homes)

    @cached_property
    def facts(self) -> dict[str, Any]:
        """What every run states about its space."""
        space, projection = self.population.space, self.population.projection
        facts = space.facts()
        if space.is_constrained:
            facts["sites"] = None if space.sites is None else len(space.sites)
            facts["existing"] = space.plain(space.existing)
        if self.population.longest_snap is not None:
            facts["longest_snap_km"] = self.population.longest_snap
        if projection:
            distortion, measured = projection.worst_distortion(self.population.homes)
            facts["projection"] = {
                "centre_latlon": projection.centre,
                "worst_distortion": distortion,
                "measured": measured,
            }
        return facts

    @property
    def is_a_plan(self) -> bool:
        """Whether the places are the user's own, so that the first question is where to build."""
        scenario = self.scenario
        is_real = scenario.population.file or scenario.space.file or self.population.facilities
        return bool(is_real and self.population.whole)

    @property
    def objective(self) -> Objective:
        return OBJECTIVES[self.scenario.objective]

    def problem(self, mechanism: Mechanism) -> Problem:
        """What a mechanism is judged on: as many facilities as it places, beside any given one."""
        given = mechanism.given_facility
        k = mechanism.facility_count - (given is not None)
        return Problem.of(mechanism.space, k, self.objective, given)

    def forecasts(self, mechanism: Mechanism, homes: Floats | None = None) -> PredictionSource:
        """The predictor at work for a mechanism: on the population, or on other `homes`."""
        homes = self.population.homes if homes is None else homes
        section, rng = self.scenario.predictor, stream(self.scenario.seed, "predictor")
        problem, fixed = self.problem(mechanism), self.fixed_predictions
        return PredictionSource(section, mechanism, problem, homes, fixed, rng)

    def replay(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        """The scenario with its defaults spelt out, and the files that must lie beside it."""
        tables, space, files = self.scenario.tables(), self.population.space, {}
        if isinstance(space, Euclidean):
            kind = "line" if space.dimensions == 1 else "euclidean"
            tables["space"] |= {"kind": kind, "dimensions": space.dimensions}
            # Bounds that hug the homes stay implicit: another seed may draw other homes.
            if self.scenario.population.generator:
                tables["space"]["bounds"] = space.bounds
        else:
            tables["space"]["kind"] = "trips" if self.population.trips else "network"
        if self.scenario.population.generator:
            tables["population"]["n"] = len(self.population.homes)
        for table, mechanism in zip(tables["mechanisms"], self.mechanisms.values(), strict=True):
            # δ stays out unless it was set, so that it goes on following the predictor's.
            for key, default in mechanism.defaults().items():
                if default is not None and key != "delta":
                    table.setdefault(key, default)
        for section in WITH_FILES:
            if path := tables.get(section, {}).get("file"):
                tables[section]["file"] = f"input-{section}{self.inputs.suffix(path)}"
                files[tables[section]["file"]] = self.inputs.files[path]
        if self.population.drawing and not isinstance(self.scenario.space.graph, str | None):
            from scenarios.files.networks import graphml_of

            tables["space"] = {"kind": "network", "file": "input-space.graphml"}
            if self.population.unit:
                tables["space"]["unit"] = self.population.unit
            files["input-space.graphml"] = graphml_of(self.population.drawing)
        return {key: tables[key] for key in Scenario.model_fields if key in tables}, files


def _garbled(scenario: Scenario) -> list[str]:
    """A warning if the scenario's own words seem to have been saved in another code page."""
    texts = [
        scenario.name,
        scenario.description,
        *(entry.label or "" for entry in scenario.mechanisms),
    ]
    if found := GARBLED.search(" ".join(texts)):
        return [f"the scenario has {found[0]!r}, which looks garbled. Save its file as UTF-8."]
    return []


def _typed_in_degrees(scenario: Scenario, population: Population) -> list[str]:
    """A warning for each point that would lie nearer the homes as degrees than as kilometres."""
    projection, homes, warnings = population.projection, population.homes, {}
    for entry, key in product(scenario.mechanisms if projection else (), ("first", "point")):
        typed = np.ravel(entry.parameters.get(key, ()))
        if projection is None or typed.shape != (2,) or (np.abs(typed) > 360).any():
            continue
        points = np.vstack([typed, projection.to_km(np.array([typed, typed[::-1]], dtype=float))])
        away = np.linalg.norm(points - homes.mean(axis=0), axis=1)
        # Degrees that fall among the homes are hardly chance.
        reach = 2 * np.linalg.norm(homes - homes.mean(axis=0), axis=1).max()
        if away[1:].min() < max(reach, away[0] / 2) and np.abs(typed).max() > 3:
            meant = points[1 + away[1:].argmin()].round(3).tolist()
            other = ", or list it as [lat, lon] under [existing]" * (key == "first")
            warnings[key, *typed] = (
                f"{key} = {typed.tolist()} looks like degrees, but is played as kilometres east and "
                f"north of the map's centre. For that place, write {key} = {meant}{other}."
            )
    return list(warnings.values())


def _mechanism(entry: MechanismEntry, delta: float, population: Population) -> Mechanism:
    inherited = {"delta": delta} if "delta" in MECHANISMS.find(entry.name).defaults() else {}
    mechanism = create_mechanism(entry.name, population.space, **inherited | entry.parameters)
    with blaming(f"mechanism {entry.name!r}:"):
        limits.DISTANCES.check(len(population.homes) * mechanism.facility_count)
        mechanism.check(len(population.homes))
        new, sites = (
            mechanism.facility_count - (mechanism.given_facility is not None),
            population.space.sites,
        )
        if sites is not None and new > len(sites):
            raise InputError(
                f"it places {new:,} new facilities, but there are only {len(sites):,} sites"
            )
    return mechanism


def _fixed_predictions(
    section: PredictorSection, population: Population, inputs: Inputs
) -> tuple[Floats | None, list[str]]:
    """The predictions that the scenario lists or reads, or else None; and any warnings about them."""
    space, drawing = population.space, population.drawing
    if section.file is None and section.locations is None:
        return None, []
    if drawing:
        listing = on_nodes(section, drawing, inputs)
    elif section.file is not None:
        listing = beside_homes(section, inputs, population.projection, population.system)
        space.require_points(listing.points, section.file)
    else:
        listing = Listing(space.points(section.locations, "locations"))
    predictions = listing.points
    if len(predictions) != len(population.homes):
        raise InputError(
            f"there are {len(predictions)} predictions for {len(population.homes)} agents; "
            "give one for each agent, in the same order"
        )
    return predictions, listing.warnings
