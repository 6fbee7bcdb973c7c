"""How far the k-median search in the plane is from the best known costs on TSPLIB's p654."""

import argparse
import time
from pathlib import Path

import numpy as np

from mechanisms import k_median

BEST_KNOWN = {2: 815313.2961, 3: 551062.8811, 4: 288190.986, 5: 209068.7935, 10: 115339.0328}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="holds p654_taillard.txt")
    path = parser.parse_args().data / "p654_taillard.txt"
    points = np.loadtxt(path, skiprows=1, max_rows=654, usecols=(0, 1))
    k_median(points[:10], 2)  # Compiles the search.
    print(f"{'k':>3} {'cost':>14} {'above best known':>17} {'seconds':>8}")
    for k, best in BEST_KNOWN.items():
        start = time.perf_counter()
        cost = k_median(points, k).cost
        print(f"{k:>3} {cost:>14.4f} {cost / best - 1:>17.6%} {time.perf_counter() - start:>8.2f}")


if __name__ == "__main__":
    main()
