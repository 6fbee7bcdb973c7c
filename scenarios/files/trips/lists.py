"""A list of some homes or sites of a table of trips, by name, and perhaps with coordinates."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from mechanisms.arrays import Floats
from mechanisms.errors import InputError, unknown
from mechanisms.spaces.network import node_key
from scenarios.files.faults import only_one
from scenarios.files.inputs import Inputs
from scenarios.files.places import read_places
from scenarios.files.places import rows as place_rows
from scenarios.files.places.columns import NoCoordinates, filled_columns, find_names, wanted_columns
from scenarios.files.tables.table import Table, folded, trimmed
from scenarios.files.text import decode
from scenarios.files.trips.listed import TripEnds
from scenarios.maps.node_names import loosely_spelt
from scenarios.schema.places import FacilitiesSection, PointsSection

Finder = Callable[[Any], int | None]
# Columns that only count the rows, and so may match other numbers by chance.
COUNTERS = ("", "objectid", "oid", "fid", "index")


@dataclass
class NamedEnds:
    """Positions among one side of the table, and what the list says of the place at each."""

    positions: list[int]
    heads: Floats | None = None
    labels: dict[int, str] = field(default_factory=dict)
    # As the attributes of a graph's nodes: lat and lon, or x and y.
    coordinates: dict[int, dict[str, float]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def read_named(
    section: PointsSection,
    ends: TripEnds,
    noun: str,
    inputs: Inputs,
    weight: str | None = None,
    is_counted: bool = False,
    is_strict: bool = False,
) -> NamedEnds:
    """Unless it `is_strict`, rows that the table of trips lacks are left out with a warning.

    If that table `is_counted` by the `weight` already, the list need not have the column.
    """
    find = _finder(ends)
    if section.locations is not None:
        for name in (name for name in section.locations if find(name) is None):
            raise InputError(f"locations: {unknown(noun, str(name), ends.names)}")
        return NamedEnds([at for at in map(find, section.locations) if at is not None])
    wanted = [*wanted_columns(section, weight, section.names, ends.title), "name", "id", noun]
    table = _bare_list(section, inputs, find) or inputs.table(section, wanted)
    column = _column(table, section, ends, noun, find)
    for line, cells in table.top_rows[-1:]:
        if len(cells) == len(table.header) and find(cells[column]) is not None:
            table.rows.insert(0, (line, cells))
    if lacking := [row for row, cell in enumerate(table.cells(column)) if find(cell) is None]:
        if is_strict:
            cause = unknown(noun, table.rows[lacking[0]][1][column], ends.names)
            raise InputError(f"{table.name}, {table.where(lacking[:1])[0]}: {cause}")
        first = table.rows[lacking[0]][1][column]
        table.leave_out(lacking, f"{noun} of its name ({first!r:.40}) in the table of trips")
    if is_counted:
        weight = weight if folded(weight or "") in map(folded, table.header) else None
    if weight is not None:
        place_rows.leave_out_weightless(table, table.column(weight))
    elif noun == "home" and not ends.counts:
        place_rows.warn_of_unused_weights(table, [column])
    positions = [at for at in map(find, table.cells(column)) if at is not None]
    found = NamedEnds(positions, warnings=table.warnings)
    if weight is not None:
        found.heads = place_rows.read_weights(table, table.column(weight))
    if (labels := find_names(table, None, [column])) is not None:
        found.labels = dict(zip(positions, table.cells(labels), strict=True))
    _locate(found, table, section)
    return found


def _finder(ends: TripEnds) -> Finder:
    """By the name as it is, or else by the only one that is spelt alike."""

    def loose(name: str) -> str:
        # A spreadsheet drops the zeros around a code such as 06075.10.
        return (
            repr(float(name))
            if re.fullmatch(r"\d{1,12}(\.\d{1,2})?", name)
            else loosely_spelt(name)
        )

    tables: list[tuple[Callable[[str], str], dict[str, int | None]]] = []
    for spelt in (node_key, loose):
        for names in (ends.names, *ends.aliases):
            tables.append((spelt, positions := {}))
            for at, key in enumerate(map(spelt, names)):
                positions[key] = None if key in positions else at

    def find(name: Any) -> int | None:
        found = (positions.get(spelt(node_key(name))) for spelt, positions in tables)
        return next((at for at in found if at is not None), None)

    return find


def _bare_list(section: PointsSection, inputs: Inputs, find: Finder) -> Table | None:
    """A file with a name on each line, whose first would otherwise pass for a header."""
    assert section.file is not None
    with suppress(InputError):
        lines = decode(inputs.read(section.file), section.file, chosen=section.encoding).split("\n")
        cells = [trimmed(line).strip('"') for line in lines]
        rows = [(line, [cell]) for line, cell in enumerate(cells, start=1) if cell]
        if rows and find(rows[0][1][0]) is not None:
            table = Table(section.file, [""], rows)
            table.skip(section.skip or [])
            return table
    return None


def _column(table: Table, section: PointsSection, ends: TripEnds, noun: str, find: Finder) -> int:
    """The column that holds most of the names."""
    if section.names is not None:
        return table.column(section.names)
    if len(section.columns or ()) == 1:
        return table.column((section.columns or [])[0])
    merits, found = {}, {}
    for at, title in enumerate(map(folded, table.header)):
        found[at] = tuple(map(find, table.cells(at)))
        is_called = title in (folded(ends.title) or noun, noun, "id", "name", "node")
        merits[at] = len(set(found[at]) - {None}), is_called, title not in COUNTERS
    best = max(merits.values())
    if not best[0]:
        raise InputError(
            f"{table.name}: no column holds the name of a {noun} in the table of trips, such as "
            f"{ends.names[0]!r:.40}; list them by those names"
        )
    # Numbers match by chance, so a column that is called a name counts even if it has a slip.
    called = [at for at, merit in merits.items() if merit[1] and 2 * merit[0] > best[0]]
    best = max(merits[at] for at in called or merits)
    rivals = {found[at]: at for at in reversed(merits) if merits[at] == best}
    only_one([*map(table.title, rivals.values())], f"{table.name}: the columns ", 'names = "…"')
    return next(iter(rivals.values()))


def _locate(found: NamedEnds, table: Table, section: PointsSection) -> None:
    if len(filled_columns(table, None)[0]) < 2:
        return
    keys = {key: getattr(section, key) for key in ("file", "lat", "lon", "crs", "keep")}
    columns = section.columns if len(section.columns or ()) > 1 else None
    rows = [(line, cells[:]) for line, cells in table.rows]
    copy = replace(table, header=table.header[:], rows=rows, warnings=[])
    try:
        places = read_places(copy, FacilitiesSection(**keys, columns=columns))
    except NoCoordinates:
        return
    points, axes = places.points, ("lat", "lon") if places.geographic else ("x", "y")
    if places.system and not places.geographic:
        points, axes = places.system.to_degrees(points), ("lat", "lon")
    at_line = dict(zip((line for line, _ in table.rows), found.positions, strict=True))
    for (line, _), point in zip(copy.rows, points.tolist(), strict=True):
        if len(point) > 1:
            found.coordinates[at_line[line]] = dict(zip(axes, point, strict=False))
    # A place without coordinates still has its trips.
    found.warnings += [warning for warning in copy.warnings if "left out" not in warning]
