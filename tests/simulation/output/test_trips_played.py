"""A table of trips from the command line to the results folder."""

import csv
import json
from itertools import combinations

import numpy as np
import pytest

from simulation import FacilityModel, play

GAPS = """hamlet,people,Clinic A,Clinic B,Clinic C
Ash,100,20,2,
Birch,30,37,,
Cedar,250,29,3,12
Dale,10,,,
Fir,0,90,80,70
"""


@pytest.mark.parametrize("objective", ["sum", "max"])
@pytest.mark.parametrize("seed", range(4))
def test_most_people_are_reached_first_and_then_most_cheaply(tmp_path, objective, seed):
    rng = np.random.default_rng(seed)
    trips, heads = rng.integers(1, 60, (9, 5)).astype(float), rng.integers(0, 9, 9)
    trips[rng.random(trips.shape) < 0.2 * seed] = np.inf
    rows = [f"{h},{s},{trips[h, s]},{heads[h]}".replace("inf", "") for h, s in np.ndindex(9, 5)]
    (tmp_path / "t.csv").write_text("\n".join(["from_id,to_id,travel_time,people", *rows]))

    def merit(sites):
        paid = trips[:, list(sites)].min(axis=1)
        made = np.isfinite(paid) & (heads > 0)
        return -heads[made].sum(), paid[made] @ heads[made] if objective == "sum" else paid[
            made
        ].max()

    tables = {"space": {"file": str(tmp_path / "t.csv")}, "objective": objective, "rounds": 1}
    tables["population"] = {"weight": "people", "n": 6}
    summary = play(tables, mechanisms=[{"name": "optimal", "k": 2}]).summary()
    whole, (run,) = summary["whole_file"], summary["runs"]
    assert (-whole["people"], whole["optimum"]) == min(map(merit, combinations(range(5), 2)))
    assert (-run["whole_file_people"], run["whole_file_cost"]) == merit(map(int, run["facilities"]))


@pytest.mark.usefixtures("blank_pictures")
def test_the_folder_names_the_unreached_and_replays(cli, tmp_path):
    (tmp_path / "t.csv").write_text(GAPS)
    homes = ["Ash", "Birch", "Cedar", "Dale", "Fir"]
    lines = [f"{name},50.{at},8.0" for at, name in enumerate(homes)]
    (tmp_path / "h.csv").write_text("\n".join(["name,lat,lon", *lines]))
    (tmp_path / "s.csv").write_text("name,lat,lon\nClinic A,50,8.1\nClinic B,50.2,8.1")
    (tmp_path / "e.csv").write_text("name,lat,lon\nClinic C,50.4,8.1")
    files = ["--sites", "s.csv", "--existing", "e.csv", "--set", "population.file=h.csv"]
    said = " ".join(
        cli("run", "t.csv", *files, "--weight", "people", "-n", 9, "--out", "o").out.split()
    )
    assert "the best place is Clinic A" in said
    assert "the longest 37 (from Birch)" in said
    assert "No facility can be reached from Dale" in said
    assert 'people = "columns"' in said
    rows = csv.DictReader((tmp_path / "o/assignments.csv").read_text().splitlines())
    assert [row["facility_name"][-1:] for row in rows] == ["A", "A", "C", "", "C"]
    features = json.loads((tmp_path / "o/places.geojson").read_text())["features"]
    sites = [each for each in features if each["properties"]["kind"] == "site"]
    assert [(each["properties"]["chosen"], each["geometry"]["coordinates"]) for each in sites] == [
        (True, [8.1, 50]),
        (False, [8.1, 50.2]),
    ]
    for name in "thse":
        (tmp_path / f"{name}.csv").unlink()
    assert cli("run", "o", "--json").json == json.loads((tmp_path / "o/summary.json").read_text())


def test_a_layout_says_that_it_is_no_map_and_mesa_has_the_homes(tmp_path):
    (tmp_path / "t.csv").write_text(GAPS)
    tables = {"space": {"file": str(tmp_path / "t.csv")}, "mechanisms": ["optimal"], "rounds": 1}
    assert "no map" in play(tables).figures()["plan"].get_suptitle()
    model = FacilityModel(tables)
    assert list(model.space.G) == ["Ash", "Birch", "Cedar", "Dale", "Fir"]
    assert len(model.space.get_cell_list_contents(["Birch"])) == 1


@pytest.mark.parametrize("name", ["mean", "median", "proportional"])
def test_rules_that_need_coordinates_are_refused_by_name(cli, tmp_path, name):
    (tmp_path / "t.csv").write_text(GAPS)
    done = cli("run", "t.csv", "--mechanism", name, "--json")
    assert (done.status, name in done.err, "table of trips" in done.err) == (2, True, True)
