"""One mechanism on listed homes and predictions, which can be saved as a scenario."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mechanisms.arrays import Floats, distinct
from mechanisms.base import Mechanism
from mechanisms.problem import Problem
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.trust import trust_in
from scenarios.world import World
from scenarios.writing import scenario_text

EFFORT_AN_OUTCOME = 500


@dataclass(frozen=True)
class Instance:
    """`world` gives the space and the mechanism with this `label`; its own people are replaced."""

    world: World
    label: str
    homes: Floats
    predictions: Floats

    @property
    def mechanism(self) -> Mechanism:
        return self.world.mechanisms[self.label]

    @property
    def problem(self) -> Problem:
        return self.world.problem(self.mechanism)

    def costs(self, reports: Floats, homes: Floats) -> Floats:
        """What these homes expect to pay under these reports, by the plain definition."""
        lottery = self.mechanism.lottery(reports, self.predictions)
        return lottery.expected_costs(self.mechanism.space, homes)

    def effort(self) -> float:
        """As `Mechanism.effort`. That of a user's rule is guessed from the length of its lottery."""
        effort = self.mechanism.effort(len(self.homes))
        if trust_in(self.mechanism).original:
            return effort
        lottery = self.mechanism.lottery(self.homes, self.predictions)
        return effort + EFFORT_AN_OUTCOME * len(lottery.probabilities)

    def honest_cost(self) -> float:
        """The social cost when everybody tells the truth."""
        places, counts = distinct(self.homes)
        lottery = self.mechanism.lottery(self.homes, self.predictions)
        costs = lottery.expected_costs(self.mechanism.space, places).repeat(counts)
        return self.problem.expected_cost(lottery, places.repeat(counts, axis=0), costs)

    def honest_ratio(self) -> float:
        """That cost divided by the optimum; infinite if only the optimum is 0."""
        cost, optimum = self.honest_cost(), self.problem.optimum(self.homes).cost
        noise = 1e-9 * self.mechanism.space.diameter
        return cost / optimum if optimum else math.inf if cost > noise else 1.0

    def tables(self, **more: Any) -> tuple[dict[str, Any], dict[str, bytes]]:
        """A scenario that plays just this, with `more` keys, and the files that it needs."""
        (tables, files), space = self.world.replay(), self.mechanism.space
        promise = {key: tables["predictor"][key] for key in ("epsilon", "delta")}
        # A rule's δ follows the predictor's.
        is_heeded = "predictions" in self.mechanism.reads or "delta" in self.mechanism.defaults()
        if not np.array_equal(self.predictions, self.homes):
            promise["locations"] = space.plain(self.predictions)
        elif is_heeded and any(promise.values()):
            promise["locations"] = space.plain(self.homes)
        else:
            promise = {}
        if isinstance(space, Euclidean):
            tables["space"]["bounds"] = space.bounds
        scenario = {
            "format": tables["format"],
            "seed": tables["seed"],
            "rounds": 0,
            "objective": tables.get("objective", {}),
            "space": tables["space"],
            "population": {"locations": space.plain(self.homes)},
            **{name: self._listed(name) for name in ("sites", "existing")},
            "predictor": promise,
            "mechanisms": [tables["mechanisms"][list(self.world.mechanisms).index(self.label)]],
        }
        needed = {name: data for name, data in files.items() if name == tables["space"].get("file")}
        return {key: value for key, value in (scenario | more).items() if value != {}}, needed

    def _listed(self, name: str) -> dict[str, Any]:
        """The table [sites] or [existing], with its points as they are played."""
        listing = self.world.population.facilities.get(name)
        return {"locations": self.mechanism.space.plain(listing.points)} if listing else {}

    def described(self) -> dict[str, Any]:
        """The instance as it stands in a study's summary."""
        space, where = self.mechanism.space, self.tables()[0]["space"]
        return {
            "parameters": self.mechanism.model_dump(exclude={"space"}, exclude_none=True),
            "space": where,
            "n": len(self.homes),
            "locations": space.plain(self.homes),
            "predictions": space.plain(self.predictions),
        }


def scenario_files(
    name: str, tables: Mapping[str, Any], files: dict[str, bytes]
) -> dict[str, bytes]:
    """The file NAME.toml, and the input files that must lie beside it."""
    return {f"{name}.toml": scenario_text(tables).encode(), **files}
