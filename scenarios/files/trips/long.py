"""The long form: a row for each trip."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.errors import InputError
from mechanisms.spaces.network import node_key
from mechanisms.spaces.streets import LENGTH_NAMES
from scenarios import limits
from scenarios.files.networks.lengths import read_distances
from scenarios.files.places.degrees import read_degrees
from scenarios.files.tables.table import MISSING, Table, folded
from scenarios.files.trips.listed import ListedTrips, TripEnds, are_other_places
from scenarios.files.vocabulary import (
    SITE_WORD,
    Pair,
    degree_pairs,
    end_pairs,
    flat_pairs,
    is_head_count,
    is_length,
    is_travel,
    unit_in,
    words,
)
from scenarios.schema.places import SpaceSection

# A small network may join all of one side to all of the other by chance.
FEWEST_TELLING_TRIPS = 12
ROUTING_ENDS = re.compile(r"orig|dest|^(from|to) id$")
GRAPH_ENDS = re.compile(r"^(source|target|u|v)$|node|vertex|junction")


class LongForm:
    """A table's two columns of ends, with the places that they name."""

    def __init__(self, table: Table, section: SpaceSection, ends: Pair, weight: str | None) -> None:
        self.table, self.section, self.ends = table, section, ends
        self.names, self.positions = zip(*(_numbered(table.cells(at)) for at in ends), strict=True)
        others = [at for at, title in enumerate(table.header) if title and at not in ends]
        self.weight = next((at for at in others if folded(table.header[at]) == weight), None)
        self.measures = _measures(table, section, [at for at in others if at != self.weight])
        self.others = [at for at in others if at not in self.measures]

    @classmethod
    def of(cls, table: Table, section: SpaceSection, weight: str | None) -> "LongForm | None":
        weight = weight and folded(weight)
        if section.source is not None and section.target is not None:
            ends: Pair | None = table.column(section.source), table.column(section.target)
        else:
            ends = _named_ends(table) or _crossed_ends(table, section, weight)
        return ends and cls(table, section, ends, weight)

    def judge(self) -> tuple[bool, bool]:
        """Whether these are trips and not a network's edges, and whether that is in doubt."""
        if not self.measures:
            return False, False
        origins, destinations = map(set, self.names)
        trips = len(np.unique(self._cells))
        density = trips / len(origins) / len(destinations)
        titles = [" ".join(words(self.table.header[at])) for at in self.ends]
        is_graph = all(map(GRAPH_ENDS.search, titles))
        is_routing = not is_graph and any(map(ROUTING_ENDS.search, titles))
        is_full = density >= 0.75 and trips >= FEWEST_TELLING_TRIPS
        has_cycles = trips >= len(origins | destinations)
        is_ranked = "destination rank" in (" ".join(words(title)) for title in self.table.header)
        can_be_edges = self.section.source is not None or self.ends in end_pairs(self.table.header)
        if self.weight is not None or self.table.unit == "trip" or not can_be_edges:
            return True, False
        if not origins & destinations:
            if is_ranked or (has_cycles and is_routing) or (is_full and not is_graph):
                return True, density < 0.5 and not is_ranked
            is_counted = bool(self._counts(0)) != bool(self._counts(1))
            is_trips = is_full or (has_cycles and not is_graph and (density == 1 or is_counted))
            return is_trips, is_trips or is_routing or (has_cycles and density >= 0.3)
        has_loops = any(cells[self.ends[0]] == cells[self.ends[1]] for _, cells in self.table.rows)
        if has_loops and (is_routing or density >= 0.75) and self._are_other_places():
            return is_ranked or density >= 0.25 or not _alike(origins, destinations), not is_ranked
        if origins != destinations and (is_full or is_ranked):
            return True, not is_ranked
        is_routed = has_loops and density >= 0.75
        has_length = self.section.length or any(
            is_length(title) or folded(title) in LENGTH_NAMES
            for title in map(self.table.title, self.measures)
        )
        is_lopsided = is_routing and has_cycles and not _alike(origins, destinations)
        return is_routed and not has_length, is_routed or is_lopsided

    def read(self) -> ListedTrips:
        table = self.table
        if not self.measures:
            raise InputError(f'{table.name}: name the column of the trips with length = "…"')
        for at in self.ends:
            table.refuse([not cell for cell in table.cells(at)], at, "should name a place; {}")
        title, *unused = map(table.title, self.measures)
        if unused:
            table.warnings.append(
                f"the trips are measured by {title!r}, and {unused[0]!r} is not used. Set "
                f'length = "{unused[0]}", or confirm with length = "{title}".'
            )
        values, unit = self._values()
        first = _first_rows(self._cells)
        if (twice := np.flatnonzero(values != values[first])).size:
            earlier = table.where([first[twice[0]]])[0]
            fix = f"differs from the same trip in {earlier}; {table.mend(twice[0])}"
            raise table.fault(twice[0], self.measures[0], fix)
        origins, destinations = self._side(0, "origins"), self._side(1, "destinations")
        if self.weight is not None and not (origins.counts or destinations.counts):
            raise InputError(
                f"{table.name}: {table.title(self.weight)!r} is neither the same for all trips from "
                "an origin, nor for all trips to a destination; give each home one head count"
            )
        return ListedTrips(origins, destinations, self._spread(values), unit, title)

    @property
    def _cells(self) -> Ints:
        return self.positions[0] * len(self.names[1]) + self.positions[1]

    def _values(self) -> tuple[Floats, str | None]:
        column = _copied(self.table, self.measures[0])
        values, unit = read_distances(column, [0], unit_in(column.header[0]))
        return values[:, 0], unit

    def _spread(self, values: Floats) -> Floats:
        rows, columns = map(len, self.names)
        distances = np.full(limits.CELLS.check(rows * columns, self.table.name), np.inf)
        distances[self._cells] = values
        return distances.reshape(rows, columns)

    def _are_other_places(self) -> bool:
        with suppress(InputError):
            return are_other_places(self.names[0], self.names[1], self._spread(self._values()[0]))
        return False

    def _each(self, side: int, cells: list[str]) -> list[str] | None:
        """Each place's one value among these cells, or None if one has several."""
        found = [""] * len(self.names[side])
        for at, cell in zip(self.positions[side].tolist(), cells, strict=True):
            if cell != found[at] and cell.casefold() not in MISSING:
                if found[at]:
                    return None
                found[at] = cell
        return found

    def _counts(self, side: int) -> dict[str, Floats]:
        table, found = self.table, {}
        counts = [at for at in self.others if is_head_count(table.header[at])]
        for at in counts if self.weight is None else [self.weight]:
            if (table.holds_numbers(at) or at == self.weight) and self._each(side, table.cells(at)):
                column = _copied(table, at)
                is_filled = np.array([cell.casefold() not in MISSING for cell in table.cells(at)])
                column.drop(np.flatnonzero(~is_filled))
                with suppress(*[InputError] * (at != self.weight)):
                    heads = np.full(len(self.names[side]), np.nan)
                    heads[self.positions[side][is_filled]] = column.numbers(0, "count")
                    found[table.header[at]] = heads
        return found

    def _side(self, side: int, word: str) -> TripEnds:
        table, spellings = self.table, [self.names[side]]
        columns = [table.cells(pair[side]) for pair in end_pairs(table.header) if pair != self.ends]
        if "Name" in table.header:
            # ArcGIS calls each trip "origin - destination".
            halves = [cell.split(" - ") for cell in table.cells(table.header.index("Name"))]
            columns += [[parts[side] for parts in halves]] if {*map(len, halves)} == {2} else []
        for cells in columns:
            if (names := self._each(side, cells)) and len(set(names) - {""}) == len(names):
                spellings.append(names)
        spellings.sort(key=lambda names: not any(map(str.isalpha, names[0])))
        ends = TripEnds(word, table.title(self.ends[side]), spellings[0], spellings[1:])
        ends.counts = self._counts(side)
        first = np.unique(self.positions[side], return_index=True)[1]
        for pair in degree_pairs(table.header):
            if all(self._each(side, table.cells(at)) for at in pair) and not all(
                self._each(1 - side, table.cells(at)) for at in pair
            ):
                rows = [(table.rows[row][0], table.rows[row][1][:]) for row in first]
                with suppress(InputError):
                    ends.degrees = read_degrees(replace(table, rows=rows), *pair)
        return ends


def _numbered(cells: list[str]) -> tuple[list[str], Ints]:
    """The different names in their order, and the position of each cell's among them."""
    keys = {cell: node_key(cell) for cell in dict.fromkeys(cells)}
    positions = {key: at for at, key in enumerate(dict.fromkeys(keys.values()))}
    return list(positions), np.array([positions[keys[cell]] for cell in cells])


def _first_rows(values: Ints) -> Ints:
    _, first, kinds = np.unique(values, return_index=True, return_inverse=True)
    return first[kinds]


def _alike(origins: set[str], destinations: set[str]) -> bool:
    """Whether they are mostly the same names, as in a network."""
    return 2 * len(origins & destinations) > max(len(origins), len(destinations))


def _copied(table: Table, column: int) -> Table:
    rows = [(line, [cells[column]]) for line, cells in table.rows]
    if table.delimiter != ",":
        # The other columns show which mark is decimal.
        rows = [(line, [cells[column], *cells]) for line, cells in table.rows]
    return replace(table, header=[table.title(column)], rows=rows)


def _measures(table: Table, section: SpaceSection, others: list[int]) -> list[int]:
    """The columns that may hold the trips, the likeliest first."""
    if section.length is not None:
        return [table.column(section.length)]
    filled = [at for at in others if any(re.search(r"\d", cell) for cell in table.top(at))]
    empty = [at for at in others if not table.top(at)]
    travel = [at for at in filled if is_travel(table.header[at])]
    # A total includes the parts beside it.
    totals = [at for at in travel if words(table.header[at])[0] == "total"]
    usual = [at for at in filled if folded(table.header[at]) in LENGTH_NAMES]
    plain = [at for at in filled if table.holds_numbers(at) and not is_head_count(table.header[at])]
    found = totals or travel or usual or plain * (len(table.header) <= 4 and len(plain) == 1)
    found = found or [at for at in empty if is_travel(table.header[at])]
    return sorted(found, key=lambda at: at not in usual)


def _named_ends(table: Table) -> Pair | None:
    """Of several pairs, such as numbers and names, the one that tells most places apart."""
    pairs = end_pairs(table.header)
    if len(pairs) < 2:
        return pairs[0] if pairs else None
    return max(pairs, key=lambda pair: len({(row[pair[0]], row[pair[1]]) for _, row in table.rows}))


def _crossed_ends(table: Table, section: SpaceSection, weight: str | None) -> Pair | None:
    """Under other headers: two columns that pair most of the one's names with the other's, once."""
    header = table.header
    measures = [
        at
        for at, title in enumerate(header)
        if is_travel(title) or folded(title) == folded(section.length or "\0")
    ]
    if table.geometry or not (measures or (section.kind == "trips" and any(header))):
        return None
    placed = {at for pair in degree_pairs(header) + flat_pairs(header) for at in pair}
    sizes = {
        at: len(set(table.cells(at)))
        for at, title in enumerate(header[:30])
        if title and at not in (*measures, *placed) and folded(title) != weight
        if not (is_head_count(title) and table.holds_numbers(at) and "id" not in words(title))
        if not re.search("(?i)rank|^(x|year)$", title)
    }
    rows, is_placed = len(table.rows), placed or "x" in map(folded, header)
    for u, v in combinations([at for at, size in sizes.items() if 1 < size < rows], 2):
        is_dense = sizes[u] + sizes[v] <= rows >= sizes[u] * sizes[v] / (1 if is_placed else 4)
        # A trip that is listed twice has an error of its own.
        if is_dense and len({(cells[u], cells[v]) for _, cells in table.rows}) > 0.9 * rows:
            is_site = [bool(SITE_WORD.search(" ".join(words(header[at])))) for at in (u, v)]
            return (v, u) if is_site == [True, False] else (u, v)
    return None
