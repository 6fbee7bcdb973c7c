import pytest

from simulation.classroom.game.debrief import leaderboard
from simulation.classroom.game.names import cleaned, comparable
from simulation.classroom.game.records import Refusal
from tests.simulation.classroom.classes import Hall


def test_a_latecomer_s_one_good_round_does_not_win_and_ties_are_told():
    hall = Hall("lesson-mean-and-median", 4)
    for number, points in enumerate([[50, 50, 80], [50, 50, 80], [50, 50, 50, 100]], start=1):
        played = hall.record.rounds[number] = hall.dealt()
        players = {str(seat): {"points": earned} for seat, earned in enumerate(points, start=1)}
        played.result = {"players": players, "grid": {}}
    rows = [
        (row["seat"], row["rank"], row["tied"], row["points"]) for row in leaderboard(hall.record)
    ]
    assert rows == [(3, 1, 1, 70), (1, 2, 2, 50), (2, 2, 2, 50), (4, 4, 1, 33.3)]


@pytest.mark.parametrize(
    "name",
    [
        *"\u3164\u115f\u1160\uffa0\u2800\u200d\ufe0f\u034f\u0301\u17b4\u180b\U000e0100\U0001d159\t",
        "\u3164 \u3164",
        "\u200d\ufe0f\u200d",
    ],
    ids=ascii,
)
def test_a_name_must_show_something(name):
    with pytest.raises(Refusal, match="can be seen"):
        cleaned(name)


def test_invisible_characters_disguise_no_name_and_real_names_stay():
    assert {
        comparable(cleaned(name)) for name in ("Ann", "A\u3164nn", "ann\ufe0f", "A\u200dNN")
    } == {"ann"}
    for name in ("👩‍🔬 Zoë", "❤️", "김민준", "می‌نا", "Ngô Đình", "?"):
        assert cleaned(name) == name
