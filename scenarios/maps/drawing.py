"""Where a network's nodes and streets lie on paper."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mechanisms.arrays import LARGEST_COORDINATE, Floats
from mechanisms.errors import InputError
from mechanisms.spaces.network import Network
from scenarios.maps.node_names import NodeNames
from scenarios.maps.projection import KM_AXES, Projection, great_circles
from scenarios.maps.systems import CoordinateSystem

MOST_NODES_RELAXED = 300
PIVOTS = 30


@dataclass(frozen=True)
class Drawing:
    """The graph's own coordinates if every node has them, and else a layout by distance."""

    graph: Any
    network: Network
    # The attribute that holds the nodes' names, if it is not a usual one.
    name_attribute: str | None = None

    @cached_property
    def names(self) -> NodeNames:
        return NodeNames(self.graph, self.network, self.name_attribute)

    @cached_property
    def _attributes(self) -> list[dict[str, Any]]:
        nodes = self.graph.nodes
        return [
            {str(key).casefold(): value for key, value in nodes[node].items()}
            for node in self.network.originals
        ]

    def _columns(self, *keys: str) -> Floats | None:
        try:
            rows = np.array([[data[key] for key in keys] for data in self._attributes], dtype=float)
            rows = rows.reshape(len(rows), 2)
        except (KeyError, TypeError, ValueError):
            return None
        return rows if (np.abs(rows) <= LARGEST_COORDINATE).all() else None

    @cached_property
    def _system(self) -> CoordinateSystem | None:
        """The projected system that the graph states for x and y, if we can convert from it."""
        crs = str(self.graph.graph.get("crs", "flat"))
        with suppress(InputError):
            if not re.search(r"4326|longlat|^flat$", crs) and self._given is not None:
                return CoordinateSystem.named(crs)
        return None

    @cached_property
    def degrees(self) -> Floats | None:
        """Each node's latitude and longitude. OSMnx keeps them as y and x."""
        pairs = (("lat", "lon"), ("lat", "lng"), ("lat", "long"), ("latitude", "longitude"))
        found = next((rows for keys in pairs if (rows := self._columns(*keys)) is not None), None)
        if re.search(r"4326|longlat", str(self.graph.graph.get("crs", ""))):
            found = self._columns("y", "x")
        elif found is None and self._system and self._given is not None:
            found = self._system.to_degrees(self._given)
        return found if found is not None and (np.abs(found) <= [90, 360]).all() else None

    @cached_property
    def unit(self) -> str | None:
        """The unit of the lengths, if the nodes' degrees show it to be metres or kilometres."""
        if self.degrees is None or not self.network.lengths:
            return None
        sources, targets = np.array(list(self.network.lengths)).T
        straight = great_circles(self.degrees[sources], self.degrees[targets])
        lengths = np.array(list(self.network.lengths.values()))[straight > 0]
        # Most streets are nearly straight, and none is shorter than that.
        for unit, per_km in (("m", 1000), ("km", 1)) if len(lengths) else ():
            if 0.98 < np.median(lengths / straight[straight > 0]) / per_km < 1.1:
                return unit
        return "m" if "osmnx" in str(self.graph.graph.get("created_with")).casefold() else None

    @cached_property
    def _given(self) -> Floats | None:
        found = self._columns("x", "y")
        return self._columns("pos") if found is None else found

    @cached_property
    def projection(self) -> Projection | None:
        """How `positions` lie on the globe, if they do."""
        given, degrees = self._given, self.degrees
        if degrees is None:
            return None
        is_same = given is None or self._system or np.array_equal(given, degrees[:, ::-1])
        return Projection.around(degrees) if is_same else None

    @property
    def axis_names(self) -> tuple[str, str]:
        """Empty for a layout, whose axes mean nothing."""
        if self.projection:
            return KM_AXES
        return ("", "") if self._columns("x", "y") is None else ("x", "y")

    @cached_property
    def positions(self) -> Floats:
        if self.projection and self.degrees is not None:
            return self.projection.to_km(self.degrees)
        return self._layout() if self._given is None else self._given

    @cached_property
    def streets(self) -> list[Floats]:
        """A line of points for each edge, which follows its `geometry` if it has one."""
        if self.graph.graph.get("is_matrix"):
            return []
        position = {node: index for index, node in enumerate(self.network.originals)}
        lines: dict[Any, Floats] = {}
        for source, target, data in self.graph.edges(data=True):
            if source in position:
                ends = sorted([position[source], position[target]])
                bends = self._bends(data.get("geometry", ""))
                lines[*ends, 0 if bends is None else len(bends)] = (
                    self.positions[ends] if bends is None else bends
                )
        return list(lines.values())

    def _bends(self, geometry: Any) -> Floats | None:
        if not isinstance(geometry, np.ndarray):
            geometry = re.findall(r"(-?\d+(?:\.\d+)?) (-?\d+(?:\.\d+)?)[,)]", str(geometry))
        if not len(geometry) or self._given is None:
            return None
        points = np.array(geometry, dtype=float)
        if not self.projection:
            return points
        degrees = self._system.to_degrees(points) if self._system else points[:, ::-1]
        return self.projection.to_km(degrees) if np.isfinite(degrees).all() else None

    def _layout(self) -> Floats:
        """Pivot scaling (Brandes and Pich), relaxed by Kamada and Kawai's springs if that is quick."""
        import networkx as nx

        network, nodes = self.network, self.network.nodes
        rows = [network.distances(nodes[:1], nodes)[0]]
        while len(rows) < PIVOTS:
            rows.append(network.distances(nodes[np.min(rows, axis=0).argmax(), None], nodes)[0])
        squares = (np.array(rows).T / network.diameter) ** 2
        centred = (
            squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
        )
        places = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
        if not 2 < len(nodes) <= MOST_NODES_RELAXED:
            return places
        # Nodes with equal distances to all pivots would otherwise start, and stay, on one spot.
        places += np.random.default_rng(0).normal(0, 0.02, places.shape) * (np.ptp(places) or 1)
        lengths = network.distances(nodes, nodes) / network.diameter + 0.02
        table = {index: dict(enumerate(row)) for index, row in enumerate(lengths.tolist())}
        start = dict(enumerate(places / np.ptp(places)))
        return np.array(
            list(nx.kamada_kawai_layout(nx.empty_graph(len(nodes)), table, start).values())
        )
