"""`run FILE`, with no scenario."""

import json
import tomllib
from pathlib import Path

import pytest

from mechanisms import InputError
from scenarios.defaults import RunOptions, scenario_around
from scenarios.files.inputs import Inputs
from scenarios.world import World
from tests.scenarios.files.networks.test_formats import FORMS as NETWORKS
from tests.scenarios.files.places.test_coordinates import FORMS as PLACES

TOWNS = "town,lat,lon,people\nAsh,50,8,900\nBirch,50,9,100\nCedar,51,8.5,50\n"
RING = "u,v,length\n" + "".join(f"{at},{(at + 1) % 8},1\n" for at in range(8))


@pytest.fixture
def around(tmp_path):
    def build(data, overrides=None, **options):
        (path := tmp_path / "file").write_bytes(data.encode() if isinstance(data, str) else data)
        scenario, defaults = scenario_around(
            str(path), RunOptions(**options), overrides or {}, (), Inputs()
        )
        return World.of(scenario), "; ".join(defaults)

    return build


def test_places_and_networks_are_told_apart(around):
    assert [form for form in PLACES if around(PLACES[form])[0].population.drawing] == []
    assert [form for form in NETWORKS if not around(NETWORKS[form])[0].population.drawing] == []
    assert not around("1 2\n2 3\n")[0].population.drawing
    assert around("1 2\n2 3\n", {"space.kind": "network"})[0].population.drawing


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(
    "data", ["x\n1\n2\n4\n8", TOWNS, RING, RING[: RING.rindex("7,0")]], ids=len
)
def test_three_fitting_mechanisms_place_k_facilities(around, data, k):
    optimal, truthful, advised = mechanisms = around(data, k=k)[0].mechanisms.values()
    assert {mechanism.facility_count for mechanism in mechanisms} == {k}
    assert (optimal.name, truthful.strategyproof) == ("optimal", "yes")
    assert "predictions" in advised.reads


def test_words_in_a_file_do_not_steer_the_advice(around):
    with pytest.raises(InputError, match=r"--set population\.KEY=VALUE\.$"):
        around("x\n1\n[space] no header\n3")


def test_it_names_just_the_defaults_that_it_took(around):
    assert all(
        part in around(TOWNS, weight="people")[1]
        for part in ("200 people", "1 facility", "(--rounds)")
    )
    assert (
        "(-"
        not in around(TOWNS, weight="people", n=9, k=2, rounds=1)[1].partition("the mechanisms")[0]
    )
    assert "2 facilities" in around(NETWORKS["OR-Library"])[1]
    assert "largest part" in around(RING + "a,b,1\n")[1]


@pytest.mark.parametrize(("k", "n", "rounds"), [(1, 300, 5), (3, 60, 5), (3, 300, 2), (3, 900, 1)])
def test_slow_play_gets_fewer_rounds(around, k, n, rounds):
    world, defaults = around(TOWNS, weight="people", n=n, k=k)
    assert (world.scenario.rounds, f"{rounds} round" in defaults) == (rounds, True)


def test_a_long_list_is_sampled_unless_no_round_is_played(around):
    many = "x\n" + "\n".join(map(str, range(400)))
    world, defaults = around(many)
    assert (len(world.population.homes), "among the 400 places" in defaults) == (200, True)
    assert len(around(many, n=7)[0].population.homes) == 7
    assert len(around(many, rounds=0)[0].population.homes) == 400


def test_from_a_file_to_a_scenario_that_replays(cli):
    Path("towns.csv").write_text(TOWNS + "<b>Lost</b>,,,5\n")
    done = cli("run", "towns.csv", "--weight", "people", "-n", 20, "--rounds", 1, "--format", "PDF")
    assert done.status == 0, done.err
    for part in (
        "Chosen by default: 1 facility",
        "Warning: [population] line 5",
        "a person (km)",
        "Ash",
    ):
        assert part in done.out
    folder = Path("results/towns")
    assert "line 5: left out" in (folder / "report.html").read_text(encoding="utf-8")
    assert {path.stem for path in folder.glob("*.pdf")} == {
        "map",
        "ratio",
        "reports",
        "plan",
        "coverage",
    }
    assert tomllib.loads((folder / "scenario.toml").read_text())["population"]["n"] == 20
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["unit"], summary["runs"][1]["facilities_near"]) == ("km", ["Ash"])
    assert cli("run", folder / "scenario.toml", "--json").json == summary


def test_the_flags_change_a_scenario_too_whatever_its_ending(cli, scenario_file):
    path = scenario_file(population={"generator": "uniform"}, mechanisms=["optimal"]).rename(
        "mine.txt"
    )
    summary = cli("run", path, "-n", 5, "-k", 2, "--rounds", 0, "--json").json
    (run,) = summary["runs"]
    assert (summary["n"], run["round"], run["facilities_near"], summary["unit"]) == (
        5,
        0,
        [None] * 2,
        None,
    )


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (TOWNS, ["--weight", "poeple"], "did you mean 'people'"),
        (TOWNS, ["-n", 9], "9 places cannot be picked from 3"),
        (TOWNS, ["--format", "jpg"], "unknown format 'jpg'"),
        (RING, ["--weight", "people"], "--set population.file=FILE"),
        ("a,b,c\n1,2,3", [], "--set space.kind=network"),
        ("x\n1\nb\n3", [], "--set population.KEY=VALUE"),
        ("u,v,length\n1,2,x\n2,3,4", [], "--set space.KEY=VALUE"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_bad_options_exit_2(cli, text, flags, cause):
    Path("file.csv").write_text(text)
    done = cli("run", "file.csv", *flags)
    assert (done.status, cause in done.err, Path("results").exists()) == (2, True, False)
