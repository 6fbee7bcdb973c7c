"""Which of the edges' columns or attributes is their length, and in what unit."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mechanisms.arrays import Floats
from scenarios.files.networks.edges import ListedNetwork
from scenarios.files.tables.table import NUMERIC, Table, folded
from scenarios.files.vocabulary import METRES, is_length, unit_in, unit_named, words

WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]{1,12})\.?")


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


def read_lengths(table: Table, column: int) -> tuple[Floats, str | None]:
    """The column's numbers and their unit. Cells in other units are converted to the commonest."""
    stated = unit_in(table.header[column])
    units: list[str | None] = []
    for _, cells in table.rows:
        found = WITH_UNIT.fullmatch(cells[column]) if len(cells[column]) < 60 else None
        units.append(unit_named(found[2]) if found else None)
        if found and units[-1]:
            cells[column] = found[1]
    lengths = table.numbers(column)
    if not any(units):
        return lengths, stated
    unit = stated or Counter(filter(None, units)).most_common(1)[0][0]
    for row, own in enumerate(units):
        if (own := own or stated) != unit:
            if own not in METRES or unit not in METRES:
                raise table.fault(row, column, f"is not in {unit}, as the others are; correct it")
            lengths[row] *= METRES[own] / METRES[unit]
    return lengths, unit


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
