"""The one reader of tables. It drops no row that holds anything, and guesses no number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import LARGEST_COORDINATE, Floats
from mechanisms.errors import InputError, unknown
from scenarios.text import decode

Row = tuple[int, list[str]]

DELIMITERS = "\t;,|"
LOOKAHEAD = 200
# These stand where a number should, so they are never taken for a header.
NOT_NUMBERS = ("nan", "inf", "-inf", "na", "n/a", "#n/a", "null", "none")
_NUMERIC = re.compile(r"[+\-−]?[\d.,'’\s]*\d[.,]?([eE][+-]?\d+)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# One separator before exactly three digits: thousands, or decimals?
_EITHER_WAY = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:_\d{3})+|(?:_\d\d)+_\d{3})(?:\.\d*)?")


def folded(name: str) -> str:
    """A header without its case, padding and invisible characters."""
    return " ".join(re.sub("[\ufeff\u200b]", "", name).split()).casefold()


@dataclass(frozen=True)
class Table:
    """Cells as text. Each row comes with its line in the file."""

    name: str
    header: list[str]
    rows: list[Row]
    delimiter: str

    def find(self, aliases: Sequence[str], setting: str) -> int | None:
        """The column with one of these names, if there is one."""
        matches = [index for index, name in enumerate(self.header) if folded(name) in aliases]
        if len(matches) > 1:
            names = " and ".join(repr(self.header[index]) for index in matches)
            raise InputError(f"{self.name}: the columns {names} could both be meant; {setting}")
        return matches[0] if matches else None

    def column(self, name: str) -> int:
        index = self.find([folded(name)], "rename one")
        if index is None:
            raise InputError(f"{self.name}: {unknown('column', name, filter(None, self.header))}")
        return index

    def fault(self, row: int, column: int, cause: str) -> InputError:
        line, cells = self.rows[row]
        name = repr(self.header[column]) if self.header[column] else str(column + 1)
        content = f"{cells[column]!r:.40}" if cells[column] else "the empty cell"
        return InputError(f"{self.name}, line {line}, column {name}: {content} {cause}")

    def numbers(self, column: int, whole: bool = False) -> Floats:
        """A column as numbers. `whole` marks head counts, in which 1,234 means 1234."""
        decimal = self._decimal_mark(column, whole)
        values = np.empty(len(self.rows))
        for row, (_, cells) in enumerate(self.rows):
            text = cells[column]
            if decimal != "." or not _PLAIN.fullmatch(text):
                grouping = "[.'’\\s]" if decimal == "," else "[,'’\\s]"
                text = re.sub(grouping, "_", text.replace("−", "-")).replace(",", ".")
                if not (_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text)):
                    raise self.fault(row, column, "is not a number; mend it or remove the row")
            values[row] = float(text)
        if (beyond := np.flatnonzero(np.abs(values) > LARGEST_COORDINATE)).size:
            raise self.fault(beyond[0], column, f"is beyond ±{LARGEST_COORDINATE:g}")
        return values

    def _decimal_mark(self, column: int, whole: bool) -> str:
        cells = [row[column] for _, row in self.rows]
        if mark := _evident_mark(cells):
            return mark
        doubtful = [row for row, cell in enumerate(cells) if _EITHER_WAY.fullmatch(cell)]
        if not doubtful:
            return "."
        if mark := _evident_mark([cell for _, row in self.rows[:LOOKAHEAD] for cell in row]):
            return mark
        used = cells[doubtful[0]][-4]
        if self.delimiter == ";" and (used == ",") != whole:
            return ","
        if used == "." and not (whole and self.delimiter != ","):
            return "."
        if used == "," and whole and self.delimiter != ";":
            return "."
        raise self.fault(
            doubtful[0], column, "could hold thousands or decimals; write 1234 or 1.2340 instead"
        )


def _evident_mark(cells: list[str]) -> str | None:
    """The decimal mark, by the first number that can be read only one way."""
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if marks and _NUMERIC.fullmatch(cell) and not _EITHER_WAY.fullmatch(cell):
            if marks.count(marks[-1]) == 1:
                return marks[-1]
            if _GROUPED.fullmatch(cell.replace(marks[-1], "_")):
                return "." if marks[-1] == "," else ","
    return None


def read_table(data: bytes, name: str, wanted: Collection[str] = ()) -> Table:
    """A delimited text table. Titles above the header, and blank rows, are passed over.

    `wanted` holds the column names that the caller may ask for, by which the header is known.
    """
    text, names = decode(data, name), {folded(column) for column in wanted}
    if stated := re.match(r'\s*"?sep=(.)"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = stated[1], "\n" * stated[0].count("\n") + text[stated.end() :]
    else:
        delimiter = _delimiter(text, name, names)
    return _with_header(name, _rows(text, delimiter, name), delimiter, names)


def _rows(text: str, delimiter: str, name: str, most: int | None = None) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            trimmed = [cell.strip().strip("\ufeff\u200b") for cell in cells]
            if any(trimmed):
                rows.append((line, trimmed))
            line = reader.line_num + 1
            if len(rows) == most:
                break
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}; is a quote left open?") from None
    return rows


def _matches(cells: list[str], names: set[str]) -> int:
    return sum(folded(cell) in names for cell in cells)


def _has_number(cells: list[str]) -> bool:
    return any(_NUMERIC.fullmatch(cell) or cell.casefold() in NOT_NUMBERS for cell in cells)


def _delimiter(text: str, name: str, names: set[str]) -> str:
    """The one that brings out most wanted names, or else the first that splits most rows."""

    def merit(delimiter: str) -> tuple[int, bool]:
        rows = [cells for _, cells in _rows(text, delimiter, name, LOOKAHEAD)]
        if found := max((_matches(cells, names) for cells in rows), default=0):
            return found, False
        # Under a header that does not split, commas are decimal.
        words = [cells for cells in rows if not _has_number(cells)]
        header_splits = not words or any(len(cells) > 1 for cells in words)
        return 0, header_splits and 2 * sum(len(cells) > 1 for cells in rows) > len(rows)

    return max(DELIMITERS, key=merit)


def _header_index(rows: list[Row], names: set[str]) -> int | None:
    scores = [_matches(cells, names) for _, cells in rows]
    if max(scores):
        return scores.index(max(scores))
    # Titles are narrower than the table, or stand apart from it.
    widths = [max(at for at, cell in enumerate(cells) if cell) for _, cells in rows]
    usual = Counter(reversed(widths)).most_common(1)[0][0]
    for at, (line, cells) in enumerate(rows):
        if _has_number(cells) and (widths[at] >= usual or _has_number(cells[:1])):
            return None
        apart = [gap > line + 1 and not _has_number(below) for gap, below in rows[at + 1 : at + 2]]
        if widths[at] >= usual and not any(apart):
            return at
    return None


def _with_header(name: str, rows: list[Row], delimiter: str, names: set[str]) -> Table:
    if not rows:
        raise InputError(f"{name}: the file is empty")
    if (top := _header_index(rows[:LOOKAHEAD], names)) is None:
        header = [""] * max(len(cells) for _, cells in rows)
    else:
        for line, cells in rows[:top]:
            if len(cells) >= len(rows[top][1]) and all(map(_NUMERIC.fullmatch, cells)):
                raise InputError(f"{name}, line {line}: data above the header; move it below")
        header, rows = rows[top][1], rows[top + 1 :]
    if not rows:
        raise InputError(f"{name}: there are no rows under the header")
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{name}, line {line}: {len(cells)} cells, but the table has {len(header)} columns; "
                f"put quotes around any cell that holds a {delimiter!r}"
            )
        cells.extend([""] * (len(header) - len(cells)))
    return Table(name, header, rows, delimiter)
