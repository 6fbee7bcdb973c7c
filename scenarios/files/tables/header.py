"""Finding the header under any titles."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from mechanisms.errors import InputError
from scenarios import limits
from scenarios.files.tables.table import LOOKAHEAD, MISSING, NUMERIC, Row, Table, folded
from scenarios.files.vocabulary import degree_pairs, end_pairs, flat_pairs

TITLE_LINES = 3
# These stand where a number should, so they are never taken for a header.
NOT_NUMBERS = ("nan", "inf", "-inf", "na", "n/a", "#n/a", "null", "none")
# A caller that wants "lat", "x" or "source" also accepts the pairs of headers that these find.
PAIRS = {"lat": degree_pairs, "x": flat_pairs, "source": end_pairs}
# Humanitarian data tags each column, as in #geo+lat.
HXL_TAG = re.compile(r"#[a-z]\w+ ?(\+|$)")
FOOTNOTE = re.compile(r"(sources?|notes?|quelle|fuente|data)\s*:|\*+ |©", re.IGNORECASE)


def matches(cells: list[str], names: set[str]) -> int:
    """How many of the cells are headers that were asked for."""
    found = {at for at, cell in enumerate(cells) if folded(cell) in names}
    if len(cells) > 1 and not all(map(NUMERIC.fullmatch, cells)):
        for name in names & PAIRS.keys():
            found.update(at for pair in PAIRS[name](cells) for at in pair)
    return len(found)


def has_number(cells: list[str]) -> bool:
    return any(NUMERIC.fullmatch(cell) or cell.casefold() in NOT_NUMBERS for cell in cells)


def with_header(
    name: str, rows: list[Row], names: set[str], *, delimiter: str = "", unit: str = "line"
) -> Table:
    """A table of these rows, none of which is blank."""
    if not rows:
        raise InputError(f"{name}: the file is empty")
    if (top := _header_index(rows[:LOOKAHEAD], names)) is None:
        header, top_rows = [""] * max(len(cells) for _, cells in rows), []
    else:
        # pandas saves an index that it has read back as "Unnamed: 0".
        header = [re.sub(r"^Unnamed: \d+$", "", title) for title in rows[top][1]]
        known = [at for at, title in enumerate(header) if folded(title) in names]
        for line, cells in rows[:top]:
            if _is_data(cells, rows[-1][1], known or range(len(header))):
                raise InputError(
                    f"{name}, {unit} {line}: data above the header; move it below, "
                    "or remove it if it is a title"
                )
        top_rows, rows = rows[: top + 1], rows[top + 1 :]
    if not rows:
        raise InputError(f"{name}: there are no rows under the header")
    if len(header) > 1:
        rows = _without_footnotes(rows)
    if top is not None and delimiter in (" ", "\t") and _has_row_names(header, rows):
        header.insert(0, "")
    if not delimiter:
        # In a sheet, a remark beside the table shifts no cell.
        header += [""] * (max(len(cells) for _, cells in rows) - len(header))
    limits.CELLS.check(limits.ROWS.check(len(rows), name) * len(header), name)
    # A number past the last name is most likely the second half of a cell with a comma in it.
    named = max((at + 1 for at, title in enumerate(header) if title), default=len(header))
    if named < len(header) and _counts_rows(rows, named):
        named += 1
    for line, cells in rows:
        if any(cells[len(header) :]) or (
            delimiter == "," and any(map(NUMERIC.fullmatch, cells[named:]))
        ):
            raise InputError(
                f"{name}, line {line}: {len(cells)} cells, but the table has {named} columns; "
                f"put quotes around any cell that holds a {delimiter!r}"
            )
        cells.extend([""] * (len(header) - len(cells)))
    return Table(name, header, rows, delimiter, unit, top_rows)


def drop_second_headers(table: Table) -> None:
    """Drop repeats of the header, and a row of tags, units or descriptions right under it."""
    if not table.top_rows or len(table.header) < 2 or len(table.rows) < 2:
        return
    if any(cells != table.header for _, cells in table.rows):
        table.drop([at for at, (_, cells) in enumerate(table.rows) if cells == table.header])
    first, rest = table.rows[0][1][: len(table.header)], replace(table, rows=table.rows[1:])
    over_numbers = [cell for at, cell in enumerate(first) if rest.holds_numbers(at)]
    words = [cell for cell in over_numbers if cell.casefold() not in MISSING]
    if rest.rows and all(HXL_TAG.match(cell) for cell in first if cell):
        table.drop([0])
    elif len(words) > 1 and not any(re.match(r"\W*[NSEW]? ?\d", cell) for cell in words):
        where, numbers = table.where([0])
        table.warnings.append(
            f"{where}: left out as a second header, since it has {words[0]!r:.40} where the rows "
            f"below have numbers. Correct that, or confirm with skip = {numbers}."
        )
        table.drop([0])


def _without_footnotes(rows: list[Row]) -> list[Row]:
    """Drop the notes under a table: sentences after a blank row, or lines such as "Source: …"."""
    end = len(rows)
    for at in range(len(rows) - 1, max(len(rows) - LOOKAHEAD, 0), -1):
        first, *others = filter(None, rows[at][1])
        is_marked, is_apart = FOOTNOTE.match(first), rows[at][0] > rows[at - 1][0] + 1
        # A comma may have split the note, but a row that is as full as the first is data.
        is_full = len(others) + 1 >= sum(map(bool, rows[0][1]))
        if has_number([first]) or (others and (is_full or not is_marked)):
            break
        if is_marked or (is_apart and len(first.split()) > 3):
            end = at
    return rows[:end]


def _has_row_names(header: list[str], rows: list[Row]) -> bool:
    """R's write.table starts each row with its name, and gives that column no header."""
    if any(len(cells) != len(header) + 1 or not cells[-1] for _, cells in rows):
        return False
    firsts = [cells[0] for _, cells in rows]
    counts = firsts == [str(number) for number in range(1, len(rows) + 1)]
    return counts or firsts == header


def _counts_rows(rows: list[Row], column: int) -> bool:
    """Whether a column is an index such as pandas writes, from 0 or from 1."""
    return len(rows) > 2 and any(
        all(cells[column : column + 1] == [str(at)] for at, (_, cells) in enumerate(rows, start))
        for start in (0, 1)
    )


def _is_data(cells: list[str], model: list[str], columns: Sequence[int]) -> bool:
    """Whether a row has numbers and names in the same places as a row that is known to be data."""

    def kinds(row: list[str]) -> list[bool | None]:
        return [
            bool(NUMERIC.fullmatch(row[at])) if any(row[at : at + 1]) else None for at in columns
        ]

    return all(kinds(cells)) or (any(kinds(cells)) and kinds(cells) == kinds(model))


def _header_index(rows: list[Row], names: set[str]) -> int | None:
    scores = [matches(cells, names) for _, cells in rows]
    if max(scores):
        return scores.index(max(scores))
    # Titles are narrower than the table, or stand apart from it.
    widths = [max(at for at, cell in enumerate(cells) if cell) for _, cells in rows]
    usual = Counter(reversed(widths)).most_common(1)[0][0]
    for at, (_, cells) in enumerate(rows):
        if has_number(cells) and (widths[at] >= usual or has_number(cells[:1])):
            return None
        if widths[at] >= usual and not _is_set_apart(rows[at:-1][: TITLE_LINES + 1]):
            return at
    return None


def _is_set_apart(rows: list[Row]) -> bool:
    """Whether words alone follow the first row, with a blank line among them."""
    words = list(takewhile(lambda row: not has_number(row[1]), rows))
    return bool(words) and words[-1][0] - words[0][0] >= len(words)
