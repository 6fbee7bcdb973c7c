"""What happens in a real room: repeats, lost phones, the next lesson, and a system's limits."""

import re
import sys

import pytest

from mechanisms import InputError
from simulation.classroom.server import capacity
from simulation.classroom.server.addresses import PublicUrl


def test_actions_can_be_repeated_seats_recovered_and_lessons_changed(classroom):
    server = classroom()
    ann, ben = server.join("Ann"), server.join("Ben")

    def twice(action, **details):
        first, second = (server.act(action, **details) for _ in range(2))
        assert all(first[key] == second[key] for key in ("game", "round", "bots", "seats"))
        return second

    assert twice("bots", count=3, once="a")["bots"] == 3
    assert twice("open", round=0, seconds=600)["round"] == 1
    left = twice("pause", round=1)["seconds_left"]
    assert twice("extend", seconds=30, once="c")["seconds_left"] == left + 30
    assert twice("resume", round=1)["phase"] == "open"
    assert twice("cancel", round=1)["phase"] == "between"
    assert server.act("open", round=0)["phase"] == "between"
    server.act("open", round=1)
    assert [server.act(late, round=1)["phase"] for late in ("close", "cancel")] == ["open", "open"]

    server.report(ann, 7)
    server.act("lock")
    code = server.view(ann)["recovery"]
    assert code not in str([server.view(ben), server.view(server.projector), server.view()])
    typed = {"recovery": f" {code.lower().replace('-', ' ')} ", "nonce": "ab" * 16}
    new = server.granted("recover", "", typed)["token"]
    assert server.granted("recover", "", typed)["token"] == new
    assert (server.view(new)["report"], server.call("state", ann)[0]) == (7, 401)
    handed = twice("hand-over", seat=1)["seats"][0]["recovery"]
    assert (server.call("recover", "", typed)[0], server.call("state", new)[0]) == (403, 401)
    for wrong in ("", "é", "3-BBBBBB", "99-BBBBBB", "9" * 3000 + "B"):
        assert server.call("recover", "", {"recovery": wrong})[0] == 403
    guesses = [server.call("recover", "", {"recovery": "2-AAAAAA"})[0] for _ in range(14)]
    assert (guesses[0], guesses[-1]) == (403, 429)
    ann = server.granted("recover", "", {"recovery": handed})["token"]
    assert server.call("practice/close", ann, {})[0] == 403

    assert server.call("teacher/lesson", server.key, {"lesson": "lesson-predictions"})[0] == 409
    # The referee may finish between two replies, so compare replies only once it has.
    for _ in range(2):
        server.act("close", round=2)
    scored = server.until(lambda view: view["history"])["history"]
    assert [row["round"] for row in scored] == [2]
    assert twice("close", round=2)["history"] == scored
    assert server.call("teacher/lesson", server.key, {"lesson": "../mine.toml"})[0] == 422
    report = server.granted("export/reports.csv", server.key)
    view = twice("lesson", lesson="lesson-predictions", once="b")
    assert (view["game"], view["history"], view["locked"]) == (2, [], True)
    server.kill()
    server.start()
    assert "Game 2 in classroom.sqlite: lesson-predictions\nResumed" in server.banner
    assert (server.view(ann)["name"], server.view(ann)["recovery"]) == ("Ann", handed)
    assert server.granted("map", ben)["kind"] == "plane"
    assert server.granted("export/reports.csv?game=1", server.key) == report
    assert "\nBen,,0,0,0,0\n" in server.granted("export/gradebook.csv", server.key).decode()
    assert server.call("export/reports.csv?game=3", server.key)[0] == 404


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("HTTPS://Games.Example.edu:443/a/b/", "https://games.example.edu/a/b"),
        ("http://[::1]:8080", "http://[::1]:8080"),
        ("https://bücher.example/", "https://xn--bcher-kva.example"),
    ],
)
def test_a_public_url_is_spelt_as_browsers_spell_it(typed, meant):
    assert str(PublicUrl.parse(typed)) == meant


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("games.example.edu", "https://"),
        ("https://", "host"),
        ("https://a.example:port", "not a valid"),
        ("https://a.example/?code=1", "more than a host"),
        ('https://a.example/"><b', "letters, digits"),
        ("https://a.example/api", "uses itself"),
    ],
)
def test_a_bad_public_url_is_explained(typed, cause):
    with pytest.raises(InputError, match=cause):
        PublicUrl.parse(typed)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on open files")
def test_the_limit_on_open_files_is_raised_and_a_low_one_is_told_at_once(classroom):
    import resource
    import socket
    from contextlib import ExitStack

    server = classroom(before=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 800)))
    assert re.search("only 800 files, which is enough for about 100 phones", server.banner)
    with ExitStack() as held:
        for _ in range(400):
            held.enter_context(socket.create_connection(("127.0.0.1", int(server.port))))
        assert "100 phones" in server.view()["warning"]


@pytest.mark.parametrize(("ceiling", "enough"), [(10_240, False), (24_576, True)])
def test_a_ceiling_under_the_hard_limit_is_found(ceiling, enough, monkeypatch):
    """As on macOS, whose hard limit is "unlimited"."""
    resource, limits = pytest.importorskip("resource"), [256]

    def setrlimit(_, wish):
        if wish[0] > ceiling:
            raise ValueError("current limit exceeds maximum limit")
        limits.append(wish[0])

    monkeypatch.setattr(resource, "getrlimit", lambda _: (256, resource.RLIM_INFINITY))
    monkeypatch.setattr(resource, "setrlimit", setrlimit)
    assert (capacity.make_room() is None) == enough
    assert limits[-1] >= min(capacity.WANTED, 0.9 * ceiling)
