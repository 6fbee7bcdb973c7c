"""Who lives where, and in what space."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mechanisms.arrays import Floats, as_points
from mechanisms.errors import InputError
from mechanisms.spaces import Euclidean, Space
from scenarios.generators import generate
from scenarios.places import read_places, read_weights, wanted_columns
from scenarios.projection import Projection
from scenarios.schema import PopulationSection, SpaceSection, blaming
from scenarios.tables import Table, read_table
from scenarios.text import read_bytes


class Inputs:
    """Reads a scenario's files, and keeps their bytes so that the results can hold a copy."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}

    def read(self, path: str) -> bytes:
        if path not in self.files:
            self.files[path] = read_bytes(Path(path))
        return self.files[path]

    def table(self, path: str, wanted: list[str]) -> Table:
        return read_table(self.read(path), path, wanted)


@dataclass(frozen=True)
class Population:
    space: Space
    homes: Floats
    projection: Projection | None = None
    # Every place of the file from which the residents were drawn.
    backdrop: Floats | None = None


def populate(
    where: SpaceSection, who: PopulationSection, inputs: Inputs, rng: np.random.Generator
) -> Population:
    with blaming("[space]"):
        stated = None if where.bounds is None else Euclidean(where.bounds)
        dimensions = 1 if where.kind == "line" else where.dimensions
        if stated and dimensions not in (None, stated.dimensions):
            raise InputError(
                f"bounds has {stated.dimensions} pair(s) for {dimensions} dimension(s); "
                "give a [low, high] pair for each"
            )
        dimensions = stated.dimensions if stated else dimensions

    with blaming("[population]"):
        if who.generator is not None:
            box = stated or Euclidean([[0, 1]] * (dimensions or (2 if where.kind else 1)))
            return Population(box, generate(who, box, rng))
        homes, projection, backdrop = _listed(who, inputs, rng)
        if who.n not in (None, len(homes)):
            mend = "name a weight column to draw n residents" if who.file else "leave n out"
            raise InputError(f"n = {who.n}, but {len(homes)} locations are given; {mend}")
        if dimensions not in (None, homes.shape[1]):
            raise InputError(
                f"its locations have {homes.shape[1]} coordinate(s), but [space] has {dimensions} "
                "dimension(s); change one of them"
            )
        space = stated or Euclidean.around(homes)
        space.require_inside(homes, "locations (in km)" if projection else "locations")
        return Population(space, homes, projection, backdrop)


def _listed(
    who: PopulationSection, inputs: Inputs, rng: np.random.Generator
) -> tuple[Floats, Projection | None, Floats | None]:
    if who.file is None:
        return as_points(who.locations or [], "locations"), None, None
    table = inputs.table(who.file, wanted_columns(who, who.weight))
    weight = None if who.weight is None else table.column(who.weight)
    places = read_places(table, who, weight)
    projection = Projection.around(places.points) if places.geographic else None
    points = projection.to_km(places.points) if projection else places.points
    if weight is None:
        return points, projection, None
    weights = read_weights(table, weight)
    return points[rng.choice(len(points), who.n, p=weights / weights.sum())], projection, points
