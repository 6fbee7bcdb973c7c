"""A network as a space: people, reports and facilities on nodes, and distance by shortest path."""

import re
import unicodedata
from functools import cached_property
from typing import Any

import numpy as np

from mechanisms.arrays import Floats, Ints, evenly_picked, in_order
from mechanisms.errors import InputError, unknown
from mechanisms.solvers import network as solvers
from mechanisms.solvers.graph.tree import Tree
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.base import Space
from mechanisms.spaces.streets import read_streets

REMEMBERED_SOLUTIONS = 8


def indices(points: Floats) -> Ints:
    """The positions of these nodes in the network's list."""
    return points[:, 0].astype(np.intp)


class Network(Space):
    """A graph as a space, with shortest-path distances. It has the methods of `Space`.

    Homes, reports and facilities all lie on nodes.

    Parameters
    ----------
    graph : networkx.Graph
        Any networkx graph. Every edge counts as two-way, and of parallel edges the shortest
        counts.
    length : str, optional
        The edge attribute that holds the lengths. By default it is "length", "weight" or
        "distance"; without any of them, each edge has length 1.
    largest_part : bool, default False
        Keep only the largest connected part of a disconnected graph.

    Attributes
    ----------
    nodes : ndarray of shape (nodes, 1)
        Every node as a row, which holds its position in the graph's list of nodes.

    Raises
    ------
    InputError
        If the graph is empty, or disconnected without `largest_part`; if a length is missing,
        negative or not finite; or if two nodes' names read the same.

    Examples
    --------
    >>> import networkx as nx
    >>> from mechanisms import Network, k_median
    >>> families = nx.florentine_families_graph()
    >>> k_median(list(families), k=1, space=Network(families)).centres
    ['Medici']
    """

    dimensions = 1

    def __init__(
        self, graph: Any, length: str | None = None, *, largest_part: bool = False
    ) -> None:
        from scipy.sparse.csgraph import depth_first_order

        from mechanisms.solvers.graph.paths import Paths
        from mechanisms.solvers.graph.running_totals import RunningTotals

        streets = read_streets(graph, length, largest_part)
        self.lengths, self.remarks = streets.lengths, streets.remarks
        self.originals = streets.nodes
        self.names = [_plain_name(node) for node in streets.nodes]
        self._positions = {node_key(name): position for position, name in enumerate(self.names)}
        if len(self._positions) < len(self.names):
            raise InputError("two nodes have names that read the same, such as 1 and '1'")
        self.nodes = np.arange(len(self.names), dtype=float)[:, None]
        self.paths = Paths(len(self.names), streets.lengths)
        self.running_totals = RunningTotals(self.paths)
        is_tree = len(self.lengths) == len(self.names) - 1
        self.tree = Tree(*depth_first_order(self.paths.matrix, 0)) if is_tree else None
        self._solutions: dict[tuple[bytes, int], Solution] = {}

    @property
    def kinds(self) -> frozenset[str]:
        return frozenset(["any", "network", *(["tree"] if self.tree else [])])

    @property
    def title(self) -> str:
        return f"a {'tree' if self.tree else 'network'} of {len(self.names):,} nodes"

    @property
    def corner(self) -> Floats:
        return self.nodes[0]

    @cached_property
    def diameter(self) -> float:
        remote = self.nodes[self.distances(self.nodes[:1], self.nodes)[0].argmax()]
        return float(self.distances(remote[None], self.nodes).max()) or 1.0

    def points(self, values: Any, what: str = "points") -> Floats:
        if isinstance(values, str) or not len(names := list(values)):
            raise InputError(f"{what} must be a list of at least one node")
        try:
            return self.nodes[[self.position(name) for name in names]]
        except InputError as error:
            raise InputError(f"{what}: {error}") from None

    def require_points(self, rows: Floats, what: str) -> None:
        if rows.shape[1] != 1 or (rows != rows.round().clip(0, len(self.names) - 1)).any():
            raise InputError(f"{what} must be nodes, that is, rows of `space.nodes`")

    def require_inside(self, points: Floats, what: str) -> None:
        """Any node may be reported."""

    def __contains__(self, name: Any) -> bool:
        return node_key(name) in self._positions

    def position(self, name: Any) -> int:
        """Where the node of this name stands in `names`."""
        written = node_key(name)
        if written not in self._positions:
            raise unknown("node", written, self._positions)
        return self._positions[written]

    def plain(self, points: Floats) -> list[Any]:
        return [self.names[position] for position in indices(points).tolist()]

    def facts(self) -> dict[str, Any]:
        network = {"nodes": len(self.nodes), "edges": len(self.lengths), "notes": self.remarks}
        return super().facts() | {"network": network}

    def spread(self, count: int) -> Floats:
        return self.nodes[evenly_picked(len(self.nodes), count)]

    def distances(self, sources: Floats, targets: Floats) -> Floats:
        return self.paths.between(indices(sources), indices(targets))

    def paired_distances(self, sources: Floats, targets: Floats) -> Floats:
        return self.paths.paired(indices(sources), indices(targets))

    def to_nearest(self, points: Floats) -> Floats:
        """Every node's distance to the nearest of these points."""
        return self.paths.to_nearest(indices(points))

    def totals(self, places: Floats, counts: Ints, caps: Floats | None = None) -> Floats:
        """For each node, the total distance to `counts` people at `places`, each capped by `caps`."""
        return self.paths.totals(indices(places), counts, caps)

    def resolution(self, points: Floats) -> Floats:
        return np.full(len(points), 8 * np.sqrt(len(self.nodes)) * self.paths.grain)

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        return self.nodes[rng.integers(len(self.nodes), size=n)]

    def jitter(self, rng: np.random.Generator, points: Floats, radius: float) -> Floats:
        moved, dice = points.copy(), rng.random(len(points))
        if radius:
            reach = radius + self.resolution(points[:1])[0]
            for row, die in enumerate(dice):
                near = self.nodes[self.distances(points[row, None], self.nodes)[0] <= reach]
                moved[row] = near[int(die * len(near))]
        return moved

    def median(self, points: Floats) -> Floats:
        if self.tree is None:
            raise InputError("only a tree has a median that nobody gains by lying to")
        return self.nodes[self.tree.median(indices(points))]

    def k_median(self, points: Floats, k: int) -> Solution:
        # The optimum and an honest round ask the same question, which may take seconds.
        ordered = in_order(points)
        if (key := (ordered.tobytes(), k)) not in self._solutions:
            if len(self._solutions) >= REMEMBERED_SOLUTIONS:
                del self._solutions[next(iter(self._solutions))]
            self._solutions[key] = solvers.k_median(self, ordered, k)
        return self._solutions[key]

    def balanced_k_median(self, points: Floats, k: int, size: int) -> Solution:
        return solvers.balanced_k_median(self, points, k, size)

    def best_second(self, points: Floats, first: Floats) -> Solution:
        return solvers.best_second(self, points, first)


def _plain_name(node: Any) -> int | str:
    """A name that JSON and CSV can hold. A scenario writes the node (0, 1) as [0, 1]."""
    if isinstance(node, int | np.integer) and not isinstance(node, bool):
        return int(node)
    return str(tuple(node) if isinstance(node, list) else node)


def node_key(node: Any) -> str:
    """The text by which a node is found: one spelling of each accent, and 2 for pandas's 2.0."""
    return re.sub(r"^(-?\d+)\.0$", r"\1", unicodedata.normalize("NFC", str(_plain_name(node))))
