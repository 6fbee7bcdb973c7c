"""Stated coordinate systems, such as UTM or Web Mercator. pyproj does the converting."""

import re
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np

from mechanisms.arrays import Floats, distinct, evenly_picked
from mechanisms.errors import InputError

INSTALL_GIS = 'install the extra gis: pip install "facility-game[gis]"'
MOST_PLACES_COMPARED = 150
UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}
# The start of a path or a URL, but not the slash in "WGS 84 / UTM", "1/3" or "+/-".
PATH = re.compile(r"\\|(?<![\w)+])/(?! )")
# These only identify a system or a format, and PROJ never fetches them.
IDENTIFIER = re.compile(r"https?://(www\.)?opengis\.net/def/|https://proj\.org/schemas/")


def can_convert() -> bool:
    return find_spec("pyproj") is not None


def check_self_contained(definition: str) -> None:
    """Refuse a file's coordinate system if it names a grid or another file, which PROJ would open."""
    if PATH.search(IDENTIFIER.sub("", definition)):
        raise InputError(
            "its coordinate system refers to another file, which is not read; "
            "export it in a system with an EPSG code"
        )


@dataclass(frozen=True)
class CoordinateSystem:
    """A coordinate system, whose points are (x, y) with east first. Degrees are (lat, lon)."""

    crs: Any

    @classmethod
    def named(cls, name: str, by_user: bool = False) -> "CoordinateSystem":
        """From a code such as EPSG:25832, or a definition. Only the user's own may name files."""
        if not by_user:
            check_self_contained(name)
        if not can_convert():
            raise InputError(f"to convert from the coordinate system {name!r:.60}, {INSTALL_GIS}")
        import pyproj

        try:
            system = cls(pyproj.CRS.from_user_input(name))
            if (system.crs.is_projected or system.crs.is_geographic) and system._transformer:
                return system
        except (pyproj.exceptions.ProjError, UnicodeError):
            pass
        raise InputError(
            f"the coordinate system {name!r:.60} is not known as one of the Earth; "
            'set crs to a code such as "EPSG:25832", or to "degrees", "radians" or "flat"'
        )

    @cached_property
    def _transformer(self) -> Any:
        import pyproj

        return pyproj.Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)

    @property
    def title(self) -> str:
        return str(self.crs.name)

    @property
    def is_projected(self) -> bool:
        return bool(self.crs.is_projected)

    @property
    def unit(self) -> str:
        name = str(self.crs.axis_info[0].unit_name)
        return UNITS.get(name, name)

    @property
    def metres(self) -> float:
        """The length of its unit."""
        return float(self.crs.axis_info[0].unit_conversion_factor)

    def to_degrees(self, points: Floats) -> Floats:
        """A point that lies off the Earth comes out as infinite."""
        lon, lat = self._transformer.transform(points[:, 0].tolist(), points[:, 1].tolist())
        return np.column_stack([lat, lon])

    def from_degrees(self, degrees: Floats) -> Floats:
        lat, lon = degrees.T.tolist()
        return np.column_stack(self._transformer.transform(lon, lat, direction="INVERSE"))

    def degrees_outside(self, points: Floats) -> float:
        """How far the middle of these points lies outside the area for which the system is meant."""
        if (area := self.crs.area_of_use) is None:
            return 0.0
        lat, lon = self.to_degrees(np.median(points, axis=0)[None])[0].tolist()
        width = (area.east - area.west) % 360 or 360
        aside = abs((lon - area.west - width / 2 + 180) % 360 - 180) - width / 2
        return max(area.south - lat, lat - area.north, aside, 0.0)

    @property
    def calls_northing_x(self) -> bool:
        return any(
            (axis.abbrev.upper(), axis.direction) == ("X", "north") for axis in self.crs.axis_info
        )

    def distortion(self, points: Floats) -> float:
        """The largest share by which a flat distance differs from that on the Earth.

        It is measured among a sample of the points, which includes the outermost.
        """
        import pyproj

        places = distinct(points)[0]
        picked = [*evenly_picked(len(places), MOST_PLACES_COMPARED)]
        places = places[[*picked, *places.argmin(axis=0), *places.argmax(axis=0)]]
        first, second = np.triu_indices(len(places), 1)
        lat, lon = self.to_degrees(places).T
        true = pyproj.Geod(ellps="WGS84").inv(lon[first], lat[first], lon[second], lat[second])[2]
        flat = np.linalg.norm(places[first] - places[second], axis=1) * self.metres
        return float(np.abs(flat[true > 1] / true[true > 1] - 1).max(initial=0))
