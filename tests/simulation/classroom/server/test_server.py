import json
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from simulation import play
from tests.support import scenario

ROAD = {"space": {"bounds": [0, 100]}, "population": {"generator": "uniform"}}
STUBBORN = """
import os, time
from agents import Strategy

class Stubborn(Strategy):
    def choose(self, agent):
        open("thinking", "w").close()
        while not os.path.exists("enough"):
            time.sleep(0.01)
        return 1 / os.path.getsize("enough")
"""


def numbers_in(value):
    if isinstance(value, dict | list):
        return {
            x
            for entry in (value.values() if isinstance(value, dict) else value)
            for x in numbers_in(entry)
        }
    return {value} if isinstance(value, float) else set()


def test_a_round_is_the_model_s_and_keeps_its_secrets(classroom, scenario_file):
    stages = [{"mechanism": "mean", "rounds": 2}, {"mechanism": "proportional"}]
    homes = [10.1, 20.2, 37.3, 81.4]
    server = classroom(
        scenario_file(**ROAD | {"population": {"locations": homes}, "stages": stages})
    )
    liar, honest, absent = tokens = [server.join(name) for name in "ABC"]
    server.act("open")
    late = server.join("Late")
    dealt = [server.view(token)["home"] for token in tokens]
    assert (server.view(late)["home"], server.report(late, 5)[0]) == (None, 409)
    server.report(liar, 99.9)
    server.report(honest, dealt[1])
    while_open = server.view(server.projector), server.view(absent)
    teacher = server.close()

    script = {"strategy": "scripted", "reports": [99.9, *dealt[1:]]}
    expected = play(scenario(dealt, "mean", rounds=1, space=ROAD["space"], agents=script))
    mine = server.view(liar)["result"]
    assert mine["social_cost"] == expected.rounds.social_cost[1]
    assert (mine["you"]["truth_cost"], mine["you"]["cost"]) == pytest.approx(
        expected.agents.query("agent == 0").cost.tolist()
    )
    assert server.view(absent)["result"]["you"]["default"]
    assert (teacher["debrief"][0]["lies"], teacher["debrief"][0]["reports"]) == (1, 2)
    for view in (
        *while_open,
        server.view(server.projector),
        server.view(absent),
        server.granted("map", absent),
    ):
        assert not {99.9, *dealt[:2]} & numbers_in(view)
        assert server.key not in json.dumps(view)

    server.act("open")
    assert [server.view(token)["home"] for token in tokens] == dealt
    assert server.view(late)["home"] in set(homes) - set(dealt)
    server.close()
    assert set(homes) <= numbers_in(server.view(server.projector)["result"]["pairs"])

    server.act("open")
    server.report(liar, 0)
    server.close()
    lottery = server.view(liar)["result"]
    assert lottery["lottery"]
    assert lottery["you"]["truth_cost"] <= lottery["you"]["cost"]
    assert lottery["you"]["drawn_cost"] == min(
        abs(lottery["you"]["home"] - x) for x in lottery["facilities"]
    )


def test_reports_get_clear_answers(classroom):
    server = classroom()
    token = server.join("A")
    assert "not opened" in server.call("report", token, {"round": 1, "report": 1})[1]["error"]
    server.act("open")
    for report, cause in [
        (101, "off the map"),
        (float("nan"), "finite"),
        (10**400, "finite"),
        ("1", "finite"),
        (True, "finite"),
        ([1, 2], "finite"),
        (None, "finite"),
    ]:
        status, answer = server.report(token, report)
        assert (status, cause in answer["error"]) == (422, True)
    assert server.report(token, 7, serial=2)[1]["status"] == "stored"
    assert server.report(token, 7, serial=2)[1]["status"] == "repeated"
    assert server.report(token, 3, serial=1)[1] == {"status": "repeated", "report": 7, "serial": 2}
    server.act("pause")
    assert "paused" in server.report(token, 8)[1]["error"]
    server.act("resume")
    server.close()
    assert "Too late" in server.report(token, 8)[1]["error"]
    assert server.report(token, 7)[1]["status"] == "repeated"
    assert server.call("report", token, b"{")[0] == 422
    assert server.call("report", token, b" " * 5000)[0] == 413


def test_nobody_acts_in_another_s_place(classroom):
    server = classroom()
    token = server.join("A")
    for credential, status in [("", 401), ("é", 401), (token, 403), (server.projector, 403)]:
        assert server.call("teacher/open", credential, {})[0] == status
        assert server.call("export/reports.csv", credential)[0] == status
    assert server.call("teacher/open", server.key, {}, Origin="http://elsewhere.example")[0] == 403
    assert server.call("join", "", {"code": "AAAAAA", "name": "B"})[0] == 403
    live = server.url.replace("http", "ws") + "/api/live"
    with pytest.raises(InvalidStatus):
        connect(live, origin="http://elsewhere.example", proxy=None)
    with connect(live, proxy=None) as socket:
        socket.send(token)
        assert json.loads(socket.recv(30))["name"] == "A"
        server.act("remove", seat=1)
        with pytest.raises(ConnectionClosed, match="removed"):
            socket.recv(30)
    assert server.call("state", token)[0] == 401


@pytest.mark.slow
def test_a_whole_class_gets_in_from_one_address_but_no_seat_may_flood(classroom):
    server = classroom()
    with ThreadPoolExecutor(16) as phones:
        tokens = list(phones.map(server.join, ["Sam"] * 500))
        server.act("bots", count=1500)
        assert 429 in set(phones.map(lambda _: server.call("state", tokens[0])[0], range(400)))
    assert len({seat["name"] for seat in server.view()["seats"]}) == 1500 + len(set(tokens)) == 2000
    assert server.call("state", tokens[1])[0] == 200
    assert "full" in server.call("join", "", {"code": server.code, "name": "B"})[1]["error"]


@pytest.mark.slow
def test_a_killed_game_resumes_exports_and_outlives_the_next(classroom, cli):
    server, names = classroom(), ["<script>", "=1+1", "👩‍🔬 Zoë"]
    tokens = [server.join(name) for name in names]
    repeated = {"code": server.code.lower(), "name": "Twice", "nonce": "ab" * 16}
    assert server.granted("join", "", repeated) == server.granted("join", "", repeated)
    server.act("bots", strategy="no-regret", count=2)
    server.act("rule", mechanism="optimal", k=2)
    server.act("open", seconds=600)
    for report, token in enumerate(tokens):
        server.report(token, report)
    before, key = [server.view(token) for token in tokens], server.key
    server.kill()
    server.start()
    assert ("Resumed" in server.banner, server.key) == (True, key)
    for old, new in zip(before, map(server.view, tokens), strict=True):
        assert (new["home"], new["report"], new["rule"]["k"]) == (old["home"], old["report"], 2)
        assert old["seconds_left"] - 120 < new["seconds_left"] < old["seconds_left"]
    server.act("close")
    server.kill()
    server.start()
    server.until(lambda view: view["history"])
    server.act("open", seconds=0.2)
    server.until(lambda view: len(view["history"]) == 2)
    from_the_page = server.granted("export/reports.csv", key)

    assert (
        f"port {server.port} is in use"
        in cli("classroom", "--host", "127.0.0.1", "--port", server.port).err
    )
    assert "another classroom" in cli("classroom", "--host", "127.0.0.1", "--port", 0).err
    server.kill()
    server.start("--new")
    assert (server.call("state", tokens[0])[0], server.view()["seats"]) == (401, [])
    server.kill()
    assert "Game 1: lesson-mean-and-median" in cli("classroom-export", "--out", "out").out
    assert Path("out/reports.csv").read_bytes() == from_the_page
    reports = pd.read_csv("out/reports.csv")
    assert reports.name[:3].tolist() == ["<script>", "'=1+1", "👩‍🔬 Zoë"]
    assert reports.seat[reports.seat > 0].tolist() == [1, 2, 3, 4, 5, 6] * 2
    assert pd.read_csv("out/rounds.csv").best_response_cost.notna().all()
    assert "<script>" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_slow_or_broken_bot_neither_freezes_nor_ends_the_game(classroom, tmp_path):
    (tmp_path / "bot.py").write_text(STUBBORN)
    server = classroom("--plugin", "bot.py")
    server.act("bots", strategy="stubborn")
    server.act("open")
    server.act("close")
    server.until(lambda _: (tmp_path / "thinking").exists())
    assert server.view(server.join("A"))["phase"] == "closing"
    assert server.act("cancel")["phase"] == "between"
    (tmp_path / "enough").write_text("")
    server.act("open")
    server.act("close")
    assert "ZeroDivisionError" in server.until(lambda view: view["trouble"])["trouble"]
    server.act("remove", seat=1)
    assert [row["round"] for row in server.close()["history"]] == [2]


def test_files_that_are_no_classroom_database_are_left_alone(cli):
    with closing(sqlite3.connect("other.db")) as other:
        other.execute("CREATE TABLE mine (x)")
    Path("notes.txt").write_text("not a database, but dear to somebody")
    shutil.copy(Path(__file__).parents[3] / "stored/classroom-1.sqlite", "newer.db")
    with closing(sqlite3.connect("newer.db")) as newer:
        newer.execute("PRAGMA user_version = 99")
    for name, cause in [
        ("other.db", "not a classroom"),
        ("notes.txt", "cannot use"),
        ("newer.db", "newer"),
    ]:
        before = Path(name).read_bytes()
        done = cli("classroom", "--host", "127.0.0.1", "--port", 0, "--db", name)
        assert (done.status, cause in done.err, Path(name).read_bytes()) == (2, True, before)
