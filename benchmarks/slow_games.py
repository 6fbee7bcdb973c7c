"""The games that were slow in release 0.2, beside it: the time of whole rounds, and the gains found."""

import argparse
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from own_rules import IN_THE_PLANE
from release import in_release
from timed_play import Tables, chosen_reports, timed_rounds

from mechanisms.arrays import Floats
from simulation import FacilityModel

GAINS_WANTED, AGENTS_ASKED = 0.98, 25


class Row(NamedTuple):
    title: str
    scenarios: list[Tables]
    speed_up: int
    # The target is only for games that took 0.2 so many seconds.
    slow_from: float = 0


def rows(seed: int) -> dict[str, list[Row]]:
    def game(rule: Any, n: int, d: int, rounds: int = 1, **agents: str) -> Tables:
        return {
            "seed": 10_000 * seed + n,
            "rounds": rounds,
            "space": {"dimensions": d},
            "population": {"generator": "uniform", "n": n},
            "mechanisms": [rule],
            "agents": agents,
            "dynamics": {"regret": "never"},
        }

    def optimal(k: int) -> Tables:
        return {"name": "optimal", "k": k}

    small = [(20, 2), (21, 3), (30, 3), (31, 4), (40, 2), (41, 4)]
    learners = [game(optimal(2), n, 1, 6, strategy="fictitious-play") for n in (100, 101)]
    return {
        "own": [
            Row(f"a user's {rule.__name__}", [game(rule, n, 2) for n in (50, 120)], 3)
            for rule in IN_THE_PLANE
        ],
        "line": [
            Row(f"line, k = {k}, n = {n:,}", [game(optimal(k), n, 1)], 10)
            for k, n in [(3, 500), (4, 750), (5, 1000)]
        ],
        "plane": [
            Row(f"plane, from the truth, n = {n:,}", [game(optimal(1), n, 2)], 10, 5)
            for n in (500, 1000, 1001, 1002, 2000)
        ],
        "random": [
            Row("plane, from random reports", [game(optimal(1), 300, 2, 3, start="random")], 5)
        ],
        "fictitious": [Row("fictitious play", learners, 5)],
        "space": [Row("R³, n = 20 to 41", [game(optimal(k), n, 3) for n, k in small], 3)],
    }


def questions(scenario: Tables, history: list[Floats]) -> Iterator[Any]:
    """Some agents' turns at the start and in the middle of each round that 0.2 played."""
    n = len(history[0])
    asked = list(range(0, n, max(1, n * scenario["rounds"] // AGENTS_ASKED)))
    for played in range(1, len(history)):
        halfway = np.where(np.arange(n)[:, None] % 2, history[played], history[played - 1])
        for standing in (history[played - 1], halfway):
            yield scenario, history[:played], standing, asked


def gains(question: Any, reports: Floats) -> Iterator[float]:
    """What each agent gains by its report, according to the plain rule."""
    scenario, past, standing, asked = question
    model = FacilityModel(scenario)
    agents, profiles = list(model.agents), past if "strategy" in scenario["agents"] else [standing]
    predictions = np.array([agent.prediction for agent in agents])

    def cost(at: int, report: Floats) -> float:
        changed = [np.vstack([each[:at], report, each[at + 1 :]]) for each in profiles]
        lotteries = [model.mechanism(each, predictions) for each in changed]
        home, space = agents[at].home[None], model.mechanism.space
        return float(np.mean([each.expected_costs(space, home) for each in lotteries]))

    for at, report in zip(asked, reports, strict=True):
        yield max(cost(at, standing[at]) - cost(at, report), 0)


def measured(row: Row) -> tuple[str, bool]:
    ours, theirs = timed_rounds(row.scenarios), in_release("0.2", timed_rounds, row.scenarios)
    now, then = (sum(seconds for seconds, _ in side) for side in (ours, theirs))
    asked = [
        question
        for scenario, (_, history) in zip(row.scenarios, theirs, strict=True)
        for question in questions(scenario, history)
    ]
    our_gains, their_gains = (
        np.concatenate([list(gains(*pair)) for pair in zip(asked, side, strict=True)])
        for side in (chosen_reports(asked), in_release("0.2", chosen_reports, asked))
    )
    # A greater gain for one agent does not make up for a missed one.
    found = np.minimum(our_gains, their_gains).sum() / their_gains.sum() if their_gains.any() else 1
    turns = sum(each["rounds"] * each["population"]["n"] for each in row.scenarios)
    target = row.speed_up if then >= row.slow_from else 1 / 1.1
    return (
        f"{row.title}: {then / now:.1f}× faster ({1e3 * now / turns:.2g} ms a turn against "
        f"{1e3 * then / turns:.2g}), {found:.1%} of the gains; target {target:.2g}×"
    ), then >= target * now and found >= GAINS_WANTED


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("groups", nargs="*", help=f"only some of: {', '.join(rows(0))}")
    arguments = parser.parse_args()
    groups, missed = rows(arguments.seed), False
    for row in (row for name in arguments.groups or groups for row in groups[name]):
        text, met = measured(row)
        print(text, "" if met else "MISSED", flush=True)
        missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
