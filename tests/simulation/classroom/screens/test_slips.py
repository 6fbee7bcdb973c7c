"""The slips of a real room, a reverse proxy, and a game alone, in real Chromium."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.simulation.classroom.screens.pages import (
    PHONE,
    assert_accessible,
    assert_fits,
    heaped,
    joined,
    press,
)

RUN = Path(__file__).parents[4] / "run.py"
GUIDE = RUN.with_name("docs") / "classroom.md"
NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{
        listen 127.0.0.1:{port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
        {location}
    }}
}}
"""


def swipe(page, x, y, across, down):
    """A real finger: the browser decides whether it scrolls."""
    finger = page.context.new_cdp_session(page)
    for step in range(9):
        point = {"x": x + across * step / 8, "y": y + down * step / 8}
        kind = "touchMove" if step else "touchStart"
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    # It rests before it lifts, or the page would glide on and take the next tap for a stop.
    page.wait_for_timeout(300)
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def click_twice(page, name, until):
    """A slow double click, whose second half comes after the page has changed."""
    button = page.get_by_role("button", name=name, exact=True)
    button.hover()
    expect(button).to_be_enabled()
    x, y = middle(button)
    page.mouse.click(x, y)
    until()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)


@pytest.mark.slow
def test_the_slips_of_a_real_room(classroom, screen):
    server = classroom()
    teacher = screen(f"{server.url}/teacher#{server.key}")
    phone = screen(f"{server.url}/?code={server.code}", **PHONE)
    phone.get_by_label("Your name").fill("\u3164")
    press(phone, "Join")
    expect(phone.locator("#join-error")).to_contain_text("can be seen")
    phone.get_by_label("Your name").fill("Ann")
    press(phone, "Join")
    expect(phone.locator("#who")).to_have_text("Ann")
    token = phone.evaluate("localStorage.seat")

    # Double clicks.
    click_twice(teacher, "Add", lambda: expect(teacher.locator("#seat-count")).to_contain_text("6"))
    headline = teacher.locator("#headline")
    click_twice(teacher, "Open the round", lambda: expect(headline).to_contain_text("0 of 1"))
    spot = middle(teacher.locator("#close"))
    click_twice(
        teacher, "Close the round", lambda: expect(headline).to_have_text("Round 2 is next")
    )
    teacher.mouse.click(*spot)
    teacher.get_by_label("Let nobody else join").dblclick()
    view = server.until(lambda view: view["locked"])
    assert (view["bots"], view["round"], view["phase"], len(view["history"])) == (
        5,
        1,
        "between",
        1,
    )

    # An answer that is typed, and never sent, when the timer ends.
    server.act("open", seconds=600)
    phone.get_by_label("Your report", exact=True).press_sequentially("41,")
    expect(phone.locator("#status")).to_contain_text("Saved: you report 41.")
    phone.keyboard.type("5")
    expect(phone.locator("#status")).to_contain_text("Saved: you report 41.5")
    server.act("cancel")
    server.act("open", seconds=4)
    expect(phone.locator("#play-title")).to_have_text("Round 3: The mean")
    phone.get_by_label("Your report", exact=True).fill("33")
    expect(phone.locator("#facts")).to_contain_text("Your report33")

    # The next lesson, with the seats kept.
    teacher.get_by_label("Lesson").select_option("lesson-predictions")
    press(teacher, "Start it, with the same players")
    expect(teacher.locator("#lesson")).to_have_text("Predictions")
    with teacher.expect_download() as saved:
        press(teacher, "Save the report of game 1: Mean and median")
    assert "Ann" in saved.value.path().read_text(encoding="utf-8")
    press(teacher, "Open the round")
    expect(phone.get_by_label("Across")).to_be_visible()

    # Swipes scroll. A tap reports, and so does dragging the mark sideways.
    swipe(phone, *middle(phone.locator("#board")), 20, -120)
    phone.wait_for_function("() => scrollY > 0")
    swipe(phone, *middle(phone.locator("#board")), 100, 10)
    expect(phone.locator("#status")).to_contain_text("No report yet")
    assert server.view(token)["report"] is None
    phone.locator("#board").tap()
    expect(phone.locator("#status")).to_contain_text("Saved")
    tapped = server.view(token)
    swipe(phone, *middle(phone.locator("#board .report")), 5, 100)
    phone.wait_for_timeout(600)
    assert server.view(token)["serial"] == tapped["serial"]
    swipe(phone, *middle(phone.locator("#board .report")), 100, 0)
    server.until(lambda _: server.view(token)["serial"] > tapped["serial"])
    assert server.view(token)["report"][0] > tapped["report"][0] + 20

    # A phone that died, and then one whose code nobody noted.
    def recover(page, code):
        page.get_by_text("I had a seat already").click()
        page.get_by_label("Recovery code").fill(code)
        assert_fits(page)
        press(page, "Get my seat back")
        expect(page.locator("#status")).to_contain_text("Saved")

    spare = screen(server.url, **PHONE)
    recover(spare, phone.locator("#recovery-code").inner_text().lower())
    expect(phone.locator("#join-error")).to_contain_text("another device")
    press(teacher, "Hand over Ann")
    expect(teacher.locator("#seats")).to_contain_text("and type 1-")
    recover(phone, re.search(r"1-[A-Z]+", teacher.locator("#seats").inner_text())[0])
    expect(spare.locator("#join")).to_be_visible()
    expect(teacher.locator("#seats")).not_to_contain_text("and type")


@contextmanager
def nginx(folder, port, location):
    program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not (program and shutil.which("openssl")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs nginx and openssl")
    key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem"
    making = f"openssl req -x509 {key} -subj /CN=127.0.0.1 -out cert.pem"
    subprocess.run(making.split(), cwd=folder, check=True, capture_output=True)
    (folder / "nginx.conf").write_text(NGINX.format(port=port, location=location))
    with subprocess.Popen([program, "-e", "stderr", "-p", folder, "-c", "nginx.conf"]) as proxy:
        try:
            while proxy.poll() is None and not (folder / "nginx.pid").exists():
                time.sleep(0.02)
            yield
        finally:
            proxy.terminate()


@pytest.mark.slow
def test_behind_a_proxy_with_https_and_a_path_prefix(classroom, screen, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    public = f"https://127.0.0.1:{port}/facility"
    server = classroom("--public-url", public)
    direct, (documented,) = (
        server.url,
        re.findall(r"```nginx\n(.*?)```", GUIDE.read_text("utf-8"), re.S),
    )
    assert f"{public}/teacher#" in server.banner

    with nginx(tmp_path, port, documented.replace("http://127.0.0.1:8000", direct)):
        # The page for joining opens no socket, so the first one is the teacher's.
        teacher = screen(f"{public}/")
        with teacher.expect_websocket() as live:
            teacher.goto(f"{public}/teacher#{server.key}")
        with live.value.expect_event("framereceived"):
            server.act("lock", on=False)
        assert live.value.url == f"wss://127.0.0.1:{port}/facility/api/live"
        with teacher.context.expect_page() as opened:
            teacher.get_by_role("link", name="Open the projector").click()
        expect(opened.value.locator("#address")).to_have_text(public)
        opened.value.wait_for_function("() => document.getElementById('qr').naturalWidth > 0")
        phone = joined(screen, server, "Far", url=public)
        press(teacher, "Open the round")
        press(phone, "Tell the truth")
        expect(opened.value.locator("#count")).to_have_text("1 of 1 have reported")

    # A proxy that keeps the prefix and passes no sockets on, opened without the closing slash.
    with nginx(tmp_path, port, f"location /facility {{ proxy_pass {direct}; }}"):
        phone.goto(public)
        expect(phone.locator("#status")).to_contain_text("(the truth)")
        press(teacher, "Close the round")
        expect(phone.locator("#verdict")).to_have_text("You told the truth.")
    assert server.call("teacher/open", server.key, {}, Origin="https://127.0.0.1:1")[0] == 403


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for a browser is a shell command")
@pytest.mark.slow
def test_practice_opens_a_browser_on_a_game_with_no_teacher(screen, tmp_path):
    opened, browser = tmp_path / "opened", tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > {opened}.new && mv {opened}.new {opened}\n')
    browser.chmod(0o700)
    command, settings = [sys.executable, RUN, "practice"], os.environ | {"BROWSER": str(browser)}
    with subprocess.Popen(command, cwd=tmp_path, env=settings, stdout=subprocess.DEVNULL) as game:
        try:
            while not opened.exists():
                assert game.poll() is None
                time.sleep(0.05)
            home, token = opened.read_text().strip().split("#")
            assert home.startswith("http://127.0.0.1:")
            page = screen(f"{home}#{token}")
            for number in (1, 2, 3):
                press(page, "Next round" if number > 1 else "Start")
                if number == 1:
                    expect(page.locator("#status")).to_contain_text("No report yet")
                    page.agrees = False
                    press(page, "See the result")
                page.get_by_label("Your report", exact=True).fill("0")
                press(page, "See the result")
                expect(page.locator("#result-title")).to_contain_text(f"Round {number}")
                expect(page.locator("#facts")).to_contain_text("Your report0")
            expect(page.locator("#standing")).to_contain_text("of 12")
            expect(page.locator("#secret")).to_be_hidden()
            assert sum(heaped(page, "home")) == 12
            page.set_viewport_size(PHONE["viewport"])
            page.reload()
            expect(page.locator("#standing")).to_contain_text("of 12")
            assert page.evaluate("document.documentElement.scrollHeight") < 1200
            assert_accessible(page)
            page.get_by_label("Lesson").select_option("lesson-predictions")
            expect(page.get_by_label("Lesson")).to_have_value("lesson-mean-and-median")
            page.agrees = True
            page.get_by_label("Lesson").select_option("lesson-predictions")
            expect(page.locator("#wait .brief")).to_contain_text("Ask everybody")
            warning, *questions = page.asked
            assert "earns 0 points" in warning
            assert ["will be gone" in question for question in questions] == [True, True]
            bearer = {"Authorization": f"Bearer {token}"}
            assert page.request.get(f"{home}teacher").status == 404
            assert (
                page.request.post(f"{home}api/practice/end", data={}, headers=bearer).status == 403
            )
        finally:
            game.terminate()
    assert {path.name for path in tmp_path.iterdir()} == {"opened", "browser"}
