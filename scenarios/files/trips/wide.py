"""The wide form: a row for each origin, and a column for each destination."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from mechanisms.spaces.network import node_key
from scenarios.files.networks.lengths import NO_WAY, read_distances
from scenarios.files.places.rows import SUM
from scenarios.files.tables.table import MISSING, Table, folded
from scenarios.files.trips.listed import ListedTrips, TripEnds, are_other_places
from scenarios.files.vocabulary import (
    SITE_WORD,
    degree_pairs,
    flat_pairs,
    is_head_count,
    is_travel,
    unit_in,
    words,
)
from scenarios.maps.node_names import loosely_spelt
from scenarios.schema.places import SpaceSection

# What stands over the rows' names or numbers.
CORNER = re.compile(
    r"(?i)^$|(\b|_|f|geo|object|o)id\b|(\b|_)(no|nr|index|code|zip|name|from|orig\w*|source)(\b|_)"
    r"|^(home|zone|tract|ward|district|node|place|customer|client|demand point)s?$|[\\/]"
)
ROUGH = re.compile(r"\d+(\.\d+)?([eE][+-]?\d\d?)?", re.ASCII)
SUMMARY = re.compile(rf"{SUM.pattern}|min(imum)?|max(imum)?|nearest|closest|capacity|fixed cost")


class WideForm:
    """A table with a header of destinations. The column `label` names its rows, if any does."""

    def __init__(self, table: Table, weight: str | None) -> None:
        self.table, self.weight, header = table, weight and folded(weight), table.header
        filled = [at for at in range(len(header)) if header[at] or table.top(at)]
        numeric = [at for at in filled if _holds_trips(table, at)]
        placed = {at for pair in degree_pairs(header) + flat_pairs(header) for at in pair}
        self.counts = [at for at in numeric if self._is_count(header[at])]
        columns = [at for at in numeric if at not in placed and at not in self.counts]
        labels = [at for at in filled if at not in numeric]
        while columns and CORNER.search(header[columns[0]]) and not _alike(header, columns):
            labels.append(columns.pop(0))
        self.is_label_guessed = not labels and bool(columns) and not _alike(header, columns)
        if self.is_label_guessed and self._names_rows(columns[0]):
            labels.append(columns.pop(0))
        self.labels = [at for at in labels if self._names_rows(at)] or labels[:1]
        self.columns = columns

    @classmethod
    def of(cls, table: Table, section: SpaceSection, weight: str | None) -> "WideForm | None":
        if table.geometry or (headed := _headed(table, section.kind == "trips")) is None:
            return None
        if any(map(headed.wkt, range(len(headed.header)))):
            return None
        found = cls(headed, weight)
        return found if found.columns else None

    def _is_count(self, title: str) -> bool:
        return folded(title) == self.weight or (is_head_count(title) and len(words(title)) < 3)

    def _names_rows(self, column: int) -> bool:
        return len(set(cells := self.table.cells(column)) - {""}) == len(cells)

    @property
    def _rows(self) -> list[str]:
        if not self.labels:
            return [str(at + 1) for at in range(len(self.table.rows))]
        return [node_key(cell) for cell in self.table.cells(self.labels[0])]

    @property
    def _titles(self) -> list[str]:
        return [node_key(self.table.header[at]) for at in self.columns]

    def _values(self) -> tuple[Floats, str | None]:
        table = replace(self.table, rows=[(line, cells[:]) for line, cells in self.table.rows])
        units = {unit_in(title) for title in self._titles}
        stated = units.pop() if len(units) == 1 else None
        if self.labels and is_travel(corner := table.header[self.labels[0]]):
            stated = stated or unit_in(corner)
        return read_distances(table, self.columns, stated)

    @property
    def _are_called_sites(self) -> bool:
        return all(SITE_WORD.search(" ".join(words(title))) for title in self._titles)

    @property
    def is_evident(self) -> bool:
        """Whether the columns look like sites, and not like coordinates or other facts."""
        titles = self._titles
        if self._are_called_sites:
            return True
        if any(re.match(r"-\d", cell) for at in self.columns for cell in self.table.top(at)):
            return False
        # Read roughly, so that a faulty cell is left to the reader, which names it.
        columns = [[*filter(None, map(ROUGH.match, self.table.top(at)))] for at in self.columns]
        sizes = [np.median([float(found[0]) for found in each]) for each in columns if each]
        is_even = bool(sizes) and max(sizes) <= 20 * max(min(sizes), 1)
        return len(titles) > 2 and (is_even or _alike(titles, range(len(titles))))

    def judge(self) -> tuple[bool, bool]:
        """Whether these are trips and not a network's matrix, and whether that is in doubt."""
        rows, titles = ([*map(loosely_spelt, names)] for names in (self._rows, self._titles))
        if len(titles) < 2 or 2 * len(set(rows)) <= len(rows):
            return False, False
        # An edge list under unknown headers has a column for each end, and perhaps a length.
        has_length = 0 < sum(map(is_travel, self._titles)) < len(titles)
        if len(titles) <= 3 and (has_length or not self.labels) and not self._are_called_sites:
            return False, False
        if not self.labels and len(rows) == len(titles):
            rows = titles
        if 2 * len(set(rows) & set(titles)) < min(len(rows), len(titles)):
            return True, False
        with suppress(InputError):
            if are_other_places(rows, titles, self._values()[0]):
                return True, len(rows) == len(titles)
        # A square matrix may have lost a row or a column.
        return abs(len(rows) - len(titles)) > 1 or bool(self.weight and self.counts), False

    def read(self) -> ListedTrips:
        table, counts = self.table, {}
        for row in reversed([at for at, name in enumerate(self._rows) if self._is_count(name)]):
            counts[self._rows[row]] = self._heads(
                [table.rows[row][1][at] for at in self.columns],
                [table.rows[row][0]],
                self._rows[row],
            )
            table.drop([row])
        self._check_names()
        origins = TripEnds("rows", "", self._rows)
        origins.aliases = [table.cells(at) for at in self.labels[1:]]
        origins.counts = {
            table.header[at]: self._heads(
                table.cells(at), [line for line, _ in table.rows], table.header[at]
            )
            for at in self.counts
        }
        if self.is_label_guessed and self.labels:
            table.warnings.append(
                f"the numbers under {table.header[self.labels[0]]!r} are taken as the rows' names. "
                'To confirm, call that column "id"; if they are trips, add a column of names.'
            )
        destinations = TripEnds("columns", "", self._titles, counts=counts)
        return ListedTrips(origins, destinations, *self._values())

    def _heads(self, cells: list[str], lines: list[int], title: str) -> Floats:
        is_filled = np.array([cell.casefold() not in MISSING for cell in cells], dtype=bool)
        rows = [(lines[at % len(lines)], [cells[at]]) for at in np.flatnonzero(is_filled)]
        heads = np.full(len(cells), np.nan)
        heads[is_filled] = replace(self.table, header=[title], rows=rows).numbers(0, "count")
        return heads

    def _check_names(self) -> None:
        table = self.table
        for label in self.labels[:1]:
            rows, uses = self._rows, Counter(self._rows)
            table.refuse([not name for name in rows], label, "should name a place; {}")
            table.refuse([uses[name] > 1 for name in rows], label, "names several rows; {}")
            is_summary = [bool(SUMMARY.fullmatch(folded(name).rstrip(":"))) for name in rows]
            table.refuse(is_summary, label, "looks like no place; {}")
        for title, count in Counter(self._titles).items():
            if not title:
                number = self.columns[self._titles.index(title)] + 1
                raise InputError(
                    f'{table.name}: column {number} has no name; give it one, or set skip = ["#{number}"]'
                )
            if count > 1:
                raise InputError(f"{table.name}: two columns are called {title!r:.40}; rename one")
            if SUMMARY.fullmatch(folded(title)):
                raise InputError(
                    f'{table.name}: the column {title!r} looks like no place; set skip = ["{title}"]'
                )


def _holds_trips(table: Table, column: int) -> bool:
    """Mostly numbers, perhaps with units, or nothing at all."""
    cells = [cell for cell in table.top(column) if cell.casefold() not in NO_WAY]
    return 2 * sum(bool(re.match(r"[+\-−.,]?\d|PT\d", cell)) for cell in cells) >= len(cells) and (
        column > 0 or table.holds_numbers(column)
    )


def _alike(header: list[str], columns: range | list[int]) -> bool:
    """Whether these headers all start alike, as Clinic A and Clinic B do, or are all numbers."""
    starts = {next((word for word in words(header[at]) if word.isalpha()), "") for at in columns}
    return len(starts) == 1 < len(columns) and all(header[at] for at in columns)


def _headed(table: Table, is_stated: bool) -> Table | None:
    """The table with its header, which goes unnoticed if the destinations have numbers."""
    if any(table.header):
        return table
    width = max(sum(map(bool, cells)) for _, cells in table.rows)
    top = next(at for at, (_, cells) in enumerate(table.rows) if sum(map(bool, cells)) >= width - 1)
    (_, first), *rest = table.rows[top:]
    numbers = [int(cell) for cell in first[1:] if cell.isdecimal()]
    is_counting = len(numbers) == len(first) - 1 > 1 and (np.diff(numbers) == 1).all()
    if rest and (CORNER.search(first[0]) or (is_counting and not first[0][0].isdigit())):
        return replace(table, header=first, rows=rest)
    if not is_stated:
        return None
    has_names = not table.holds_numbers(0)
    header = [""] * has_names + [str(at + 1) for at in range(len(first) - has_names)]
    return replace(table, header=header)
