"""What a file is, when no scenario says so: places, or a space such as a network."""

import re

from scenarios.files.networks import wanted_edge_columns
from scenarios.files.networks.edge_list import as_bare_edges
from scenarios.files.networks.matrix import as_matrix
from scenarios.files.places.columns import wanted_columns
from scenarios.files.tables import Markup, read_file
from scenarios.files.tables.table import LOOKAHEAD, Table, folded
from scenarios.files.trips import form_of
from scenarios.files.trips.long import LongForm
from scenarios.files.trips.wide import WideForm
from scenarios.files.vocabulary import degree_pairs, end_pairs, flat_pairs
from scenarios.schema.places import FileSection, PointsSection, SpaceSection


def is_network(data: bytes, name: str, section: FileSection) -> bool:
    """Whether the file lists edges or trips, and not places. A map with a layer of lines does."""
    wanted = [*wanted_columns(PointsSection()), *wanted_edge_columns(SpaceSection())]
    table = read_file(data, name, wanted, section, of_edges=True)
    if isinstance(table, Markup):
        return True
    if table.geometry:
        return 2 * sum(bool(shape.lines) for shape in table.shapes.values()) > len(table.rows)
    if any(re.match(r"(?i)(SRID=\d+;)?(MULTI)?LINESTRING", cell) for cell in table.rows[0][1]):
        return True
    form = form_of(table, SpaceSection(), None)
    if isinstance(form, LongForm) and len(degree_pairs(table.header)) != 1 and form.judge()[0]:
        return True
    has_places = bool(degree_pairs(table.header) or flat_pairs(table.header))
    has_places = has_places or "x" in map(folded, table.header)
    wide = form if isinstance(form, WideForm) and not has_places else None
    if wide and (wide.judge()[0] or (wide.counts and len(wide.columns) > 3)) and wide.is_evident:
        return True
    if as_matrix(table):
        return True
    if has_places:
        return False
    return bool(end_pairs(table.header)) or _has_bare_edges(table)


def _has_bare_edges(table: Table) -> bool:
    """Without a header, ends are words, or whole numbers that recur and come with a length."""
    if (edges := as_bare_edges(table)) is None:
        return False
    if not edges.holds_numbers(0):
        return not edges.holds_numbers(1)
    ends = [cell for _, cells in edges.rows[:LOOKAHEAD] for cell in cells[:2]]
    is_weighted = len(table.header) == 3
    return is_weighted and all(map(str.isdecimal, ends)) and len(set(ends)) < len(ends)
