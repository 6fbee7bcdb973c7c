"""A network as its file lists it, before it becomes a graph."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Edge(NamedTuple):
    source: str
    target: str
    data: dict[str, Any]
    # Its line or other number in the file.
    number: int


@dataclass
class ListedNetwork:
    """`nodes` may leave out those that only the edges name."""

    edges: list[Edge]
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    # The attributes of the graph as a whole.
    about: dict[str, Any] = field(default_factory=dict)
    # What an edge's number counts.
    counted_in: str = "line"
    # The attribute that holds the lengths, if the edges have any, and their unit.
    length: str | None = "length"
    unit: str | None = None
    # The attribute that holds the nodes' names, if the scenario chose one.
    names: str | None = None
    # Whether each edge runs one way. None if the file does not say.
    directed: bool | None = None
    # How it was read, and what looked wrong.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
