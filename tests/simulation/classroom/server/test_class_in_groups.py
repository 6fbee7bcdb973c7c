import csv
import io

import pytest
from openpyxl import load_workbook

STUDENTS = {
    "=1+1": "007",
    "Zoë": "0012 3",
    "007": "",
    "Dan": "=A1",
    "Eve": "5",
    "Fay": "6",
    "Gus": "8",
}


@pytest.mark.slow
def test_a_class_in_groups_is_killed_and_resumes_with_nothing_lost(classroom):
    server = classroom("lesson-two-facilities")
    tokens = [
        server.granted("join", "", {"code": server.code, "name": name, "student_number": number})[
            "token"
        ]
        for name, number in STUDENTS.items()
    ]
    assert server.call("teacher/groups", server.key, {"size": 1})[0] == 422
    server.act("groups", size=4)
    server.act("open")
    assert (
        "no timer"
        in server.call("teacher/extend", server.key, {"seconds": 5, "once": "a"})[1]["error"]
    )
    for token in tokens:
        server.report(token, server.view(token)["home"])
    server.close()
    shown = server.act("show-group", group=2)["result"]
    assert (shown["group"], shown["groups"], "pairs" in shown) == (2, 2, False)
    seen = [server.view(token)["result"] for token in tokens]
    assert {str(one["facilities"]) for one in seen if one["group"] == 2} == {
        str(shown["facilities"])
    }

    tokens.append(server.join("Late"))
    server.act("open", seconds=600)
    for report, token in enumerate(tokens[1:]):
        server.report(token, 10 * report)
    for _ in range(2):
        server.act("extend", seconds=1000, once="more")
    before, kept = (
        [server.view(token) for token in tokens],
        server.granted("export/reports.csv", server.key),
    )
    assert [view["group"] for view in before] == [*(one["group"] for one in seen), 2]
    server.kill()
    server.start()
    assert 1400 < server.act("extend", seconds=1000, once="more")["seconds_left"] < 1600
    for old, new in zip(before, map(server.view, tokens), strict=True):
        assert old.keys() == new.keys()
        assert {key for key in old if old[key] != new[key]} <= {"version", "seconds_left"}
    assert server.granted("export/reports.csv", server.key) == kept
    server.act("close")
    server.kill()
    server.start()
    view = server.until(lambda view: len(view["history"]) == 2)
    assert (view["history"][1]["reported"], view["result"]["group"], view["group_size"]) == (
        7,
        2,
        4,
    )
    second = [server.view(token)["result"]["you"] for token in tokens]
    assert [you["report"] for you in second[1:]] == [10 * report for report in range(7)]

    server.act("lesson", lesson="lesson-mean-and-median")
    server.act("open")
    server.report(tokens[0], server.view(tokens[0])["home"])
    server.close()
    server.act("end")
    assert server.view(tokens[3])["summary"][0]["title"] == "The mean"
    for credential in (server.projector, tokens[0]):
        assert "0012 3" not in str(server.view(credential))
        assert server.call("export/gradebook.csv", credential)[0] == 403

    sheet = load_workbook(io.BytesIO(server.granted("export/gradebook.xlsx", server.key))).active
    header, *rows = sheet.values
    assert header[2:] == tuple(
        f"{lesson} {figure}"
        for lesson in ("lesson-two-facilities", "lesson-mean-and-median", "total")
        for figure in ("rounds", "points")
    )
    by_name, zoe = {row[0]: row[1:] for row in rows}, 50 + second[1]["points"]
    assert by_name.keys() == {*STUDENTS, "Late"}
    assert by_name["=1+1"] == ("007", 1, 50, 1, 50, 2, 100)
    assert by_name["Zoë"] == ("0012 3", 2, zoe, 0, 0, 2, zoe)
    assert {cell.data_type for cell in (*sheet["A"], *sheet["B"]) if cell.value} == {"s"}
    text = server.granted("export/gradebook.csv", server.key).decode("utf-8-sig")
    assert ["'=1+1", "007", "1", "50", "1", "50", "2", "100"] in csv.reader(text.splitlines())
