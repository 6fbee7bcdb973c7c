"""A square table of distances as a network, with an edge for each."""

from dataclasses import replace

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from mechanisms.spaces.network import node_key
from scenarios import limits
from scenarios.files.networks.edges import Edge, ListedNetwork
from scenarios.files.networks.lengths import read_distances
from scenarios.files.tables.table import Table
from scenarios.files.vocabulary import unit_in
from scenarios.maps.node_names import loosely_spelt

MOST_NODES_CHECKED = 1000
OR_TRIPS = '. If it holds trips from homes to sites, set kind = "trips"'


def as_matrix(table: Table) -> Table | None:
    """The table with the nodes' names as its header and first column, if it is a square matrix."""
    header, rows = table.header, table.rows
    is_square = len(header) == len(rows) > 1
    if is_square and rows[0][1][0] and all(_is_nil(row[at]) for at, (_, row) in enumerate(rows)):
        # The rows have no names of their own.
        names = header if any(header) else [str(at + 1) for at in range(len(rows))]
        header = ["", *names]
        rows = [(line, [name, *cells]) for name, (line, cells) in zip(names, rows, strict=True)]
    elif not any(header):
        header, rows = rows[0][1], rows[1:]
        # R leaves the corner out.
        if not header[-1] and header[:-1] == [cells[0] for _, cells in rows]:
            header = ["", *header[:-1]]
    return _by_names(Table(table.name, header, rows, table.delimiter, table.unit))


def _by_names(table: Table) -> Table | None:
    """Find the column whose cells are the other columns' headers. Columns of remarks are dropped."""
    if not 2 <= len(table.rows) <= len(table.header) + 1:
        return None
    across = [loosely_spelt(title) for title in table.header]
    for at in (0, len(across) - 1):
        down = [loosely_spelt(cell) for cell in table.cells(at)]
        names = set(down) - {""}
        columns = [other for other, name in enumerate(across) if other != at and name in names]
        # Numbers may match by chance, so names that are numbers must all match.
        is_exact = len(columns) == len(down) and {across[other] for other in columns} == set(down)
        if not is_exact and (table.holds_numbers(at) or len(columns) < max(2, len(down) / 2)):
            continue
        square = "it looks like a matrix of distances, which must be square, but"
        for row in (row for row, name in enumerate(down) if not name or name not in across):
            raise InputError(
                f"{table.name}, {table.where([row])[0]}: {square} no column is called "
                f"{table.rows[row][1][at]!r:.40}; {table.mend(row)}{OR_TRIPS}"
            )
        for other in sorted(set(range(len(across))) - {at, *columns}):
            if table.holds_numbers(other) and across[other]:
                title = table.header[other]
                raise InputError(
                    f'{table.name}: {square} no row is called {title!r:.40}; set skip = ["{title}"]'
                    + OR_TRIPS
                )
        if is_exact:
            kept = (at, *columns)
            rows = [(line, [cells[other] for other in kept]) for line, cells in table.rows]
            return replace(table, header=[table.header[other] for other in kept], rows=rows)
    return None


def _is_nil(cell: str) -> bool:
    return not cell.strip("0.,e+-–")


def read_matrix(table: Table) -> ListedNetwork:
    """An empty cell gives no edge, so a triangle of the matrix is enough."""
    n, names = len(table.rows), [node_key(cell) for cell in table.cells(0)]
    limits.EDGES.check(n * (n - 1) // 2, table.name)
    if len(set(names)) < n:
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{table.name}: two rows are called {twice!r:.40}; rename one")
    distances, unit = read_distances(table, _order(table, names), unit_in(table.header[0]))
    distances[np.isinf(distances)] = np.nan
    listing = ListedNetwork([], {name: {} for name in names}, {"is_matrix": True}, table.unit)
    listing.unit = unit
    listing.notes.append("The file is read as a matrix of distances.")

    # Two nodes in one place are equally far from all others. Any other 0 stands for no edge.
    zeros = distances == 0
    distances[zeros & (distances.T > 0)] = np.nan
    both = np.nan_to_num(np.fmin(distances, distances.T), nan=-1)
    np.fill_diagonal(both, 0)
    kinds = np.unique(both, axis=0, return_inverse=True)[1].ravel()
    if (false := (both == 0) & (kinds[:, None] != kinds)).any():
        row, column = np.argwhere(false)[0]
        distances[false] = np.nan
        listing.warnings.append(
            f"{table.where([row])[0]}: the 0 from {names[row]!r} to {names[column]!r}, like any such "
            "0, is taken to mean no direct way. Leave those cells empty to confirm."
        )
    np.fill_diagonal(distances, np.nan)
    repeated = np.tril(distances == distances.T)
    listing.edges = [
        Edge(
            names[row], names[column], {"length": float(distances[row, column])}, table.rows[row][0]
        )
        for row, column in np.argwhere(~np.isnan(distances) & ~repeated).tolist()
    ]
    if n <= MOST_NODES_CHECKED:
        _warn_of_detours(table, names, np.fmin(distances, distances.T), listing.warnings)
    return listing


def _order(table: Table, names: list[str]) -> list[int]:
    """The columns in the order of the rows."""
    exact = {node_key(title): at for at, title in enumerate(table.header) if at}
    loose = {loosely_spelt(title): at for at, title in enumerate(table.header) if at}
    return [
        exact.get(name) or loose[loosely_spelt(cell)]
        for name, cell in zip(names, table.cells(0), strict=True)
    ]


def _warn_of_detours(
    table: Table, names: list[str], distances: Floats, warnings: list[str]
) -> None:
    from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

    direct = np.nan_to_num(distances, nan=np.inf)
    shortest = floyd_warshall(csgraph_from_dense(direct, null_value=np.inf))
    # Whole numbers may each have been rounded by a half.
    slack = float((np.nan_to_num(distances) % 1 == 0).all())
    if (beaten := np.argwhere(np.triu(distances > 1.01 * shortest + slack))).size:
        row, column = beaten[0]
        more = f", and so for {len(beaten) - 1:,} more pairs" * (len(beaten) > 1)
        warnings.append(
            f"{table.where([row])[0]}: from {names[row]!r} to {names[column]!r} is "
            f"{distances[row, column]:g}, but only {shortest[row, column]:g} by way of other "
            f"nodes{more}. The shorter way counts. Leave such cells empty to confirm."
        )
