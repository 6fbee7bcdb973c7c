"""A map's features as a table: a row for each point, and a column for each property."""

from contextlib import suppress
from typing import Any

from scenarios import limits
from scenarios.files.shapes import Geometry
from scenarios.files.tables.table import Row, Table, cell_of, folded

Feature = tuple[Geometry, dict[str, Any]]


def feature_table(name: str, features: list[Feature], crs: str | None, in_degrees: bool) -> Table:
    """An area stands at its centroid. A line, or a feature with no geometry, has empty coordinates."""
    keys = list(dict.fromkeys(key for _, properties in features for key in properties))
    count = sum(len(shape.points) or 1 for shape, _ in features)
    limits.CELLS.check(limits.ROWS.check(count, name) * (2 + len(keys)), name)
    # Systems such as NAD83 have a date line too.
    wraps = in_degrees or fits_degrees(features)
    rows: list[Row] = [
        (number, [*map(cell_of, position), *(cell_of(properties.get(key)) for key in keys)])
        for number, (shape, properties) in enumerate(features, start=1)
        for position in shape.positions(wraps) or [[None, None]]
    ]
    taken = {folded(key) for key in keys}
    axes = [
        f"the geometry's {axis}" if axis in taken else axis
        for axis in (("lon", "lat") if in_degrees else ("x", "y"))
    ]
    return Table(
        name,
        [*axes, *keys],
        rows,
        unit="feature",
        geometry="degrees" if in_degrees else "flat",
        crs=crs,
        shapes={
            number: shape
            for number, (shape, _) in enumerate(features, start=1)
            if shape.lines or shape.areas
        },
    )


def fits_degrees(features: list[Feature]) -> bool:
    """Whether no coordinate is too large for a longitude."""
    for shape, _ in features:
        outlines = [*shape.lines, *(rings[0] for rings in shape.areas)]
        values = [value for point in shape.points for value in point]
        values += [abs(outline).max() for outline in outlines]
        for value in values:
            with suppress(TypeError, ValueError, OverflowError):
                if abs(float(value)) > 360:
                    return False
    return True
