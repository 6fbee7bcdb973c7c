"""GraphML and edge lists as networkx graphs."""

import re
import warnings
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np

from mechanisms.errors import InputError
from mechanisms.graphs import LENGTH_NAMES
from scenarios.drawing import Drawing
from scenarios.tables import read_table
from scenarios.text import decode

SOURCE = ("source", "from", "u")
TARGET = ("target", "to", "v")


def read_network(data: bytes, name: str, length: str | None) -> nx.Graph:
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    text = decode(data, name, declared[1].decode() if declared else None).lstrip()
    return _graphml(text, name) if text.startswith("<") else _edge_list(data, name, length)


def graphml_of(drawing: Drawing) -> bytes:
    """The network as it was played, for a graph that came from Python and so has no file."""
    network, graph = drawing.network, nx.Graph()
    columns = {"x": drawing.positions[:, 0], "y": drawing.positions[:, 1]}
    if drawing.degrees is not None:
        columns = {"lat": drawing.degrees[:, 0], "lon": drawing.degrees[:, 1]}
    for index, name in enumerate(network.names):
        graph.add_node(name, **{key: float(values[index]) for key, values in columns.items()})
    for (source, target), length in network.lengths.items():
        graph.add_edge(network.names[source], network.names[target], length=length)
    return "\n".join(nx.generate_graphml(graph)).encode()


def _graphml(text: str, name: str) -> nx.Graph:
    if re.search(r"<!ENTITY|<!DOCTYPE[^>]*\[", text):
        raise InputError(f"{name}: GraphML needs no entity declarations; remove the DOCTYPE")
    # Parallel edges with one id would overwrite each other.
    text = re.sub(r"""(<edge\b[^<>]*?)\sid\s*=\s*("[^"]*"|'[^']*')""", r"\1", text)
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.parse_graphml(re.sub(r"^<\?xml[^>]*\?>", "", text), force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{name}: not valid GraphML: {error}") from None
    for *_, data in graph.edges(data=True):
        for key, value in graph.graph.get("edge_default", {}).items():
            data.setdefault(key, value)
    return graph


def _edge_list(data: bytes, name: str, length: str | None) -> nx.Graph:
    table = read_table(data, name, [*SOURCE, *TARGET, *([length] if length else LENGTH_NAMES)])
    source, target = table.find(SOURCE, "rename one"), table.find(TARGET, "rename one")
    if source is None or target is None:
        raise InputError(f"{name}: an edge list needs a header such as source,target,length")
    if length is not None:
        column: int | None = table.column(length)
    else:
        found = (table.find([alias], "rename one") for alias in LENGTH_NAMES)
        column = next((at for at in found if at is not None), None)
    if column is None and sum(map(bool, table.header)) > 2:
        raise InputError(f'{name}: no column is called length; name one with length = "…"')

    lengths = np.ones(len(table.rows)) if column is None else table.numbers(column)
    graph = nx.MultiGraph()
    for row, (_, cells) in enumerate(table.rows):
        for end in (source, target):
            if not cells[end]:
                raise table.fault(row, end, "should name a node")
        if column is not None and lengths[row] < 0:
            edge = f"the edge from {cells[source]!r} to {cells[target]!r}"
            raise table.fault(row, column, f"is a negative length for {edge}")
        attributes = {} if column is None else {length or "length": lengths[row]}
        graph.add_edges_from([(cells[source], cells[target], attributes)])
    return graph
