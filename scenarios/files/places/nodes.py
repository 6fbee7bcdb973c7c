"""A table as places on a network."""

from difflib import get_close_matches
from itertools import dropwhile

import numpy as np

from mechanisms.errors import InputError
from scenarios.files.places import Places, rows
from scenarios.files.places.columns import filled_columns
from scenarios.files.tables.table import Row, Table, folded
from scenarios.maps.node_names import NodeNames
from scenarios.schema.places import FacilitiesSection, PointsSection, PredictorSection

NODE = ("node", "osmid", "node_id")
NAMING = 'name the column of nodes with columns = ["…"]'


def wanted_node_columns(section: PointsSection, weight: str | None = None) -> list[str]:
    return [*(section.columns or NODE), *filter(None, [weight])]


def read_nodes(
    table: Table, section: PointsSection, nodes: NodeNames, weight: str | None = None
) -> Places:
    """The node that each row names."""
    if section.lat is not None or len(section.columns or []) > 1:
        raise InputError(f"a place on a network is a node; {NAMING}")
    weights_at = None if weight is None else table.column(weight)
    column = _node_column(table, section, nodes, weights_at)
    if not isinstance(section, PredictorSection):
        # A node may be called NA.
        if not any(nodes.find(name) is not None for name in ("NA", "None", "-")):
            rows.leave_out_empty(table, [column], "node")
        if weights_at is not None:
            rows.leave_out_weightless(table, weights_at)
        elif not isinstance(section, FacilitiesSection):
            rows.warn_of_unused_weights(table, [column])
    found = [nodes.find(cell) for cell in table.cells(column)]
    table.refuse([at is None for at in found], column, "is not a node of the network; {}")
    weights = None if weights_at is None else rows.read_weights(table, weights_at)
    return Places(
        nodes.network.nodes[np.array(found)], False, [table.header[column]], weights=weights
    )


def _node_column(table: Table, section: PointsSection, nodes: NodeNames, weight: int | None) -> int:
    if section.columns:
        return table.column(section.columns[0])
    for aliases in (NODE[:2], NODE[2:]):
        if (column := table.find(aliases, NAMING)) is not None:
            return column
    used, named = filled_columns(table, weight)
    if len(named or used) != 1:
        raise InputError(f"{table.name}: found no column called node; {NAMING}")
    (column,) = named or used
    table.rows[:0] = _nodes_on_top(table, column, nodes)
    return column


def _nodes_on_top(table: Table, column: int, nodes: NodeNames) -> list[Row]:
    """In a bare list of names, what looked like titles or a header may be nodes, or meant as such."""
    top = [
        (line, cells + [""] * (len(table.header) - len(cells))) for line, cells in table.top_rows
    ]
    names = [folded(str(name)) for name in (*nodes.network.names, *nodes.labels) if name != ""]
    return list(
        dropwhile(lambda row: not get_close_matches(folded(row[1][column]), names, 1, 0.8), top)
    )
