"""What ten times the input costs in time and memory. Each run is a process of its own."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from openpyxl import Workbook

from simulation import play

Tables = dict[str, Any]
HONEST = {"rounds": 0, "dynamics": {"regret": "never"}, "mechanisms": ["median"]}


def places(size: int) -> list[list[float]]:
    return (np.random.default_rng(0).random((size, 2)) * [10, 20] + [40, -100]).round(5).tolist()


def csv_file(size: int, path: Path) -> Tables:
    path.write_text("lat,lon\n" + "".join(f"{lat},{lon}\n" for lat, lon in places(size)))
    return HONEST | {"population": {"file": str(path)}}


def workbook(size: int, path: Path) -> Tables:
    sheet = (book := Workbook(write_only=True)).create_sheet()
    for row in [["lat", "lon"], *places(size)]:
        sheet.append(row)
    book.save(path)
    return HONEST | {"population": {"file": str(path)}}


def geojson(size: int, path: Path) -> Tables:
    points = [{"geometry": {"type": "Point", "coordinates": place[::-1]}} for place in places(size)]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": points}))
    return HONEST | {"population": {"file": str(path)}}


def graphml(size: int, path: Path) -> Tables:
    nx.write_graphml(nx.grid_2d_graph(side := round(size**0.5), side), path)
    return {
        "rounds": 1,
        "space": {"file": str(path)},
        "population": {"n": 100},
        "mechanisms": ["optimal"],
    }


def rounds(size: int, path: Path) -> Tables:
    return {"rounds": size, "population": {"generator": "uniform", "n": 20}, "mechanisms": ["mean"]}


CASES: list[tuple[str, Callable[[int, Path], Tables], int]] = [
    ("rows of CSV", csv_file, 50_000),
    ("rows of a workbook", workbook, 20_000),
    ("GeoJSON points", geojson, 20_000),
    ("nodes of GraphML, with a round of best responses", graphml, 10_000),
    ("rounds", rounds, 1000),
]


def measure(tables: Tables) -> None:
    """Print the seconds and the peak memory of playing, once the libraries are loaded."""
    play(HONEST | {"population": {"locations": places(5)}})
    start = time.perf_counter()
    play(tables)
    print(time.perf_counter() - start, peak_megabytes())


def peak_megabytes() -> float:
    # On Linux, ru_maxrss starts from the parent's.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    for name, make, size in CASES:
        figures = []
        for amount in (size, 10 * size):
            with tempfile.TemporaryDirectory() as folder:
                command = [
                    sys.executable,
                    __file__,
                    json.dumps(make(amount, Path(folder, "input"))),
                ]
                figures.append(np.array(subprocess.check_output(command).split(), dtype=float))
        (slower, bigger), (seconds, megabytes) = figures[1] / figures[0], figures[1]
        print(
            f"{size:,} to {10 * size:,} {name}: {slower:.1f}× the time ({seconds:.1f} s), "
            f"{bigger:.1f}× the memory ({megabytes:.0f} MB)",
            flush=True,
        )


if __name__ == "__main__":
    measure(json.loads(sys.argv[1])) if sys.argv[1:] else main()
