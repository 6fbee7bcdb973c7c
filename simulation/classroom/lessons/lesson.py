"""A scenario as a classroom uses it: its stages, its map, and homes to deal."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.counts import floor_share
from mechanisms.errors import InputError, blaming, unknown
from mechanisms.registry import MECHANISMS, create_mechanism
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.spaces.network import Network
from scenarios.files.inputs import Inputs
from scenarios.schema.play import Stage
from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.classroom.lessons.dealing import draw_homes
from simulation.classroom.lessons.places import place_names

MOST_NODES = 3000
LARGEST_TOWN = 200


def report_digits(space: Euclidean) -> int:
    """Decimals that tell about a thousand places apart along the shortest side."""
    return 3 - math.floor(math.log10((space.high - space.low).min()) + 0.5)


class Lesson:
    """A scenario that has been checked for play on phones."""

    def __init__(self, world: World) -> None:
        self.world, self.space, scenario = world, world.population.space, world.scenario
        self.stages = scenario.stages or [Stage(mechanism=label) for label in world.mechanisms]
        with blaming(f"{scenario.origin}:"):
            if self.space.dimensions > 2 or "trips" in self.space.kinds:
                raise InputError(
                    f"a phone cannot show {self.space.title}; use a line, a plane or a network"
                )
            if isinstance(self.space, Network) and len(self.space.nodes) > MOST_NODES:
                raise InputError(
                    f"a phone cannot show {self.space.title}; the limit is {MOST_NODES:,}"
                )
            if world.fixed_predictions is not None:
                raise InputError(
                    "a class gets new homes, so its predictions cannot be fixed; give delta instead"
                )
            for stage in self.stages:
                with blaming("[[stages]]"):
                    self.mechanism(stage.mechanism)
                    if stage.role == "adversary":
                        self.require_an_attack(self.delta(stage))

    @classmethod
    def stored(cls, tables: dict[str, Any], files: dict[str, bytes]) -> "Lesson":
        """The lesson of a game in the database."""
        return cls(World.of(Scenario.parse(tables, tables["name"]), Inputs(files)))

    def delta(self, stage: Stage) -> float:
        return self.world.scenario.predictor.delta if stage.delta is None else stage.delta

    def group_size(self, number: int, chosen: int | None) -> int | None:
        """For this stage, if the teacher has `chosen` a size or not. None is the whole class."""
        stage = self.stages[number]
        size = stage.group_size if chosen is None else chosen
        return size if size and stage.role == "residents" else None

    @cached_property
    def choices(self) -> dict[str, dict[str, Any]]:
        """The scenario's mechanisms, then every other that works in its space with its defaults."""
        entries = zip(self.world.mechanisms, self.world.scenario.mechanisms, strict=True)
        choices = {label: entry.table() | {"label": label} for label, entry in entries}
        for name, kind in MECHANISMS.items():
            if name not in choices and not self.space.kinds.isdisjoint(kind.spaces):
                choices[name] = {"name": name, "label": name}
        return choices

    def mechanism(self, label: str, k: int | None = None) -> dict[str, Any]:
        """The table of one of the `choices`, perhaps with another number of facilities."""
        matches = [
            table for name, table in self.choices.items() if name.casefold() == label.casefold()
        ]
        if not matches:
            raise unknown("mechanism for this space", label, self.choices)
        table, defaults = matches[0], MECHANISMS[matches[0]["name"]].defaults()
        if k is not None and "k" in defaults and k != table.get("k", defaults["k"]):
            table = table | {"k": k}
        # Making the mechanism checks its parameters.
        parameters = {key: value for key, value in table.items() if key not in ("name", "label")}
        create_mechanism(table["name"], self.space, **parameters)
        return table

    def deal(self, rng: np.random.Generator, count: int) -> list[Any]:
        """Up to `count` homes, rounded so that a student can type the truth. See `draw_homes`."""
        homes = draw_homes(self.world, count, rng)
        if isinstance(space := self.space, Euclidean):
            homes = space.clip(homes.round(report_digits(space)))
        return space.plain(homes)

    @property
    def town_size(self) -> int:
        """How many residents the class attacks, when it is the adversary."""
        return min(len(self.world.population.homes), LARGEST_TOWN)

    def require_an_attack(self, delta: float) -> None:
        if not floor_share(delta, self.town_size):
            raise InputError(
                f"with delta = {delta:g}, none of the {self.town_size} predictions is wrong, so "
                "the adversary has nothing to place; raise delta"
            )

    def checked(self, report: Any) -> Any:
        """A student's report as it is stored, or an `InputError` if it is not on the map."""
        numbers = report if isinstance(report, list) else [report]
        if isinstance(self.space, Network):
            if (
                isinstance(report, bool)
                or not isinstance(report, str | int)
                or report not in self.space
            ):
                raise InputError("That is not a place on this map.")
            return self.space.names[self.space.position(report)]
        assert isinstance(self.space, Euclidean)
        if len(numbers) != self.space.dimensions or not all(
            type(x) in (int, float) and abs(x) < 1e300 for x in numbers
        ):
            raise InputError(
                f"A report is {'a finite number' if self.space.dimensions == 1 else 'two finite numbers'}."
            )
        for number, low, high in zip(numbers, self.space.low, self.space.high, strict=True):
            if not low <= number <= high:
                raise InputError(f"{number:g} is off the map, which runs from {low:g} to {high:g}.")
        return self.space.plain(np.array([numbers], dtype=float))[0]

    @cached_property
    def map(self) -> dict[str, Any]:
        """What a browser needs to draw the space. It says nothing of who lives where."""
        space = self.space
        common = {
            "cost": self.world.objective.distance_words,
            "sites": [] if space.sites is None else space.plain(space.sites),
            "existing": space.plain(space.existing),
        }
        if isinstance(space, Euclidean):
            kind = "line" if space.dimensions == 1 else "plane"
            return common | {
                "kind": kind,
                "low": space.low.tolist(),
                "high": space.high.tolist(),
                "digits": report_digits(space),
            }
        drawing = self.world.population.drawing
        assert drawing is not None
        corner = np.vstack([drawing.positions, *drawing.streets]).min(axis=0)
        size = np.ptp(np.vstack([drawing.positions, *drawing.streets]), axis=0)

        def fitted(points: Floats) -> list[Any]:
            return ((points - corner) / (size.max() or 1)).round(4).tolist()

        return common | {
            "kind": "network",
            "low": [0, 0],
            "high": fitted(corner + size),
            "names": drawing.network.names,
            "labels": place_names(drawing),
            "places": fitted(drawing.positions),
            "streets": [fitted(street) for street in drawing.streets],
        }
