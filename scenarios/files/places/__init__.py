"""A table as places: their coordinates, names and weights, and what looks wrong with them."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError, blaming
from scenarios.files.places import doubts, rows
from scenarios.files.places.columns import Coordinates, find_axes, find_names
from scenarios.files.places.degrees import read_degrees
from scenarios.files.tables.table import Table
from scenarios.files.vocabulary import unit_in
from scenarios.maps.systems import CoordinateSystem
from scenarios.schema.places import FacilitiesSection, PointsSection, PredictorSection

# GeoJSON points are played in their own system's units while that is this close to the truth.
MOST_DISTORTION = 0.01


@dataclass(frozen=True)
class Places:
    """A row for each place. If `geographic`, the two columns are latitude and longitude."""

    points: Floats
    geographic: bool
    # The headers under which they were found.
    columns: list[str]
    # The system that was stated. Unless `geographic`, the points are still in it.
    system: CoordinateSystem | None = None
    unit: str | None = None
    names: list[str] | None = None
    weights: Floats | None = None


def read_places(table: Table, section: PointsSection, weight: str | None = None) -> Places:
    """The table's places. What looks wrong is added to the table's warnings."""
    weights_at, keep = None if weight is None else table.column(weight), section.keep or ()
    axes = find_axes(table, section, weights_at)
    # A prediction belongs to the agent in the same position, so none is dropped unasked.
    are_people = not isinstance(section, PredictorSection)
    if are_people:
        latitude = axes.columns[1] if axes.in_degrees else None
        rows.leave_out_empty(table, axes.columns, "coordinates", latitude)
        rows.leave_out_parts_of_stops(table)
    if weights_at is not None:
        rows.leave_out_weightless(table, weights_at)
    if not table.geometry:
        rows.require_no_last_total(table, keep)

    places = _located(table, axes, section)
    weights = None if weights_at is None else rows.read_weights(table, weights_at)
    names_at = find_names(table, section.names, axes.columns)
    totals = rows.warn_of_totals(table, places.points, weights, names_at, keep)
    if weights is not None:
        rows.warn_of_nines(table, weights, keep)
    usual = doubts.warn_of_strays(table, axes.columns, places.points, places.geographic, keep)
    usual[totals] = False
    if places.geographic:
        usual &= doubts.warn_of_slips(table, places.points, keep)
    if are_people:
        usual = doubts.warn_of_outliers(table, places.points, places.geographic, usual, keep)
    if places.geographic:
        if are_people and usual.any() and section.crs != "degrees":
            doubts.warn_of_stretch(table, places.points[usual])
    elif are_people and not (section.crs or axes.crs) and places.unit in (None, "m"):
        doubts.warn_of_mercator(table, axes.columns, places.points[usual])
    is_stated = section.crs or axes.crs or table.geometry == "degrees" or places.unit
    if places.geographic and not is_stated:
        doubts.warn_of_radians(table, axes.columns, places.points)
    elif are_people and not is_stated:
        doubts.warn_of_flat_degrees(table, axes.columns, places.points[usual], names_at is not None)
    if are_people and weight is None and not isinstance(section, FacilitiesSection):
        rows.warn_of_unused_weights(table, axes.columns)
    names = None if names_at is None else table.cells(names_at)
    return replace(places, names=names, weights=weights)


def _located(table: Table, axes: Coordinates, section: PointsSection) -> Places:
    """The coordinates, in the system that the scenario has chosen or else the file states."""
    chosen = section.crs
    crs = chosen or ("degrees" if axes.in_degrees else axes.crs)
    if chosen is None and axes.in_degrees and axes.crs:
        with suppress(InputError):
            _warn_of_mislabelled_degrees(table, axes.crs)
    if crs in (None, "flat"):
        return _flat(table, axes.columns)
    if len(axes.columns) < 2:
        raise InputError(f'{table.name}: crs = "{crs}" needs two coordinates, and it has one')
    # A third coordinate is a height.
    columns = axes.columns[:2]
    if crs in ("degrees", "EPSG:4326"):
        lon, lat = columns
        return Places(read_degrees(table, lat, lon), True, [table.header[lat], table.header[lon]])
    flat, may_stay = _flat(table, columns), table.may_stay_flat and chosen is None
    if crs == "radians":
        return _converted(table, columns, np.degrees(flat.points[:, ::-1]), None)
    try:
        with blaming(f"{table.name}:"):
            system = CoordinateSystem.named(str(crs), by_user=chosen is not None)
        places = _converted(table, columns, system.to_degrees(flat.points), system)
    except InputError as error:
        if not may_stay:
            raise
        cause = str(error).removeprefix(table.name).lstrip(":, ")
        table.warnings.append(
            "the coordinates are played as flat, which may distort distances: "
            f'{cause}. To confirm, set crs = "flat".'
        )
        return flat
    if not table.geometry:
        doubts.warn_of_axes(table, columns, flat.points, system, section.columns is not None)
    if may_stay and system.is_projected and system.distortion(flat.points) <= MOST_DISTORTION:
        return replace(flat, system=system, unit=system.unit)
    return places


def _warn_of_mislabelled_degrees(table: Table, crs: str) -> None:
    if CoordinateSystem.named(crs).is_projected:
        table.warnings.append(
            f"the file states the system {crs!r:.60}, but its numbers are small enough for degrees, and "
            f'are played as such. Set crs = "{crs:.60}", or confirm with crs = "degrees".'
        )


def _flat(table: Table, columns: list[int]) -> Places:
    points = np.column_stack([table.numbers(column) for column in columns])
    titles = [table.header[column] for column in columns]
    units = {unit_in(title) for title in titles}
    return Places(points, False, titles, unit=units.pop() if len(units) == 1 else None)


def _converted(
    table: Table, columns: list[int], degrees: Floats, system: CoordinateSystem | None
) -> Places:
    is_off = ~(np.abs(degrees) <= [90 + 1e-4, 360]).all(axis=1)
    within = system.title if system else "radians"
    cause = f"lies off the Earth in {within}; is crs right, or are the axes swapped?"
    table.refuse(is_off, columns[1], cause)
    return Places(degrees, True, [table.header[at] for at in columns], system)
