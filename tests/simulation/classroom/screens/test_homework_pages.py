"""Homework pages in real Chromium, from a file and with the network off."""

import csv
import re
import zlib
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from simulation.classroom.homework.tables import DEALS, STUDENT, dealt
from simulation.classroom.lessons.bundled import BUNDLED_LESSONS
from simulation.classroom.referee.attack import Town, attack_result
from simulation.classroom.referee.group import Referee
from tests.simulation.classroom.classes import Hall
from tests.simulation.classroom.screens.pages import (
    PHONE,
    assert_accessible,
    assert_fits,
    assert_on_one_screen,
    press,
    tab_to,
)
from tests.support import slow_except

NAME, NUMBER = "Zoë <b>İnan", "00417"
NO_STORAGE = "Object.defineProperty(window, 'localStorage', { get() { throw Error('denied'); } })"


def opened(screen, file, script=""):
    page = screen(Path(file).resolve().as_uri(), script, **PHONE, offline=True)
    page.get_by_label("Your name").fill(NAME)
    page.get_by_label("Student number").fill(NUMBER)
    return page


def refereed(hall, setup, is_attack, report):
    """The points that a class's referee gives for this report."""
    world, sent = hall.world(setup), {STUDENT: report}
    if is_attack:
        return attack_result(Town(world), setup, [STUDENT], sent)["players"][STUDENT]["points"]
    referee = Referee(world, setup, grid_only=True)
    referee.play(sent)
    return referee.result(sent)["players"][STUDENT]["points"]


def send(page, place, rng):
    """Type a place on the grid, a little off it."""
    numbers = np.atleast_1d(place)
    for field, number in zip("xy", numbers, strict=False):
        off = (
            number
            if isinstance(place, str | int)
            else np.clip(number + rng.uniform(-0.3, 0.3), 0, 100)
        )
        page.locator(f"#{field}").fill(str(off))
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_contain_text("Saved")


@pytest.mark.parametrize(
    "lesson", slow_except([*BUNDLED_LESSONS, "karate-club"], BUNDLED_LESSONS[0])
)
def test_a_page_is_played_offline_and_its_points_are_the_referee_s(cli, screen, lesson):
    stages = [{"mechanism": "proportional", "rounds": 2}]
    own = {"stages": stages} if lesson == "karate-club" else {}
    setting = ["--set", 'stages=[{mechanism="proportional", rounds=2}]'] * bool(own)
    assert "no exam" in cli("homework", lesson, "--out", "page.html", *setting).out
    assert Path("page.html").stat().st_size < 2_000_000
    hall, rng, page = Hall(lesson, 1, own), np.random.default_rng(5), opened(screen, "page.html")
    deal, earned, right, checked = zlib.crc32(NAME.lower().encode()) % DEALS, [], 0, set()

    def look(kind):
        assert_fits(page)
        if kind not in checked:
            checked.add(kind)
            assert_accessible(page)

    look("entrance")
    press(page, "Begin")
    for state, setup in dealt(hall.lesson, hall.payload, deal):
        stage, space = hall.lesson.stages[state.stage], hall.lesson.space
        expect(page.locator("#wait .brief")).to_contain_text(stage.brief or "The truth earns 50")
        look("brief")
        press(page, "Start")
        if not earned:
            press(page, "See the result")
            expect(page.locator("#steering-error")).to_have_text("Pick a place first.")
            page.locator("#board .home").click(force=True)
            expect(page.locator("#status")).to_contain_text("(the truth)")
            expect(page.locator("#steering-error")).to_be_empty()
        spots = space.plain(space.spread(101 if hall.lesson.map["kind"] == "line" else 441))
        for turn in range(stage.rounds):
            send(page, report := spots[rng.integers(len(spots))], rng)
            assert_on_one_screen(page, "board", "status")
            look(stage.role)
            page.reload()
            press(page, "See the result")
            earned.append(refereed(hall, setup, stage.role == "adversary", report))
            expect(page.locator("#facts dd").last).to_have_text(f"{earned[-1]:.0f} of 100")
            expect(
                page.locator("#curve .curve, #curve .cell, #curve .priced").first
            ).to_be_attached()
            assert page.evaluate("document.documentElement.scrollHeight") < 1100
            page.locator("#class summary").click()
            expect(page.locator("#class-board .home").first).to_be_visible()
            look(f"result of {stage.role}")
            page.locator("#class summary").click()
            press(page, "Next round" if turn + 1 < stage.rounds else "Go on")
        # Right in the first stage, and wrong in the others.
        answer = (stage.answers or ["No"])[min(state.stage, 1)]
        page.get_by_label(answer, exact=True).check()
        look("question")
        press(page, "Check my answer")
        expect(page.locator("#explained")).to_contain_text(
            "Not quite" if right else "That is right"
        )
        expect(page.locator("#explained")).to_contain_text(stage.explanation or "strategyproof")
        right = 1
        look("answer")
        press(page, "Go on")

    expect(page.locator("#score")).to_contain_text(
        f"{sum(earned):.0f} points in {len(earned)} rounds"
    )
    expect(page.locator("#summary-rows")).to_contain_text("the best possible")
    look("end")
    code = page.locator("#hand-in").input_value()
    assert re.fullmatch(r"FG1-[A-Z2-7]{20,100}", code)
    press(page, "Copy the code")
    expect(page.locator("#copied")).to_contain_text("Copied")
    page.reload()
    with page.expect_download() as saved:
        press(page, "Save it as a file")
    saved.value.save_as("code.txt")
    assert "is repeated" in cli("homework", "--grade", "page.html", code, "code.txt").out
    _, row = csv.reader(Path("gradebook.csv").read_text(encoding="utf-8-sig").splitlines())
    assert row[:5] == [NAME, NUMBER, str(len(earned)), f"{sum(earned):.0f}", "1"]


@pytest.mark.slow
def test_a_page_without_storage_says_so_and_a_keyboard_plays_it(cli, screen, scenario_file):
    cli(
        "homework", scenario_file(stages=[{"mechanism": "mean", "rounds": 1}]), "--out", "page.html"
    )
    page = opened(screen, "page.html", NO_STORAGE)
    page.keyboard.press("Enter")
    expect(page.locator("#unsaved")).to_be_visible()
    for target, key in [
        ("#onward", "Enter"),
        ("#board", "ArrowRight"),
        *[("#onward", "Enter")] * 2,
        ("[name=answer]", "Space"),
        *[("#onward", "Enter")] * 2,
    ]:
        tab_to(page, target)
        page.keyboard.press(key)
    expect(page.locator("#score")).to_contain_text("in 1 round,")
