"""A scenario made concrete: its people, its predictions and its mechanisms."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.base import Mechanism
from mechanisms.errors import InputError
from mechanisms.registry import create_mechanism, find_mechanism
from mechanisms.spaces import Euclidean
from scenarios.labels import labels
from scenarios.places import read_places, wanted_columns
from scenarios.population import Inputs, Population, populate
from scenarios.predictor import Predictor
from scenarios.schema import MechanismEntry, PredictorSection, Scenario, blaming

# The position of a name fixes its stream, so new ones go at the end.
STREAMS = ("population", "predictor", "order", "lottery", "start")


def stream(seed: int, name: str) -> np.random.Generator:
    """Randomness for one purpose, the same for every mechanism and apart from all the rest."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(STREAMS.index(name),)))


@dataclass(frozen=True)
class World:
    scenario: Scenario
    population: Population
    mechanisms: dict[str, Mechanism]
    fixed_predictions: Floats | None
    inputs: Inputs

    @classmethod
    def of(cls, scenario: Scenario) -> "World":
        """Read the scenario's files, and make every check that needs them."""
        inputs = Inputs()
        with blaming(f"{scenario.origin}:"):
            rng = stream(scenario.seed, "population")
            population = populate(scenario.space, scenario.population, inputs, rng)
            with blaming("[predictor]"):
                fixed = _fixed_predictions(scenario.predictor, population, inputs)
            mechanisms = {
                label: _mechanism(entry, scenario.predictor.delta, population)
                for label, entry in zip(
                    labels(scenario.mechanisms), scenario.mechanisms, strict=True
                )
            }
        return cls(scenario, population, mechanisms, fixed, inputs)

    @cached_property
    def scale(self) -> float:
        """A typical distance between people, which a few outliers do not move."""
        space, homes = self.population.space, self.population.homes
        away = space.distances(space.median(homes)[None], homes)[0]
        return float(np.median(away[away > 0])) if away.any() else space.diameter

    @cached_property
    def facts(self) -> dict[str, Any]:
        """What every run states about its space."""
        space, projection = self.population.space, self.population.projection
        assert isinstance(space, Euclidean)
        facts: dict[str, Any] = {"bounds": space.bounds}
        if projection:
            distortion, measured = projection.worst_distortion(self.population.homes)
            facts["projection"] = {
                "centre_latlon": projection.centre,
                "worst_distortion": distortion,
                "measured": measured,
            }
        return facts

    def predictor(self, mechanism: Mechanism) -> Predictor:
        homes, rng = self.population.homes, stream(self.scenario.seed, "predictor")
        return Predictor(self.scenario.predictor, mechanism, homes, self.fixed_predictions, rng)

    def replay(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        """The scenario with its defaults spelt out, and the files that must lie beside it."""
        tables, space, files = self.scenario.tables(), self.population.space, {}
        assert isinstance(space, Euclidean)
        kind = "line" if space.dimensions == 1 else "euclidean"
        tables["space"] = {"kind": kind, "dimensions": space.dimensions, "bounds": space.bounds}
        tables["population"]["n"] = len(self.population.homes)
        for table, mechanism in zip(tables["mechanisms"], self.mechanisms.values(), strict=True):
            # δ stays out unless it was set, so that it goes on following the predictor's.
            for key, default in mechanism.defaults().items():
                if default is not None and key != "delta":
                    table.setdefault(key, default)
        for section in ("space", "population", "predictor"):
            if path := tables[section].get("file"):
                tables[section]["file"] = f"input-{section}{Path(path).suffix.lower()}"
                files[tables[section]["file"]] = self.inputs.files[path]
        return tables, files


def _mechanism(entry: MechanismEntry, delta: float, population: Population) -> Mechanism:
    inherited = {"delta": delta} if "delta" in find_mechanism(entry.name).defaults() else {}
    mechanism = create_mechanism(entry.name, population.space, **inherited | entry.parameters)
    with blaming(f"mechanism {entry.name!r}:"):
        mechanism.check(len(population.homes))
    return mechanism


def _fixed_predictions(
    section: PredictorSection, population: Population, inputs: Inputs
) -> Floats | None:
    if section.file is not None:
        places = read_places(inputs.table(section.file, wanted_columns(section)), section)
        if places.geographic and not population.projection:
            raise InputError(f"{section.file} has lat/lon, but the population has not")
        projection = population.projection if places.geographic else None
        points = projection.to_km(places.points) if projection else places.points
        predictions = population.space.points(points, section.file)
    elif section.locations is not None:
        predictions = population.space.points(section.locations, "locations")
    else:
        return None
    if len(predictions) != len(population.homes):
        raise InputError(
            f"there are {len(predictions)} predictions for {len(population.homes)} agents; "
            "give one for each agent, in the same order"
        )
    return predictions
