"""A scenario's table of points, such as [sites], as rows of the space in which the game is played."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mechanisms.arrays import Floats, as_points
from mechanisms.errors import InputError
from scenarios.files.inputs import Inputs
from scenarios.files.places import Places, read_places
from scenarios.files.places.columns import NoCoordinates, find_names, wanted_columns
from scenarios.files.places.nodes import read_nodes, wanted_node_columns
from scenarios.files.tables.table import Table
from scenarios.maps.drawing import Drawing
from scenarios.maps.node_names import readable
from scenarios.maps.projection import Projection, nearest_on_globe
from scenarios.maps.systems import CoordinateSystem
from scenarios.schema.places import PointsSection

# Headers, or their beginnings, of the columns that tell two places of one name apart.
REGIONS = ("state", "province", "region", "admin", "county", "district", "country")
# A place that lies farther than this from every street is likely not on the map.
FAR_FROM_STREETS_KM = 2.0


@dataclass(frozen=True)
class Listing:
    """Points in the order in which they were listed, with any names and head counts."""

    points: Floats
    names: list[str] | None = None
    heads: Floats | None = None
    # The most by which a point was moved to reach a node, in km.
    longest_snap: float | None = None
    warnings: list[str] = field(default_factory=list)


def under(section: str, warnings: list[str]) -> list[str]:
    """The warnings about a file, each marked with the table of the scenario that names it."""
    return [f"[{section}] {warning}" for warning in warnings]


def names_in(table: Table, names: list[str] | None, homes: Sequence[str] = ()) -> list[str] | None:
    """The rows' names, each with its region if another row, or several `homes`, have that name."""
    # A column that says the same in every row names nothing.
    if names is None or len(set(names)) == 1 < len(names):
        return None
    names, titles = list(map(readable, names)), [title.casefold() for title in table.header]
    regions = (at for word in REGIONS for at, title in enumerate(titles) if title.startswith(word))
    namesakes = Counter(home.partition(", ")[0] for home in set(homes))
    for column in regions:
        counts, cells = Counter(names), table.cells(column)
        telling = Counter(name for name, _ in {*zip(names, cells, strict=True)})
        names = [
            f"{name}, {readable(cell)}"
            if name and cell and (counts[name] > 1 < telling[name] or namesakes[name] > 1)
            else name
            for name, cell in zip(names, cells, strict=True)
        ]
    return names


def beside_homes(
    section: PointsSection,
    inputs: Inputs,
    projection: Projection | None,
    system: CoordinateSystem | None,
    homes: Sequence[str] = (),
) -> Listing:
    """A file's places, in the homes' `projection` or `system` if they have one."""
    table = inputs.table(section, wanted_columns(section))
    places = read_places(table, section)
    listing = Listing(places.points, names_in(table, places.names, homes), warnings=table.warnings)
    degrees = places.points if places.geographic else None
    if places.system and not places.geographic and places.system != system:
        degrees = places.system.to_degrees(places.points) if projection or system else None
    if degrees is None:
        if projection and section.columns is None:
            raise InputError(
                f"{section.file} has no lat/lon, but the population has; name its degrees with "
                'lat = "…" and lon = "…", or its kilometres from the centre with columns = ["…", "…"]'
            )
        return listing
    if projection:
        return replace(listing, points=projection.to_km(degrees))
    if system:
        return replace(listing, points=system.from_degrees(degrees))
    raise InputError(f"{section.file} has lat/lon, but the population has not")


def listed_degrees(locations: list[object]) -> Floats:
    """`locations` that are written as [lat, lon]."""
    degrees = as_points(locations, "locations")  # type: ignore[arg-type]
    if degrees.shape[1] != 2 or (np.abs(degrees) > [90, 360]).any():
        raise InputError("the map is in degrees, so write each of the locations as [lat, lon]")
    return degrees


def on_nodes(
    section: PointsSection, drawing: Drawing, inputs: Inputs, weight: str | None = None
) -> Listing:
    """The nodes that a table names. On a street map, places in degrees snap to the nearest node."""
    if section.locations is not None:
        is_named = all(drawing.names.find(each) is not None for each in section.locations)
        in_pairs = all(isinstance(each, list) for each in section.locations)
        if in_pairs and not is_named and drawing.degrees is not None:
            return _snapped(Listing(listed_degrees(section.locations)), drawing)
        return Listing(drawing.names.points(section.locations, "locations"))
    try:
        table = inputs.table(section, wanted_node_columns(section, weight))
        nodes = read_nodes(table, section, drawing.names, weight)
        names_at = find_names(table, section.names, [table.header.index(nodes.columns[0])])
        names = None if names_at is None else names_in(table, table.cells(names_at))
        return Listing(nodes.points, names, nodes.weights, warnings=table.warnings)
    except InputError as no_nodes:
        try:
            table = inputs.table(section, wanted_columns(section, weight))
            places = read_places(table, section, weight)
        except InputError as error:
            is_about_nodes = isinstance(error, NoCoordinates) or drawing.degrees is None
            raise (no_nodes if is_about_nodes else error) from None
        if (degrees := _degrees_of(places)) is None:
            raise
    if drawing.degrees is None:
        raise InputError(
            f"{section.file} has latitudes and longitudes, but the network's nodes have none; "
            'give the nodes lat and lon, or name a column of nodes with columns = ["…"]'
        )
    names = names_in(table, places.names)
    return _snapped(Listing(degrees, names, places.weights, warnings=table.warnings), drawing)


def _degrees_of(places: Places) -> Floats | None:
    if places.geographic:
        return places.points
    return places.system.to_degrees(places.points) if places.system else None


def _snapped(listing: Listing, drawing: Drawing) -> Listing:
    assert drawing.degrees is not None
    nodes, moved = nearest_on_globe(drawing.degrees, listing.points)
    warnings = listing.warnings
    if far := int((moved > FAR_FROM_STREETS_KM).sum()):
        which = listing.names[moved.argmax()] if listing.names else f"place {moved.argmax() + 1}"
        warnings = [
            *warnings,
            f"{far:,} of its {len(moved):,} places lie over {FAR_FROM_STREETS_KM:g} km from the "
            f"network, {which} by {moved.max():,.1f} km. They are played at the nearest node; check "
            "that the map covers them.",
        ]
    points = drawing.network.nodes[nodes]
    return replace(listing, points=points, longest_snap=float(moved.max()), warnings=warnings)
