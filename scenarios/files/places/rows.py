"""The rows of a list of places: those that cannot be played, totals, and weights."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from scenarios.files.tables.table import MISSING, Table, folded
from scenarios.files.vocabulary import is_head_count

SUM = re.compile(
    r"(grand |sub)?tota(l|ls|le|al)( \(.*| général)?|sum|summe|gesamt(ergebnis)?|all|average|mean"
)
TOTAL = re.compile(r"\b((sub|sous)-?)?tota(l|ls|le|al)\b|(summe|gesamt)\b|\bsum\b", re.IGNORECASE)
# What GIS programs, surveys and censuses write for "no data".
NO_DATA = re.compile(r"-?9{3,}([.,][09]*)?|-99([.,]0*)?|-32768|-6{9}|-?3[.,]40\d*[eE]\+?0?38")


def leave_out_empty(
    table: Table, columns: Sequence[int], lack: str, latitude: int | None = None
) -> None:
    """Drop the rows that have nothing in these columns, or a no-data value for their `latitude`."""
    if len(table.header) > 1:
        empty = [
            row
            for row, (_, cells) in enumerate(table.rows)
            if all(cells[at].casefold() in MISSING for at in columns)
            or (latitude is not None and NO_DATA.fullmatch(cells[latitude]))
        ]
        table.leave_out(empty, lack)


def leave_out_weightless(table: Table, column: int) -> None:
    empty = [
        row
        for row, cell in enumerate(table.cells(column))
        if cell.casefold() in MISSING or (cell[0] == "-" and NO_DATA.fullmatch(cell))
    ]
    table.leave_out(empty, f"weight in {table.title(column)!r}")


def read_weights(table: Table, column: int) -> Floats:
    weights = table.numbers(column, "count")
    is_shared = np.diff([number for number, _ in table.rows]) == 0
    table.refuse(is_shared, column, "is one weight for several points; split the MultiPoint")
    table.refuse(weights < 0, column, "is negative, which a weight cannot be")
    if not weights.any():
        raise InputError(f"{table.name}: every weight in {table.header[column]!r} is 0")
    return weights


def warn_of_rows(table: Table, rows: Collection[int], doubt: str, keep: Collection[int]) -> None:
    """Warn of the rows at these indices, unless their numbers are among those to `keep`."""
    if rows := [row for row in rows if table.rows[row][0] not in keep]:
        where, numbers = table.where(rows)
        table.warnings.append(
            f"{where}: {doubt}, but is played as a place. Set skip = {numbers}, or keep = {numbers}."
        )


def warn_of_nines(table: Table, weights: Floats, keep: Collection[int]) -> None:
    """Weights such as 999999, far above all the others."""
    most, others = weights.max(), weights[weights < weights.max()]
    if re.fullmatch(r"9{4,}", f"{most:.0f}") and others.size and most > 5 * others.max():
        doubt = f"the weight {most:.0f} looks like a mark for no data"
        warn_of_rows(table, np.flatnonzero(weights == most).tolist(), doubt, keep)


def warn_of_unused_weights(table: Table, taken: Collection[int]) -> None:
    for at, title in enumerate(table.header):
        is_count = at not in taken and is_head_count(title) and table.holds_numbers(at)
        if is_count and len(set(table.cells(at))) > 1:
            table.warnings.append(
                f"the column {title!r} is not used, so every {table.unit} counts as one person. To "
                f'draw people by it, set weight = "{title}" and n (or --weight); or else skip = ["{title}"].'
            )
            return


def require_no_last_total(table: Table, keep: Collection[int]) -> None:
    """Refuse a last row called "Total" or the like, which would be read as a place."""
    *above, (line, last) = table.rows
    for column, cell in enumerate(last):
        is_sum = SUM.fullmatch(folded(cell).rstrip(":")) and line not in keep
        # A census may say "Total" in every row, of age or sex.
        if is_sum and all(cells[column] != cell for _, cells in above):
            fix = f"set skip = [{line}], or keep = [{line}]"
            raise table.fault(-1, column, f"looks like a total, not a place; {fix}")


def warn_of_totals(
    table: Table, points: Floats, weights: Floats | None, keep: Collection[int]
) -> None:
    """Rows that are called a total, or whose weight is that of all the others together."""
    figures, found = points if weights is None else weights[:, None], dict[int, str]()
    running = np.cumsum(figures, axis=0) - figures
    for column in range(len(table.header)):
        if table.holds_numbers(column) or len(set(cells := table.cells(column))) == 1:
            continue
        start = 0
        for row, cell in enumerate(cells):
            if len(cell) < 80 and (word := TOTAL.search(cell)):
                # "Total Wine" may be a shop, unless its figures are the sums of others.
                sums = [
                    running[row] - running[start],
                    running[row],
                    figures.sum(axis=0) - figures[row],
                ]
                if not cell[word.end() :].strip(" :") or any(
                    np.allclose(figures[row], s) for s in sums
                ):
                    found.setdefault(row, cell)
                    start = min(row + 1, len(cells) - 1)
    if found:
        warn_of_rows(table, sorted(found), f"{found[min(found)]!r} looks like a total", keep)
    elif weights is not None and len(weights) > 3:
        row = int(weights.argmax())
        gap = abs(2 * weights[row] - weights.sum())
        # Above or below a table, a total may have been rounded, or count a few who are not listed.
        is_close = row in (0, len(weights) - 1) and 0 < gap < 0.001 * weights[row]
        if weights[row] > 100 and (is_close or (not gap and weights[row] % 100)):
            warn_of_rows(table, [row], "its weight looks like the total of all the others", keep)
