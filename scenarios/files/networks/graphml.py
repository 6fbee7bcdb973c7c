"""GraphML, with nested graphs, mixed directions and yEd's labels."""

from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from mechanisms.errors import InputError, blaming
from mechanisms.spaces.streets import LENGTH_NAMES
from scenarios import limits
from scenarios.files.markup import checked_xml
from scenarios.files.networks.edges import Edge, ListedNetwork
from scenarios.files.networks.lengths import likely_length, warn_of_unused_lengths
from scenarios.files.networks.measures import check_attribute
from scenarios.files.tables.table import LOOKAHEAD, NUMERIC, folded
from scenarios.files.vocabulary import unit_in

# Numbers that name an edge, and measure nothing.
IDENTIFIERS = ("id", "key", "osmid", "edge id")


def read_graphml(text: str, name: str, length: str | None) -> ListedNetwork:
    text = checked_xml(text, name, "GraphML", {"node": limits.NODES, "edge": limits.EDGES})
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{name}: not valid GraphML: {error}") from None
    if not root.tag.endswith("graphml"):
        raise InputError(
            f"{name}: this XML starts with <{root.tag.rpartition('}')[2]:.40}>, so it is not valid "
            "GraphML or KML; export it as one of those, or as GeoJSON or CSV"
        )
    if not (graphs := root.findall("{*}graph")):
        raise InputError(f"{name}: not valid GraphML: it has no <graph> within <graphml>")
    with blaming(f"{name}:"):
        listing = _listed(root, graphs[0])
    if graphs[1:]:
        listing.warnings.append(
            f"the file holds {len(graphs)} graphs, and only the first is played. "
            "To play another, save it by itself and name that as the file."
        )
    _choose_length(listing, length)
    check_attribute(listing)
    return listing


def _listed(root: Element, graph: Element) -> ListedNetwork:
    """The nodes and edges of a graph and of all those within it."""
    listing, groups, two_way = ListedNetwork([], counted_in="edge"), set[str](), list[Edge]()
    keys = root.findall("{*}key")
    titles = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = [(key, text) for key in keys if (text := key.findtext("{*}default", "").strip())]

    def data_of(element: Element, kind: str) -> dict[str, Any]:
        usual = (pair for pair in defaults if pair[0].get("for", "all") in (kind, "all"))
        return {titles[key.get("id")]: text for key, text in usual} | _data(element, kind, titles)

    def add(graph: Element) -> None:
        if graph.find("{*}hyperedge") is not None:
            raise InputError("a hyperedge has no length; replace it with plain edges")
        for node in graph.findall("{*}node"):
            listing.nodes[_required(node, "id")] = data_of(node, "node")
            for inner in node.findall("{*}graph"):
                groups.add(_required(node, "id"))
                add(inner)
        usual = "true" if graph.get("edgedefault") == "directed" else "false"
        for element in graph.findall("{*}edge"):
            ends = _required(element, "source"), _required(element, "target")
            listing.edges.append(Edge(*ends, data_of(element, "edge"), len(listing.edges) + 1))
            if element.get("directed", usual) not in ("true", "1"):
                two_way.append(listing.edges[-1])
            for inner in element.findall("{*}graph"):
                add(inner)

    add(graph)
    listing.about, listing.directed = data_of(graph, "graph"), len(two_way) < len(listing.edges)
    if listing.directed:
        listing.edges += [Edge(v, u, dict(data), number) for u, v, data, number in two_way]
    # A group that no edge touches is only a frame around its nodes.
    for group in groups - {end for edge in listing.edges for end in edge[:2]}:
        del listing.nodes[group]
    return listing


def _required(element: Element, attribute: str) -> str:
    if (value := element.get(attribute)) is None:
        kind = element.tag.rpartition("}")[2]
        raise InputError(f"not valid GraphML: a <{kind}> has no {attribute}")
    return value


def _data(element: Element, kind: str, titles: dict[str | None, str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for data in element.findall("{*}data"):
        if (key := data.get("key")) not in titles:
            raise InputError(f"not valid GraphML: no <key> declares {key!r:.40}")
        if not len(data):
            found[titles[key]] = (data.text or "").strip()
        # yEd keeps labels and positions in elements of its own.
        if (box := data.find(".//{*}Geometry")) is not None:
            found |= {"x": box.get("x"), "y": box.get("y")}
        if label := data.findtext(f".//{{*}}{kind.title()}Label", "").strip():
            found["label"] = label
    return found


def _choose_length(listing: ListedNetwork, named: str | None) -> None:
    present = {folded(key): key for edge in listing.edges for key in edge.data}
    if named is not None:
        listing.length = present.get(folded(named), named)
    else:
        numbers = dict.fromkeys(
            key
            for edge in listing.edges[:LOOKAHEAD]
            for key, value in edge.data.items()
            if NUMERIC.fullmatch(value or "") and folded(key) not in IDENTIFIERS
        )
        usual = next((present[name] for name in LENGTH_NAMES if name in present), None)
        listing.length = usual or likely_length(list(numbers), listing.warnings)
        warn_of_unused_lengths(listing.length, list(numbers), listing.warnings)
    listing.unit = unit_in(listing.length or "")
