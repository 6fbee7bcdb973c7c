"""Coastlines and borders, from Natural Earth (public domain) as the package world-atlas has them."""

import gzip
import json
from functools import cache
from pathlib import Path

import numpy as np

from mechanisms.arrays import Floats
from scenarios.maps.projection import EARTH_RADIUS_KM, Projection

CREDIT = "Outlines: Natural Earth"
COUNTRIES = Path(__file__).with_name("natural-earth") / "countries-50m.json.gz"


@cache
def _rings() -> list[tuple[str, Floats]]:
    """The outer ring of each piece of each country, as (lat, lon) rows, with the country's name."""
    topology = json.loads(gzip.decompress(COUNTRIES.read_bytes()))
    scale, shift = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    # TopoJSON stores each stretch of border once, in steps; ~i stands for stretch i backwards.
    arcs = [(np.cumsum(arc, axis=0) * scale + shift)[:, ::-1] for arc in topology["arcs"]]
    return [
        (
            country["properties"]["name"],
            np.vstack([arcs[at] if at >= 0 else arcs[~at][::-1] for at in polygon[0]]),
        )
        for country in topology["objects"]["countries"]["geometries"]
        for polygon in (country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]])
    ]


def country_at(lat: float, lon: float) -> str | None:
    """The country in which a point lies, or off whose coast it lies by under a fifth of a degree."""
    found = []
    for name, ring in _rings():
        if ring[:, 0].min() - 0.2 < lat < ring[:, 0].max() + 0.2:
            east = np.unwrap(ring[:, 1], period=360) - lon
            offsets = east - 360 * np.round(east.mean() / 360) + 1j * (ring[:, 0] - lat)
            is_inside = abs(np.unwrap(np.angle(offsets))[-1] - np.angle(offsets[0])) > np.pi
            # The shorter of two rings around a point is an enclave.
            found.append((0 if is_inside else np.abs(offsets).min(), len(ring), name))
    gap, _, name = min(found, default=(1, 0, ""))
    return name if gap < 0.2 else None


def land_within(projection: Projection, low: Floats, high: Floats) -> list[Floats]:
    """The pieces of land that reach into a view, each as a ring in the projection's kilometres."""
    found = []
    for _, degrees in _rings():
        ring = projection.to_km(degrees)
        if (ring.max(axis=0) < low).any() or (ring.min(axis=0) > high).any():
            continue
        # Land around the far side of the globe would be drawn inside out, over the whole map.
        is_far = np.linalg.norm(ring, axis=1).max() > 0.8 * np.pi * EARTH_RADIUS_KM
        turning = np.unwrap(np.arctan2(ring[:, 1], ring[:, 0]))
        if not (is_far and abs(turning[-1] - turning[0]) > np.pi):
            found.append(ring)
    return found
