"""Which columns of a table hold the coordinates, and which the names."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mechanisms.errors import InputError
from scenarios.files.faults import only_one
from scenarios.files.places.degrees import MARKED, angles, read_degrees
from scenarios.files.places.pairs import holds_pairs, split_pairs
from scenarios.files.shapes import WKT, read_wkt
from scenarios.files.tables.table import LOOKAHEAD, MISSING, NUMERIC, Table, cell_of, folded
from scenarios.files.vocabulary import (
    LATITUDE,
    LONGITUDE,
    MOST_PAIRS,
    Pair,
    degree_pairs,
    flat_pairs,
    name_columns,
)
from scenarios.schema.places import PointsSection

USUAL = (*LATITUDE, *LONGITUDE, "x", "y", "z")
REGION = re.compile("state|count[r]?y|region|province|district|adm|land")
NAMING = 'name degrees with lat = "…" and lon = "…", or flat coordinates with columns = ["…", "…"]'


class NoCoordinates(InputError):
    """No columns of a table look like coordinates, so it may not be a list of places."""


@dataclass(frozen=True)
class Coordinates:
    """The columns of the coordinates, east first, and what the file says of their system."""

    columns: list[int]
    in_degrees: bool = False
    crs: str | None = None


def wanted_columns(section: PointsSection, *more: str | None) -> list[str]:
    """The names by which the header of a list of places is known."""
    named = [*(section.columns or []), section.lat, section.lon]
    usual = () if any(named) else (*USUAL, "geometry", "wkt")
    return [name for name in (*named, *usual, *more) if name]


def find_axes(table: Table, section: PointsSection, weight: int | None) -> Coordinates:
    """The columns that `section` names, or else those that the header shows to be coordinates."""
    if section.columns is not None:
        return _named(table, [table.column(name) for name in section.columns])
    if section.lat is not None and section.lon is not None:
        return Coordinates([table.column(section.lon), table.column(section.lat)], True)
    if table.geometry:
        return _of_features(table)
    return _by_header(table) or _only_columns(table, weight)


def find_names(table: Table, named: str | None, taken: list[int]) -> int | None:
    """The column of the places' names: by its header, or else the first with a word for each."""
    if named is not None:
        return table.column(named)
    top = table.rows[:LOOKAHEAD]
    for at in (*(likely := name_columns(table.header)), *range(len(table.header))):
        cells = [row[at] for _, row in top if row[at]]
        if at in taken or not cells or table.holds_numbers(at):
            continue
        are_words = all(re.fullmatch(r"[^\d_/:]{1,50}", cell) for cell in cells)
        # Many homes may share their town's name, but a region's name tells nobody where they are.
        is_region = REGION.search(folded(table.header[at]))
        is_telling = len(set(cells)) > (len(top) / 2 if is_region else 1) or len(top) == 1
        if (at in likely and is_telling) or (
            are_words and len(set(cells)) > max(0.8 * len(top), 1)
        ):
            return at
    return None


def filled_columns(table: Table, weight: int | None) -> tuple[list[int], list[int]]:
    """The columns that hold anything, and those of them that have a name and are not the weight."""
    used = [at for at in range(len(table.header)) if any(cells[at] for _, cells in table.rows)]
    return used, [at for at in used if table.header[at] and at != weight]


def _named(table: Table, columns: list[int]) -> Coordinates:
    """Flat coordinates, unless they are called latitude and longitude."""
    if len(columns) == 1 and table.wkt(columns[0]):
        return _from_wkt(table, columns[0])
    if len(columns) == 1 and holds_pairs(table, columns[0]):
        return Coordinates(split_pairs(table, columns[0], is_confirmed=True), True)
    if len(columns) == 2 and (pairs := degree_pairs([table.header[at] for at in columns])):
        return Coordinates([columns[at] for at in reversed(pairs[0])], True)
    if table.geometry == "flat" and columns == [0, 1]:
        return Coordinates(columns, crs=table.crs)
    return Coordinates(columns, crs="flat" if table.geometry or table.crs else None)


def _of_features(table: Table) -> Coordinates:
    """A point is where its geometry says. An area is at the point that its properties name, if any."""
    areas = sum(bool(shape.areas) for shape in table.shapes.values())
    if not areas and len(table.shapes) == len(table.rows) and not any(table.cells(0)):
        raise InputError(
            f"{table.name}, feature {table.rows[0][0]}: it is a LineString, and no place; "
            "roads belong under [space]"
        )
    pairs = [(lat + 2, lon + 2) for lat, lon in degree_pairs(table.header[2:])]
    if areas and len(pairs) == 1:
        lat, lon = pairs[0]
        if all(cells[lat] and cells[lon] for _, cells in table.rows if cells[0]):
            return Coordinates([lon, lat], True)
    return Coordinates([0, 1], table.geometry == "degrees", table.crs)


def _by_header(table: Table) -> Coordinates | None:
    counter = _row_counter(table)
    _drop_repeated_degrees(table)
    header = ["" if at == counter else title for at, title in enumerate(table.header)]
    degrees, flat = degree_pairs(header), flat_pairs(header)
    wkt = next((at for at in range(len(header)) if table.wkt(at)), None)
    has_y = "y" in map(folded, header)
    if counter is not None and (flat or (not has_y and (degrees or wkt is not None))):
        table.header[counter], counter = "", None

    lat, lon = table.find(LATITUDE, NAMING), table.find(LONGITUDE, NAMING)
    x, y, z = (table.find([axis], NAMING) for axis in "xyz")
    if lat is not None and lon is not None:
        if x is not None and y is not None and _compared(table, (x, y), (lat, lon)) == "other":
            raise InputError(f"{table.name}: it has both x/y and lat/lon columns; {NAMING}")
        return Coordinates([lon, lat], True)
    if x is not None and y is not None:
        for pair in degrees:
            if _compared(table, (x, y), pair) == "same":
                return Coordinates([pair[1], pair[0]], True)
        if any(map(MARKED.search, table.top(x))):
            return Coordinates([x, y], True)
    if x is not None:
        for title in table.header if y is None else ():
            if re.match(r"y(?![a-z])|ycoord", folded(title)):
                raise InputError(f"{table.name}: {title!r} may be a coordinate; {NAMING}")
        _warn_of_other_axes(table, x, y, degrees, flat, counter)
        return Coordinates([x] if y is None else [x, y] if z is None else [x, y, z], crs=table.crs)
    if pairs := degrees or flat:
        if len(pairs) > 1:
            found = " and ".join("/".join(repr(header[at]) for at in pair) for pair in pairs[:5])
            raise InputError(f"{table.name}: {found} could each be meant; {NAMING}")
        return Coordinates([*reversed(pairs[0])], True) if degrees else Coordinates([*pairs[0]])
    if wkt is not None:
        return _from_wkt(table, wkt)
    paired = [at for at, title in enumerate(table.header) if title and holds_pairs(table, at)]
    only_one([table.header[at] for at in paired], f"{table.name}: ", 'columns = ["…"]')
    return Coordinates(split_pairs(table, paired[0], is_confirmed=False), True) if paired else None


def _drop_repeated_degrees(table: Table) -> None:
    """Of several pairs of columns that give the same degrees, keep the fullest and most exact."""
    if not 1 < len(pairs := degree_pairs(table.header)) <= MOST_PAIRS:
        return
    pairs.sort(key=lambda pair: (-len(table.top(pair[0])), not table.holds_numbers(pair[0])))
    for other in pairs[1:]:
        sample = _sample(table, [*pairs[0], *other])
        with suppress(InputError):
            kept, repeated = (read_degrees(sample, *pair) for pair in (pairs[0], other))
            # One pair may be rounded to minutes.
            slack = min(1 / 60, 0.02 * np.ptp(kept, axis=0).max()) if sample.rows else -1
            if np.abs(kept - repeated).max(initial=0) <= slack:
                for at in set(other) - set(pairs[0]):
                    table.header[at] = ""


def _sample(table: Table, columns: list[int]) -> Table:
    """A copy of the first rows that have all of these columns filled."""
    rows = [
        (line, cells[:])
        for line, cells in table.rows[:LOOKAHEAD]
        if all(cells[at].casefold() not in MISSING for at in columns)
    ]
    return replace(table, rows=rows)


def _row_counter(table: Table) -> int | None:
    """R reads the row names of its own files back as a column called X."""
    if "X" not in table.header or "Y" in table.header:
        return None
    cells = table.cells(column := table.header.index("X"))
    return column if all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells) else None


def _warn_of_other_axes(
    table: Table, x: int, y: int | None, degrees: list[Pair], flat: list[Pair], counter: int | None
) -> None:
    titles = [table.header[at] for at in (x, y) if at is not None]
    played, confirm = " and ".join(map(repr, titles)), '", "'.join(titles)
    if degrees:
        lat, lon = (table.header[at] for at in degrees[0])
        doubt = f'To play the degrees beside it, set lat = "{lat}" and lon = "{lon}"'
    elif y is None and flat:
        east, north = (table.header[at] for at in flat[0])
        doubt = f'To play the plane, set columns = ["{east}", "{north}"]'
    elif y is None and x == counter and table.cells(x)[:3] == ["1", "2", "3"] and table.header[1:]:
        doubt = f"It seems only to count the rows, so {NAMING}"
    else:
        return
    table.warnings.append(
        f'the places are read from {played}. {doubt}; or else confirm with columns = ["{confirm}"].'
    )


def _compared(table: Table, flat: Pair, degrees: Pair) -> str:
    """Whether x and y are the "same" as these degrees, are "projected", or something "other"."""
    sample = _sample(table, columns := [*flat, *degrees])
    try:
        x, y, lat, lon = map(partial(angles, sample), columns, ["EW", "NS", "NS", "EW"])
    except InputError:
        return "other"
    gaps = np.minimum(np.hypot(x - lon, y - lat), np.hypot(x - lat, y - lon))
    if not sample.rows or np.median(gaps) < 0.01:
        return "same" if sample.rows else "other"
    return "projected" if np.median(np.hypot(x, y)) > 1000 else "other"


def _from_wkt(table: Table, column: int) -> Coordinates:
    """Add a column for each coordinate of the shapes. They are degrees if they could be."""
    shapes = []
    for row, cell in enumerate(table.cells(column)):
        try:
            shapes.append(read_wkt("POINT EMPTY" if cell.casefold() in MISSING else cell))
        except InputError as error:
            raise table.fault(row, column, str(error)) from None
    stated = {found[1] for cell in table.cells(column) if (found := WKT.match(cell[:80]))} - {None}
    if len(stated) > 1:
        raise InputError(f"{table.name}: its shapes have different SRIDs; convert them to one")
    crs = f"EPSG:{stated.pop()}" if stated - {"4326", "0"} else None
    corners = np.reshape([point for shape in shapes for point in shape.positions(False)], (-1, 2))
    could_be = (np.abs(corners) <= [360, 90]).all() and (stated - {"0"} or (corners % 1).any())
    in_degrees, first = crs is None and bool(could_be), len(table.header)
    table.header.extend([table.title(column)] * 2)
    table.rows[:] = [
        (line, [*cells, *map(cell_of, position)])
        for (line, cells), shape in zip(table.rows, shapes, strict=True)
        for position in shape.positions(bool(could_be)) or [[None, None]]
    ]
    return Coordinates([first, first + 1], in_degrees, crs)


def _only_columns(table: Table, weight: int | None) -> Coordinates:
    """Without a known header, accept a table of one column, or of two separated by spaces."""
    used, named = filled_columns(table, weight)
    if len(named or used) == 1 and table.find(LATITUDE + LONGITUDE, NAMING) is None:
        _require_one_column(table, (named or used)[0])
        return Coordinates(named or used)
    bare = [at for at in used if at != weight]
    if not named and len(bare) == 2 and table.delimiter == " ":
        return Coordinates(bare)
    found = ", ".join(repr(table.header[at]) for at in named[:40])
    raise NoCoordinates(
        f"{table.name}: found no x/y or lat/lon columns among {found}; {NAMING}"
        if named
        else f"{table.name}: it has {len(used)} columns and no header; add a first line such as x,y "
        '(or just x, if the commas are decimal), or count the columns off: columns = ["#1", "#2"]'
    )


def _require_one_column(table: Table, column: int) -> None:
    """Any word may head the only column, but not a mistyped first number or several names."""
    if not (header := table.header[column]):
        for row, (_, cells) in enumerate(table.rows):
            if " " in cells[column] and NUMERIC.fullmatch(cells[column]):
                fix = "give the column the header x, or separate x and y with commas"
                raise table.fault(row, column, f"could be one number or several; {fix}")
    # Years may be part of a name.
    if header and re.search(
        r"^[\W\d]*$|^[+\-−]?[.,]?\d\S*$|(?<!column )\b\d{1,3}\b", folded(header)
    ):
        raise InputError(
            f"{table.name}: the first row, {header!r:.40}, is neither a number nor a name; "
            "correct it, or give the column the header x"
        )
    if sum(folded(part) in USUAL for part in re.split(r"[,;\s]", header)) > 1:
        raise InputError(
            f"{table.name}: {header!r:.40} stands in one column; give each name a column of its own"
        )
    if len(table.header) == 1 and all(
        re.fullmatch(r"-?\d+, ?-?\d+", cell) for cell in table.cells(0)
    ):
        table.warnings.append(
            f"under {header!r:.40}, cells such as {table.rows[0][1][0]!r} are read as decimals on a "
            "line. If they are pairs, add the header x,y; "
            f'or else confirm with columns = ["{table.title(0)}"].'
        )
