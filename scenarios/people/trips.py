"""A table of trips as the space, with its homes, its sites and the facilities that stand already."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError, blaming, unknown
from mechanisms.spaces.trips import Trips
from scenarios.files.inputs import Inputs
from scenarios.files.tables.table import folded
from scenarios.files.trips.listed import ListedTrips, TripEnds
from scenarios.files.trips.lists import NamedEnds, read_named
from scenarios.files.vocabulary import is_length
from scenarios.maps.node_names import readable
from scenarios.maps.projection import great_circles
from scenarios.maps.trips import TripsDrawing
from scenarios.people.listing import Listing, under
from scenarios.schema.scenario import Scenario


class TripsSetting(NamedTuple):
    drawing: TripsDrawing
    # Everybody who is listed.
    whole: Listing
    unit: str | None
    warnings: list[str]


def on_trips(trips: ListedTrips, scenario: Scenario, inputs: Inputs) -> TripsSetting:
    """The scenario's other tables name some of the homes and sites. Only those are kept."""
    with blaming("[population]"):
        people = _people(trips, scenario, inputs)
    listed = {"population": people}
    for name in ("sites", "existing"):
        if (section := getattr(scenario, name)).is_given:
            with blaming(f"[{name}]"):
                listed[name] = read_named(
                    section, trips.sites, "site", inputs, is_strict=name == "existing"
                )
    candidates = listed.get("sites", NamedEnds([*range(len(trips.sites.names))]))
    existing = listed.get("existing", NamedEnds([]))
    old = list(dict.fromkeys(existing.positions))
    if not (new := sorted(set(candidates.positions) - set(old))):
        raise InputError("[sites] no site is left for a new facility")
    rows, columns = sorted(set(people.positions)), new + old
    if scenario.population.locations is not None:
        # Anybody may claim a home at which nobody lives.
        rows = [*range(len(trips.homes.names))]

    graph, labels = nx.Graph(), list[str]()
    for ends, noun, kept, lists in (
        (trips.homes, "home", rows, [people]),
        (trips.sites, "site", columns, [candidates, existing]),
    ):
        for at in kept:
            graph.add_node(len(labels), **_coordinates(ends, at, lists))
            names = [ends.names[at], *(each.labels.get(at, "") for each in lists)]
            worded = (name for name in names if any(map(str.isalpha, name)))
            labels.append(readable(next(worded, f"{noun} {names[0]}")))
    heads = np.ones(len(people.positions)) if people.heads is None else people.heads
    distances = trips.distances[np.ix_(rows, columns)]
    space = Trips(
        distances,
        [trips.homes.names[at] for at in rows],
        [trips.sites.names[at] for at in columns],
        heads.sum() / heads[heads > 0].min(),
    )
    assert space.sites is not None
    space = space.constrained(space.sites[: len(new)], space.sites[len(new) :])
    space.remarks += trips.notes
    if lost := int(np.isinf(distances).sum()):
        if lost == distances.size:
            raise InputError("[space] none of the homes can reach any of the sites")
        space.remarks.append(
            f"Empty or missing trips ({lost:,} of {distances.size:,}) cannot be made."
        )
    drawing = TripsDrawing(graph, space, labels=labels)
    homes = np.searchsorted(rows, people.positions)
    whole = Listing(space.nodes[homes], [labels[at] for at in homes], people.heads)
    warnings = [each for name, found in listed.items() for each in under(name, found.warnings)]
    unit = trips.unit or _metres(trips.measure, distances, drawing.degrees)
    return TripsSetting(drawing, whole, unit, warnings + _unmapped(drawing))


def _people(trips: ListedTrips, scenario: Scenario, inputs: Inputs) -> NamedEnds:
    who, homes = scenario.population, trips.homes
    counts = {folded(title): heads for title, heads in homes.counts.items()}
    heads = counts.get(folded(who.weight or ""))
    if who.file is None and who.locations is None:
        people = NamedEnds([*range(len(homes.names))])
    else:
        people = read_named(who, homes, "home", inputs, who.weight, heads is not None)
    if who.file and (absent := sorted(set(range(len(homes.names))) - set(people.positions))):
        people.warnings.append(
            f"it lacks {len(absent):,} of the homes in the table of trips, such as "
            f"{homes.names[absent[0]]!r:.40}, so nobody lives there. To count them, add them."
        )
    if who.weight is None:
        for title in list(homes.counts)[:1]:
            people.warnings.append(
                f"the column {title!r} is not used, so every home counts as one person. To count "
                f'people by it, set weight = "{title}" and n (or --weight).'
            )
    elif people.heads is None:
        if heads is None:
            if folded(who.weight) in map(folded, trips.sites.counts):
                raise InputError(f"{who.weight!r} counts {trips.sites}, but people live at {homes}")
            raise InputError(f"weight: {unknown('head count', who.weight, homes.counts)}")
        people.heads = _checked(heads[people.positions], people, homes, who.weight)
    return people


def _checked(heads: Floats, people: NamedEnds, homes: TripEnds, weight: str) -> Floats:
    names = [homes.names[at] for at in people.positions]
    if (heads < 0).any():
        raise InputError(f"{names[(heads < 0).argmax()]!r:.40} has a negative {weight!r}")
    if not (heads > 0).any():
        raise InputError(f"every weight in {weight!r} is 0")
    if (blank := np.isnan(heads)).any():
        people.warnings.append(
            f"{blank.sum():,} of the homes, such as {names[blank.argmax()]!r:.40}, have no "
            f"{weight!r}, so nobody lives there. Fill that in, or confirm with 0."
        )
    return np.nan_to_num(heads)


def _coordinates(ends: TripEnds, at: int, lists: list[NamedEnds]) -> dict[str, float]:
    own = {} if ends.degrees is None else dict(zip(("lat", "lon"), ends.degrees[at], strict=True))
    return next((each.coordinates[at] for each in lists if at in each.coordinates), own)


def _unmapped(drawing: TripsDrawing) -> list[str]:
    """A warning if some coordinates were given, but not enough for a map."""
    kinds = [tuple(data) for _, data in drawing.graph.nodes(data=True)]
    if len(set(kinds)) == 1:
        return []
    lack = "have degrees, and the others flat coordinates"
    which = [label for label, kind in zip(drawing.labels, kinds, strict=True) if "lat" in kind]
    if () in kinds:
        lack = "have no coordinates"
        which = [label for label, kind in zip(drawing.labels, kinds, strict=True) if not kind]
    return [
        f"there is no map, since {len(which):,} of the places, such as {which[0]!r:.40}, {lack}. "
        "Give those of the homes under [population], and those of the sites under [sites]."
    ]


def _metres(measure: str, distances: Floats, degrees: Floats | None) -> str | None:
    """The unit "m", if the trips are a little longer than the straight lines in metres."""
    if degrees is None or not is_length(measure):
        return None
    rows, columns = np.nonzero(np.isfinite(distances))
    straight = great_circles(degrees[rows], degrees[len(distances) + columns]).sum()
    return "m" if 950 * straight < distances[rows, columns].sum() < 2000 * straight else None
