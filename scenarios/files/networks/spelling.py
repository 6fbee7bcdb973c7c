"""Nodes whose names differ only in spelling, and may be one."""

from collections import Counter
from collections.abc import Callable

from scenarios.files.networks.edges import ListedNetwork
from scenarios.maps.node_names import loosely_spelt, plainly_typed

MOST_NAMED = 3


def settle_spellings(listing: ListedNetwork, merge: bool | None) -> None:
    """Merge such nodes or not. If the scenario does not say, merge what looks the same, and warn."""
    if merge:
        _merge(listing, _alike(listing, loosely_spelt))
    if merge is not None:
        return
    if groups := _alike(listing, plainly_typed):
        listing.warnings.append(
            f"{_described(listing, groups)} differ only in spaces, dashes or quotes, and count as "
            "one node. Confirm with merge_names = true, or part them with false."
        )
        _merge(listing, groups)
    if groups := _alike(listing, loosely_spelt):
        listing.warnings.append(
            f"{_described(listing, groups)} differ only in spelling, but count as different nodes. "
            "Join them with merge_names = true, or confirm with false."
        )


def _alike(listing: ListedNetwork, spelt: Callable[[str], str]) -> list[list[str]]:
    """The groups of names that are `spelt` alike, each with its commonest first."""
    counts = Counter(end for edge in listing.edges for end in edge[:2])
    groups: dict[str, list[str]] = {}
    for name, _ in counts.most_common():
        groups.setdefault(spelt(name), []).append(name)
    # Nodes that the file declares one by one are meant to differ.
    declared = listing.nodes.keys() if listing.counted_in == "edge" else set()
    return [names for names in groups.values() if len(names) > 1 and not declared >= set(names)]


def _described(listing: ListedNetwork, groups: list[list[str]]) -> str:
    def first_use(name: str) -> str:
        number = next(edge.number for edge in listing.edges if name in edge[:2])
        return f"{name!r:.40} ({listing.counted_in} {number})"

    named = "; ".join(" and ".join(map(first_use, names[:3])) for names in groups[:MOST_NAMED])
    more = len(groups) - MOST_NAMED
    return named + f"; and {more:,} more such names" * (more > 0)


def _merge(listing: ListedNetwork, groups: list[list[str]]) -> None:
    usual = {name: names[0] for names in groups for name in names[1:]}
    listing.edges = [
        edge._replace(source=usual.get(edge[0], edge[0]), target=usual.get(edge[1], edge[1]))
        for edge in listing.edges
    ]
    for name in usual.keys() & listing.nodes.keys():
        listing.nodes.setdefault(usual[name], listing.nodes.pop(name))
