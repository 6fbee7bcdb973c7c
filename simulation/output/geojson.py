"""places.geojson: the last round in longitude and latitude, for a GIS."""

import json
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from mechanisms.arrays import Floats, evenly_picked
from mechanisms.lotteries.lottery import chunks
from scenarios.world import World
from simulation.output.wording import names_text
from simulation.record.run import Run
from simulation.record.whole_file import WholeFile

MOST_AGENTS = 20_000
# About a centimetre.
DECIMALS = 7


def is_on_the_globe(world: World) -> bool:
    return world.population.degrees(world.population.homes[:1]) is not None


def write_places(world: World, runs: list[Run], plan: WholeFile | None, path: Path) -> None:
    n = len(world.population.homes)
    agents = evenly_picked(n, min(world.scenario.log.sample or n, MOST_AGENTS))
    about = {"type": "FeatureCollection", "format": 1, "unit": world.population.unit}
    about |= {"agents": n, "agents_listed": len(agents)}
    features = chain(*(_features(world, run, agents) for run in runs), _sites(world, plan))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(json.dumps(about).removesuffix("}") + ', "features": [')
        for index, feature in enumerate(features):
            file.write(
                f"{',' * bool(index)}\n{json.dumps(feature, ensure_ascii=False, allow_nan=False)}"
            )
        file.write("\n]}\n")


def _sites(world: World, plan: WholeFile | None) -> Iterator[dict[str, Any]]:
    """Every candidate site and existing facility, and the plan for the whole file."""
    space = world.population.space
    planned = plan.facilities if plan else space.existing[:0]
    groups = {"site": space.sites, "existing": space.existing, "planned": planned}
    for kind, points in groups.items():
        if points is None or not len(points):
            continue
        for at, (name, position) in enumerate(
            zip(names_text(world, points), _positions(world, points), strict=True)
        ):
            properties: dict[str, Any] = {"kind": kind, "mechanism": None, "facility": None}
            properties |= {"facility_near": name, "name": name}
            if kind == "site":
                properties["chosen"] = bool((planned == points[at]).all(axis=1).any())
            elif plan:
                properties["facility"] = at + len(space.existing) * (kind == "planned")
                properties |= plan.service(plan.best.centres, properties["facility"])
            yield {"type": "Feature", "properties": properties, "geometry": _point(position)}


def _features(world: World, run: Run, agents: np.ndarray) -> Iterator[dict[str, Any]]:
    """Lines come first and facilities last, so that a GIS draws them in that order."""
    population, last = world.population, run.log.last
    homes, facilities = population.homes, last.facilities
    nearest, distances = np.empty(len(homes), dtype=int), np.empty(len(homes))
    for part in chunks(len(homes), len(facilities)):
        table = population.space.distances(facilities, homes[part])
        nearest[part], distances[part] = table.argmin(axis=0), table.min(axis=0)
    nearest[distances >= population.space.unreachable] = -1
    lied = (last.reports != homes).any(axis=1)
    sites, at_home, reported = (
        _positions(world, points) for points in (facilities, homes[agents], last.reports[agents])
    )
    near = [found or (None, None) for found in population.landmarks_near(facilities)]

    def feature(
        kind: str, geometry: dict[str, Any] | None, facility: int | None, **more: Any
    ) -> dict[str, Any]:
        properties = {"kind": kind, "mechanism": run.label, "facility": facility}
        properties |= {"facility_near": None if facility is None else near[facility][0], **more}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    for kind in ("assignment", "report", "home"):
        for agent, home, report in zip(agents.tolist(), at_home, reported, strict=True):
            facility, is_served = int(nearest[agent]), nearest[agent] >= 0
            if kind == "assignment" and not is_served:
                continue
            geometry = (
                _line(home, sites[facility])
                if kind == "assignment"
                else _point(report if kind == "report" else home)
            )
            yield feature(
                kind,
                geometry,
                facility if is_served else None,
                agent=agent,
                lied=bool(lied[agent]),
                distance=float(distances[agent]) if is_served else None,
            )
    for facility, site in enumerate(sites):
        served = distances[nearest == facility]
        mean = float(served.mean()) if len(served) else None
        more = {"is_new": facility >= len(population.space.existing), "near_by": near[facility][1]}
        yield feature("facility", _point(site), facility, serves=len(served), distance=mean, **more)


def _positions(world: World, points: Floats) -> list[list[float] | None]:
    """As [lon, lat], or None for what lies off the Earth."""
    if (degrees := world.population.degrees(points)) is None:
        return (
            [None] if len(points) == 1 else [_positions(world, point[None])[0] for point in points]
        )
    return [
        [round((lon + 180) % 360 - 180, DECIMALS), round(lat, DECIMALS)] for lat, lon in degrees
    ]


def _point(position: list[float] | None) -> dict[str, Any] | None:
    return None if position is None else {"type": "Point", "coordinates": position}


def _line(start: list[float] | None, end: list[float] | None) -> dict[str, Any] | None:
    """A straight line, cut in two at the date line as the standard asks."""
    if start is None or end is None:
        return None
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = 180 if start[0] > 0 else -180
    share = (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    lat = round(start[1] + share * (end[1] - start[1]), DECIMALS)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, lat]], [[-edge, lat], end]]}
