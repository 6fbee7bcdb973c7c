"""Coordinates that can be played, but may not mean what they are taken for."""

import re
from collections.abc import Collection

import numpy as np

from mechanisms.arrays import Floats, evenly_picked
from scenarios.files.places.rows import NO_DATA, warn_of_rows
from scenarios.files.tables.table import Table
from scenarios.files.vocabulary import flat_pairs, words
from scenarios.maps.outline import country_at
from scenarios.maps.projection import Projection, great_circles
from scenarios.maps.systems import CoordinateSystem

# Web Mercator's x runs this far each way. Hardly another system uses its outer stretches, which
# hold the Americas and the Far East.
MERCATOR_EDGE, FAR_WEST, FAR_EAST = 20_037_509, -3e6, 11e6
# A stray lies so many times as far from the middle as nine places in ten, and at least so many km.
STRAY_FACTOR, STRAY_KM = 10, 50
GAP_FACTOR, GAP_KM = 4, 1000
MOST_STRETCH = 0.1


def warn_of_strays(
    table: Table, columns: list[int], points: Floats, in_degrees: bool, keep: Collection[int]
) -> np.ndarray:
    """Warn of no-data values and of 0,0, if they lie apart. Return which rows are neither."""
    marked = np.zeros(len(points), dtype=bool)
    for row, axis in zip(*np.nonzero(np.abs(points) >= 99), strict=True) if not in_degrees else ():
        marked[row] |= bool(NO_DATA.fullmatch(table.rows[row][1][columns[axis]]))
    zero = ~points.any(axis=1) & (points.shape[1] > 1)
    usual = ~(marked | zero)
    if usual.all() or usual.sum() < 2:
        return usual
    low, high = points[usual].min(axis=0), points[usual].max(axis=0)
    beyond, span = np.maximum(low - points, points - high).max(axis=1), (high - low).max()
    # Where nothing else is negative, a negative mark stands out however near it lies.
    is_odd = (beyond > span) | ((points.min(axis=1) < 0) & (low.min() >= 0))
    if (rows := np.flatnonzero(marked & is_odd)).size:
        cells = table.rows[rows[0]][1]
        value = next(cells[at] for at in columns if NO_DATA.fullmatch(cells[at]))
        warn_of_rows(table, rows.tolist(), f"{value} looks like a mark for no data", keep)
    # There is only sea within four degrees of 0,0.
    if in_degrees:
        is_apart = np.abs(points[usual]).max(axis=1).min() > 4
    else:
        is_apart = usual.sum() > 2 and span > 0 and (beyond[zero] > 10 * span).all()
    if is_apart:
        doubt = "0,0 lies far from the rest and may stand for an address that was not found"
        warn_of_rows(table, np.flatnonzero(zero).tolist(), doubt, keep)
    return usual


def warn_of_slips(table: Table, degrees: Floats, keep: Collection[int]) -> np.ndarray:
    """Warn of far places that look swapped or have a stand-in for a number. Return the other rows."""
    if len(degrees) < 4:
        return np.ones(len(degrees), dtype=bool)
    middle = np.median(degrees, axis=0)
    away, away_if_swapped = (np.abs(at - middle).max(axis=1) for at in (degrees, degrees[:, ::-1]))
    usual = np.median(away)
    # 0,0 has a warning of its own.
    is_far = (away > 5 * max(usual, 1)) & degrees.any(axis=1)
    is_swapped = is_far & (away_if_swapped < max(2 * usual, 0.5))
    doubt = "its latitude and longitude look swapped, as it lies far from the rest"
    warn_of_rows(table, np.flatnonzero(is_swapped).tolist(), doubt, keep)
    is_filler = (degrees == 0).any(axis=1) | (np.abs(degrees) == 1).all(axis=1)
    doubt = "it lies far from the rest, at a 0 or 1 that may stand for no data"
    warn_of_rows(table, np.flatnonzero(is_far & is_filler & ~is_swapped).tolist(), doubt, keep)
    return ~(is_swapped | (is_far & is_filler))


def warn_of_outliers(
    table: Table, points: Floats, in_degrees: bool, usual: np.ndarray, keep: Collection[int]
) -> np.ndarray:
    """Warn of the few among the `usual` rows that lie very far away. Return those that remain."""
    if usual.sum() < 6 or points.shape[1] < 2:
        return usual
    middle = np.quantile(points[usual], 0.5, axis=0, method="lower")[None]
    away = great_circles(points, middle) if in_degrees else np.linalg.norm(points - middle, axis=1)
    radius = np.quantile(away[usual], 0.9, method="lower")
    is_far = usual & (away > max(STRAY_FACTOR * radius, STRAY_KM * in_degrees)) & (radius > 0)
    # On the globe, a wide gap sets even a few more apart: a geocoder may fail alike for several.
    outer = np.sort(away[usual])[int(0.8 * (usual.sum() - 1)) :]
    gaps = outer[1:][(outer[1:] > np.maximum(GAP_FACTOR * outer[:-1], GAP_KM)) & (outer[:-1] > 0)]
    if in_degrees and gaps.size:
        is_far |= usual & (away >= gaps[0])
    if (rows := np.flatnonzero(is_far)).size:
        far = f"{away[rows[0]]:,.0f} km" if in_degrees else "very far"
        doubt = f"it lies {far} from most places and may be a stray, such as a wrong geocode"
        warn_of_rows(table, rows.tolist(), doubt, keep)
    return usual & ~is_far


def warn_of_stretch(table: Table, degrees: Floats) -> None:
    """No flat map keeps the distances among places that lie all over the globe."""
    projection = Projection.around(degrees)
    points = projection.to_km(degrees)
    outermost = np.linalg.norm(points, axis=1).argsort()[-100:]
    stretch, _ = projection.worst_distortion(points[[*outermost, *evenly_picked(len(points), 100)]])
    if stretch > MOST_STRETCH:
        table.warnings.append(
            "the places span so much of the globe that projecting them onto a flat map lengthens "
            f"some distances by {stretch:.0%}. Play one region at a time, or a matrix of the true "
            'distances; or confirm with crs = "degrees".'
        )


def warn_of_axes(
    table: Table, columns: list[int], points: Floats, system: CoordinateSystem, is_named: bool
) -> None:
    """Hold the points against the area of their system, as they stand and with their axes swapped."""
    first, second = (table.title(at) for at in columns)
    own, swapped = system.degrees_outside(points), system.degrees_outside(points[:, ::-1])
    swap = (
        f'If the axes are swapped, with the northing first, set columns = ["{second}", "{first}"]'
    )
    if own > 1 and swapped < own / 4:
        doubt = f"lie outside the area of {system.title}. {swap}"
    elif own > 20:
        doubt = f"lie far outside the area of {system.title}. Check that crs is right"
    elif system.calls_northing_x and "x" in words(first) and swapped <= own and not is_named:
        doubt = (
            f"are read as easting and northing, though {system.title} calls the northing X. {swap}; "
            f'or else confirm with columns = ["{first}", "{second}"]'
        )
    else:
        return
    table.warnings.append(f"{first!r} and {second!r} {doubt}.")


def warn_of_mercator(table: Table, columns: list[int], points: Floats) -> None:
    """Played as flat, Web Mercator's metres overstate distances, twofold at 60° north."""
    if points.shape[1] != 2 or not len(points) or np.abs(points).max() > MERCATOR_EDGE:
        return
    titles, (x, y) = [table.title(at) for at in columns], points.T
    is_outlying = (x.max() < FAR_WEST or x.min() > FAR_EAST) and np.abs(y).min() > 1e6
    if is_outlying or re.search("(?i)merc|3857", titles[0]):
        table.warnings.append(
            f"{titles[0]!r} and {titles[1]!r} look like Web Mercator, which overstates distances, but "
            'are played as flat coordinates. Set crs = "EPSG:3857", or confirm with crs = "flat".'
        )


def warn_of_flat_degrees(table: Table, columns: list[int], points: Floats, is_named: bool) -> None:
    """Flat coordinates that fit the globe, have many decimals, and do not start from their origin."""
    if points.shape[1] not in (2, 3) or len(points) < 2:
        return
    plane, titles = points[:, :2], [table.title(at) for at in columns[:2]]
    reach = np.abs(plane).max(axis=0)
    if reach.min() > 90 or reach.max() > 180:
        return
    low, span = plane.min(axis=0), np.ptp(plane, axis=0).max()
    offset = np.abs(np.median(plane, axis=0)).max()

    def has_decimals(count: int) -> bool:
        return bool((np.abs(plane - plane.round(count - 1)) > 1e-9).mean() > 0.5)

    is_compact = offset > max(4 * span, 3)
    is_made_up = (np.abs(low) < 0.2 * span).all() or offset < 0.15 * span
    # GDAL and ArcGIS write X and Y in capitals.
    is_export = (is_named or all(title.isupper() for title in titles)) and reach.max() > 3
    if has_decimals(2 if is_compact else 3) and (
        is_compact or is_export or (reach.max() > 20 and not is_made_up)
    ):
        # Either column may be the latitude. An order that puts the places on land comes first.
        usual = (1, 0) if flat_pairs(titles) == [(0, 1)] else (0, 1)
        middle = np.quantile(plane, 0.5, axis=0, method="lower")
        lands = {at: country_at(middle[at], middle[1 - at]) for at in usual if reach[at] <= 90}
        orders = ", or ".join(
            f'lat = "{titles[at]}" and lon = "{titles[1 - at]}" if they lie '
            + (f"in {lands[at]}" if lands[at] else "at sea")
            for at in sorted(lands, key=lambda at: not lands[at])
        )
        height = f", with {table.title(columns[2])!r} as a third" if columns[2:] else ""
        table.warnings.append(
            f"{titles[0]!r} and {titles[1]!r} look like degrees, but are played as flat "
            f'coordinates{height}. Set {orders}; or confirm with crs = "flat".'
        )


def warn_of_radians(table: Table, columns: list[int], degrees: Floats) -> None:
    """Taken as degrees, every place in radians lies in the sea off West Africa."""
    if (np.abs(degrees) <= [np.pi / 2, 2 * np.pi]).all() and (degrees != degrees.round(1)).any():
        lon, lat = (table.title(at) for at in columns)
        table.warnings.append(
            f"{lat!r} and {lon!r} look like radians: as degrees, all the places lie in the sea off "
            'West Africa. Set crs = "radians", or confirm with crs = "degrees".'
        )
