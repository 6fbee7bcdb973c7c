"""The classroom's screenshots. Scripted players take real lessons on a server at 127.0.0.1.

`python -m scripts.screenshots FOLDER` saves every screen of every round, to be looked through.
"""

import argparse
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps
from playwright.sync_api import Browser, Page, expect, sync_playwright

from scenarios import load_scenario
from scenarios.world import World
from simulation.classroom.game.starting import first_record
from simulation.classroom.game.store import Store
from simulation.classroom.homework.page import homework_page
from simulation.classroom.lessons.bundled import BUNDLED_LESSONS
from simulation.classroom.lessons.lesson import Lesson

RUN = Path(__file__).parents[1] / "run.py"
HOST = "127.0.0.1"
# A fixed secret deals the same homes each time.
SECRET, CODE, KEY = "manual", "KMPRST", "manual"
PATIENCE_SECONDS = 120
PHONE = 360, 640
# The first player uses the phone in the pictures; the others send requests directly.
PHONE_OWNER = "Otter"
CLASSMATES = (
    *("Badger", "Comet", "Pebble", "Walnut", "Lynx", "Kiwi", "Puffin", "Cactus", "Gecko"),
    *("Mango", "Yak", "Tundra", "Pixel", "Acorn", "Narwhal", "Quartz", "Lemur"),
)
# In each round of the first lesson, the share of the class that lies: it learns to under the mean,
# and slowly gives up under the median.
LIARS = (0.25, 0.6, 0.85, 0.6, 0.3, 0.15)
# Where the phone's owner taps in each round, as shares of the map. In any other, it tells the truth.
TAPS = {
    "lesson-mean-and-median": {2: (0.75, 0.5), 3: (0.98, 0.5), 4: (0.02, 0.5)},
    "lesson-two-facilities": {4: (0.4, 0.5)},
    "lesson-predictions": {2: (0.8, 0.2), 3: (0.8, 0.2), 4: (0.5, 0.85), 5: (0.5, 0.5)},
}

View = dict[str, Any]


class StagedClass:
    """A running game with its players. `phone` is the first player's screen."""

    def __init__(self, browser: Browser, port: int, key: str) -> None:
        self._browser, self._port, self._key = browser, port, key
        self.tokens: list[str] = []
        self.phone = self.page(f"?code={CODE}", *PHONE)
        self.phone.get_by_label("Your name").fill(PHONE_OWNER)

    def page(self, path: str, width: int, height: int) -> Page:
        page = self._browser.new_page(viewport={"width": width, "height": height})
        page.goto(f"http://{HOST}:{self._port}/{path}")
        return page

    def staff_page(self, role: str, width: int, height: int) -> Page:
        key = self._key if role == "teacher" else self.view()["projector_key"]
        return self.page(f"{role}#{key}", width, height)

    def call(self, path: str, credential: str, body: View | None = None) -> View:
        headers = {"Authorization": f"Bearer {credential}", "Content-Type": "application/json"}
        method, text = ("GET", None) if body is None else ("POST", json.dumps(body))
        with closing(HTTPConnection(HOST, self._port, timeout=PATIENCE_SECONDS)) as connection:
            connection.request(method, f"/api/{path}", text, headers)
            answer = json.load(connection.getresponse())
        if "error" in answer:
            raise RuntimeError(f"{path}: {answer['error']}")
        return answer

    def view(self) -> View:
        return self.call("state", self._key)

    def act(self, action: str, **arguments: Any) -> None:
        self.call(f"teacher/{action}", self._key, arguments)

    def wait_until(self, condition: Callable[[View], bool]) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition(self.view()):
            if time.monotonic() > deadline:
                raise TimeoutError("the staged class is stuck")
            time.sleep(0.1)

    def join(self, players: int) -> None:
        self.phone.keyboard.press("Enter")
        expect(self.phone.get_by_role("heading", name="You are in")).to_be_visible()
        for number in range(players - 1):
            name = CLASSMATES[number % len(CLASSMATES)]
            self.tokens.append(self.call("join", "", {"code": CODE, "name": name})["token"])

    def report(self, tokens: list[str], choose: Callable[[View], Any]) -> None:
        """These players send what `choose` makes of their own screens."""
        for token in tokens:
            view = self.call("state", token)
            self.call("report", token, {"round": view["round"], "report": choose(view)})

    def tap(self, across: float, down: float) -> None:
        """Report by tapping the phone's map, at these shares of its width and height."""
        expect(self.phone.locator("#status")).to_contain_text("Tap the map")
        board = self.phone.locator("#board")
        box = board.bounding_box()
        assert box is not None
        board.click(position={"x": across * box["width"], "y": down * box["height"]})
        expect(self.phone.locator("#status")).to_contain_text("Saved")

    def close_round(self) -> None:
        self.act("close")
        self.wait_until(lambda view: view["phase"] == "between")


@contextmanager
def staged(browser: Browser, lesson: str) -> Iterator[StagedClass]:
    """Serve the lesson from a temporary database, for as long as the block lasts."""
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder, "classroom.sqlite")
        with closing(Store(database, serving=True)) as store:
            record = first_record(store, Lesson(World.of(load_scenario(lesson))))
            store.create(replace(record, secret=SECRET, code=CODE, key=KEY))
        command = [sys.executable, str(RUN), "classroom", lesson, "--host", HOST, "--port", "0"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                links = (re.search(r":(\d+)/teacher", line) for line in server.stdout or ())
                if not (link := next(filter(None, links), None)):
                    raise RuntimeError("the classroom server did not start")
                yield StagedClass(browser, int(link[1]), KEY)
            finally:
                for context in browser.contexts:
                    context.close()
                server.terminate()


def shot(page: Page, whole: bool = False) -> Image.Image:
    # Screens get their updates in batches, and the QR code loads by itself.
    page.wait_for_timeout(800)
    return Image.open(io.BytesIO(page.screenshot(full_page=whole))).convert("RGB")


def tiled(shots: list[Image.Image], columns: int) -> Image.Image:
    """Screens of one size in a grid, each in a thin frame."""
    gap, framed = 16, [ImageOps.expand(screen, 2, "#999") for screen in shots]
    width, height = (side + gap for side in framed[0].size)
    sheet = Image.new("RGB", (columns * width - gap, len(shots) // columns * height - gap), "white")
    for index, screen in enumerate(framed):
        sheet.paste(screen, (index % columns * width, index // columns * height))
    return sheet


def _choice(lesson: str, view: View, rng: np.random.Generator) -> Any:
    """What a classmate sends, given the screen."""
    home, number = view["home"], view["round"]
    if view["town"]:
        # The class tries the far corner, until it has seen that the other side does more.
        favourite = [85, 85] if number in (2, 3) else [45, 8] if number == 4 else [40, 40]
        vote = rng.normal(favourite, 8) if rng.random() < 0.7 else rng.uniform(0, 100, 2)
        return vote.clip(0, 100).round().tolist()
    if lesson == "lesson-two-facilities" and number in (2, 3) and 30 < home < 55:
        return int(rng.integers(50, 75))
    if lesson == "lesson-two-facilities" and number >= 3 and rng.random() < 0.2:
        return int(rng.choice([0, 30, 100]))
    if lesson != "lesson-mean-and-median" or rng.random() > LIARS[number - 1]:
        return home
    # A liar exaggerates away from the last facility, or from where it expects the first.
    (facility,) = view.get("last_facilities") or [15]
    return round(float(np.clip(home + rng.uniform(2, 9) * (home - facility), 0, 100)))


def played_through(browser: Browser, lesson: str, players: int) -> dict[str, Image.Image]:
    """Every screen of a lesson, under names such as "3-projector-result"."""
    with staged(browser, lesson) as room:
        shots, rng = {"0-phone-join": shot(room.phone)}, np.random.default_rng(0)
        projector = room.staff_page("projector", 1280, 720)
        room.join(players)
        shots |= {"0-phone-lobby": shot(room.phone), "0-projector-lobby": shot(projector)}
        early, choose = 2 * players // 3, partial(_choice, lesson, rng=rng)
        for number in range(1, 1 + sum(stage["rounds"] for stage in room.view()["stages"])):
            room.act("open", seconds=90)
            if tap := TAPS.get(lesson, {1: (0.45, 0.6)}).get(number):
                room.tap(*tap)
            else:
                room.phone.get_by_role("button", name="Tell the truth").click()
            room.report(room.tokens[:early], choose)
            screens = {"phone": room.phone, "projector": projector}
            shots |= {f"{number}-{name}-open": shot(page) for name, page in screens.items()}
            room.report(room.tokens[early:], choose)
            room.close_round()
            shots |= {f"{number}-{name}-result": shot(page) for name, page in screens.items()}
        room.wait_until(lambda view: all(row["best_response_ratio"] for row in view["debrief"]))
        room.act("debrief")
        teacher = shot(room.staff_page("teacher", 1280, 720), whole=True)
        shots |= {f"end-{name}": shot(page) for name, page in screens.items()}
        return shots | {"end-teacher": teacher}


def homework_screens(browser: Browser, lesson: str) -> dict[str, Image.Image]:
    """Every screen of the lesson's homework page on a phone, under names such as "homework-03"."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "homework.html")
        file.write_text(homework_page(Lesson(World.of(load_scenario(lesson)))), encoding="utf-8")
        page = browser.new_page(viewport={"width": PHONE[0], "height": PHONE[1]})
        page.goto(file.as_uri())
        page.get_by_label("Your name").fill(PHONE_OWNER)
        shots = [shot(page)]
        page.keyboard.press("Enter")
        while page.locator("#onward").is_visible():
            if page.locator("#board").is_visible():
                page.locator("#board").click()
                expect(page.locator("#status")).to_contain_text("Saved")
            elif page.locator("#choices:enabled").is_visible():
                page.get_by_role("radio").first.check()
            shots.append(shot(page))
            page.locator("#onward").click()
        shots.append(shot(page, whole=True))
        page.close()
    return {f"homework-{number:02}": picture for number, picture in enumerate(shots)}


@contextmanager
def chromium() -> Iterator[Browser]:
    path = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if not path:
        sys.exit("The screenshots need Chromium: put it on the path, or name it in CHROMIUM.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield browser
        browser.close()


def classroom_pictures() -> dict[str, Image.Image]:
    """The pictures "phones", "projector" and "teacher"."""
    with chromium() as browser:
        mean, attack = (
            played_through(browser, lesson, len(CLASSMATES) + 1)
            for lesson in ("lesson-mean-and-median", "lesson-predictions")
        )
    phones = [mean[name] for name in ("0-phone-join", "2-phone-open", "2-phone-result")]
    walls = [mean["0-projector-lobby"], mean["3-projector-result"], attack["4-projector-result"]]
    projector = tiled([*walls, mean["end-projector"]], 2)
    return {
        "phones": tiled([*phones, attack["3-phone-result"]], 4),
        "projector": ImageOps.scale(projector, 0.7, Image.Resampling.LANCZOS),
        "teacher": tiled([mean["end-teacher"]], 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Save every screen of these lessons.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("lessons", nargs="*", default=BUNDLED_LESSONS)
    parser.add_argument("--players", type=int, default=len(CLASSMATES) + 1)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    with chromium() as browser:
        for lesson in options.lessons:
            shots = played_through(browser, lesson, options.players)
            for name, picture in (shots | homework_screens(browser, lesson)).items():
                picture.save(options.folder / f"{Path(lesson).stem}-{name}.png")


if __name__ == "__main__":
    main()
