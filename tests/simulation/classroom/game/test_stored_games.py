"""Stored games, each stopped in the middle of a round, go on with the same command."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from simulation.classroom.game.store import FORMAT, Store
from simulation.classroom.lessons.bundled import earlier_editions
from tests.support import slow_except

STORED = Path(__file__).parents[3] / "stored"
GAMES = json.loads((STORED / "classroom-1-lessons.json").read_text(encoding="utf-8"))
PLAYED_ON = next(game for game in GAMES if game["arguments"] == ["lesson-predictions"])


def points(server):
    text = server.granted("export/reports.csv", server.key).decode("utf-8-sig")
    return [float(row["points"]) for row in csv.DictReader(text.splitlines()) if row["points"]]


@pytest.mark.parametrize(
    "game", slow_except(GAMES, PLAYED_ON), ids=lambda game: " ".join(game["arguments"])
)
def test_a_game_of_a_lesson_that_has_since_changed_resumes_with_its_points(
    game, classroom, tmp_path
):
    shutil.copy(STORED / "classroom-1-lessons.sqlite", tmp_path / "classroom.sqlite")
    server = classroom(*game["arguments"])
    assert f"Game {GAMES.index(game) + 1} in" in server.banner
    phones = [server.view(token) for token in game["tokens"]]
    assert [phone["home"] for phone in phones] == game["homes"]
    assert [phone["report"] for phone in phones] == game["reports"]
    assert points(server) == game["points"]
    if game["arguments"] == ["lesson-predictions"]:
        assert server.close()["title"] == "A few wrong"
        assert points(server)[: len(game["points"])] == game["points"]
        token = server.granted("recover", "", {"recovery": phones[1]["recovery"]})["token"]
        assert server.view(token)["result"]["you"]["points"] == 50


def test_a_class_of_format_2_resumes_in_its_second_lesson(classroom, tmp_path):
    shutil.copy(STORED / "classroom-2.sqlite", tmp_path / "classroom.sqlite")
    with (STORED / "classroom-2.csv").open(encoding="utf-8-sig") as sample:
        given = [float(row["points"]) for row in csv.DictReader(sample) if row["points"]]
    server = classroom()
    assert "Game 2 in classroom.sqlite: lesson-predictions\nResumed" in server.banner
    assert server.view()["earlier"] == [{"game": 1, "lesson": "lesson-mean-and-median"}]
    code = server.act("hand-over", seat=2)["seats"][1]["recovery"]
    ben = server.granted("recover", "", {"recovery": code})["token"]
    assert (server.view(ben)["round"], server.view(ben)["report"]) == (4, [50, 5])
    assert server.view()["title"] == "Attack the paper's rule"
    server.close()
    # The town and his vote are those of round 3.
    assert server.view(ben)["result"]["you"]["damage"] == pytest.approx(1.098552)
    assert points(server)[: len(given)] == given


@pytest.mark.slow
def test_a_class_of_format_3_resumes_in_its_groups(classroom, tmp_path):
    shutil.copy(STORED / "classroom-3.sqlite", tmp_path / "classroom.sqlite")
    server = classroom("lesson-two-facilities")
    view = server.act("extend", seconds=30, once="more")
    assert (view["phase"], view["groups"], view["reported"]) == ("paused", 2, 1)
    assert 600 < view["seconds_left"] <= 630
    assert [row["groups"] for row in server.close()["history"]] == [2, 2]
    assert "Ann,007,2," in server.granted("export/gradebook.csv", server.key).decode()


def test_an_export_has_0_1_s_leaderboards_and_leaves_the_file_as_it_is(cli):
    before = Path(
        shutil.copy(STORED / "classroom-1-lessons.sqlite", "classroom.sqlite")
    ).read_bytes()
    for number, game in enumerate(GAMES, start=1):
        assert cli("classroom-export", "--game", number, "--out", number).status == 0
        rows = json.loads(Path(f"{number}/summary.json").read_text())["leaderboard"]
        assert [{key: row[key] for key in game["leaderboard"][0]} for row in rows] == game[
            "leaderboard"
        ]
    assert Path("classroom.sqlite").read_bytes() == before


@pytest.mark.parametrize(
    "sample", sorted(STORED.glob("classroom-*.sqlite")), ids=lambda path: path.name
)
def test_migration_changes_no_game(sample, tmp_path):
    path, games = Path(shutil.copy(sample, tmp_path)), []
    for serving in (False, True, True):
        with closing(Store(path, serving)) as store:
            games.append([store.load(game.number) for game in store.games()])
    assert games[0] == games[1] == games[2] != []
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (FORMAT,)


def test_a_file_of_one_s_own_is_no_edition_of_a_bundled_lesson(tmp_path):
    (own := tmp_path / "lesson-predictions.toml").touch()
    assert earlier_editions(str(own), {}) == []
    assert len(earlier_editions("Lesson-Predictions", {})) == 2
