"""The rows of a list of places: those that cannot be played, totals, and weights."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from scenarios.files.tables.table import MISSING, Table, folded
from scenarios.files.vocabulary import is_head_count, may_count

SUM = re.compile(
    r"(grand |sub)?tota(l|ls|le|al)( \(.*| général)?|sum|summe|gesamt(ergebnis)?|all|average|mean"
)
TOTAL = re.compile(r"\b((sub|sous)-?)?tota(l|ls|le|al)\b|(summe|gesamt)\b|\bsum\b", re.IGNORECASE)
# What GIS programs, surveys and censuses write for "no data".
NO_DATA = re.compile(r"-?9{3,}([.,][09]*)?|-99([.,]0*)?|-32768|-6{9}|-?3[.,]40\d*[eE]\+?0?38")
# What statistics offices write for a count that they withhold: -1, -999, <5, *, (X) and the like.
WITHHELD = re.compile(
    r"(?i)-([1-9])\1*([.,]0*)?|[<≤] ?\d+|\W+|[(\[]?[a-z][)\]]?|n\.a\.|supp\w*|withheld|confidential"
)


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
        if cell.casefold() in MISSING
        or WITHHELD.fullmatch(cell)
        or (cell[0] == "-" and NO_DATA.fullmatch(cell))
    ]
    table.leave_out(empty, f"weight in {table.title(column)!r}")


def leave_out_parts_of_stops(table: Table) -> None:
    """A transit feed (GTFS) lists its stops among their stations, entrances and boarding areas."""
    if (column := table.find(["location_type"], "rename one")) is None:
        return
    kinds = [cell.removesuffix(".0") or "0" for cell in table.cells(column)]
    parts = [row for row, kind in enumerate(kinds) if kind > min(kinds)]
    if parts and set(kinds) <= set("01234") and "stop_id" in map(folded, table.header):
        table.warnings.append(
            f"{table.where(parts)[0]}: left out, since location_type marks a station, an entrance or "
            'the like, and no stop. To play every row, set skip = ["location_type"].'
        )
        table.drop(parts)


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
    """Warn of a column that is called a head count, or else of one that is as uneven as those are."""
    columns = [
        at
        for at in range(len(table.header))
        if at not in taken and table.holds_numbers(at) and len(set(table.cells(at))) > 1
    ]
    named = [at for at in columns if is_head_count(table.header[at])]
    for at in (named or [at for at in columns if _looks_like_counts(table, at)])[:1]:
        title = table.header[at]
        table.warnings.append(
            f"the column {title!r} is not used, so every place counts as one person. To "
            f'draw people by it, set weight = "{title}" and n (or --weight); or else skip = ["{title}"].'
        )


def _looks_like_counts(table: Table, column: int) -> bool:
    cells = [re.sub(r"[.,' ](?=\d{3}\b)|\.0$", "", cell) for cell in table.top(column)]
    counts = [int(cell) for cell in cells if re.fullmatch("0|[1-9][0-9]{0,8}", cell)]
    is_whole = len(counts) > max(0.8 * len(cells), 2) and may_count(table.header[column])
    return is_whole and max(counts) > max(10 * np.median(counts), 100)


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
    table: Table, points: Floats, weights: Floats | None, names: int | None, keep: Collection[int]
) -> list[int]:
    """Warn of rows that are called a total, or whose figures are those of all others. Return them."""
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
        return list(found)
    for row in (len(points) - 1, 0) if len(points) > 3 else ():
        others = np.delete(points, row, axis=0)
        is_unnamed = (
            names is not None
            and table.cells(names).count("") == 1
            and not table.rows[row][1][names]
        )
        # Among a few small numbers, one may be the sum of the others by chance.
        is_telling = is_unnamed or (len(points) > 4 and points.shape[1] > 1 and points[row].all())
        for kind, value in {"sum": others.sum(axis=0), "mean": others.mean(axis=0)}.items():
            is_equal = (np.abs(points[row] - value) <= 0.002 * np.ptp(others, axis=0)).all()
            if is_equal and (is_telling if kind == "sum" else is_unnamed):
                warn_of_rows(
                    table, [row], f"it looks like a total, the {kind} of each column", keep
                )
                return [row]
    if weights is not None and len(weights) > 3:
        row = int(weights.argmax())
        gap = abs(2 * weights[row] - weights.sum())
        # Above or below a table, a total may have been rounded, or count a few who are not listed.
        is_close = row in (0, len(weights) - 1) and 0 < gap < 0.001 * weights[row]
        if weights[row] > 100 and (is_close or (not gap and weights[row] % 100)):
            warn_of_rows(table, [row], "its weight looks like the total of all the others", keep)
    return []
