import numpy as np
import pytest

from mechanisms.registry import MECHANISMS
from simulation.classroom.export.files import exported
from simulation.classroom.homework.page import Homework, homework_page
from simulation.classroom.screens.sentences import SENTENCES, stage_view
from tests.simulation.classroom.classes import Hall

NEWER_RULES = [
    "left-right-middle",
    "min-max-p",
    "equal-cost",
    "k-center",
    "gap-product",
    "trim-and-choose",
    "serial-dictator",
]


def test_every_built_in_rule_has_a_sentence_for_students():
    assert SENTENCES.keys() == {name for name, kind in MECHANISMS.items() if kind.built_in}


@pytest.mark.parametrize("rule", NEWER_RULES)
def test_a_class_plays_for_the_longest_distance(rule):
    hall = Hall("lesson-mean-and-median", 2, {"objective": "max"})
    hall.change(mechanism=hall.lesson.mechanism(rule), group_size=5)
    view = stage_view(hall.lesson, hall.record.state)
    assert ("guesses" in view["brief"]) == ("predictions" in view["rule"]["sentence"])
    result = hall.close(played := hall.open(), {"1": 70.0})
    homes, facilities = np.array([*played.homes.values()]), np.array(result["facilities"])
    assert result["drawn_cost"] == pytest.approx(abs(homes[:, None] - facilities).min(axis=1).max())
    if len(facilities) == 1:
        assert result["optimum"] == pytest.approx(np.ptp(homes) / 2)
    assert hall.lesson.map["cost"] == "longest distance"
    report = exported(None, hall.record, "report.html").decode()
    assert "maximum cost" in report
    assert not any(words in report for words in ("total cost", "total distance", "social cost"))


def test_an_attack_and_its_question_follow_the_objective():
    stage = {"mechanism": "mean", "role": "adversary", "delta": 0.1, "rounds": 1}
    hall = Hall("lesson-mean-and-median", 1, {"objective": "max", "stages": [stage]})
    (stage,) = Homework.found_in(homework_page(hall.lesson), "page").stages
    table = stage["tables"][0]
    assert "longest distance" in table["quiz"]["question"]
    longest = abs(np.array(table["shared"]["town"]) - table["moves"]["facilities"][-1]).max()
    assert table["moves"]["social_cost"][-1] == pytest.approx(longest, abs=0.01)


def test_a_class_is_told_of_sites_and_of_facilities_that_stand():
    places = {"sites.locations": [20, 50, 70], "existing.locations": [90]}
    town = {"space": {"bounds": [0, 100]}, "population": {"generator": "uniform"}}
    hall = Hall(town | {"mechanisms": ["serial-dictator"]}, 3, places)
    assert (hall.lesson.map["sites"], hall.lesson.map["existing"]) == ([20, 50, 70], [90])
    assert "stands already" in stage_view(hall.lesson, hall.record.state)["rule"]["sentence"]
    result = hall.close(hall.open(), {})
    for one in result["players"].values():
        trips = [abs(one["home"] - place) for place in (90, *result["facilities"])]
        assert one["drawn_cost"] == pytest.approx(min(trips))
