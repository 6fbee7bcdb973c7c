"""The lengths that a file states, held against what else it says of its edges."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from scenarios.files.networks.edges import ListedNetwork
from scenarios.files.networks.lengths import read_distances
from scenarios.files.networks.roads import Roads
from scenarios.files.tables.table import LOOKAHEAD, Table
from scenarios.files.vocabulary import METRES, degree_pairs, flat_pairs, is_length, unit_in
from scenarios.maps.projection import EARTH_RADIUS_KM, great_circles

TOLERANCE = 0.02


def check_column(
    table: Table, column: int, stated: Floats, roads: Roads | None, is_named: bool
) -> None:
    """Hold the first lengths against the lines on the globe, and against other columns of lengths.

    If the scenario has named the column, only a known distortion draws a warning.
    """
    top = replace(table, rows=[(line, cells[:]) for line, cells in table.rows[:LOOKAHEAD]])
    title, lines = table.title(column), _courses(top, roads)
    # What else there is to go by: its name, its metres, and how to play it.
    others = []
    for at, other in enumerate(table.header):
        if at != column and is_length(other) and (unit := unit_in(other)) in METRES:
            with suppress(InputError):
                metres = read_distances(top, [at], unit)[0][:, 0] * METRES[unit]
                others.append((repr(other), metres, f'Set length = "{other}"'))
    if roads and lines:
        metres = np.array([*map(_metres_along, lines)])
        others.append(("the lines", metres, f'To measure the lines, set skip = ["{title}"]'))
    start = f"the lengths under {title!r} are played, but"
    if doubt := _distortion(stated, lines):
        table.warnings.append(f"{start} {doubt}. {others[0][2] if others else 'Correct them'}.")
    elif not is_named:
        for what, metres, fix in others[-1:]:
            if times := _mismatch(title, stated, metres):
                table.warnings.append(
                    f'{start} they do not match {what}: {times}. {fix}, or confirm with length = "{title}".'
                )


def check_attribute(listing: ListedNetwork) -> None:
    """Hold the first lengths of GraphML against the degrees of their ends, if the nodes have them."""
    axes = ("x", "y") if "4326" in str(listing.about.get("crs")) else ("lon", "lat")
    edges = listing.edges[:LOOKAHEAD]
    with suppress(KeyError, TypeError, ValueError):
        stated = np.array([edge.data[listing.length or ""] for edge in edges], dtype=float)
        ends = [[[listing.nodes[end][axis] for axis in axes] for end in edge[:2]] for edge in edges]
        lines = np.array(ends, dtype=float)
        if (np.abs(lines) <= 360).all() and (doubt := _distortion(stated, list(lines))):
            listing.warnings.append(
                f"the lengths under {listing.length!r} are played, but {doubt}. Correct them, or "
                'name others with length = "…".'
            )


def _courses(table: Table, roads: Roads | None) -> list[Floats]:
    """Each row's course as (lon, lat) rows: from its line, or from columns for both of its ends."""
    if roads:
        lines = roads.lines[: len(table.rows)] if roads.in_degrees else []
        return [np.vstack(parts) if parts else np.zeros((2, 2)) for parts in lines]
    degrees = [pair[::-1] for pair in degree_pairs(table.header)]
    if len(pairs := degrees or flat_pairs(table.header)) == 2:
        with suppress(InputError):
            ends = np.array([[table.numbers(at, "degrees") for at in pair] for pair in pairs])
            # Under x and y, degrees are told by lying close together and far from 0.
            is_compact = (
                np.abs(ends).max() > 4 * np.ptp(ends, axis=(0, 2)).max() and (ends % 1).any()
            )
            if (np.abs(ends) <= [[360], [90]]).all() and (degrees or is_compact):
                return list(ends.transpose(2, 0, 1))
    return []


def _metres_along(line: Floats) -> float:
    return 1000 * float(great_circles(line[:-1, ::-1], line[1:, ::-1]).sum())


def _ratios(stated: Floats, measured: Floats) -> Floats:
    is_known = (stated > 0) & (measured > 0) & (stated + measured < np.inf)
    return stated[is_known] / measured[is_known]


def _mismatch(title: str, stated: Floats, metres: Floats) -> str | None:
    """How the lengths under `title` differ from these, unless only by their unit."""
    unit, ratios = unit_in(title), _ratios(stated, metres)
    if not (is_length(title) and unit in (None, *METRES) and len(ratios)):
        return None
    units = [unit] if unit else ["m", "km", "mi", "ft"]
    errors = {name: np.median(np.abs(np.log(ratios * METRES[name]))) for name in units}
    if errors[nearest := min(errors, key=errors.__getitem__)] < 5 * TOLERANCE:
        return None
    times = dict.fromkeys(
        f"{ratio:.2g}" for ratio in np.quantile(ratios * METRES[nearest], [0.1, 0.9])
    )
    return f"taken as {nearest}, they are {' to '.join(times)} times as long"


def _distortion(stated: Floats, lines: Sequence[Floats]) -> str | None:
    """What is wrong if the lengths were measured flat, on a map that distorts these lines."""
    true, flat, mercator = np.zeros((3, len(lines)))
    for at, line in enumerate(lines):
        lon, lat = np.unwrap(line[:, 0], period=360), line[:, 1].clip(-89, 89)
        north = np.arcsinh(np.tan(np.radians(lat)))
        true[at], flat[at] = _metres_along(line), np.hypot(np.diff(lon), np.diff(lat)).sum()
        mercator[at] = EARTH_RADIUS_KM * np.hypot(np.radians(np.diff(lon)), np.diff(north)).sum()
    if not lines or not len(_ratios(stated, true)) or not len(_ratios(stated, mercator)):
        return None

    def fit(*measures: Floats) -> bool:
        # Where only its ends are known, a street may be longer. But many are straight.
        ratios = [np.quantile(_ratios(stated, each), [0.1, 0.4]) for each in measures]
        return bool((np.abs(np.array(ratios) - 1) < TOLERANCE).all(axis=1).any())

    if fit(true, true / 1000):
        return None
    if fit(flat):
        return "they seem to be in degrees, which overstates those that run east and west"
    if fit(mercator, 1000 * mercator):
        times = 1000 * mercator.sum() / true.sum()
        return (
            f"they seem to be measured in Web Mercator, which makes them {times:.3g} times too long"
        )
    return None
