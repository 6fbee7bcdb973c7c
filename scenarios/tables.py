"""The one reader of tables. It drops no row that holds anything, and guesses no number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import LARGEST_COORDINATE, Floats
from mechanisms.errors import InputError, unknown
from scenarios.text import decode

Row = tuple[int, list[str]]

DELIMITERS = "\t;,|"
LOOKAHEAD = 200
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


def read_table(data: bytes, name: str) -> Table:
    """A delimited text table. Titles above the header, and blank rows, are passed over."""
    text = decode(data, name)
    if stated := re.match(r'\s*"?sep=(.)"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = stated[1], "\n" * stated[0].count("\n") + text[stated.end() :]
    else:
        delimiter = _delimiter(text, name)
    return _with_header(name, _rows(text, delimiter, name), delimiter)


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


def _delimiter(text: str, name: str) -> str:
    """The first that splits most rows alike, the header too. Commas come late: they may be decimal."""
    for delimiter in DELIMITERS:
        rows = [cells for _, cells in _rows(text, delimiter, name, LOOKAHEAD)]
        if not rows:
            continue
        split = [cells for cells in rows if len(cells) > 1]
        words = [cells for cells in rows if not any(map(_NUMERIC.fullmatch, cells))]
        numeric = [cells for cells in rows if any(map(_NUMERIC.fullmatch, cells))]
        if 2 * sum(len(cells) > 1 for cells in numeric) > len(numeric):
            if not words or len(words[-1]) > 1 or any(len(cells) > 1 for cells in words):
                return delimiter
        elif not numeric and len(split) == len(rows):
            return delimiter
    return "\t"


def _with_header(name: str, rows: list[Row], delimiter: str) -> Table:
    if not rows:
        raise InputError(f"{name}: the file is empty")

    def filled(cells: list[str]) -> int:
        return sum(map(bool, cells))

    # The header is the last full row above the first that holds a number; titles fill few cells.
    usual = Counter(filled(cells) for _, cells in rows[-LOOKAHEAD:]).most_common(1)[0][0]
    full = [at for at, (_, cells) in enumerate(rows[:LOOKAHEAD]) if filled(cells) >= min(usual, 2)]
    first = next((at for at in full if any(map(_NUMERIC.fullmatch, rows[at][1]))), None)
    above = [at for at in full if first is None or at < first]
    if above:
        widest = max(filled(rows[at][1]) for at in above)
        fitting = [at for at in above if filled(rows[at][1]) >= min(widest, usual - 1)]
        top = fitting[0] if usual > 1 else fitting[-1]
        header, rows = rows[top][1], rows[top + 1 :]
    else:
        header = [""] * len(rows[0][1])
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
