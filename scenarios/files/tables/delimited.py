"""CSV, and the same with tabs or semicolons."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from mechanisms.errors import InputError
from scenarios import limits
from scenarios.files.tables.header import has_number, matches, with_header
from scenarios.files.tables.spaced import COMMENT, is_spaced, read_spaced
from scenarios.files.tables.table import LOOKAHEAD, Row, Table, trimmed

DELIMITERS = "\t;,|"
SAMPLED_CHARACTERS = 1 << 22


def read_delimited(text: str, name: str, names: set[str], of_edges: bool = False) -> Table:
    """Text as a table. The expected column `names` help to find the delimiter and the header.

    A table `of_edges` has several columns, so spaces separate them if nothing else does.
    """
    # With room for titles and a header.
    if (lines := text.count("\n")) > limits.ROWS.most + LOOKAHEAD:
        limits.ROWS.check(lines, name)
    with _long_cells():
        if stated := re.match(r'\s*"?sep=(.)"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
            delimiter, text = stated[1], "\n" * stated[0].count("\n") + text[stated.end() :]
            if delimiter in '" ':
                raise InputError(f"{name}: {delimiter!r} cannot separate cells; use commas or tabs")
        else:
            sample = text[:SAMPLED_CHARACTERS]
            delimiter, separates = _delimiter(sample, names)
            if not separates and (of_edges or is_spaced(sample, names)):
                return read_spaced(text, name, names)
        limits.CELLS.check(text.count(delimiter), name)
        try:
            rows, gaps = _rows(text, name, delimiter)
        except InputError:
            # Tab-separated files, such as GeoNames', often treat a quote like any other letter.
            split = ([*map(trimmed, line.split("\t"))] for line in text.split("\n"))
            rows, gaps = [row for row in enumerate(split, start=1) if any(row[1])], []
            if delimiter != "\t" or len({len(cells) for _, cells in rows}) != 1:
                raise
    table = with_header(name, rows, names, delimiter=delimiter)
    # In a table of one column, a line with just "" is a missing value, not a blank row.
    if gaps and len(table.header) == 1:
        raise InputError(f"{name}, line {gaps[0]}: the cell is empty; fill it or remove the row")
    return table


def _rows(text: str, name: str, delimiter: str) -> tuple[list[Row], list[int]]:
    """The rows that hold anything, and the lines that hold just an empty pair of quotes."""
    rows, gaps = [], []
    for line, cells, written in _records(text, delimiter):
        if len(written) > 1 or (delimiter == "\t" and "\t" in "".join(cells)):
            _require_one_row(written, delimiter, len(cells), f"{name}, line {line}")
        if any(cells):
            rows.append((line, cells))
        elif written[0].strip() == '""':
            gaps.append(line)
    return rows, gaps


@contextmanager
def _long_cells() -> Iterator[None]:
    """A GIS export may hold a whole outline in one cell."""
    before = csv.field_size_limit(limits.FILE_BYTES.most)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str], list[str]]]:
    """Each row's first line, its cells, and its lines as they were written."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.StringIO(text):
            taken.append(line)
            yield line

    number = 1
    for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
        yield number, [trimmed(cell) for cell in cells], taken[:]
        number += len(taken)
        taken.clear()


def _require_one_row(lines: list[str], delimiter: str, width: int, place: str) -> None:
    """A cell may hold line breaks, but a stray quote would swallow the rows below it."""
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
        parts = [line.strip().split(delimiter) for line in lines if line.strip()]
        swallowed = all(len(cells) >= width and has_number(cells) for cells in parts)
    except csv.Error:
        swallowed = True
    if swallowed:
        raise InputError(f"{place}: a quote is left open; close it or remove it")


def _delimiter(text: str, names: set[str]) -> tuple[str, bool]:
    """The best delimiter, and whether it splits the rows at all.

    The best reveals the most wanted names. Failing that, it splits most rows, evenly if possible.
    """
    # networkx writes each edge's attributes as a dictionary, with commas that separate nothing.
    if re.search(r"(?m)^\S+ \S+ \{.*\}$", text[:1000]):
        return DELIMITERS[0], False

    def merit(delimiter: str) -> tuple[int, bool, bool]:
        filled = (cells for _, cells, _ in _records(text, delimiter) if any(cells))
        rows = list(islice(filled, LOOKAHEAD))
        if found := max((matches(cells, names) for cells in rows), default=0):
            return found, False, False
        # Under a header that does not split, commas are decimal.
        rows = [cells for cells in rows if not cells[0].startswith(COMMENT)] or rows
        words = [cells for cells in rows if not has_number(cells)]
        header_splits = not words or any(len(cells) > 1 for cells in words)
        splits = header_splits and 2 * sum(len(cells) > 1 for cells in rows) > len(rows)
        return 0, splits, splits and len({len(cells) for cells in rows}) == 1

    merits = {delimiter: merit(delimiter) for delimiter in DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    return best, any(merits[best])
