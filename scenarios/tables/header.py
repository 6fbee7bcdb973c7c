"""Finding the header under any titles."""

from collections import Counter
from collections.abc import Sequence

from mechanisms.errors import InputError
from scenarios import limits
from scenarios.tables.table import LOOKAHEAD, NUMERIC, Row, Table, folded

# These stand where a number should, so they are never taken for a header.
NOT_NUMBERS = ("nan", "inf", "-inf", "na", "n/a", "#n/a", "null", "none")


def matches(cells: list[str], names: set[str]) -> int:
    return sum(folded(cell) in names for cell in cells)


def has_number(cells: list[str]) -> bool:
    return any(NUMERIC.fullmatch(cell) or cell.casefold() in NOT_NUMBERS for cell in cells)


def with_header(
    name: str, rows: list[Row], names: set[str], *, delimiter: str = "", unit: str = "line"
) -> Table:
    """A table of these rows, none of which is blank."""
    if not rows:
        raise InputError(f"{name}: the file is empty")
    if (top := _header_index(rows[:LOOKAHEAD], names)) is None:
        header = [""] * max(len(cells) for _, cells in rows)
    else:
        header = rows[top][1]
        known = [at for at, title in enumerate(header) if folded(title) in names]
        for line, cells in rows[:top]:
            if _is_data(cells, rows[-1][1], known or range(len(header))):
                raise InputError(f"{name}, {unit} {line}: data above the header; move it below")
        rows = rows[top + 1 :]
    if not rows:
        raise InputError(f"{name}: there are no rows under the header")
    if not delimiter:
        # In a sheet, a remark beside the table shifts no cell.
        header += [""] * (max(len(cells) for _, cells in rows) - len(header))
    limits.CELLS.check(limits.ROWS.check(len(rows), name) * len(header), name)
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{name}, line {line}: {len(cells)} cells, but the table has {len(header)} columns; "
                f"put quotes around any cell that holds a {delimiter!r}"
            )
        cells.extend([""] * (len(header) - len(cells)))
    return Table(name, header, rows, delimiter, unit)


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
    for at, (line, cells) in enumerate(rows):
        if has_number(cells) and (widths[at] >= usual or has_number(cells[:1])):
            return None
        apart = [gap > line + 1 and not has_number(below) for gap, below in rows[at + 1 : at + 2]]
        if widths[at] >= usual and not any(apart):
            return at
    return None
