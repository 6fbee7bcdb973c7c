"""A latitude and a longitude in one cell, as open-data portals write them: (59.91, 10.75)."""

import re

from scenarios.files.tables.table import MISSING, NumberCell, Table
from scenarios.files.vocabulary import latitude_comes_first

_DECIMAL = r"([+-]?\d{1,3}(?:\.\d+)?)"
PAIR = re.compile(rf"(c\(|\[|\()? ?{_DECIMAL} ?, ?{_DECIMAL} ?[)\]]?", re.ASCII)


def holds_pairs(table: Table, column: int) -> bool:
    """Without two points, "3,14" or "1,234.5" would be one number."""
    top = table.top(column)
    return 2 * sum(cell.count(".") == 2 and bool(PAIR.fullmatch(cell)) for cell in top) > len(top)


def split_pairs(table: Table, column: int, is_confirmed: bool) -> list[int]:
    """Add a column for the longitudes and one for the latitudes, and return the two."""
    pairs = [PAIR.fullmatch(cell) for cell in table.cells(column)]
    for row, cell in enumerate(table.cells(column)):
        if not pairs[row] and cell.casefold() not in MISSING:
            raise table.fault(row, column, f"is not a latitude and a longitude; {table.mend(row)}")
    found, title = list(filter(None, pairs)), table.title(column)
    lat_first = latitude_comes_first(title)
    if lat_first is None:
        first_fits, second_fits = (all(abs(float(p[at])) <= 90 for p in found) for at in (2, 3))
        # JSON's lists and R's vectors have the longitude first.
        is_usual = found[0][1] not in ("[", "c(")
        lat_first = is_usual if first_fits == second_fits else first_fits
        if first_fits and second_fits and not is_confirmed:
            order = ("latitude", "longitude")[:: 1 if lat_first else -1]
            table.warnings.append(
                f"the pairs under {title!r} are read as {order[0]}, then {order[1]}. Confirm with "
                f'columns = ["{title}"], or else call the column {order[1]}_{order[0]}.'
            )
    lon, lat = (3, 2) if lat_first else (2, 3)
    table.header.extend([title] * 2)
    for (_, cells), pair in zip(table.rows, pairs, strict=True):
        cells.extend([NumberCell(pair[lon]), NumberCell(pair[lat])] if pair else ["", ""])
    return [len(table.header) - 2, len(table.header) - 1]
