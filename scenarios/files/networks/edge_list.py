"""A table with an edge in each row."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from mechanisms.spaces.network import node_key
from mechanisms.spaces.streets import LENGTH_NAMES
from scenarios import limits
from scenarios.files.networks.edges import Edge, ListedNetwork
from scenarios.files.networks.gaps import settle_gaps
from scenarios.files.networks.lengths import (
    NO_WAY,
    is_measure,
    likely_length,
    read_distances,
    warn_of_unused_lengths,
)
from scenarios.files.networks.measures import check_column
from scenarios.files.networks.roads import Roads, roads_of
from scenarios.files.tables.table import LOOKAHEAD, NumberCell, Table, folded
from scenarios.files.vocabulary import (
    SOURCE,
    TARGET,
    Pair,
    end_pairs,
    unit_in,
)
from scenarios.maps.node_names import STREET_NAMES
from scenarios.schema.places import SpaceSection

FIGURE = re.compile(r"(\W|PT)? ?\d")
NAMING = 'name the columns of the ends with source = "…" and target = "…"'


def read_edge_list(table: Table, section: SpaceSection) -> ListedNetwork:
    limits.EDGES.check(len(table.rows), table.name)
    ends = find_ends(table, section)
    try:
        roads = roads_of(table, section.crs)
    except InputError:
        # With ends and lengths, the lines are only for drawing.
        has_lengths = section.length or set(map(folded, table.header)) & set(LENGTH_NAMES)
        if section.crs or not (ends and has_lengths):
            raise
        roads = None
    if ends is not None:
        return _listed(table, section, ends, roads)
    if roads and (ends := roads.end_columns(table)):
        listing = _listed(table, section, ends, roads)
        source, target = map(table.title, ends)
        listing.notes.append(f"The ends of the lines are named under {source!r} and {target!r}.")
        return listing
    if roads is None:
        if (bare := as_bare_edges(table)) is None:
            raise InputError(
                f"{table.name}: it has points or areas, but a network needs lines"
                if table.geometry
                else f"{table.name}: an edge list needs a header such as source,target,length; "
                f"or {NAMING}"
            )
        return _read_bare(bare, section)
    table.leave_out([row for row, lines in enumerate(roads.lines) if not lines], "line")
    roads = replace(roads, lines=[lines for lines in roads.lines if lines])
    lengths, unit = _lengths(table, section.length, (), roads)
    settle_gaps(table, roads, section.close_gaps)
    listing = roads.join(table, _attributes(table, section), lengths)
    return listing if lengths is None else replace(listing, unit=unit)


def find_ends(table: Table, section: SpaceSection) -> Pair | None:
    """The columns of the edges' two ends, if the scenario or the header names them."""
    if section.source is not None and section.target is not None:
        return table.column(section.source), table.column(section.target)
    pairs = end_pairs(table.header)
    titles = [folded(title) for title in table.header]
    usual = [(u, v) for u, v in pairs if titles[u] in SOURCE and titles[v] in TARGET]
    if not (pairs := usual or pairs):
        return None
    # OSMnx may give the same ends twice, as u and v and as from and to.
    top = [cells for _, cells in table.rows[:LOOKAHEAD]]
    if any({row[u], row[v]} != {row[at] for at in pairs[0]} for u, v in pairs[1:] for row in top):
        found = " and ".join("/".join(repr(table.header[at]) for at in pair) for pair in pairs[:5])
        raise InputError(f"{table.name}: the columns {found} could both be meant; {NAMING}")
    return pairs[0]


def as_bare_edges(table: Table) -> Table | None:
    """The table with an edge list's header, if each row is just two nodes and perhaps a length."""
    rows, width = table.rows, len(table.header)
    if any(table.header):
        # A first edge between words looks like a header, but its ends occur again.
        if not {cell for _, cells in rows for cell in cells[:2]} & set(table.header[:2]):
            return None
        rows = [*table.top_rows[-1:], *rows]
    if table.geometry or width not in (2, 3) or any(len(cells) != width for _, cells in rows):
        return None
    # Whole numbers beside one comma might as well be decimals.
    if width == 2 and table.delimiter == "," and table.holds_numbers(0):
        return None
    if width == 3 and rows[0][1][2].startswith("{"):
        rows = [(line, [*cells[:2], _from_dictionary(cells[2])]) for line, cells in rows]
        width = 3 if any(cells[2] for _, cells in rows) else 2
    return replace(table, header=["source", "target", "length"][:width], rows=rows)


def _from_dictionary(cell: str) -> str:
    """The length among attributes as networkx writes them: {'weight': 2.5}."""
    for key in LENGTH_NAMES:
        if found := re.search(rf"'{key}': (?:np\.\w+\()?([^,)}}]*)", cell):
            return NumberCell(found[1])
    return ""


def _read_bare(table: Table, section: SpaceSection) -> ListedNetwork:
    """A plain edge list, or an OR-Library file: that starts with its nodes, edges and facilities."""
    (line, first), *rest = table.rows
    ids = [cell for _, cells in rest for cell in cells[:2]]
    are_numbers = all(re.fullmatch("[1-9][0-9]{0,8}", cell) for cell in (*first, *ids))
    if len(first) == 3 and rest and are_numbers and table.delimiter != ",":
        nodes, edges, facilities = map(int, first)
        if facilities <= nodes == max(map(int, ids)) and (edges == len(rest) or edges > nodes + 1):
            if edges != len(rest):
                raise InputError(
                    f"{table.name}, line {line}: it counts {edges:,} edges, as an OR-Library file does, "
                    f"but {len(rest):,} follow; if it is an edge itself, add the header source target length"
                )
            limits.NODES.check(nodes, table.name)
            listing = _listed(replace(table, rows=rest), section, (0, 1), None)
            # The published optima take the last of several lengths, not the shortest.
            listing.edges = list({frozenset(edge[:2]): edge for edge in listing.edges}.values())
            listing.nodes = {str(node): {} for node in range(1, nodes + 1)}
            listing.notes.append("The file is read as an OR-Library p-median instance.")
            listing.about["p-median"] = facilities
            return listing
    return _listed(table, section, (0, 1), None)


def _listed(table: Table, section: SpaceSection, ends: Pair, roads: Roads | None) -> ListedNetwork:
    lengths, unit = _lengths(table, section.length, ends, roads)
    if lengths is None and roads and all(roads.lines):
        lengths = np.array([sum(map(roads.measure, lines)) for lines in roads.lines])
        unit = roads.unit
    listing = ListedNetwork([], counted_in=table.unit, unit=unit, directed=table.directed or None)
    listing.length = None if lengths is None else "length"
    for row, data in enumerate(_attributes(table, section)):
        line, cells = table.rows[row]
        for end in ends:
            if not cells[end]:
                raise table.fault(row, end, f"should name a node; {table.mend(row)}")
        if lengths is not None:
            data["length"] = float(lengths[row])
        listing.edges.append(Edge(node_key(cells[ends[0]]), node_key(cells[ends[1]]), data, line))
    if roads:
        roads.locate(listing)
    if lengths is not None and (closed := np.flatnonzero(np.isinf(lengths))).size:
        where, numbers = table.where(closed)
        table.warnings.append(
            f"{where}: with no length, taken to mean that there is no direct way. Fill that in, or "
            f"confirm with skip = {numbers}."
        )
        listing.nodes = {
            end: listing.nodes.get(end, {}) for edge in listing.edges for end in edge[:2]
        }
        listing.edges = [edge for edge in listing.edges if edge.data["length"] < np.inf]
    return listing


def _attributes(table: Table, section: SpaceSection) -> list[dict[str, Any]]:
    """Each edge's street name, and whether it is marked as one-way."""
    titles = [folded(title) for title in table.header]
    streets = [titles.index(key) for key in STREET_NAMES if key in titles]
    columns = {"name": streets[0]} if streets else {}
    if section.names is not None:
        columns["name"] = table.column(section.names)
    if "oneway" in titles:
        columns["oneway"] = titles.index("oneway")
    return [{key: cells[at] for key, at in columns.items()} for _, cells in table.rows]


def _lengths(
    table: Table, named: str | None, ends: tuple[int, ...], roads: Roads | None
) -> tuple[Floats | None, str | None]:
    column = table.column(named) if named is not None else _length_column(table, ends, bool(roads))
    if column is None:
        return None, None
    # A routing tool leaves out the time of a trip that it cannot make, but every road has a length.
    if roads or folded(table.header[column]) == "length":
        is_blank = [cell.casefold() in NO_WAY for cell in table.cells(column)]
        table.refuse(is_blank, column, "is not a number; {}")
    lengths, unit = read_distances(table, [column], unit_in(table.header[column]))
    check_column(table, column, lengths[:LOOKAHEAD, 0], roads, is_named=named is not None)
    return lengths[:, 0], unit


def _length_column(table: Table, ends: tuple[int, ...], has_lines: bool) -> int | None:
    column = table.find(LENGTH_NAMES[:1], "rename one")
    if column is None:
        column = table.find(LENGTH_NAMES[1:], 'name one with length = "…"')
    others = [(at, title) for at, title in enumerate(table.header) if title and at not in ends]
    numbers = [title for at, title in others if any(map(is_measure, table.top(at)))]
    if column is not None:
        warn_of_unused_lengths(table.header[column], numbers, table.warnings)
        return column
    # Lines can be measured, which beats a guess: a GIS's own Shape_Leng may be in degrees.
    likely = likely_length(
        [title for title in numbers if unit_in(title) or not has_lines], table.warnings
    )
    if likely is None and numbers and not has_lines:
        found = ", ".join(map(repr, numbers[:10]))
        raise InputError(
            f'{table.name}: no column is called length; name one of {found} with length = "…"'
        )
    if likely is None and not has_lines:
        # Such as times, or amounts of money.
        figures = [
            title for at, title in others if any(FIGURE.match(cell) for cell in table.top(at))
        ]
        warn_of_unused_lengths(None, figures, table.warnings)
    return None if likely is None else table.header.index(likely)
