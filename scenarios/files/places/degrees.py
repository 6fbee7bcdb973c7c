"""Latitudes and longitudes as people write them: 59.91, 59.91° N or 59°54′36″N."""

import re

import numpy as np

from mechanisms.arrays import Floats
from scenarios.files.tables.table import NUMERIC, NumberCell, Table
from scenarios.files.vocabulary import SIDES, counts_backwards, finer_columns, is_hemisphere

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
ANGLE = re.compile(
    rf"([NSEW])? ?([+\-−])?{_NUMBER} ?(?:[°º˚:d ]|deg)? ?"
    rf"(?:(?<!\d){_NUMBER} ?['′’:m ]? ?(?:(?<!\d){_NUMBER} ?(?:[\"″”]|''|′′|’’)?)?)? ?([NSEW])?",
    re.IGNORECASE,
)
MARKED = re.compile(r"[°º˚]|\d ?[NSEW]$")


def read_degrees(table: Table, lat: int, lon: int) -> Floats:
    """The two columns as (lat, lon) rows."""
    degrees = np.column_stack([_signed(table, lat, lon, 0), _signed(table, lon, lat, 1)])
    if (rows := np.flatnonzero(np.abs(degrees[:, 0]) > 90)).size:
        is_projected = abs(degrees[rows[0], 0]) > 360
        fix = (
            'name their system, such as crs = "EPSG:25832", or export the places in degrees (WGS 84)'
            if is_projected
            else "are lat and lon swapped?"
        )
        if rows[0] == len(degrees) - 1 > 1:
            fix = f"if the row holds totals, set skip = [{table.rows[-1][0]}]; or else {fix}"
        raise table.fault(rows[0], lat, f"is not a latitude (-90 to 90); {fix}")
    is_off = (degrees[:, 1] < -180) | (degrees[:, 1] > 360)
    table.refuse(is_off, lon, "is not a longitude (-180 to 180, or 0 to 360); {}")
    return degrees


def _signed(table: Table, column: int, partner: int, axis: int) -> Floats:
    """A latitude (axis 0) or longitude, with what its header and other columns add to its cells."""
    values = angles(table, column, ("NS", "EW")[axis])
    if not (values % 1).any():
        for place, at in enumerate(finer_columns(table.header, column), start=1):
            parts = table.numbers(at, "degrees")
            table.refuse((parts < 0) | (parts > 60), at, "is not from 0 to 60; {}")
            values += np.copysign(parts / 60**place, values)
    if (backward := _hemispheres(table, column, axis)) is not None:
        return np.where(backward, -np.abs(values), values)
    # Under such a header, numbers that are mostly negative have their sign already.
    is_backward = counts_backwards(table.header, column, partner, axis) and np.median(values) > 0
    return -values if is_backward else values


def _hemispheres(table: Table, column: int, axis: int) -> list[bool] | None:
    """Which rows lie south or west, if a column says so. The next one to the right comes first."""
    forward, backward = SIDES[axis]
    for at in (*range(column + 1, len(table.header)), *range(column)):
        if not is_hemisphere(table.header[at], axis):
            continue
        cells = [cell.casefold() for cell in table.cells(at)]
        if any(cell in backward or cell in forward for cell in cells):
            is_other = [cell not in (*forward, *backward, "") for cell in cells]
            table.refuse(is_other, at, f"should be {('N or S', 'E or W')[axis]}; {{}}")
            return [cell in backward for cell in cells]
    return None


def angles(table: Table, column: int, sides: str) -> Floats:
    """A column in decimal degrees. `sides` has the letters of its positive and negative side."""
    for row, (_, cells) in enumerate(table.rows):
        cell = cells[column]
        is_plain = " " not in cell and NUMERIC.fullmatch(cell)
        if is_plain or not (found := ANGLE.fullmatch(" ".join(cell.split()))):
            continue
        before, sign, *written, after = found.groups()
        parts = [float(part.replace(",", ".")) for part in written if part]
        side = ((before or "") + (after or "")).upper()
        if len(side) == 1 and side not in sides:
            raise table.fault(
                row, column, f"should be {' or '.join(sides)}; are lat and lon swapped?"
            )
        is_malformed = any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1])
        if is_malformed or len(side) > 1 or (side == sides[0] and sign in ("-", "−")):
            raise table.fault(row, column, f"is not an angle; {table.mend(row)}")
        value = sum(part / 60**place for place, part in enumerate(parts))
        cells[column] = NumberCell(-value if side == sides[1] or sign in ("-", "−") else value)
    return table.numbers(column, "degrees")
