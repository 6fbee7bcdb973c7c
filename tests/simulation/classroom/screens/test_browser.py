"""Lessons in real Chromium."""

from collections import Counter

import pytest
from playwright.sync_api import expect

from tests.simulation.classroom.screens.pages import (
    assert_accessible,
    assert_fits,
    assert_readable,
    heaped,
    joined,
    press,
)


@pytest.mark.slow
def test_a_whole_lesson_with_a_reload_and_a_killed_server(classroom, screen):
    server = classroom()
    teacher = screen(f"{server.url}/teacher#{server.key}")
    projector = screen(f"{server.url}/projector#{server.projector}")
    tapper, typist = joined(screen, server, "Tap <script>"), joined(screen, server, "Keys")
    poller = joined(screen, server, "Poll", "delete window.WebSocket")
    assert server.key not in teacher.url
    teacher.get_by_label("Bots").fill("12")
    press(teacher, "Add")
    expect(projector.locator("#joined")).to_have_text("3 joined, and 12 bots")
    expect(teacher.locator("#seats")).to_contain_text("Tap <script>")
    press(teacher, "Rename Poll")
    expect(poller.locator("#who")).to_have_text("Renamed")
    assert_fits(teacher, projector, tapper)
    teacher.get_by_label("Group size").fill("15")
    teacher.keyboard.press("Tab")
    server.until(lambda view: view["group_size"] == 15)

    teacher.get_by_label("Timer").fill("900")
    press(teacher, "Open the round")
    tapper.locator("#board").tap(position={"x": 3, "y": 60})
    expect(tapper.locator("#status")).to_contain_text("Saved: you report 0")
    typist.get_by_label("Your report", exact=True).fill("500")
    typist.keyboard.press("Enter")
    expect(typist.locator("#refusal")).to_contain_text("off the map")
    typist.get_by_label("Your report", exact=True).fill("41,5")
    typist.keyboard.press("Enter")
    expect(typist.locator("#status")).to_contain_text("Saved: you report 41.5")
    typist.locator("#board").press("ArrowRight")
    expect(typist.locator("#status")).to_contain_text("Saved: you report 42.5")
    expect(projector.locator("#count")).to_have_text("2 of 3 have reported")
    assert_fits(teacher, projector, typist)

    home = tapper.locator("#home").inner_text()
    tapper.reload()
    expect(tapper.locator("#status")).to_contain_text("Saved: you report 0")
    expect(tapper.locator("#home")).to_have_text(home)
    expect(poller.locator("#play-title")).to_have_text("Round 1: The mean")
    server.kill()
    press(poller, "Tell the truth")
    expect(poller.locator("#status")).to_contain_text("Not saved yet")
    expect(typist.locator("#offline")).to_be_visible()
    server.start()
    expect(poller.locator("#status")).to_contain_text("(the truth)")
    expect(projector.locator("#count")).to_have_text("3 of 3 have reported")
    expect(projector.locator("#clock")).to_contain_text("1")

    press(teacher, "Close the round")
    expect(poller.locator("#verdict")).to_have_text("You told the truth.")
    expect(poller.locator("#hindsight")).to_contain_text("would have saved you")
    expect(poller.locator("#curve .curve, #curve path")).to_have_count(4)
    expect(typist.locator("#facts")).to_contain_text("Your report42.5")
    expect(projector.locator("#secret")).to_be_visible()
    assert_fits(typist, projector)
    assert_accessible(typist, projector, teacher)

    for number in range(2, 7):
        press(teacher, "Open the round")
        expect(tapper.locator("#play-title")).to_contain_text(f"Round {number}:")
        tapper.locator("#board").tap(position={"x": 3, "y": 60})
        expect(teacher.locator("#headline")).to_contain_text("1 of 3")
        press(teacher, "Close the round")
        expect(projector.locator("#title")).to_have_text(f"Round {number}: the result")
        assert sum(heaped(projector, "home")) == 15 * (number % 3 == 0)
        if number == 3:
            assert_readable(projector)
            heap = max(heaped(projector, "report"))
            assert str(heap) in projector.locator("#class-board .of-report").all_text_contents()
    expect(typist.locator("#verdict")).to_contain_text("You sent nothing")

    server.until(lambda view: all(row["best_response_ratio"] for row in view["debrief"]))
    teacher.get_by_label("Show it on the projector").check()
    expect(projector.locator("#debrief-table tbody tr").last).to_contain_text("median3 of 30")
    expect(poller.locator("#summary-rows")).to_contain_text("A lie could have paid in none")
    assert_fits(projector, teacher, poller)
    with teacher.expect_download() as saved:
        press(teacher, "Save the report")
    assert "Tap &lt;script&gt;" in saved.value.path().read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "kind"), [("lesson-predictions", "plane"), ("karate-club", "network")]
)
def test_dragging_on_a_plane_and_a_lottery_on_a_network(classroom, screen, scenario, kind):
    server = classroom(scenario)
    phone = joined(screen, server, "Drag")
    projector = screen(f"{server.url}/projector#{server.projector}")
    server.act("bots", strategy="exaggerate", count=15)
    server.act("groups", size=0)
    server.act("open")
    expect(phone.locator("#status")).to_contain_text("No report yet")
    box = phone.locator("#board").bounding_box()
    phone.mouse.move(box["x"] + 100, box["y"] + 100)
    phone.mouse.down()
    phone.mouse.move(box["x"] + box["width"], box["y"], steps=4)
    phone.mouse.up()
    expect(phone.locator("#status")).to_contain_text(
        "Saved: you report (100, 100)" if kind == "plane" else "Saved"
    )
    before = phone.locator("#status").inner_text()
    phone.locator("#board").press("ArrowLeft")
    expect(phone.locator("#status")).to_contain_text("Saved")
    expect(phone.locator("#status")).not_to_have_text(before)
    assert_fits(phone)
    server.close()
    server.act("deal")
    expect(projector.locator("#class-board path.home").first).to_be_attached()
    expect(projector.locator("#secret")).to_be_hidden()
    assert sum(heaped(projector, "home")) == 16
    assert phone.locator("#curve .cell, #curve .priced").count() == (
        34 if kind == "network" else 441
    )
    expect(phone.locator("#curve .best")).to_have_count(1)
    expect(phone.locator("#facts")).to_contain_text(
        "The truth costs, on average" if kind == "network" else "would have cost"
    )
    assert_fits(phone, projector)
    if kind == "plane":
        attack_the_paper_s_rule(server, phone, projector)


def attack_the_paper_s_rule(server, phone, projector):
    server.act("stage", stage=2)
    server.act("open")
    expect(phone.locator("#rule")).to_contain_text("You move 4 of the 50 predictions")
    phone.get_by_label("Across").fill("50")
    phone.get_by_label("Up", exact=True).fill("5")
    expect(phone.locator("#status")).to_contain_text("Saved: you vote for (50, 5)")
    expect(projector.locator("#count")).to_have_text("1 of 1 have voted")
    server.close()
    expect(phone.locator("#facts")).to_contain_text("No attack can pass×1.38")
    expect(projector.locator("#outcome")).to_contain_text("The vote moves 4 of the 50")
    expect(projector.locator("#gauge")).to_contain_text("Proven bound: ×1.38")
    expect(projector.locator("#costs")).to_contain_text("Attack a")
    assert heaped(projector, "wrong") == [4]
    assert projector.locator("#close-up .right").count()
    assert_fits(phone)
    assert_readable(projector)
    assert "4 of 50" in server.granted("export/report.html", server.key).decode()
    # Under a rule of the teacher's choice, the stage's title would mislead.
    server.act("rule", mechanism="mean")
    server.act("open")
    expect(projector.locator("#title")).to_have_text("Round 3: mean")
    assert server.close()["titles"] == {"1": "Ask everybody", "2": "Attack a sturdier rule"}


@pytest.mark.slow
def test_the_projector_counts_a_hall_in_equal_bins(classroom, screen):
    server = classroom("lesson-two-facilities")
    projector = screen(f"{server.url}/projector#{server.projector}")
    server.act("bots", strategy="truthful", count=1000)
    server.act("open")
    server.close()
    server.act("show-group", group=334)
    expect(projector.locator("#outcome")).to_contain_text("The whole class, in 334 groups")
    expect(projector.locator("#outcome")).to_contain_text("Group 334:")
    server.act("groups", size=0)
    server.act("stage", stage=2)
    server.act("open")
    server.close()
    server.act("deal")
    expect(projector.locator("#class-key")).to_contain_text("wrong predictions")
    homes = [home for home, _ in server.view()["result"]["pairs"]]
    # Bins are 2 km wide, and centred on even numbers.
    expected = Counter((round(10 * home) + 10) // 20 for home in homes)
    assert sorted(heaped(projector, "home")) == sorted(expected.values())
    assert [sum(heaped(projector, kind)) for kind in ("right", "wrong")] == [900, 100]
    assert str(max(expected.values())) in projector.locator(".of-home").all_text_contents()
    assert_readable(projector)

    server.act("lesson", lesson="lesson-predictions")
    server.act("stage", stage=1)
    server.act("open")
    server.close()
    expect(projector.locator("#gauge")).to_be_visible()
    squares = projector.locator("#class-board .bin")
    assert sum(squares.evaluate_all("all => all.map(one => Number(one.dataset.count))")) == 1000
    assert_readable(projector)
