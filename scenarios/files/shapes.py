"""Points, lines and areas, from GeoJSON's geometries and from well-known text (WKT)."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mechanisms.arrays import LARGEST_COORDINATE, Floats
from mechanisms.errors import InputError
from scenarios import limits

WKT = re.compile(
    r"(?:SRID=(\d+);\s*)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*(?:ZM|Z|M)?\s*(\(.*|EMPTY)",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class Geometry:
    """One feature's geometry, without heights. An area is a list of rings, the outer one first."""

    # As the file wrote them, so that a table can name a faulty value.
    points: list[list[Any]] = field(default_factory=list)
    lines: list[Floats] = field(default_factory=list)
    areas: list[list[Floats]] = field(default_factory=list)

    def positions(self, in_degrees: bool) -> list[list[Any]]:
        """Its points, or else the centroid of its areas. A line has none."""
        if self.points or not self.areas:
            return self.points
        return [_centroid(self.areas, in_degrees)]


def shape_of(geometry: Any) -> Geometry:
    """A GeoJSON geometry. None gives an empty shape."""
    shape, waiting = Geometry(), [(geometry, 1)]
    while waiting:
        part, depth = waiting.pop()
        limits.NESTING.check(depth)
        if isinstance(part, dict) and isinstance(part.get("geometries"), list):
            waiting += [(member, depth + 1) for member in reversed(part["geometries"])]
        elif isinstance(part, dict) and "coordinates" in part:
            _add(shape, str(part.get("type")), part["coordinates"])
        elif part is not None:
            raise InputError("it has no point; give it one, or remove it")
    return shape


def read_wkt(text: str) -> Geometry:
    """Well-known text, such as POINT (10.75 59.91)."""
    if not (found := WKT.fullmatch(text)):
        raise InputError("is no point, line or polygon in well-known text; write POINT (x y)")
    kind, body = found[2].casefold(), found[3]
    if body.upper() == "EMPTY":
        return Geometry()
    try:
        # Its brackets nest as GeoJSON's do, once each position has a pair of its own.
        listed = re.sub(r"[^\s(),][^(),]*", lambda run: str([*map(float, run[0].split())]), body)
        nested = json.loads(listed.replace("(", "[").replace(")", "]"))
        if kind.endswith("point"):
            kind, nested = "multipoint", [np.ravel(point).tolist() for point in nested]
    except (ValueError, RecursionError):
        raise InputError("is not valid well-known text; write POINT (x y)") from None
    return shape_of({"type": kind, "coordinates": nested})


def _add(shape: Geometry, kind: str, given: Any) -> None:
    single = kind.casefold().removeprefix("multi")
    parts = given if single != kind.casefold() and given else [given]
    if single not in ("point", "linestring", "polygon"):
        raise InputError(f"it is a {kind:.40}, which is no point, line or polygon")
    for part in parts if isinstance(parts, list | tuple) else [None]:
        if not isinstance(part, list | tuple) or (single == "point" and len(part) < 2):
            raise InputError(f"{given!r:.40} is not a position; write [longitude, latitude]")
        if single == "point":
            shape.points.append(list(part[:2]))
        elif part and single == "linestring":
            shape.lines.append(_vertices(part))
        elif part:
            shape.areas.append([_vertices(ring) for ring in part])


def _vertices(positions: Any) -> Floats:
    try:
        rows = np.array([position[:2] for position in positions], dtype=float)
    except (TypeError, ValueError, KeyError, OverflowError):
        rows = np.empty(0)
    if rows.shape[1:] != (2,) or len(rows) < 2 or not (np.abs(rows) <= LARGEST_COORDINATE).all():
        raise InputError(f"{positions!r:.40} is not a list of two or more positions")
    return rows


def _centroid(areas: list[list[Floats]], in_degrees: bool) -> list[float]:
    """The centre of mass, without the holes. An area may lie on both sides of the date line."""
    origin, mass, moment, corners = areas[0][0][0], 0.0, np.zeros(2), []
    for rings in areas:
        for index, ring in enumerate(rings):
            # Measured from a corner, so that large coordinates lose no digits.
            here = ring - origin
            if in_degrees:
                here[:, 0] = np.unwrap(here[:, 0], period=360)
                here[:, 0] -= 360 * np.round(here[0, 0] / 360)
            following = np.roll(here, -1, axis=0)
            crosses = here[:, 0] * following[:, 1] - here[:, 1] * following[:, 0]
            sign = np.sign(crosses.sum()) * (-1 if index else 1)
            mass += sign * crosses.sum()
            moment += sign * crosses @ (here + following) / 3
            corners.append(here)
    x, y = origin + (moment / mass if mass > 0 else np.vstack(corners).mean(axis=0))
    return [float(x + 360 if in_degrees and x < -180 else x), float(y)]
