"""What a run on real places hands a planner: names, a GeoJSON, maps, a slider and vector figures."""

import base64
import io
import json
import os
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from fontTools.ttLib import TTFont
from matplotlib.path import Path as Outline
from playwright.sync_api import sync_playwright

from scenarios.maps.outline import land_within
from scenarios.maps.projection import Projection, great_circles
from simulation import play
from simulation.output.plots import replay
from simulation.output.plots.captions import caption
from simulation.output.plots.files import figure_files
from tests.support import scenario

# On both sides of the date line.
TOWNS = "name,lat,lon\nSuva,-18.14,178.44\nNadi,-17.8,177.42\nLomaloma & <Co>,-17.29,-178.99\n"
LABEL = "</script><i>$x$"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fiji")
    (folder / "towns.csv").write_text(TOWNS)
    mechanisms = [
        {"name": "mean", "label": LABEL},
        {"name": "percentile", "quantiles": [0, 1]},
        "median",
    ]
    results = play(
        {"rounds": 2, "population": {"file": folder / "towns.csv"}, "mechanisms": mechanisms}
    )
    results.save(folder / "out", formats=["pdf", "svg"])
    return results, folder / "out"


def test_the_geojson_agrees_with_the_summary(saved):
    results, folder = saved
    features = json.loads((folder / "places.geojson").read_text(encoding="utf-8"))["features"]
    for run in results.summary()["runs"]:
        homes, reports, facilities, links = (
            [
                feature["properties"] | feature["geometry"]
                for feature in features
                if (feature["properties"]["kind"], feature["properties"]["mechanism"])
                == (kind, run["mechanism"])
            ]
            for kind in ("home", "report", "facility", "assignment")
        )
        assert [home["coordinates"] for home in homes] == [
            [178.44, -18.14],
            [177.42, -17.8],
            [-178.99, -17.29],
        ]
        sites = np.array([facility["coordinates"][::-1] for facility in facilities])
        assert sites == pytest.approx(np.array(run["facilities_latlon"]), abs=1e-6)
        assert [facility["facility_near"] for facility in facilities] == run["facilities_near"]
        assert sum(facility["serves"] for facility in facilities) == len(links) == 3
        assert sum(home["distance"] for home in homes) == pytest.approx(run["social_cost"])
        assert (
            sum(a["coordinates"] != b["coordinates"] for a, b in zip(homes, reports, strict=True))
            == run["liars"]
        )
        for home in homes:
            distances = great_circles(np.array([home["coordinates"][::-1]]), sites)
            assert home["facility"] == distances.argmin()
    assert links[2]["type"] == "MultiLineString"


def test_a_run_over_another_leaves_none_of_its_files(saved, tmp_path):
    shutil.copytree(saved[1], tmp_path / "out")
    play(scenario([0, 1], "median")).save(tmp_path / "out", overwrite=True)
    assert {path.suffix for path in (tmp_path / "out").iterdir()}.isdisjoint(
        {".geojson", ".pdf", ".svg"}
    )


def test_the_map_has_names_land_and_a_true_scale_bar(saved):
    axes = saved[0].figures()["map"].axes[2]
    texts = [text.get_text() for text in axes.texts]
    assert "Outlines: Natural Earth" in texts
    assert any(text.endswith("Suva") for text in texts)
    (km,) = (float(text.removesuffix(" km")) for text in texts if text.endswith(" km"))
    (bar,) = (line for line in axes.lines if line.get_marker() == "|")
    assert np.ptp(bar.get_xdata()) * np.ptp(axes.get_xlim()) == pytest.approx(km)


@pytest.mark.parametrize(
    ("place", "is_land"),
    [
        ([-17.8, 178], True),
        ([62, 100], True),
        ([40, -4], True),
        ([45, -30], False),
        ([-40, 160], False),
        ([-10, -100], False),
    ],
)
def test_land_is_where_it_belongs(place, is_land):
    rings = land_within(
        Projection.around(np.array([place], float)), np.full(2, -300), np.full(2, 300)
    )
    assert any(Outline(ring).contains_point((0, 0)) for ring in rings) == is_land


def test_vector_figures_embed_real_fonts_and_repeat(saved):
    results, folder = saved
    for name in ("map", "ratio", "reports"):
        pdf = (folder / f"{name}.pdf").read_bytes()
        assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)
    svg = (folder / "ratio.svg").read_text(encoding="utf-8")
    words = "".join(text.text for text in ElementTree.fromstring(svg).findall(".//{*}text"))
    font = TTFont(io.BytesIO(base64.b64decode(re.search(r"woff;base64,([^)]+)", svg)[1])))
    assert LABEL in words
    assert set(map(ord, words)) <= set(font.getBestCmap())
    again = figure_files({"ratio": results.figures()["ratio"]}, ["pdf", "svg"])
    assert [name for name in again if again[name] != (folder / name).read_bytes()] == []


def test_the_slider_replays_each_round_offline(saved):
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not (chromium or os.environ.get("CI")):
        pytest.skip("needs chromium")
    results, folder = saved
    liars, events = results.rounds.query("mechanism == @LABEL").liars.tolist(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.on("pageerror", events.append)
        page.on("request", lambda request: events.append(request.url[:5]))
        page.goto((folder / "report.html").as_uri())
        panel, shown = page.locator("#panels figure").first, []
        for number in range(3):
            page.locator("#round").fill(str(number))
            shown.append(panel.locator(".lie").count())
        assert (shown, panel.locator("b").inner_text()) == (liars, LABEL)
        page.click("#play")
        page.wait_for_function("document.getElementById('play').textContent == 'Play'")
        assert page.inner_text("#round-shown") == "Round 2"
    assert liars[0] == 0 < liars[-1]
    assert set(events) <= {"file:", "data:"}


def test_the_slider_has_a_bounded_size():
    tables = {
        "rounds": 70,
        "population": {"generator": "uniform", "n": 400},
        "agents": {"strategy": "exaggerate"},
        "dynamics": {"regret": "never", "schedule": "simultaneous"},
        "mechanisms": ["mean"],
    }
    results = play(tables)
    data = replay.replay_data(results._world, results._runs)
    assert (data["rounds"][0], data["rounds"][-1]) == (0, 70)
    assert data["sample"] == "It shows 300 of the 400 agents and 61 of the 71 rounds."


def test_arrows_stay_inside_the_frame_and_wrong_predictions_hide_no_right_ones():
    homes = np.random.default_rng(0).random((20, 2))
    predictor = {"delta": 0.4, "epsilon": 0.01, "errors": "far"}
    (axes,) = play(scenario(homes, "follow-predictions", predictor=predictor)).figures()["map"].axes
    tips = np.array([text.xyann for text in axes.texts if getattr(text, "arrow_patch", None)])
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    assert len(tips) == 8
    assert ((low <= tips) & (tips <= high)).all()
    markers = [line.get_marker() for line in sorted(axes.lines, key=lambda line: line.zorder)]
    assert markers.index("x") < markers.index("+")


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("predictor.delta", "share of wrong predictions δ"),
        ("mechanisms.optimal.k", "number of facilities k (optimal)"),
        ("agents.mix.0.share", "share of group 1 in the mix"),
        ("agents.stretch_cost", "stretch cost of the agents"),
    ],
)
def test_axes_are_named_in_words(key, words):
    assert caption(key) == words


@pytest.mark.usefixtures("no_workers")
def test_a_sweep_writes_vector_figures_with_named_axes(cli, scenario_file, tmp_path):
    vary = ["--vary", "predictor.delta=0,0.4", "--seeds", 1, "--jobs", 1]
    assert (
        cli("sweep", scenario_file(rounds=0), *vary, "--format", "svg", "--out", "out").status == 0
    )
    svg = (tmp_path / "out" / "ratio.svg").read_text(encoding="utf-8")
    assert ("share of wrong predictions δ" in svg, "predictor.delta" in svg) == (True, False)


def test_a_remote_place_where_nobody_was_drawn_does_not_shrink_the_map(tmp_path):
    (file := tmp_path / "towns.csv").write_text(
        "name,lat,lon,people\nA,48.1,11.5,5\nB,52.5,13.4,5\nC,50.9,6.9,5\nIsle,38.7,-9.1,0"
    )
    population = {"file": str(file), "weight": "people", "n": 20}
    results = play({"population": population, "mechanisms": ["median"], "rounds": 0})
    left, right = results.figures()["map"].axes[0].get_xlim()
    # The three towns span 450 km, and the isle lies 1,500 km farther west.
    assert 450 < right - left < 700
