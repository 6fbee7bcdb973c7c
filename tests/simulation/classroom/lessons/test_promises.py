"""The lessons show what they promise. benchmarks/lessons.py does the same for big classes."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanisms import InputError
from simulation.classroom.lessons.dealing import by_quota
from simulation.classroom.referee.attack import Town
from tests.simulation.classroom.classes import Hall
from tests.simulation.classroom.lessons.students import EFFECTS, NEEDED, effects_shown
from tests.support import slow_case


@pytest.mark.parametrize(("size", "deals"), [(13, 2), slow_case((1, 100)), slow_case((12, 100))])
@pytest.mark.parametrize("lesson", EFFECTS)
def test_each_effect_shows_to_students_who_read_no_note(lesson, size, deals):
    shown, advised = effects_shown(lesson, size, deals)
    assert min(shown.values()) >= NEEDED * deals, shown
    if deals > 50:
        assert advised.get("paid", 0) >= 2 * advised.get("backfired", 0)


@pytest.mark.parametrize("lesson", EFFECTS)
def test_each_stage_has_two_sentences_for_students_and_no_word_unexplained(lesson):
    stages = Hall(lesson, 1).lesson.stages
    for stage in stages:
        assert len(re.findall(r"[.?!]( |$)", stage.brief)) == 2
        assert "points" in stage.brief.lower()
        words = " ".join([stage.title, stage.brief, stage.question, stage.explanation])
        assert not re.search("adversary|paper|δ|strategyproof", words)
    for first in [stage for stage in stages if "prediction" in stage.brief][:1]:
        assert "a computer's guesses" in first.brief


@pytest.mark.parametrize("deals", [3, slow_case(100)])
def test_the_spots_that_the_note_on_predictions_names(deals):
    hall, shown = Hall("lesson-predictions", 1), []
    corner, beyond = np.array([100.0, 100]), np.array([50.0, 5])
    best_choice = hall.lesson.mechanism("best-choice")
    for deal in range(deals):
        sturdy, many = hall.town(2, deal), hall.town(3, deal)
        cautious = Town(hall.world(replace(hall.setup(3, deal), mechanism=best_choice)))
        shown.append(
            sturdy.ratio(sturdy.cost(corner)) < 1.02
            and sturdy.ratio(sturdy.cost(beyond)) > 1.05
            and many.ratio(many.cost(corner)) > 1.5
        )
        assert (sturdy.bound(corner), many.bound(corner)) == pytest.approx((1.381, 24), abs=1e-3)
        assert cautious.cost(corner) == cautious.cost(beyond) == cautious.cost(None)
    assert np.mean(shown) >= NEEDED


@given(st.lists(st.integers(0, 9), min_size=1, max_size=5).filter(any), st.integers(1, 60))
def test_each_next_home_goes_to_the_town_that_is_most_owed_one(shares, count):
    held = np.zeros(len(shares))
    for town in by_quota(np.array(shares, float), count):
        claims = shares / (held + 0.5)
        assert claims[town] == pytest.approx(claims.max())
        held[town] += 1


@pytest.mark.parametrize(
    ("population", "far"),
    [({"generator": "two-towns", "share": 0.2}, 2), ({"generator": "gaussian-mixture"}, 3)],
)
def test_any_lesson_s_towns_are_filled_by_quota_and_no_seat_tells_its_town(population, far):
    hall = Hall({"population": population | {"spread": 0.01}, "mechanisms": ["mean"]}, 10)
    lives_far = np.array([list(hall.dealt(deal=deal).homes.values()) for deal in range(50)]) > 0.7
    assert set(lives_far.sum(axis=1)) == {far}
    assert lives_far.any(axis=0).all()


def test_an_adversary_needs_something_to_place():
    stage = {"mechanism": "mean", "role": "adversary", "delta": 0.01}
    with pytest.raises(InputError, match="none of the 50 predictions is wrong"):
        Hall("lesson-predictions", 5, {"stages": [stage]})
