"""Small instances whose answers were worked out by hand, played through the command line."""

from dataclasses import dataclass, field
from math import sqrt

import pytest


@dataclass
class Case:
    mechanism: dict
    homes: list
    expected: dict
    predictor: dict = field(default_factory=dict)
    bounds: list | None = None
    rounds: int = 0
    # A lie worth at least this must be found. Without it, none may be.
    gain: float | None = None


def rule(name, **parameters):
    return {"name": name, **parameters}


def told(delta, locations, **more):
    return {"delta": delta, "locations": locations, **more}


FIVE = [[0, 0], [4, 0], [0, 4], [5, 5], [1, 1]]
FOUR = [0, 1, 3, 7]
TWINS = [0] * 10 + [1] * 10
HILL = [0, 0, 1, 1, 1, 1, 1, 2]
STEPS = [0] * 10 + [-0.51] * 5 + [-1] * 5
PAIRS = [0] * 8 + [10] * 5 + [11] * 6
SCATTER = [[0, 0], [4, 0], [0, 3], [5, 4], [2, 7]]

CASES = {
    "perfect advice meets its bound": Case(
        rule("median-with-advice", c=0.5, point=[0, 1]),
        [[3, 0]] * 3 + [[-3, 0]] * 3 + [[0, 1]] * 2,
        {"ratio": sqrt(2.5) / 1.5, "guarantee": sqrt(2.5) / 1.5},
    ),
    "bad advice meets its bound": Case(
        rule("median-with-advice", c=0.5, point=[0, 0]),
        [[1, 0], [-1, 0]] + [[0, 3]] * 6,
        {"ratio": sqrt(10), "guarantee": sqrt(10)},
    ),
    "balanced centres leave the points": Case(
        rule("balanced-k", k=2, beta=0.5),
        [1, 2, 3, 3, 7, 11],
        {"social_cost": 13, "balanced_optimum": 13, "optimum": 7, "guarantee": None},
    ),
    "best choice, past the switch": Case(
        rule("best-choice"),
        FIVE,
        {"facilities": [[1, 1]], "guarantee": sqrt(2)},
        told(0.086, [[9, 9]] * 5),
    ),
    "best choice, before the switch": Case(
        rule("best-choice"),
        FIVE,
        {"facilities": [[9, 9]], "mac_holds": False, "guarantee": None},
        told(0.085, [[9, 9]] * 5),
    ),
    "the box holds best choice back": Case(
        rule("bounded-best-choice"),
        FIVE,
        {"facilities": [[5, 5]], "guarantee": 11},
        told(0.085, [[9, 9]] * 5),
        [[-10, 10]] * 2,
    ),
    "big cluster at five thirds": Case(
        rule("big-cluster-center"), [*STEPS, 1e6], {"facilities": [-1]}, told(0.05, [*STEPS, -1])
    ),
    "big cluster, saved by balance": Case(
        rule("big-cluster-center"), [*PAIRS, 11], {"facilities": [11]}, told(0.05, [*PAIRS, 1e6])
    ),
    "bounding box at n - 1": Case(
        rule("bounding-box", point=[5, 5]),
        [[-1, -1]] * 9 + [[1, 1]],
        {"facilities": [[1, 1]], "ratio": 9},
    ),
    "clamp, then draw": Case(
        rule("clamped-predict-and-choose"),
        HILL,
        {},
        told(0.05, [100] * 8),
        [0, 100],
        gain=4 / 9 - 149 / 347,
    ),
    "draw, then clamp": Case(
        rule("bounded-predict-and-choose"),
        HILL,
        {"social_cost": 3.621689786},
        told(0.05, [100] * 8),
        [0, 100],
    ),
    "the hull rewards a lie": Case(
        rule("convex-hull", point=[2, 1]),
        [[-0.5, 0], [0.5, 0], [0, 1]],
        {"facilities": [[0.4, 0.2]]},
        bounds=[[-1, 1]] * 2,
        gain=sqrt(0.8) - 0.5,
    ),
    "noise costs more than epsilon n": Case(
        rule("follow-predictions"),
        [[0, 0], [0, 0], [1, 0]],
        {"social_cost": 76.224993899, "optimum": 1, "mac_holds": True, "guarantee": 151},
        told(0, [[25, 0], [0, 25], [16, 20]], epsilon=25),
    ),
    "nobody to draw": Case(
        rule("predict-and-choose"), [2] * 3, {"facilities": [2, 2], "social_cost": 0, "ratio": 1}
    ),
    "predictions at 1e12": Case(
        rule("follow-predictions"),
        [*SCATTER, [-1, 2], [3, 3]],
        {"facilities": [[3.254396441, 1.35700745]]},
        told(0.3, [*SCATTER, [1e12, 0], [0, -1e12]]),
    ),
    "global pair": Case(
        rule("global-pair"), FOUR, {"social_cost": 99 / 23, "optimum": 3}, bounds=[-10, 20]
    ),
    "proportional": Case(
        rule("proportional"), FOUR, {"social_cost": 4.379679144, "guarantee": 4}, bounds=[-10, 20]
    ),
    "their mix": Case(
        rule("proportional-pair-mix"), FOUR, {"social_cost": 4.343415968}, bounds=[-10, 20]
    ),
    "the mean settles": Case(
        rule("mean"),
        [0.1, 0.2, 0.9],
        {
            "facilities": [1 / 3],
            "social_cost": 14 / 15,
            "optimum": 0.8,
            "status": "converged",
            "liars": 3,
        },
        bounds=[0, 1],
        rounds=200,
    ),
    "the lower median": Case(
        rule("median"),
        [0, 1, 4, 10],
        {"facilities": [1], "social_cost": 13, "ratio": 1},
        bounds=[-10, 20],
    ),
    "two moves flip the median": Case(
        rule("follow-predictions"),
        [0] * 9 + [1] * 11,
        {"social_cost": 11, "optimum": 9, "guarantee": 1.5},
        told(0.1, [0] * 11 + [1] * 9),
    ),
    "an outlier steals a facility": Case(
        rule("follow-predictions", k=2),
        TWINS,
        {"social_cost": 10, "optimum": 0, "ratio": None, "mac_holds": True},
        told(0.05, [*TWINS[:-1], 1e6]),
    ),
    "the outlier is survived": Case(
        rule("predict-and-choose"),
        TWINS,
        {"social_cost": 0, "ratio": 1},
        told(0.05, [*TWINS[:-1], 1e6]),
        [-5, 5],
    ),
    "the best second rewards a lie": Case(
        rule("optimal-second", first=0),
        [3, 5, 14],
        {"facilities": [0, 14], "social_cost": 8},
        bounds=[0, 20],
        gain=1,
    ),
    "second facility near 3": Case(
        rule("second-proportional", first=0),
        [*TWINS[:-1], 2],
        {"social_cost": 27 / 11, "optimum": 1},
        bounds=[-5, 5],
    ),
    "two extremes at n - 2": Case(
        rule("two-extremes"), [0, *[1] * 8, 100], {"ratio": 8, "guarantee": 8}, bounds=[-100, 200]
    ),
}


def close(got, expected):
    if isinstance(expected, list):
        return len(got) == len(expected) and all(map(close, got, expected))
    if expected is None or isinstance(expected, str | bool):
        return got == expected
    return got == pytest.approx(expected, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("name", CASES)
def test_known_answer(name, cli, scenario_file):
    case = CASES[name]
    path = scenario_file(
        rounds=case.rounds,
        space={"bounds": case.bounds} if case.bounds else {},
        population={"locations": case.homes},
        predictor=case.predictor,
        mechanisms=[case.mechanism],
    )
    (run,) = cli("run", path, "--json").json["runs"]
    assert {
        key: run[key] for key, value in case.expected.items() if not close(run[key], value)
    } == {}
    assert run["max_regret"] >= case.gain - 1e-9 if case.gain else run["max_regret"] == 0
