"""The network k-median on OR-Library's pmed graphs, beside the textbook programme in plain `milp`."""

import argparse
import re
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from mechanisms import Network, k_median

TARGET = 1 / 5


def read_pmed(path: Path) -> tuple[nx.Graph, int]:
    (n, _, k), *edges = np.loadtxt(path, dtype=int).tolist()
    graph = nx.empty_graph(range(1, n + 1))
    # Where an edge repeats, the last entry holds.
    graph.add_weighted_edges_from(edges, weight="length")
    return graph, k


def plain_milp(graph: nx.Graph, k: int) -> float:
    """Sites y and assignments x: open k, serve everybody once, and only from an open site."""
    distances, n = nx.floyd_warshall_numpy(graph, weight="length"), len(graph)
    eye, row = sparse.eye_array(n), np.ones((1, n))
    rows = [
        [row, None],
        [None, sparse.kron(eye, row)],
        [-sparse.kron(row.T, eye), sparse.eye_array(n * n)],
    ]
    lows, highs = (np.concatenate([[k], np.ones(n), np.full(n * n, end)]) for end in (-np.inf, 0))
    return milp(
        np.append(np.zeros(n), distances),
        constraints=LinearConstraint(sparse.block_array(rows, format="csr"), lows, highs),
        integrality=np.arange(n + n * n) < n,
        bounds=Bounds(0, 1),
    ).fun


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, required=True, help="holds pmed/pmedN.txt and pmed/pmedopt.txt"
    )
    folder = parser.parse_args().data / "pmed"
    published = dict(re.findall(r"(pmed\d+)\s+(\d+)", (folder / "pmedopt.txt").read_text()))
    k_median(range(90), 7, space=Network(nx.cycle_graph(90)))  # Compiles the solver.
    ours = plain = 0.0
    all_proven = True
    print(
        f"{'graph':<7} {'k':>3} {'published':>9} {'found':>7} {'proven':>6} {'ours, s':>8} {'milp, s':>8}"
    )
    for name in (name for name in published if (folder / f"{name}.txt").exists()):
        graph, k = read_pmed(folder / f"{name}.txt")
        start = time.perf_counter()
        found = k_median(list(graph), k, space=Network(graph))
        middle = time.perf_counter()
        plain_milp(graph, k)
        seconds = middle - start, time.perf_counter() - middle
        ours, plain = ours + seconds[0], plain + seconds[1]
        all_proven &= found.exact and found.cost == int(published[name])
        print(
            f"{name:<7} {k:>3} {published[name]:>9} {found.cost:>7.0f} {found.exact!s:>6}"
            f" {seconds[0]:>8.2f} {seconds[1]:>8.2f}"
        )
    print(
        f"total {ours:.2f} s against {plain:.2f} s: {ours / plain:.3f} of plain milp (target {TARGET})"
    )
    sys.exit(not all_proven or ours > TARGET * plain)


if __name__ == "__main__":
    main()
