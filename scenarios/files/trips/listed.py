"""A table of trips as its file lists it, whichever form that has."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from mechanisms.arrays import Floats

EITHER = (
    'it could be a {other} too, but is played as a {played}: {meaning}. Confirm with kind = "{kind}"'
    ', or else set kind = "{other_kind}".'
)
AS_TRIPS = EITHER.format(
    other="network",
    played="table of trips",
    meaning="people live on one side, and the sites on the other side are different places",
    kind="trips",
    other_kind="network",
)
AS_NETWORK = EITHER.format(
    other="table of trips from homes to sites",
    played="network",
    meaning="people live at the origins and the destinations, the same name is the same place, and "
    "a trip may lead through a third",
    kind="network",
    other_kind="trips",
)


@dataclass
class TripEnds:
    """The origins or the destinations."""

    # Its value of the key `people`, and the header of its names, if it has one.
    word: str
    title: str
    names: list[str]
    # Other lists of names for the same places, such as their numbers.
    aliases: list[list[str]] = field(default_factory=list)
    # Head counts by their header; NaN where one is missing.
    counts: dict[str, Floats] = field(default_factory=dict)
    degrees: Floats | None = None

    def __str__(self) -> str:
        return f"the {self.word}" + f" (under {self.title!r})" * bool(self.title)


@dataclass
class ListedTrips:
    """`distances` has a row for each of the `homes`, and is infinite where there is no way."""

    homes: TripEnds
    sites: TripEnds
    distances: Floats
    unit: str | None
    # The header of the distances, if they have one.
    measure: str = ""
    notes: list[str] = field(default_factory=list)


def are_other_places(origins: list[str], destinations: list[str], distances: Floats) -> bool:
    """Whether the trips between equal names are too long for each to be one place."""
    columns = {name: at for at, name in enumerate(destinations)}
    votes = Counter(
        bool(own > min(distances[row].min(), distances[:, columns[name]].min()))
        for row, name in enumerate(origins)
        if name in columns and np.isfinite(own := distances[row, columns[name]])
    )
    return votes[True] >= max(votes[False], 1)
