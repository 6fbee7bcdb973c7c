"""Networks from files: GraphML, edge lists, distance matrices and a map's lines."""

from dataclasses import replace

import networkx as nx

from mechanisms.errors import InputError
from mechanisms.spaces.streets import LENGTH_NAMES
from scenarios import limits
from scenarios.files.networks.edge_list import find_ends, read_edge_list
from scenarios.files.networks.edges import ListedNetwork
from scenarios.files.networks.graphml import read_graphml
from scenarios.files.networks.lengths import make_two_way
from scenarios.files.networks.matrix import as_matrix, read_matrix
from scenarios.files.networks.spelling import settle_spellings
from scenarios.files.tables import Markup, read_file
from scenarios.files.tables.table import Table
from scenarios.files.vocabulary import SOURCE, TARGET
from scenarios.maps.drawing import Drawing
from scenarios.schema.places import SpaceSection


def wanted_edge_columns(section: SpaceSection) -> list[str]:
    """The names by which the header of an edge list is known."""
    ends = [*filter(None, [section.source, section.target])] or SOURCE + TARGET
    return [*ends, *([section.length] if section.length else LENGTH_NAMES)]


def read_space_file(data: bytes, name: str, section: SpaceSection) -> Table | Markup:
    return read_file(data, name, wanted_edge_columns(section), section, of_edges=True)


def read_network(
    found: Table | Markup, name: str, section: SpaceSection
) -> tuple[nx.Graph, ListedNetwork]:
    """The graph, and what else the file says."""
    if isinstance(found, Markup):
        for key in ("source", "skip"):
            if getattr(section, key) is not None:
                raise InputError(f"{name}: {key} is for a table, and this is GraphML; remove it")
        listing = read_graphml(found.text, name, section.length)
        if section.crs is not None:
            listing.about["crs"] = "epsg:4326" if section.crs == "degrees" else section.crs
        listing.names = section.names
    elif find_ends(found, section) is None and (matrix := as_matrix(found)):
        listing = read_matrix(matrix)
    else:
        listing = read_edge_list(found, section)
    if not listing.about.get("is_matrix"):
        settle_spellings(listing, section.merge_names)
    make_two_way(listing, section.two_way)

    ends = {end for edge in listing.edges for end in edge[:2]}
    limits.NODES.check(len(ends | listing.nodes.keys()), name)
    graph = nx.MultiDiGraph() if listing.directed else nx.MultiGraph()
    graph.graph.update(listing.about)
    graph.add_nodes_from(listing.nodes.items())
    graph.add_edges_from(edge[:3] for edge in listing.edges)
    return graph, replace(listing, warnings=found.warnings + listing.warnings)


def graphml_of(drawing: Drawing) -> bytes:
    """The network as it was played, for a graph that came from Python and so has no file."""
    network, graph = drawing.network, nx.Graph()
    columns = {"x": drawing.positions[:, 0], "y": drawing.positions[:, 1]}
    if drawing.degrees is not None:
        columns = {"lat": drawing.degrees[:, 0], "lon": drawing.degrees[:, 1]}
    for index, name in enumerate(network.names):
        graph.add_node(name, **{key: float(values[index]) for key, values in columns.items()})
    for index, label in drawing.names.landmarks.items():
        graph.nodes[network.names[index]]["name"] = label
    for (source, target), length in network.lengths.items():
        graph.add_edge(network.names[source], network.names[target], length=length)
    return "\n".join(nx.generate_graphml(graph)).encode()
