"""How the points of a space go on paper."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.spaces.network import indices
from scenarios.maps.outline import land_within
from scenarios.maps.projection import KM_AXES, Projection
from scenarios.people.population import Population
from scenarios.world import World
from simulation.output.wording import with_unit

# In a smaller view, the outline's straight stretches would put towns in the sea.
LEAST_KM_WITH_LAND = 150


@dataclass(frozen=True)
class Basemap:
    """A plot's coordinates, and what lies under its marks.

    `xy` converts points of the space, to a column for each of the one or two `axis_names`.
    """

    xy: Callable[[Floats], Floats]
    axis_names: tuple[str, ...]
    remark: str = ""
    streets: list[Floats] | None = None
    # Set if `xy` gives the kilometres of a projection of the globe.
    projection: Projection | None = None

    def land(self, low: Floats, high: Floats) -> list[Floats] | None:
        """The outlines of the countries in a view, if it is wide enough to show them."""
        if self.projection is None or (high - low).max() < LEAST_KM_WITH_LAND:
            return None
        return land_within(self.projection, low, high)


def basemap_of(world: World) -> Basemap:
    population = world.population
    dimensions = population.space.dimensions
    if drawing := population.drawing:
        remark = " (the nodes are laid out by distance)" * bool(
            drawing.graph.graph.get("is_matrix")
        )
        if population.trips and not drawing.axis_names[0]:
            remark = " (no map: with no coordinates, the places are laid out by their trips)"
        return Basemap(
            lambda points: drawing.positions[indices(points)],
            drawing.axis_names,
            remark,
            streets=drawing.streets,
            projection=drawing.projection,
        )
    if population.projection:
        return Basemap(lambda points: points, KM_AXES, projection=population.projection)
    if population.system:
        return _of_system(population)
    remark = f" (the first 2 of {dimensions} dimensions)" if dimensions > 2 else ""
    names = ("x", "y") if dimensions > 1 else ("location",)
    return Basemap(
        lambda points: points[:, :2], tuple(with_unit(name, world) for name in names), remark
    )


def _of_system(population: Population) -> Basemap:
    """Homes in a stated system are drawn like those in degrees."""
    system, homes = population.system, population.homes
    assert system is not None
    projection, middle = Projection.around(system.to_degrees(homes)), homes.mean(axis=0)

    def xy(points: Floats) -> Floats:
        # A far prediction may lie off the Earth, where only its direction counts.
        km = (points - middle) * system.metres / 1000
        degrees = system.to_degrees(points)
        near = np.isfinite(degrees).all(axis=1) & (np.abs(km) < 5000).all(axis=1)
        km[near] = projection.to_km(degrees[near])
        return km

    return Basemap(xy, KM_AXES, projection=projection)
