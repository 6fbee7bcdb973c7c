"""Latitude and longitude as kilometres in the plane."""

from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats, Ints, distinct, euclidean_distances
from mechanisms.errors import InputError
from mechanisms.lotteries.lottery import chunks

EARTH_RADIUS_KM = 6371.0088
MOST_PLACES_COMPARED = 5000
KM_AXES = ("km east", "km north")


def _on_globe(degrees: Floats) -> Floats:
    lat, lon = np.radians(degrees[:, 0]), np.radians((degrees[:, 1] + 180) % 360 - 180)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def great_circles(starts: Floats, ends: Floats) -> Floats:
    """The kilometres from each (lat, lon) row to the one in the same position."""
    chords = np.linalg.norm(_on_globe(starts) - _on_globe(ends), axis=1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))


def nearest_on_globe(nodes: Floats, places: Floats) -> tuple[Ints, Floats]:
    """For each (lat, lon) row of `places`, the nearest row of `nodes` and its kilometres from there."""
    from scipy.spatial import KDTree

    nearest = KDTree(_on_globe(nodes)).query(_on_globe(places))[1]
    return nearest, great_circles(nodes[nearest], places)


@dataclass(frozen=True)
class Projection:
    """The azimuthal equidistant projection of a sphere: x is east and y north of its centre.

    It works on vectors, so the date line and the poles need no care.
    """

    # Rows: east, north and up at the centre.
    frame: Floats

    @classmethod
    def around(cls, degrees: Floats) -> "Projection":
        """Centred among these (lat, lon) rows."""
        vectors = _on_globe(distinct(degrees)[0])
        x, y, z = vectors.mean(axis=0)
        lat, lon = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
        up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        east = np.array([-np.sin(lon), np.cos(lon), 0])
        if (vectors @ up).min() < -0.9999:
            raise InputError(
                "the places lie on opposite sides of the globe; no flat map holds them"
            )
        return cls(np.array([east, np.cross(up, east), up]))

    @property
    def centre(self) -> list[float]:
        return self.to_degrees(np.zeros((1, 2)))[0].tolist()

    def to_km(self, degrees: Floats) -> Floats:
        # Not a matrix product: that may round equal rows differently, and part equal places.
        local = (_on_globe(degrees)[:, None] * self.frame).sum(axis=2)
        sine = np.hypot(local[:, :1], local[:, 1:2])
        bearing = np.where(sine > 0, local[:, :2], [0, 1]) / np.where(sine > 0, sine, 1)
        return EARTH_RADIUS_KM * np.arctan2(sine, local[:, 2:]) * bearing

    def to_degrees(self, points: Floats) -> Floats:
        angle = np.linalg.norm(points, axis=1, keepdims=True) / EARTH_RADIUS_KM
        local = np.hstack([points / EARTH_RADIUS_KM * np.sinc(angle / np.pi), np.cos(angle)])
        x, y, z = (local @ self.frame).T
        return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))

    def worst_distortion(self, points: Floats) -> tuple[float, bool]:
        """The largest share by which a distance between these points exceeds the great circle,
        and whether it was measured on every pair. If not, it is the greatest local stretch."""
        places, _ = distinct(points)
        if len(places) > MOST_PLACES_COMPARED:
            angle = np.linalg.norm(places, axis=1).max() / EARTH_RADIUS_KM
            return float(1 / np.sinc(angle / np.pi) - 1), False
        vectors, worst = _on_globe(self.to_degrees(places)), 1.0
        for part in chunks(len(places), len(places)):
            chords = euclidean_distances(vectors[part], vectors)
            arcs = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))
            # Under a metre, the quotient is all rounding.
            stretch = euclidean_distances(places[part], places)[arcs > 1e-3] / arcs[arcs > 1e-3]
            worst = max(worst, stretch.max(initial=1))
        return float(worst - 1), True
