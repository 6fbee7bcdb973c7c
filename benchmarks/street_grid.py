"""Peak memory for a placement and its optimum on a big street grid, beside an all-pairs table's."""

import resource
import sys
import time

import networkx as nx
import numpy as np

from simulation import play

ROWS, COLUMNS, AGENTS, FACILITIES = 125, 160, 500, 5
TARGET_BYTES = 2e9


def main() -> None:
    streets = nx.grid_2d_graph(ROWS, COLUMNS)
    lengths = np.random.default_rng(0).uniform(50, 150, streets.number_of_edges())
    nx.set_edge_attributes(streets, dict(zip(streets.edges, lengths, strict=True)), "length")
    scenario = {
        "rounds": 0,
        "space": {"graph": streets},
        "population": {"generator": "uniform", "n": AGENTS},
        "predictor": {"delta": 0.05},
        "mechanisms": [{"name": "follow-predictions", "k": FACILITIES}],
        "dynamics": {"regret": "never"},
    }
    start = time.perf_counter()
    (run,) = play(scenario).summary()["runs"]
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(f"{len(streets):,} nodes, {AGENTS} agents, k = {FACILITIES}: {seconds:.1f} s")
    print(f"ratio {run['ratio']:.4f}, optimum proven: {run['optimum_exact']}")
    print(
        f"peak {peak / 1e9:.2f} GB: {peak / (8 * len(streets) ** 2):.2f} of an all-pairs table alone"
    )
    sys.exit(peak > TARGET_BYTES)


if __name__ == "__main__":
    main()
