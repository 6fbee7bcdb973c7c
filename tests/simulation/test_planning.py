"""A planner's run: sites, existing facilities, the whole file, and the report on them."""

import csv
import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from mechanisms import InputError
from scenarios import load_scenario
from scenarios.maps.projection import great_circles
from scenarios.world import World
from simulation import audit, play, sweep
from tests.support import scenario

TOWNS = """name,state,lat,lon,people
Ash,North,50.00,8.00,900
Ash,South,50.30,8.10,100
Birch,North,50.05,8.40,2500
Cedar,South,50.45,8.45,40
=Dale,South,50.90,8.00,3
"""
SITES = "name,lat,lon\nMill,50.01,8.02\nQuay,50.06,8.37\nYard,50.40,8.30\nDock,50.80,8.05\n"


@pytest.fixture
def files(tmp_path):
    for name, text in {
        "towns": TOWNS,
        "sites": SITES,
        "old": "name,lat,lon\nHall,50.0,8.0\n",
    }.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return tmp_path


def kilometres(text):
    rows = list(csv.DictReader(text.splitlines()))
    return {
        row["name"] + row.get("state", ""): [float(row["lat"]), float(row["lon"])] for row in rows
    }


@pytest.mark.parametrize("objective", ["sum", "max"])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_answer_is_for_all_rows_whoever_plays(cli, files, objective, seed):
    options = ["--sites", "sites.csv", "--weight", "people", "-k", 2, "-n", 7, "--seed", seed]
    summary = cli("run", "towns.csv", *options, "--set", f"objective={objective}", "--json").json
    homes, heads = np.array([*kilometres(TOWNS).values()]), np.array([900, 100, 2500, 40, 3])
    away = {
        name: great_circles(homes, np.tile(at, (5, 1))) for name, at in kilometres(SITES).items()
    }

    def cost(names):
        paid = np.min([away[name] for name in names], axis=0)
        return paid @ heads if objective == "sum" else paid.max()

    whole = summary["whole_file"]
    assert whole["optimum"] == pytest.approx(min(map(cost, combinations(away, 2))), rel=1e-4)
    assert cost(whole["facilities_near"]) == pytest.approx(whole["optimum"], rel=1e-4)
    assert (whole["optimum_exact"], whole["people"], sum(whole["served"])) == (True, 3543, 3543)
    assert summary["runs"][0]["mechanism"] == "optimal"
    assert summary["runs"][0]["regret_exact"]
    for run in summary["runs"]:
        assert run["whole_file_cost"] == pytest.approx(cost(run["facilities_near"]), rel=1e-4)


def test_the_report_opens_with_where_to_build_and_its_folder_replays(cli, files):
    options = ["--sites", "sites.csv", "--existing", "old.csv", "--weight", "people", "-n", 9]
    done = cli("run", "towns.csv", *options, "--out", "plan")
    said = " ".join(done.out.split())
    assert "the best place is Quay" in said
    assert said.index("Quay") < said.index("simulation") < said.index("guarantee")
    assert "no capacities" in said
    assert "nearest free sites" in said
    page = (files / "plan/report.html").read_text()
    assert (
        page.index("Where to build") < page.index("What would lying cost") < page.index("guarantee")
    )
    rows = list(csv.DictReader((files / "plan/assignments.csv").open(encoding="utf-8")))
    assert [(row["name"], row["facility_name"]) for row in rows] == [
        ("Ash, North", "Hall"),
        ("Ash, South", "Quay"),
        ("Birch", "Quay"),
        ("Cedar", "Quay"),
        ("'=Dale", "Quay"),
    ]
    features = json.loads((files / "plan/places.geojson").read_text())["features"]
    sites = {
        each["properties"]["name"]: each["properties"]["chosen"]
        for each in features
        if each["properties"]["kind"] == "site"
    }
    assert sites == {"Mill": False, "Quay": True, "Yard": False, "Dock": False}
    saved = json.loads((files / "plan/summary.json").read_text())
    for name in ("towns", "sites", "old"):
        (files / f"{name}.csv").unlink()
    assert cli("run", "plan", "--json").json == saved


def test_k_counts_the_new_facilities():
    tables = scenario([0, 1, 2, 9, 10, 20], "optimal", existing={"locations": [1, 10]})
    (run,) = play(tables).summary()["runs"]
    assert (run["facilities"], run["social_cost"], run["optimum"]) == ([20], 3, 3)


def test_a_sample_is_systematic_only_on_request(files):
    def counts(seed, **more):
        who = {"file": str(files / "towns.csv"), "weight": "people", "n": 100, **more}
        world = World.of(load_scenario({"population": who, "mechanisms": ["mean"], "seed": seed}))
        return (world.population.homes == world.population.whole.points[2]).all(axis=1).sum()

    assert {counts(seed, sampling="systematic") for seed in range(8)} <= {70, 71}
    assert not {counts(seed) for seed in range(8)} <= {70, 71}


def test_places_in_degrees_snap_to_the_streets(files):
    graph = nx.path_graph(5)
    for node in graph:
        graph.nodes[node].update(lat=50.0, lon=8 + node / 100)
    (files / "homes.csv").write_text("lat,lon\n50.001,8.0\n50.0,8.011\n50.0,8.04\n")
    tables = {
        "rounds": 0,
        "space": {"graph": graph},
        "population": {"file": str(files / "homes.csv")},
        "sites": {"locations": [[50.002, 8.02], [50.0, 8.029]]},
        "mechanisms": ["optimal"],
    }
    summary = play(tables).summary()
    assert (summary["runs"][0]["facilities"], summary["runs"][0]["social_cost"]) == ([2], 5)
    assert summary["longest_snap_km"] == pytest.approx(0.2224, abs=1e-3)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"sites": {"locations": [1]}}, "2 new facilities, but there are only 1"),
        ({"sites": {"locations": []}}, "empty"),
        ({"existing": {"locations": [[1, 2]]}}, r"\[existing\].*2 coordinate"),
        ({"sites": {"file": "nowhere.csv"}}, r"\[sites\].*nowhere.csv"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(tables, message):
    with pytest.raises(InputError, match=message):
        play(scenario([0, 1, 5], "two-extremes", **tables))


def test_a_lie_that_sites_allow_is_found_and_replays(cli, tmp_path):
    tables = scenario([0, 4], "mean", sites={"locations": [2, 4, 9]})
    findings = audit(tables)
    findings.save(tmp_path / "lie")
    assert findings.summary()["runs"][0]["gain"] == 2
    assert cli("run", "lie/witness.toml", "--json").json["runs"][0]["liars_gain"] > 0


@pytest.mark.usefixtures("no_workers", "blank_pictures")
def test_a_sweep_takes_the_sites_along(files):
    tables = {
        "population": {"file": str(files / "towns.csv")},
        "sites": {"file": str(files / "sites.csv")},
    }
    done = sweep(
        tables | {"mechanisms": ["optimal"], "rounds": 0}, {"mechanisms.k": [1, 4]}, seeds=1
    )
    assert done.failed == 0
    assert done.results.social_cost[1] < done.results.social_cost[0]


def test_a_site_gets_its_region_if_several_homes_have_its_name(files):
    (files / "sites.csv").write_text("name,state,lat,lon\nAsh,North,50,8\nYard,South,50.4,8.3\n")
    tables = {
        name: {"file": str(files / f"{file}.csv")}
        for name, file in [("population", "towns"), ("sites", "sites")]
    }
    world = World.of(load_scenario(tables | {"mechanisms": ["optimal"]}))
    assert world.population.names_near(world.population.space.sites) == ["Ash, North", "Yard"]
