"""A table of text cells, and its columns as numbers."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.arrays import LARGEST_COORDINATE, Floats
from mechanisms.errors import InputError, unknown
from scenarios.files.shapes import WKT, Geometry
from scenarios.files.text import GARBLED

Row = tuple[int, list[str]]
Kind = Literal["length", "degrees", "count"]

LOOKAHEAD = 200
MOST_ROWS_NAMED = 8
# What programs write where they have no value.
MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "-", "–", "—", "..", "."]
)
NUMERIC = re.compile(r"[+\-−]?[\d.,'’\s]*\d[.,]?([eE][+-]?\d+)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# One separator before exactly three digits: thousands, or decimals?
_EITHER_WAY = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:_\d{3})+|(?:_\d\d)+_\d{3})(?:\.\d*)?")


class NumberCell(str):
    """A cell that its file stores as a number, so that its point is surely decimal."""

    __slots__ = ()


class UncalculatedCell(NumberCell):
    """The 0 that a program stored for a formula which it could not work out."""

    __slots__ = ()


def cell_of(value: object) -> str:
    """A value from a workbook or from JSON."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return NumberCell(repr(value).removesuffix(".0"))
    return "" if value is None else trimmed(str(value))


def trimmed(text: str) -> str:
    """Without padding, and with one spelling of each accent."""
    return unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b"))


def folded(name: str) -> str:
    """A header without its case, padding and invisible characters."""
    return " ".join(re.sub("[\ufeff\u200b]", "", trimmed(name)).split()).casefold()


def called(wanted: str, titles: Collection[str], what: str) -> str:
    """The title of the sheet or layer that the user asked for."""
    for title in titles:
        if folded(title) == folded(wanted):
            return title
    raise unknown(what, wanted, titles)


@dataclass(frozen=True)
class Table:
    """Cells as text. Each row comes with its number in the file, counted in the `unit`."""

    name: str
    header: list[str]
    rows: list[Row]
    delimiter: str = ""
    unit: str = "line"
    # The rows that were taken for titles and the header. A caller may find that they are data.
    top_rows: Sequence[Row] = ()
    # Set if the file's format fixes the first two columns: as longitude and latitude, or x and y.
    geometry: Literal["degrees", "flat"] | None = None
    # The coordinate system that the file states, and whether its units may be played as they are.
    crs: str | None = None
    may_stay_flat: bool = False
    # The lines and areas among a map's features, by row number.
    shapes: dict[int, Geometry] = field(default_factory=dict)
    # Whether the format says that each row is an edge in one direction.
    directed: bool = False
    # What looked wrong while it was read. They name no path, so that a replay repeats them.
    warnings: list[str] = field(default_factory=list)

    def find(self, aliases: Sequence[str], setting: str) -> int | None:
        """The column with one of these names, if there is one."""
        matches = [index for index, name in enumerate(self.header) if folded(name) in aliases]
        if len(matches) > 1:
            names = " and ".join(repr(self.header[index]) for index in matches)
            raise InputError(f"{self.name}: the columns {names} could both be meant; {setting}")
        return matches[0] if matches else None

    def column(self, name: str) -> int:
        """The index of the column with this header, which must exist. "#3" is the third."""
        index = self.find([folded(name)], "rename one")
        if index is None and re.fullmatch("#[1-9][0-9]{0,5}", name):
            index = int(name[1:]) - 1 if int(name[1:]) <= len(self.header) else None
        if index is None:
            raise InputError(f"{self.name}: {unknown('column', name, filter(None, self.header))}")
        return index

    def title(self, column: int) -> str:
        """The name by which a scenario asks for a column."""
        return self.header[column] or f"#{column + 1}"

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def top(self, column: int) -> list[str]:
        """The first cells that are filled, by which a column's kind is judged."""
        return [
            row[column] for _, row in self.rows[:LOOKAHEAD] if row[column].casefold() not in MISSING
        ]

    def holds_numbers(self, column: int) -> bool:
        """Whether most of the first cells that are filled hold a number."""
        return 2 * sum(map(bool, map(NUMERIC.fullmatch, top := self.top(column)))) > len(top)

    def wkt(self, column: int) -> list[re.Match[str]]:
        """The well-known text in the first rows."""
        return [found for _, row in self.rows[:20] if (found := WKT.match(row[column][:80]))]

    def skip(self, entries: Sequence[int | str]) -> None:
        """Leave out rows by their number in the file, and columns by name."""
        numbers = {entry for entry in entries if isinstance(entry, int)}
        if absent := numbers - {number for number, _ in self.rows}:
            raise InputError(f"{self.name} has no data in {self.unit} {min(absent)}")
        for column in {self.column(entry) for entry in entries if isinstance(entry, str)}:
            self.header[column] = ""
            for _, cells in self.rows:
                cells[column] = ""
        self.rows[:] = [row for row in self.rows if row[0] not in numbers]
        if not self.rows:
            raise InputError(f"no row of {self.name} is left")

    def leave_out(self, rows: Sequence[int], lack: str) -> None:
        """Drop the rows at these indices, with a warning that they have no `lack`."""
        if len(rows) == len(self.rows):
            raise InputError(f"{self.name}: no {self.unit} has any {lack}")
        if len(rows):
            where, numbers = self.where(rows)
            self.warnings.append(
                f"{where}: left out, with no {lack}. Fill that in, or confirm with skip = {numbers}."
            )
            self.drop(rows)

    def drop(self, rows: Iterable[int]) -> None:
        dropped = set(rows)
        self.rows[:] = [row for index, row in enumerate(self.rows) if index not in dropped]

    def where(self, rows: Iterable[int]) -> tuple[str, str]:
        """The rows at these indices for a warning: in words, and as a list for a scenario."""
        numbers = list(dict.fromkeys(self.rows[row][0] for row in rows))
        listed, more = ", ".join(map(str, numbers[:MOST_ROWS_NAMED])), numbers[MOST_ROWS_NAMED:]
        words = f"{self.unit}{'s' * (len(numbers) > 1)} {listed}"
        return words + f" and {len(more):,} more" * bool(more), f"[{listed}{', …' * bool(more)}]"

    def fault(self, row: int, column: int, cause: str) -> InputError:
        """The error for one cell, naming its file, row and column."""
        line, cells = self.rows[row]
        name = repr(self.header[column]) if self.header[column] else str(column + 1)
        content = f"{cells[column]!r:.40}" if cells[column] else "the empty cell"
        if GARBLED.search(cells[column]):
            cause += '; if the text looks garbled, name its code page with encoding = "…"'
        return InputError(f"{self.name}, {self.unit} {line}, column {name}: {content} {cause}")

    def mend(self, row: int) -> str:
        """The advice for a faulty row."""
        return f"correct it, or leave the {self.unit} out with skip = [{self.rows[row][0]}]"

    def refuse(self, faulty: ArrayLike, column: int, cause: str) -> None:
        """Raise the error for the first `faulty` row, if any. {} in `cause` stands for the advice."""
        for row in np.flatnonzero(faulty).tolist():
            raise self.fault(row, column, cause.replace("{}", self.mend(row)))

    def numbers(self, column: int, kind: Kind = "length") -> Floats:
        """A column as numbers. Its `kind` helps to tell whether 1,234 means 1234."""
        decimal = self._decimal_mark(column, kind)
        values = np.empty(len(self.rows))
        for row, (_, cells) in enumerate(self.rows):
            text = cells[column]
            if type(text) is UncalculatedCell:
                fix = "open the file in a spreadsheet program, recalculate it and save it again"
                raise self.fault(row, column, f"stands for a formula with no result yet; {fix}")
            if (decimal != "." and type(text) is not NumberCell) or not _PLAIN.fullmatch(text):
                grouping = "[.'’\\s]" if decimal == "," else "[,'’\\s]"
                text = re.sub(grouping, "_", text.replace("−", "-")).replace(",", ".")
                if not (_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text)):
                    raise self.fault(row, column, f"is not a number; {self.mend(row)}")
            values[row] = float(text)
        self.refuse(
            np.abs(values) > LARGEST_COORDINATE, column, f"is beyond ±{LARGEST_COORDINATE:g}"
        )
        return values

    def _decimal_mark(self, column: int, kind: Kind) -> str:
        """Whether "." or "," marks decimals in this column, by the rules in docs/files.md."""
        cells = _written(row[column] for _, row in self.rows)
        if mark := _evident_mark(cells):
            return mark
        doubtful = [row for row, cell in enumerate(cells) if _EITHER_WAY.fullmatch(cell)]
        if not doubtful:
            return "."
        used = cells[doubtful[0]][-4]
        if kind == "degrees":
            return used
        shown = _evident_mark(_written(cell for _, row in self.rows[:LOOKAHEAD] for cell in row))
        mark = shown or {",": ".", ";": ","}.get(self.delimiter, ".")
        # A head count is seldom a fraction, and a length seldom has its thousands set off.
        is_likely = (used != mark) == (kind == "count")
        is_plain = used == mark == "." and self.delimiter == ","
        if is_likely or is_plain or (shown and kind == "length"):
            return mark
        # Between semicolons, 1.200 beside 950 may well be the greater.
        beside_wholes = self.delimiter == ";" and any(cell.isdecimal() for cell in cells)
        if used == "." and kind == "length" and not beside_wholes:
            return used
        raise self.fault(
            doubtful[0], column, "could hold thousands or decimals; write 1234 or 1.2340 instead"
        )


def _written(cells: Iterable[str]) -> list[str]:
    """The cells that were written as text. A `NumberCell` says nothing of their decimal mark."""
    return ["" if type(cell) is NumberCell else cell for cell in cells]


def _evident_mark(cells: list[str]) -> str | None:
    """The decimal mark, by the first number that can be read only one way."""
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if marks and NUMERIC.fullmatch(cell) and not _EITHER_WAY.fullmatch(cell):
            if marks.count(marks[-1]) == 1:
                return marks[-1]
            if _GROUPED.fullmatch(cell.replace(marks[-1], "_")):
                return "." if marks[-1] == "," else ","
    return None
