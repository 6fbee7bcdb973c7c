"""Which of the edges' columns or attributes is their length, and in what unit."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mechanisms.arrays import Floats
from scenarios.files.networks.edges import ListedNetwork
from scenarios.files.tables.table import MISSING, NUMERIC, NumberCell, Table, folded
from scenarios.files.vocabulary import METRES, is_length, unit_in, unit_named, words

NO_WAY = MISSING | {"inf", "infinity", "∞", "x", "unreachable"}
WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]{1,12})\.?")
# Times such as 4:30, 1:04:30, "0 days 00:04:30", PT4M30S and "1 h 20 min".
CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
SPELT_TIME = re.compile(
    r"(?i)(?:PT)?(?:(\d+) ?h[a-z]* ?)?(?:(\d+) ?m(?:in[a-z]*)? ?)?(?:(\d+(?:\.\d+)?) ?s[a-z]*)?"
)
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}


def is_measure(cell: str) -> bool:
    """Whether it is a number, with or without a unit."""
    found = WITH_UNIT.fullmatch(cell[:60])
    return bool(NUMERIC.fullmatch(found[1] if found and unit_named(found[2]) else cell))


def likely_length(titles: Sequence[str], warnings: list[str]) -> str | None:
    """Among the `titles` of numbers, none of which has a usual name, the one that is a length."""
    plain = [title for title in titles if _is_plainly_length(title)]
    if len(plain) == 1:
        return plain[0]
    # A bare unit could as well be a position along the road.
    likely = [title for title in titles if is_length(title) and not unit_named(title)]
    if len(likely) != 1:
        return None
    warnings.append(
        f"nothing is called length, so {likely[0]!r} is taken as the edges' length. "
        f'Confirm with length = "{likely[0]}", or name another.'
    )
    return likely[0]


def warn_of_unused_lengths(taken: str | None, titles: Sequence[str], warnings: list[str]) -> None:
    """Warn if `taken`, which the scenario did not name, may be the wrong one of these `titles`."""
    others = [title for title in titles if title != taken and is_length(title)]
    if taken is None and titles:
        others = others or list(titles)
        warnings.append(
            f"every edge counts as 1, although the edges have numbers under "
            f'{", ".join(map(repr, others[:5]))}. To use one, set length = "{others[0]}".'
        )
    elif taken is not None and folded(taken) == "weight" and others:
        warnings.append(
            f"{taken!r} is taken as the edges' length, and {others[0]!r} is not used. "
            f'Set length = "{others[0]}", or confirm with length = "{taken}".'
        )


def _is_plainly_length(title: str) -> bool:
    parts = words(title)
    return bool(unit_in(title)) and parts[:-1] in (["length"], ["distance"], ["length", "in"])


def read_distances(
    table: Table, columns: Sequence[int], stated: str | None
) -> tuple[Floats, str | None]:
    """Columns of lengths or times, and their unit: the `stated` one, or else the cells' commonest.

    An empty cell, or one such as "inf", means that there is no way, and is infinite.
    """
    gaps = np.zeros((len(table.rows), len(columns)), dtype=bool)
    units: dict[tuple[int, int], str | None] = {}
    for row, (_, cells) in enumerate(table.rows):
        for at, column in enumerate(columns):
            if (cell := cells[column]).casefold() in NO_WAY:
                cells[column], gaps[row, at] = NumberCell(0), True
            elif len(cell) < 60 and not NUMERIC.fullmatch(cell):
                cells[column], units[row, at] = _with_unit(cell, stated)
    values = np.column_stack([table.numbers(column) for column in columns])
    unit = stated or next((unit for unit, _ in Counter(units.values()).most_common(1)), None)
    for row, at in np.argwhere(values).tolist() if units else ():
        if (own := units.get((row, at), stated)) != unit:
            sizes = METRES if unit in METRES else SECONDS
            if own not in sizes or unit not in sizes:
                raise table.fault(
                    row, columns[at], f"is not in {unit}, as the others are; correct it"
                )
            values[row, at] *= sizes[own] / sizes[unit]
    for at, column in enumerate(columns):
        table.refuse(
            values[:, at] < 0, column, "is a negative length; leave it empty if there is no way"
        )
    return np.where(gaps, np.inf, values), unit


def _with_unit(cell: str, stated: str | None) -> tuple[str, str | None]:
    """A cell's number and its unit. 4:30 is 4.5 minutes, unless the header has `stated` hours."""
    if (found := WITH_UNIT.fullmatch(cell)) and is_measure(cell):
        return found[1], unit_named(found[2])
    if not (found := CLOCK.fullmatch(cell) or SPELT_TIME.fullmatch(cell)) or not any(
        found.groups()
    ):
        return cell, None
    *days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
    value = 1440 * sum(days) + 60 * hours + minutes + seconds / 60
    is_short = found.re is CLOCK and found[4] is None and stated != "h"
    return NumberCell(value / 60 if is_short else value), "min"


def make_two_way(listing: ListedNetwork, rule: str | None) -> None:
    """Give one length to each pair of nodes whose two directions differ, by the scenario's `rule`."""
    key = listing.length
    if key is None or listing.directed is False:
        return
    least: dict[tuple[str, str], tuple[float, int]] = {}
    for source, target, data, number in listing.edges:
        try:
            entry = float(data[key]), number
        except (KeyError, TypeError, ValueError):
            return  # The network's own check names the edge.
        least[source, target] = min(entry, least.get((source, target), entry))
    uneven = {
        ends: (there, back)
        for ends, there in least.items()
        if (back := least.get(ends[::-1])) and abs(there[0] - back[0]) > 1e-6 * abs(there[0])
    }
    # In a street map that marks its one-way streets, the way back is simply another street.
    if uneven and rule is None and not any("oneway" in edge.data for edge in listing.edges):
        (source, target), (there, back) = next(iter(uneven.items()))
        more = f" ({len(uneven) // 2:,} pairs differ by direction)" * (len(uneven) > 3)
        listing.warnings.append(
            f"{listing.counted_in}s {there[1]} and {back[1]}: from {source!r} to {target!r} is "
            f"{there[0]:g}, but back is {back[0]:g}{more}. The shorter counts both ways. "
            'Choose with two_way = "shorter", "mean" or "longer".'
        )
    for source, target, data, _ in listing.edges if rule in ("mean", "longer") else ():
        if pair := uneven.get((source, target)):
            lengths = [length for length, _ in pair]
            data[key] = float(np.mean(lengths)) if rule == "mean" else max(lengths)
