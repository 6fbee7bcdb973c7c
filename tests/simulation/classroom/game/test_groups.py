from dataclasses import replace

import numpy as np
import pytest

from simulation.classroom.game import debrief
from simulation.classroom.game.records import Seat
from tests.simulation.classroom.classes import Hall


def people_by_group(played):
    return [sum(key.isdigit() for key in keys) for keys in played.groups]


def arrive(hall, count):
    for number in range(len(hall.record.seats) + 1, len(hall.record.seats) + 1 + count):
        hall.record.seats[number] = Seat(number, f"Late {number}", "token")


def test_bots_fill_a_short_group_until_latecomers_take_their_places():
    hall = Hall("lesson-two-facilities", 7)
    hall.close(first := hall.open(), {})
    assert (people_by_group(first), {len(keys) for keys in first.groups}) == ([3, 3, 1], {3})
    arrive(hall, 3)
    hall.close(second := hall.open(), {})
    assert people_by_group(second) == [3, 3, 3, 1]
    for seat in "1234567":
        assert (second.homes[seat], second.group_of[seat]) == (
            first.homes[seat],
            first.group_of[seat],
        )
    assert [second.homes[key] for key in second.groups[2]] == [
        first.homes[key] for key in first.groups[2]
    ]

    gone = int(first.groups[0][0])
    hall.record.seats[gone] = replace(hall.record.seats[gone], removed=True)
    hall.close(third := hall.open(), {})
    assert people_by_group(third) == [2, 3, 3, 1]
    assert len(debrief.leaderboard(hall.record)) == 9


def test_each_group_has_its_own_facility_and_the_class_their_totals():
    hall = Hall("lesson-mean-and-median", 30)
    played = hall.open()
    sent = {str(seat): 3.0 * seat for seat in range(1, 29)}
    result, total = hall.close(played, sent), 0
    for keys, group in zip(played.groups, result["groups"], strict=True):
        mean = np.mean([sent.get(key, played.homes[key]) for key in keys])
        assert group["facilities"] == pytest.approx([mean])
        total += sum(abs(played.homes[key] - mean) for key in keys)
    assert result["social_cost"] == pytest.approx(total)
    (row,) = debrief.by_mechanism(hall.record)
    assert row["reports"] == 28
    assert row["paid"] < row["could_gain"] <= 28


@pytest.mark.parametrize(("chosen", "sizes"), [(None, [12] * 2), (5, [5] * 3), (0, [13])])
def test_the_teacher_s_size_counts_except_in_an_attack(chosen, sizes):
    hall = Hall("lesson-predictions", 13)
    hall.change(group_size=chosen)
    assert [len(keys) for keys in hall.open().teams] == sizes
    hall.go_to(1)
    assert [len(keys) for keys in hall.open().teams] == [13]


def test_a_student_among_bots_gets_a_home_from_which_the_lie_pays():
    hall = Hall("lesson-two-facilities", 1)
    for deal in range(10):
        hall.begin(f"practice {deal}")
        hall.record.seats |= {seat: Seat(seat, "bot", strategy="truthful") for seat in range(2, 13)}
        result = hall.close(played := hall.open(), {})
        assert played.group_of["1"] == 0
        assert result["curves"]["1"]["percent_alone"] >= 50
