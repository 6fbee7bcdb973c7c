"""Tables of trips: telling them from networks, and which side the people are on."""

import re

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from scenarios.files.networks.edge_list import NAMING, as_bare_edges
from scenarios.files.tables import Markup
from scenarios.files.tables.table import Table
from scenarios.files.trips.listed import AS_NETWORK, AS_TRIPS, ListedTrips, TripEnds
from scenarios.files.trips.long import LongForm
from scenarios.files.trips.wide import WideForm
from scenarios.maps.node_names import loosely_spelt
from scenarios.schema.places import PopulationSection, SpaceSection


def form_of(table: Table, section: SpaceSection, weight: str | None) -> LongForm | WideForm | None:
    """The form that the table would have if it held trips."""
    if found := LongForm.of(table, section, weight):
        return found
    wide = WideForm.of(table, section, weight)
    is_headed = wide and (section.kind == "trips" or not wide.table.header[0])
    if not is_headed and (bare := as_bare_edges(table)):
        return LongForm.of(bare, section, weight)
    return wide


def read_trips(
    table: Table | Markup, section: SpaceSection, who: PopulationSection
) -> ListedTrips | None:
    """The trips, or None for a network. What is in doubt is added to the table's warnings."""
    is_stated = section.kind == "trips" or section.people is not None
    if not is_stated and (section.kind or section.two_way or section.close_gaps is not None):
        return None
    if isinstance(table, Markup) or (form := form_of(table, section, who.weight)) is None:
        if is_stated:
            raise InputError(
                f"{section.file}: a table of trips has the header origin,destination,distance, or a "
                f"row for each home and a column for each site; or else {NAMING}"
            )
        return None
    if not is_stated:
        # Head counts that come from a file of their own say nothing about this one.
        judged = form_of(table, section, None) if who.weight and who.file else form
        is_trips, is_in_doubt = judged.judge() if judged else (False, False)
        if is_in_doubt:
            table.warnings.append(AS_TRIPS if is_trips else AS_NETWORK)
        if not is_trips:
            return None
        if isinstance(form, WideForm) and not form.is_evident and len(form.columns) > 2:
            table.warnings.append(
                "each column of numbers is played as a site, though they differ greatly. Leave out "
                'any that holds no trips with skip = ["…"], or confirm with kind = "trips".'
            )
    trips = form.read()
    trips.distances = _merged(trips.homes, trips.distances, table.warnings)
    trips.distances = _merged(trips.sites, trips.distances.T, table.warnings).T
    trips = _turned(trips, section.people, table.warnings)
    if not np.isfinite(trips.distances).any():
        raise InputError(f"{table.name}: none of its trips has a length")
    _warn_of_slips(trips, table.warnings)
    return trips


def _merged(ends: TripEnds, distances: Floats, warnings: list[str]) -> Floats:
    """Make one place of rows whose names are spelt alike, and whose trips complete each other."""
    first: dict[str, int] = {}
    kept = []
    for row, name in enumerate(ends.names):
        same = first.setdefault(loosely_spelt(name), row)
        if same == row or np.isfinite(distances[[same, row]]).all(axis=0).any():
            kept.append(row)
            continue
        if len(kept) == row:
            warnings.append(
                f"{ends.names[same]!r:.40} and {name!r:.40} differ only in spelling, and count as one "
                "place, as do any other such names. Spell them alike, or else more differently."
            )
        if np.isfinite(distances[row]).sum() > np.isfinite(distances[same]).sum():
            ends.names[same] = name
        for values in (distances, *ends.counts.values()):
            values[same] = np.fmin(values[same], values[row])
    ends.names, *ends.aliases = ([each[at] for at in kept] for each in (ends.names, *ends.aliases))
    ends.counts = {title: heads[kept] for title, heads in ends.counts.items()}
    ends.degrees = None if ends.degrees is None else ends.degrees[kept]
    return distances[kept]


def _turned(trips: ListedTrips, people: str | None, warnings: list[str]) -> ListedTrips:
    """With the people's side as its homes, and a note that says which that is."""
    first, second = trips.homes, trips.sites
    is_counted = bool(first.counts) != bool(second.counts) and people is None
    if people in ("destinations", "columns") or (is_counted and second.counts):
        trips.homes, trips.sites, trips.distances = second, first, trips.distances.T
    homes, sites = trips.homes, trips.sites
    why = f", since each has one {next(iter(homes.counts))!r}" if is_counted else ""
    trips.notes.append(
        f"People live at {homes}{why}, and the sites are {sites}; "
        f'people = "{sites.word}" under [space] swaps the sides.'
    )
    if people is None and not is_counted and len(homes.names) < len(sites.names):
        warnings.append(
            f"people are taken to live at the {len(homes.names):,} {homes.word}, though there are "
            f'more {sites.word}. Set people = "{sites.word}", or confirm with people = "{homes.word}".'
        )
    return trips


def _warn_of_slips(trips: ListedTrips, warnings: list[str]) -> None:
    known = np.isfinite(trips.distances)
    for axis, ends in enumerate((trips.sites, trips.homes)):
        lone = np.flatnonzero(known.sum(axis=axis) == 1)
        if lone.size and known.shape[axis] > 3 and np.median(known.mean(axis=axis)) >= 0.75:
            warnings.append(
                f"{ends.names[lone[0]]!r:.40} has only one trip, where the others have many. If that is a "
                "slip in its name, correct it."
            )
    lengths = np.unique(trips.distances[np.isfinite(trips.distances)])
    is_mark = re.fullmatch(r"9{3,}|10{4,}|2147483647|65535", f"{lengths[-1]:.0f}")
    if is_mark and len(lengths) > 1 and lengths[-1] > 3 * lengths[-2]:
        warnings.append(
            f"{lengths[-1]:.0f} looks like a mark for a trip that cannot be made, but is played as "
            "its length. Leave such cells empty."
        )
    zeros = trips.distances == 0
    if zeros.sum(axis=0).max() > 1 < zeros.sum(axis=1).max():
        warnings.append(
            "several homes are 0 away from several sites, and are played so. If 0 marks a trip "
            "that cannot be made, leave those cells empty."
        )
