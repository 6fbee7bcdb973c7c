"""The time of a turn under every rule, in every game that it allows, and the cells that stand out.

A cell is a rule with a space, an objective, a strategy, sites or existing facilities or neither, and
a start. Its neighbours differ from it in the space, the objective, the facilities or the start.
"""

import argparse
import csv
import math
import signal
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from traceback import walk_stack
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from own_rules import AnyMedoid

from agents import STRATEGIES, Resident
from agents.behaviours.learning import NoRegret
from agents.behaviours.responding import FictitiousPlay
from mechanisms import MECHANISMS, InputError, compilation
from mechanisms.arrays import Floats
from scenarios import load_scenario
from scenarios.world import World
from simulation import FacilityModel, pace

SIZES, SITES, SECONDS_A_CELL, CLIFF = (60, 240), 20, 0.02, 30
# A turn is given up after so many seconds, which then stand for its time.
PATIENCE = 3
# A cell is only listed as a cliff from so many seconds a turn.
NOTICEABLE = 0.002
# In the overview, rules whose turns are all shorter than this share a row.
OWN_ROW_MS = 150
RULES: dict[str, Any] = {"a user's rule": AnyMedoid} | {
    f"{name}, k = {k}" if k else name: {"name": name} | ({"k": k} if k else {})
    for name, kind in MECHANISMS.items()
    for k in ((1, 2, 3) if "k" in kind.defaults() else (0,))
}
AXES = {
    "rule": list(RULES),
    "space": ["line", "plane", "R3", "tree", "network"],
    "objective": ["sum", "max"],
    "strategy": [name for name in STRATEGIES if name != "scripted"],
    "sites": ["anywhere", "sites", "existing"],
    "start": ["truthful", "random"],
}


class Cell(NamedTuple):
    rule: str
    space: str
    objective: str
    strategy: Any
    sites: str
    start: str

    def scenario(self, n: int, rounds: int = 2) -> dict[str, Any]:
        dice = np.random.default_rng(0)
        if dimensions := {"line": 1, "plane": 2, "R3": 3}.get(self.space):
            space = {"dimensions": dimensions}
            sites = dice.random((SITES, dimensions)).squeeze().tolist()
        else:
            grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(10, 10))
            graph = nx.bfs_tree(grid, 45).to_undirected() if self.space == "tree" else grid
            nx.set_edge_attributes(
                graph, {edge: dice.uniform(1, 2) for edge in graph.edges}, "length"
            )
            space, sites = {"graph": graph}, dice.choice(100, SITES, replace=False).tolist()
        return {
            "rounds": rounds,
            "objective": self.objective,
            "space": space,
            "population": {"generator": "uniform", "n": n},
            "mechanisms": [RULES[self.rule]],
            "agents": {"strategy": self.strategy, "start": self.start},
            "dynamics": {"regret": "never"},
        } | {
            "sites": {"sites": {"locations": sites}},
            "existing": {"existing": {"locations": sites[:2]}},
        }.get(self.sites, {})


class LearningInTurn(NoRegret):
    """Prices its menu during its turn, where the clock sees it, and not after the round."""

    def learn(self, agent: Resident, cost: float) -> None:
        pass

    def choose(self, agent: Resident) -> Floats:
        super().learn(agent, 0.0)
        return super().choose(agent)


class OneRoundAhead(FictitiousPlay):
    """Remembers two different rounds from the start. With one it would only best-respond."""

    def meet(self, group: Sequence[Resident]) -> None:
        super().meet(group)
        group[0].memory["past"].append(group[0].space.sample(np.random.default_rng(1), len(group)))


# A slow cell is timed for only a few turns, which must show what the strategy costs.
STAND_INS = {"no-regret": LearningInTurn, "fictitious-play": OneRoundAhead}


class Enough(Exception):
    pass


def give_up(_: int, frame: Any) -> None:
    if not any("numba" in each.f_code.co_filename for each, _ in walk_stack(frame)):
        raise TimeoutError
    # Compiling is no part of a turn.
    signal.setitimer(signal.ITIMER_REAL, PATIENCE)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def turn_and_call(cell: Cell, n: int) -> tuple[float, float]:
    """Seconds for a turn in the first two rounds, as far as they get, and for a call of the rule."""
    marks = [(0.0, 0)]

    def tick(turns: int) -> None:
        marks.append((time.process_time(), marks[-1][1] + turns))
        signal.setitimer(signal.ITIMER_REAL, PATIENCE)
        if len(marks) > 2 and marks[-1][0] - marks[1][0] > SECONDS_A_CELL:
            raise Enough

    try:
        signal.setitimer(signal.ITIMER_REAL, 3 * PATIENCE)
        timed = cell._replace(strategy=STAND_INS.get(cell.strategy, cell.strategy))
        model = FacilityModel(timed.scenario(n), _tick=tick)
        board = next(iter(model.agents)).board
        place = partial(model.mechanism.lottery, board.reports, board.predictions)
        call, began = min(seconds(place), seconds(place)), time.process_time()
        signal.setitimer(signal.ITIMER_REAL, PATIENCE)
        model.run_model()
        return (time.process_time() - began) / (2 * n), call
    except Enough:
        # The first turn also does what all the turns of a round share.
        (first, before), (last, done) = marks[1], marks[-1]
        return (last - first) / (done - before) + (first - began) / n, call
    except TimeoutError:
        return PATIENCE, math.nan
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def measured(cells: Iterator[Cell]) -> Iterator[dict[str, Any]]:
    compilation.STEPS_WORTH_LOADING = -1
    signal.signal(signal.SIGALRM, give_up)
    warm = set()
    for cell in cells:
        # The rule may not allow the space, or so many facilities.
        with suppress(InputError):
            if (kind := (cell.rule, cell.space, cell.objective, cell.sites)) not in warm:
                warm.add(kind)
                all(turn_and_call(cell, n)[0] < PATIENCE for n in SIZES)
            small, call = turn_and_call(cell, SIZES[0])
            turn, call = turn_and_call(cell, SIZES[1]) if small < PATIENCE else (small, call)
            growth = math.log(turn / small, SIZES[1] / SIZES[0])
            figures = {"small_turn": small, "turn": turn, "calls": turn / call, "growth": growth}
            yield cell._asdict() | {name: float(f"{value:.3g}") for name, value in figures.items()}


def cliffs(rows: list[dict[str, Any]]) -> list[str]:
    """For each rule, its cell that is slowest beside a neighbour whose agents search as much."""
    turns = {Cell(*(row[axis] for axis in AXES)): float(row["turn"]) for row in rows}
    worst: dict[str, tuple[float, str]] = {}
    for cell, turn in turns.items():
        for axis in ("space", "objective", "sites", "start"):
            for value in AXES[axis] if turn >= NOTICEABLE else []:
                ratio = turn / turns.get(cell._replace(**{axis: value}), math.inf)
                text = f"{' | '.join(cell)}: {1e3 * turn:.3g} ms, {ratio:,.0f}× that with {value}"
                worst[cell.rule] = max(worst.get(cell.rule, (0, "")), (ratio, text))
    return [text for ratio, text in sorted(worst.values(), reverse=True) if ratio >= CLIFF]


def overview(rows: list[dict[str, Any]]) -> str:
    """A Markdown table of the median and the longest turn, in ms, for each rule and space."""
    cells = [
        (row["rule"].partition(",")[0], row["space"], 1e3 * float(row["turn"]))
        for row in rows
        if STRATEGIES[row["strategy"]].searches
    ]
    slow, turns = {rule for rule, _, ms in cells if ms >= OWN_ROW_MS}, defaultdict(list)
    for rule, space, ms in sorted(cells, key=lambda cell: (cell[0] not in slow, cell[0])):
        turns[rule if rule in slow else "all other rules", space].append(ms)

    def text(times: list[float]) -> str:
        return " / ".join(f"{float(f'{ms:.1g}'):g}" for ms in (np.median(times), max(times)))

    lines = [["rule", *AXES["space"]], ["---"] * (1 + len(AXES["space"]))] + [
        [rule, *(text(turns[rule, at]) if (rule, at) in turns else "" for at in AXES["space"])]
        for rule in dict.fromkeys(rule for rule, _ in turns)
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def check_warnings(rows: list[dict[str, Any]], count: int) -> None:
    """Play some cells for about 15 s each, and hold the slow-run estimate against that."""
    slow = [row for row in rows if 0.5 < float(row["turn"]) * SIZES[1] < 20]
    for at in np.random.default_rng(0).permutation(len(slow))[:count]:
        cell, a_round = Cell(*(slow[at][axis] for axis in AXES)), float(slow[at]["turn"]) * SIZES[1]
        world = World.of(load_scenario(cell.scenario(SIZES[1], math.ceil(15 / a_round))))
        estimate, start = pace.Forecast(world, saving=False).seconds(), time.perf_counter()
        FacilityModel(world).run_model()
        taken = time.perf_counter() - start
        print(f"{' | '.join(cell)}: {taken:.0f} s, estimated {estimate:.0f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "table", type=Path, help="a CSV file; cells that it has are not timed again"
    )
    parser.add_argument("--warnings", type=int, default=0, help="slow cells to play in full")
    for axis, values in AXES.items():
        parser.add_argument(f"--{axis}", nargs="+", choices=values, default=values, metavar="NAME")
    arguments = parser.parse_args()
    with arguments.table.open("a+", newline="") as file:
        file.seek(0)
        rows = list(csv.DictReader(file))
        known = {Cell(*(row[axis] for axis in AXES)) for row in rows}
        cells = (Cell(*values) for values in product(*(getattr(arguments, axis) for axis in AXES)))
        for row in measured(cell for cell in cells if cell not in known):
            csv.writer(file).writerows([row.values()] if rows else [row, row.values()])
            file.flush()
            rows.append(row)
    print(overview(rows), f"{len(rows):,} cells. The cliffs:", *cliffs(rows), sep="\n")
    check_warnings(rows, arguments.warnings)


if __name__ == "__main__":
    main()
