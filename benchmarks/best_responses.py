"""Best responses with several facilities, and runs of small populations, beside release 0.1."""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from release import in_release
from timed_play import Tables, plain_totals, seconds_a_run, seconds_a_turn

from agents.search.base import Question
from agents.search.points import PatternSearch
from mechanisms import Network
from mechanisms.arrays import Floats
from mechanisms.base import PlainCurve
from mechanisms.what_if import Viewpoint
from simulation import FacilityModel

# A quick round is played again from its start, until it has been timed for this long.
LEAST_SECONDS, TURNS_OF_SIDES = 1.5, 6
SWEPT = {
    "rounds": 30,
    "population": {"generator": "uniform", "n": 80},
    "predictor": {"delta": 0.05},
    "mechanisms": ["mean", "median", "predict-and-choose"],
    "dynamics": {"regret": "every"},
}


class Game(NamedTuple):
    title: str
    scenarios: list[Tables]
    # In each scenario, so many turns are compared with the search that solves every try again.
    compared: int
    speed_up: int = 0
    gains: float = 0


def games(data: Path, seed: int) -> dict[str, Game]:
    def scenario(rule: dict[str, Any], population: Tables, space: Tables, shift: int = 0) -> Tables:
        return {
            "seed": 100 * seed + shift,
            "space": space,
            "population": population,
            "mechanisms": [rule],
            "dynamics": {"regret": "never"},
        }

    def small(name: str, dimensions: int = 2) -> list[Tables]:
        found = []
        for shift, (n, k) in enumerate([(20, 2), (20, 3), (30, 3), (30, 4), (40, 2), (40, 4)]):
            rule = {"name": name, "k": k}
            if name == "optimal-second":
                rule = {"name": name, "first": [0.3] * dimensions}
            if shift % 2 and dimensions == 2 and name != "optimal-second":
                found.append(scenario(rule, cities | {"n": n}, {}, shift))
            else:
                found.append(scenario(rule, uniform(n), {"dimensions": dimensions}, shift))
        return found

    def uniform(n: int) -> Tables:
        return {"generator": "uniform", "n": n}

    def sampled(points: Floats, k: int, count: int) -> list[Tables]:
        dice = np.random.default_rng(seed)
        samples = [{"locations": dice.permutation(points)[:200].tolist()} for _ in range(count)]
        return [scenario({"name": "optimal", "k": k}, sample, {}) for sample in samples]

    def seeds(name: str, population: Tables, space: Tables, count: int = 2) -> list[Tables]:
        return [scenario({"name": name, "k": 3}, population, space, at) for at in range(count)]

    cities = {"file": str(data / "us-cities-top-1k.csv"), "weight": "Population", "n": 200}
    deaths = np.loadtxt(data / "snow_deaths.csv", delimiter=",", skiprows=1, usecols=(2, 3))
    drilled = np.loadtxt(data / "p654_taillard.txt", skiprows=1, max_rows=654, usecols=(0, 1))
    streets, grid = {"file": str(data / "osmnx_small.graphml")}, nx.grid_2d_graph(20, 20)
    lengths = np.random.default_rng(seed).uniform(50, 150, grid.number_of_edges())
    nx.set_edge_attributes(grid, dict(zip(grid.edges, lengths, strict=True)), "length")
    plane = {"dimensions": 2}
    return {
        "us": Game("US cities, n = 200, k = 3", seeds("optimal", cities, {}), 15, 300, 0.99),
        "snow": Game("Snow, n = 200, k = 2", sampled(deaths, 2, 2), 15, 300, 0.99),
        "means": Game(
            "k-means, n = 500, k = 3", seeds("k-means", uniform(500), plane), 8, 500, 0.97
        ),
        "small": Game("n = 20 to 40, k = 2 to 4", small("optimal"), 20, 75, 0.95),
        "small-means": Game("the same under k-means", small("k-means"), 20, 75, 0.95),
        "streets": Game(
            "osmnx_small, n = 200, k = 3", seeds("optimal", uniform(200), streets, 12), 20, 50, 1
        ),
        "grid": Game(
            "400-node grid, n = 200, k = 3",
            seeds("optimal", uniform(200), {"graph": grid}, 6),
            4,
            5,
            1,
        ),
        # Too many placements for the complete list. Every turn is compared.
        "large": Game(
            "400-node grid, n = 30, k = 5",
            [
                scenario({"name": "optimal", "k": 5}, uniform(30), {"graph": grid}, at)
                for at in (0, 1)
            ],
            30,
            gains=0.95,
        ),
        "second": Game("optimal-second, n = 20 to 40", small("optimal-second"), 20, gains=0.97),
        "space": Game("R³, n = 20 to 40, k = 2 to 4", small("optimal", 3), 10),
        "p654": Game("200 points of p654, k = 4", sampled(drilled, 4, 1), 15),
    }


def our_turn(scenarios: list[Tables]) -> float:
    """Seconds for a whole sequential round from the truth, with all its upkeep, per agent."""
    next(iter(FacilityModel(scenarios[0]).agents)).step()  # Compiles.
    turns, end = [], time.process_time() + LEAST_SECONDS
    while time.process_time() < end:
        for model in map(FacilityModel, scenarios):
            start = time.process_time()
            model.step()
            turns.append((time.process_time() - start) / len(model.agents))
    return float(np.mean(turns))


def gains(scenario: Tables, compared: int) -> Iterator[tuple[float, float]]:
    """Our gain and the slow search's, for turns spread over a round. Both are in units of the scale."""
    agents = list(FacilityModel(scenario).agents)
    for agent in agents:
        # On a network few agents can gain, so all of those that do are compared too.
        sampled = agent.index % max(len(agents) // compared, 1) == 0
        if sampled or ("network" in agent.space.kinds and agent.regret()):
            board, index, home = agent.board, agent.index, agent.home
            view = Viewpoint(board.space, board.reports, board.predictions, index, home)
            plain = PlainCurve(board.mechanism, view)
            if isinstance(board.space, Network):
                slow = plain(agent.report[None])[0] - plain(board.space.nodes).min()
            else:
                search = PatternSearch(board, agent.searcher.snapshot)
                slow = search.respond(Question(board, index, home, shortcut=plain)).regret
            yield agent.regret() / board.scale, slow / board.scale
        agent.step()


def turn_row(game: Game) -> tuple[str, bool]:
    # The sides take turns, so that a machine whose speed drifts favours neither.
    parts = [game.scenarios[at::TURNS_OF_SIDES] for at in range(TURNS_OF_SIDES)]
    timings = [
        (our_turn(part), in_release("0.1", seconds_a_turn, part, 3)) for part in parts if part
    ]
    ours, theirs = np.mean(timings, axis=0)
    pairs = np.array([pair for each in game.scenarios for pair in gains(each, game.compared)])
    # A greater gain for one agent does not make up for a missed one.
    found = pairs.min(axis=1).sum() / pairs[:, 1].sum()
    met = theirs >= game.speed_up * ours and found >= game.gains - 1e-7
    speed = f"{game.speed_up}× and " if game.speed_up else ""
    wanted = f"; target {speed}{game.gains:.0%}" if game.gains else ""
    return (
        f"{game.title}: {theirs / ours:,.0f}× faster ({1e3 * ours:.2g} ms against "
        f"{1e3 * theirs:,.0f} ms), {found:.1%} of the gains; {len(pairs)} turns compared, "
        f"{np.count_nonzero(pairs[:, 1])} with a gain{wanted}"
    ), met


def sweep_row() -> tuple[str, bool]:
    ours, theirs = seconds_a_run(SWEPT, 40), in_release("0.1", seconds_a_run, SWEPT, 8)
    times = f"{1e3 * ours:.0f} ms against {1e3 * theirs:,.0f} ms"
    return (
        f"a run of a sweep: {theirs / ours:.1f}× faster ({times}); target 10×",
        theirs >= 10 * ours,
    )


def plain_rule_row(all_games: dict[str, Game], seed: int) -> tuple[str, bool]:
    """The rules' own searches, on samples of every game's homes in R^d."""
    dice, problems = np.random.default_rng(seed), []
    for scenario in (each for game in all_games.values() for each in game.scenarios):
        homes = np.array([agent.home for agent in FacilityModel(scenario).agents])
        for _ in range(20 if homes.shape[1] > 1 else 0):
            sample = homes[dice.integers(len(homes), size=len(homes))]
            problems.append((scenario["mechanisms"][0]["name"], sample, int(dice.integers(2, 7))))
    (ours, time_now), (theirs, then) = (
        plain_totals(problems),
        in_release("0.1", plain_totals, problems),
    )
    ratios = np.divide(ours, theirs)
    better, worse = (ratios < 1 - 1e-12).sum(), (ratios > 1 + 1e-12).sum()
    return (
        f"the plain rules: {then / time_now:.1f}× faster; of {len(problems)} totals, "
        f"{better} are lower and {worse} higher; target none higher"
    ), not worse


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="see docs/performance.md")
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("rows", nargs="*", help="only these, such as us, snow, sweep or plain")
    arguments = parser.parse_args()
    all_games, missed = games(arguments.data.resolve(), arguments.seed), False
    for name in arguments.rows or [*all_games, "sweep", "plain"]:
        if name == "plain":
            text, met = plain_rule_row(all_games, arguments.seed)
        else:
            text, met = sweep_row() if name == "sweep" else turn_row(all_games[name])
        print(text, "" if met else "MISSED", flush=True)
        missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
