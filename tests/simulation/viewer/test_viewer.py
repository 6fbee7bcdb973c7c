"""The viewer: from an installed wheel in real Chromium, and its controls by themselves."""

import os
import re
import signal
import socket
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect, sync_playwright

from scenarios import load_scenario
from scenarios.world import World
from simulation import play
from simulation.viewer.controls import ViewedModel, controls
from tests.browser import chromium_path
from tests.installs import installed_wheel

expect.set_options(timeout=60_000)
TOWN = {"rounds": 4, "population": {"generator": "uniform", "n": 8}, "mechanisms": ["mean"]}
# It needs an even number of agents.
HALVES = {"name": "balanced-k", "beta": 0.5, "label": "halves"}


@contextmanager
def stand_in_for_the_internet():
    """A local proxy that notes what it is asked for, and passes nothing on."""
    asked = []

    class Refusing(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_CONNECT = do_POST = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.fixture
def page(tmp_path, scenario_file):
    """The viewer's page. A script error, or a request to anywhere else, fails the test."""
    chromium, (command, environment) = chromium_path(), installed_wheel(tmp_path)
    # Solara behaves differently if it sees that it is under test.
    del environment["PYTEST_CURRENT_TEST"]
    with stand_in_for_the_internet() as (proxy, faults), sync_playwright() as playwright:
        server = subprocess.Popen(
            [
                command,
                "view",
                scenario_file(**TOWN | {"mechanisms": ["mean", HALVES]}),
                "--no-browser",
            ],
            cwd=tmp_path,
            env=environment
            | {
                "http_proxy": proxy,
                "https_proxy": proxy,
                "no_proxy": "",
                "SOLARA_HOME": str(tmp_path),
            },
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())
            assert url, server.stderr.read()
            browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
            page = browser.new_page(viewport={"width": 1400, "height": 1000})
            page.on("pageerror", lambda error: faults.append(error))
            page.route(
                lambda address: not address.startswith(url[0]),
                lambda route: faults.append(route.request.url) or route.abort(),
            )
            page.goto(url[0])
            yield page
            browser.close()
            server.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
            assert server.communicate(timeout=60)[1] == ""
        finally:
            server.kill()
            server.wait()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, control, value):
    page.locator(".v-select", has_text=control).click()
    page.get_by_role("option", name=value, exact=True).click()


def slide(page, control):
    thumb = page.locator(".v-input__slider", has_text=control).get_by_role("slider")
    before = thumb.get_attribute("aria-valuenow")
    thumb.press("ArrowRight")
    expect(thumb).not_to_have_attribute("aria-valuenow", before)


def headline(results, number):
    row, n = results.rounds.iloc[number], results.summary()["n"]
    return (
        f"Round {number} of 4 under {row.mechanism}: {row.liars} of {n} agents lied, "
        f"and the ratio is {row.ratio:.3f}."
    )


@pytest.mark.slow
def test_step_play_and_every_control(page):
    def pictures():
        return [
            page.get_by_alt_text(name).get_attribute("src") for name in ("The map", "The ratio")
        ]

    played = play(TOWN)
    expect(page.get_by_text(headline(played, 0))).to_be_visible()
    before = pictures()
    press(page, "Step")
    expect(page.get_by_text(headline(played, 1))).to_be_visible()
    press(page, "▶")
    expect(page.get_by_text(headline(played, 4))).to_be_visible()
    expect(page.get_by_role("button", name="Step", exact=True)).to_be_disabled()
    assert not set(before) & set(pictures())
    assert page.get_by_alt_text("The map").evaluate("image => image.naturalWidth") > 1000

    choose(page, "Mechanism", "halves")
    choose(page, "Strategy", "exaggerate")
    for control in ("n, agents", "δ", "ε"):
        slide(page, control)
    press(page, "Reset")
    expect(page.get_by_text("cannot be met")).to_be_visible()

    choose(page, "Mechanism", "bounding-box")
    press(page, "Reset")
    changes = {"population.n": 9, "predictor.delta": 0.01, "predictor.epsilon": 0.01}
    played = play(TOWN, changes | {"agents.strategy": "exaggerate"}, mechanisms=["bounding-box"])
    expect(page.get_by_text(headline(played, 0))).to_be_visible()
    expect(page.get_by_text(re.compile("δ = 0.01, .* ε = 0.01"))).to_be_visible()
    press(page, "Step")
    expect(page.get_by_text(headline(played, 1))).to_be_visible()


def viewed(scenario, **changes):
    world = World.of(load_scenario(scenario))
    offered = controls(world)
    values = {name: control["value"] for name, control in offered.items()}
    return offered, ViewedModel(world, **values | changes)


def test_untouched_controls_play_the_scenario_itself():
    agents = {
        "mix": [{"strategy": "truthful", "share": 0.5}],
        "strategy": "exaggerate",
        "factor": 3,
    }
    rule = {"name": "percentile", "quantiles": [0.2], "label": "Low"}
    tables = TOWN | {"agents": agents, "mechanisms": [rule]}
    _, model = viewed(tables)
    model.run_model()
    assert [r.ratio for r in model.so_far()[1].rounds] == play(tables).rounds.ratio.tolist()
    _, model = viewed(tables, strategy="truthful")
    assert [group.label for group in model.so_far()[0].groups] == ["truthful"]


@pytest.mark.parametrize(("n", "homes"), [(2, [0, 5]), (6, [0, 0, 1, 5, 5, 9])])
def test_listed_homes_are_thinned_out_or_shared_with_their_predictions(n, homes):
    listed = {"population": {"locations": [0, 1, 5, 9]}, "predictor": {"locations": [1, 2, 6, 10]}}
    _, model = viewed(TOWN | listed, n=n)
    assert [(a.home[0], a.prediction[0]) for a in model.agents] == [(x, x + 1) for x in homes]


def test_only_what_fits_is_offered():
    offered, _ = viewed(TOWN)
    assert "scripted" not in offered["strategy"]["values"]
    on_a_ring = controls(World.of(load_scenario("ring-road")))["mechanism"]["values"]
    assert ("proportional" in on_a_ring, "mean" in on_a_ring) == (True, False)


def test_a_port_in_use_and_a_missing_extra(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("view", "--no-browser", "--port", taken.getsockname()[1])
    assert (done.status, "leave out --port" in done.err) == (2, True)
    monkeypatch.setattr("simulation.viewer.serve.find_spec", lambda name: None)
    assert 'pip install ".[viz]"' in cli("view", "--no-browser").err
