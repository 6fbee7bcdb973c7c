"""The home earns nothing, and a cost curve is true up to a rounding that hides the others."""

from dataclasses import replace

import numpy as np
import pytest

from simulation.classroom.referee import group
from simulation.classroom.referee.attack import attack_result, elected
from tests.simulation.classroom.classes import Hall

STAGES = [
    *(("lesson-mean-and-median", stage) for stage in range(2)),
    *(("lesson-two-facilities", stage) for stage in range(3)),
    ("lesson-predictions", 0),
    ("karate-club", 0),
]


@pytest.mark.parametrize(("lesson", "stage"), STAGES)
def test_the_truth_earns_the_same_from_every_home(lesson, stage):
    hall = Hall(lesson, 20)
    for deal in range(3):
        setup, space = hall.setup(stage, deal), hall.lesson.space
        wild = space.plain(space.sample(np.random.default_rng(deal), 2 * deal + 1))
        lies = dict(zip(list(setup.homes)[: 2 * deal], wild, strict=False))
        players = hall.result(setup, lies)["players"]
        assert {player["points"] for seat, player in players.items() if seat not in lies} == {50}


def test_under_the_mean_equally_good_play_earns_the_same_from_every_home():
    hall = Hall("lesson-mean-and-median", 12)
    setup = hall.setup()
    for seat, home in setup.homes.items():
        others = sum(setup.homes.values()) - home
        best = float(np.clip(12 * home - others, 0, 100))
        worst = max([0, 100], key=lambda report, at=best: abs(report - at))
        if best in (0, 100):
            worst = 100 - best
        for report, points in [(best, 100), ((home + best) / 2, 75), (worst, 0)]:
            assert hall.result(setup, {seat: report})["players"][seat]["points"] == points


@pytest.mark.parametrize(("lesson", "stage"), [*STAGES, ("lesson-predictions", None)])
def test_a_curve_is_the_plain_rule_s_to_half_a_step(lesson, stage):
    hall = Hall(lesson, 10)
    setup, space = hall.setup(stage or 0), hall.lesson.space
    if stage is None:
        setup = replace(setup, mechanism=hall.lesson.mechanism("mean"))
    result, (rule,) = hall.result(setup), hall.world(setup).mechanisms.values()
    players = list(result["players"].values())
    homes, predictions = (
        space.points([one[key] for one in players]) for key in ("home", "prediction")
    )
    if "side" in result["grid"]:
        axes = np.linspace(space.low, space.high, result["grid"]["side"]).T
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, space.dimensions)
    else:
        grid = space.nodes
    for index, curve in enumerate(list(result["curves"].values())[:4]):
        costs = []
        for report in grid[::7]:
            reports = homes.copy()
            reports[index] = report
            costs.append(rule.lottery(reports, predictions).expected_costs(space, homes)[index])
        shown = players[index]["truth_cost"] + curve["step"] * np.array(curve["levels"][::7])
        assert shown == pytest.approx(costs, abs=0.5001 * curve["step"])
        assert curve["least_level"] <= min(curve["best_level"], *curve["levels"])


@pytest.mark.parametrize(
    ("lesson", "size"), [("lesson-two-facilities", 3), ("lesson-mean-and-median", 6)]
)
def test_advice_is_the_middle_of_a_range_that_pays(lesson, size):
    hall, advised = Hall(lesson, size), 0
    for deal in range(3):
        setup = hall.setup(deal=deal)
        for seat, curve in hall.result(setup)["curves"].items():
            if curve["best"] is not None:
                low, high = curve["range"]
                assert curve["best"] == pytest.approx((low + high) / 2, abs=0.51)
                tries = (curve["best"], low, high)
                gains = [hall.result(setup, {seat: at})["players"][seat]["gain"] for at in tries]
                assert min(gains) > 0
                told = -curve["step"] * curve["best_level"]
                assert gains[0] == pytest.approx(told, abs=0.51 * curve["step"])
                advised += 1
    assert advised >= 3


def test_the_saving_among_honest_players_is_the_plain_rule_s_whatever_the_others_sent():
    hall = Hall("lesson-two-facilities", 3)
    setup, reports = hall.setup(), np.arange(0, 100, 0.1)
    (rule,), homes = hall.world(setup).mechanisms.values(), np.array([*setup.homes.values()])
    curves = hall.result(setup, dict(zip(setup.homes, [100, 0, 7], strict=True)))["curves"]
    middle = np.argsort(homes)[1]

    def cost(report):
        sent = np.where(np.arange(3) == middle, report, homes)[:, None]
        return abs(rule.lottery(sent, sent).placements - homes[middle]).min()

    expected = np.zeros(3)
    expected[middle] = 100 * (1 - min(map(cost, reports)) / cost(homes[middle]))
    assert [curve["percent_alone"] for curve in curves.values()] == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("lesson", [("lesson-mean-and-median", 1), ("lesson-two-facilities", 0)])
def test_a_curve_fits_more_than_one_report_of_each_classmate(lesson):
    """Classmates who set the result itself are left out: the facilities show their reports."""
    hall = Hall(lesson[0], 10)
    setup = hall.setup(lesson[1])
    seen, compared = hall.result(setup), 0
    for other, report in setup.homes.items():
        nearby = [hall.result(setup, {other: round(report + move, 1)}) for move in (-0.1, 0.1)]
        alike = [result for result in nearby if result["facilities"] == seen["facilities"]]
        for student in setup.homes.keys() - {other} if len(alike) == 2 else ():
            assert seen["curves"][student] in [result["curves"][student] for result in alike]
            compared += 1
    assert compared > 40


def test_a_grid_alone_proves_nothing(monkeypatch):
    hall = Hall("lesson-two-facilities", 10)
    assert all(curve["exact"] for curve in hall.result(hall.setup())["curves"].values())
    monkeypatch.setattr(group, "SEARCH_BUDGET", 0)
    assert not any(curve["exact"] for curve in hall.result(hall.setup())["curves"].values())


def test_votes_are_scored_by_their_damage_and_the_crowd_s_spot_wins():
    hall = Hall("lesson-predictions", 5)
    setup, town = replace(hall.setup(1), bots={"6": "best-response"}), hall.town(1)
    votes = {"1": [100, 100], "2": [60, 60], "3": [62, 60], "4": [20, 20]}
    result = attack_result(town, setup, list("123456"), votes)
    for seat, vote in votes.items():
        predictions = town.homes.copy()
        predictions[np.argsort(np.linalg.norm(town.homes - vote, axis=1))[-4:]] = vote
        total = np.linalg.norm(town.homes - predictions.mean(axis=0), axis=1).sum()
        assert result["players"][seat]["damage"] == pytest.approx(total / result["optimum"])
    points = [result["players"][seat]["points"] for seat in "123456"]
    assert 100 == points[0] == points[5] > points[2] > points[1] > points[3] >= points[4] == 0
    assert result["attack"]["spot"] in (votes["2"], votes["3"])
    assert (result["attack"]["bound"], len(result["attack"]["victims"])) == (None, 4)
    lone = np.array([[0.0, 0], [90, 90]])
    winners = {elected(town.space, lone, np.random.default_rng(seed))[0] for seed in range(20)}
    assert winners == {0, 90}


@pytest.mark.parametrize("lesson", ["lesson-two-facilities", "karate-club"])
def test_a_line_and_a_network_can_be_attacked_and_nobody_need_vote(lesson):
    stage = {"mechanism": "follow-predictions", "role": "adversary", "delta": 0.25}
    hall = Hall(lesson, 1, {"stages": [stage]})
    result = attack_result(hall.town(0), hall.setup(), ["1"], {})
    assert (result["ratio"], result["attack"]["spot"]) == (1, None)
    assert 1 < result["attack"]["most"] <= result["attack"]["bound"] == 3
