"""The lines of a map as edges: where they lie, where they meet, and how long they are."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import Any

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError, blaming
from mechanisms.spaces.network import node_key
from scenarios import limits
from scenarios.files.networks.edges import Edge, ListedNetwork
from scenarios.files.shapes import read_wkt
from scenarios.files.tables.table import LOOKAHEAD, Table
from scenarios.maps.projection import great_circles
from scenarios.maps.systems import CoordinateSystem

# Vertices count as one if they agree to so many decimals of a degree, which is about a centimetre.
DECIMALS = 7


def vertex_keys(line: Floats, in_degrees: bool) -> list[tuple[float, ...]]:
    """Equal for vertices that count as one, as those at 180° east and west do."""
    rounded = line.round(DECIMALS)
    if in_degrees:
        rounded[rounded[:, 0] >= 180, 0] -= 360
    return [*map(tuple, rounded.round(DECIMALS).tolist())]


@dataclass(frozen=True)
class Roads:
    """The lines of each row of a table, east first."""

    lines: list[list[Floats]]
    in_degrees: bool

    @property
    def unit(self) -> str | None:
        return "km" if self.in_degrees else None

    def measure(self, line: Floats) -> float:
        if self.in_degrees:
            return float(great_circles(line[:-1, ::-1], line[1:, ::-1]).sum())
        return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum())

    def end_columns(self, table: Table) -> tuple[int, int] | None:
        """Two columns that name the lines' ends, whatever they are called: each name has one place."""
        rows = [row for row, lines in enumerate(self.lines[:LOOKAHEAD]) if lines]
        tips = [self.lines[row][side][side] for side in (0, -1) for row in rows]
        places = vertex_keys(np.reshape(tips, (-1, 2)), self.in_degrees)
        columns = {
            at: [node_key(table.rows[row][1][at]) for row in rows]
            for at in range(len(table.header))[:100]
        }
        # Coordinates would do as well, but do not say that lines meet only at their ends.
        columns = {
            at: names
            for at, names in columns.items()
            if all(names)
            and not any(re.search(r"\d[.,]\d", name) for name in names)
            and not re.search(r"(?i)(\b|_)[xy]|[xy]\d?$", table.header[at])
        }
        for u, v in permutations(columns, 2):
            names = columns[u] + columns[v]
            matched = len(set(zip(names, places, strict=True)))
            if matched < len(names) and matched <= 1.05 * min(len(set(names)), len(set(places))):
                return u, v
        return None

    def locate(self, listing: ListedNetwork) -> None:
        """Put each node where most of its edges have an end: a line may be drawn either way round."""
        votes: dict[str, Counter[tuple[float, ...]]] = {}
        for edge, lines in zip(listing.edges, self.lines, strict=True):
            if lines:
                edge.data["geometry"] = np.vstack(lines)
                ends = tuple(lines[0][0].tolist()), tuple(lines[-1][-1].tolist())
                for node, (own, other) in zip(edge[:2], (ends, ends[::-1]), strict=True):
                    votes.setdefault(node, Counter()).update({own: 3, other: 2})
        places = {node: counts.most_common(1)[0][0] for node, counts in votes.items()}
        # A dead end lies at whichever end its neighbour does not.
        for source, target, *_ in listing.edges:
            for node, neighbour in ((source, target), (target, source)):
                is_dead_end = node in votes and len(votes[node]) == 2 and neighbour in votes
                if is_dead_end and places[node] == places[neighbour] and len(votes[neighbour]) > 2:
                    places[node] = votes[node].most_common()[1][0]
        self._place(listing, places)

    def join(
        self, table: Table, data: list[dict[str, Any]], lengths: Floats | None
    ) -> ListedNetwork:
        """Number the nodes: the ends of lines, and the vertices that lines share.

        A line that is cut at such a vertex shares out its stated length among the pieces.
        """
        keys = [[vertex_keys(line, self.in_degrees) for line in lines] for lines in self.lines]
        uses = Counter(key for lines in keys for line in lines for key in set(line))
        nodes: dict[tuple[float, ...], str] = {}
        listing = ListedNetwork([], counted_in=table.unit, directed=False, unit=self.unit)
        for row, (lines, vertices) in enumerate(zip(self.lines, keys, strict=True)):
            pieces = []
            for line, at_line in zip(lines, vertices, strict=True):
                inner = [at for at in range(1, len(line) - 1) if uses[at_line[at]] > 1]
                for start, end in pairwise([0, *inner, len(line) - 1]):
                    u, v = (
                        nodes.setdefault(at_line[at], str(len(nodes) + 1)) for at in (start, end)
                    )
                    piece = line[start : end + 1]
                    attributes = data[row] | {"length": self.measure(piece), "geometry": piece}
                    pieces.append(Edge(u, v, attributes, table.rows[row][0]))
            if lengths is not None:
                whole = sum(edge.data["length"] for edge in pieces)
                for edge in pieces:
                    share = edge.data["length"] / whole if whole else 1
                    edge.data["length"] = float(lengths[row]) * share
            listing.edges += pieces
            limits.EDGES.check(len(listing.edges), table.name)
        self._place(listing, {node: place for place, node in nodes.items()})
        listing.notes.append("The lines are joined wherever they share a vertex.")
        return listing

    def _place(self, listing: ListedNetwork, places: dict[str, tuple[float, ...]]) -> None:
        listing.nodes = {node: {"x": x, "y": y} for node, (x, y) in places.items()}
        if self.in_degrees:
            listing.about["crs"] = "epsg:4326"


def roads_of(table: Table, chosen: str | None) -> Roads | None:
    """The table's lines, as features or as well-known text, in the `chosen` or the stated system."""
    if table.geometry:
        lines = [table.shapes[n].lines if n in table.shapes else [] for n, _ in table.rows]
        stated = "degrees" if table.geometry == "degrees" else table.crs
    else:
        lines, stated = _written_lines(table)
    if not any(lines):
        return None
    crs = chosen or stated
    if crs in (None, "flat"):
        return Roads(lines, False)
    if crs == "radians":
        lines = [[np.degrees(line) for line in parts] for parts in lines]
    elif crs not in ("degrees", "EPSG:4326"):
        with blaming(f"{table.name}:"):
            system = CoordinateSystem.named(str(crs), by_user=chosen is not None)
        lines = [[system.to_degrees(line)[:, ::-1] for line in parts] for parts in lines]
    for row, parts in enumerate(lines):
        if not all((np.abs(line) <= [360, 90]).all() for line in parts):
            raise InputError(
                f"{table.name}, {table.where([row])[0]}: the line lies off the Earth; name its "
                'system, such as crs = "EPSG:25832", or set crs = "flat"'
            )
    return Roads(lines, True)


def _written_lines(table: Table) -> tuple[list[list[Floats]], str | None]:
    for column in range(len(table.header)):
        if first := next(
            (found for found in table.wkt(column) if "LINE" in found[2].upper()), None
        ):
            try:
                lines = [read_wkt(cell).lines if cell else [] for cell in table.cells(column)]
            except InputError:
                continue  # An edge list needs no geometry, so a faulty one is only left undrawn.
            fits = all((np.abs(line) <= [180, 90]).all() for parts in lines for line in parts)
            has_decimals = any((line % 1).any() for parts in lines for line in parts)
            guessed = "degrees" if fits and has_decimals else None
            return lines, f"EPSG:{first[1]}" if first[1] else guessed
    return [], None
