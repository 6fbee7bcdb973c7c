"""The least maximum distance: a million agents beside the sum, and OR-Library's graphs beside HiGHS."""

import argparse
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
from network_k_median import read_pmed
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from mechanisms import Network
from mechanisms.objectives import MAXIMUM
from mechanisms.problem import Problem
from simulation import play


def a_million(rule: dict[str, object], objective: str) -> float:
    """Seconds to place the facilities, find the optimum, and log the round."""
    scenario = {
        "rounds": 0,
        "objective": objective,
        "population": {"generator": "uniform", "n": 1_000_000},
        "mechanisms": [rule],
        "dynamics": {"regret": "never"},
        "log": {"agents": "never"},
    }
    start = time.process_time()
    play(scenario)
    return time.process_time() - start


def textbook(graph: nx.Graph, k: int, seconds: float) -> str:
    """Sites y, assignments x and a radius: open k, serve everybody once from an open site within it."""
    distances, n = nx.floyd_warshall_numpy(graph, weight="length"), len(graph)
    eye, row = sparse.eye_array(n), np.ones((1, n))
    served = sparse.kron(eye, row)
    rows = [
        [row, None, None],
        [None, served, None],
        [-sparse.kron(row.T, eye), sparse.eye_array(n * n), None],
        [None, served * distances.ravel(), -row.T],
    ]
    lows, highs = (
        np.concatenate([[k], np.ones(n), np.full(n * n + n, end)]) for end in (-np.inf, 0)
    )
    is_radius, start = np.arange(n + n * n + 1) == n + n * n, time.process_time()
    found = milp(
        is_radius,
        constraints=LinearConstraint(sparse.block_array(rows, format="csr"), lows, highs),
        integrality=~is_radius,
        bounds=Bounds(0, np.where(is_radius, np.inf, 1)),
        options={"time_limit": seconds},
    )
    value = "nothing" if found.fun is None else f"{found.fun:.0f}"
    return f"{value}, {'proven' if found.success else 'unproven'}, in {time.process_time() - start:.0f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="holds pmed/pmedN.txt")
    parser.add_argument("--seconds", type=float, default=60, help="for HiGHS on each graph")
    arguments, missed = parser.parse_args(), False
    for rule in ({"name": "median"}, {"name": "two-extremes"}, {"name": "equal-cost", "k": 5}):
        # The first of each may have to compile.
        total, longest = (min(a_million(rule, name) for _ in "ab") for name in ("sum", "max"))
        print(
            f"{rule}: {longest:.1f} s, {longest / total:.2f} times the sum's; target 3", flush=True
        )
        missed |= longest > 3 * total
    paths = sorted(arguments.data.glob("pmed/pmed[0-9]*.txt"), key=lambda path: int(path.stem[4:]))
    for path in paths:
        graph, k = read_pmed(path)
        start, network = time.process_time(), Network(graph)
        found = Problem.of(network, k, MAXIMUM).optimum(network.nodes)
        seconds = time.process_time() - start
        ours = f"{found.cost:.0f}, {'proven' if found.exact else 'unproven'}, in {seconds:.2f} s"
        print(f"{path.stem}: {ours}; textbook: {textbook(graph, k, arguments.seconds)}", flush=True)
        missed |= not found.exact
    sys.exit(missed)


if __name__ == "__main__":
    main()
