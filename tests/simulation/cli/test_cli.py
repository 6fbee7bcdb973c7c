import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from simulation.output import run_folder

ROOT = Path(__file__).parents[3]
FILES = {
    "summary.json",
    "rounds.csv",
    "agents.csv",
    "strategies.csv",
    "scenario.toml",
    "report.html",
}
FILES |= {"ratio.png", "reports.png", "map.png"}
NAN = float("nan")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_no_arguments_play_the_demo_into_a_new_folder_each_time(cli):
    Path("results/demo").mkdir(parents=True)
    done = cli()
    assert done.status == 0
    assert "Under optimal, 1 of 20 agents lied in the last round, which raised" in done.out
    assert set(contents("results/demo-2")) == FILES
    assert not contents("results/demo")


def test_json_alone_writes_nothing(cli, tmp_path):
    summary = cli(
        "run", "demo", "--json", "--seed", 3, "--set", "rounds=1", "--mechanism", "mean"
    ).json
    assert (summary["seed"], summary["n"], summary["bounds"]) == (3, 20, [0, 100])
    assert [(run["mechanism"], run["round"]) for run in summary["runs"]] == [("mean", 1)]
    assert not contents(tmp_path)


def test_the_same_seed_and_the_saved_scenario_give_the_same_files(cli, scenario_file):
    Path("towns.csv").write_text("lat,lon,people\n50,8,10\n51,9,30\n50.5,7,20\n49,9,5\n")
    path = scenario_file(
        population={"file": "towns.csv", "weight": "people", "n": 12},
        predictor={"delta": 0.2, "epsilon": 3},
        mechanisms=[{"name": "mean"}, {"name": "proportional"}, {"name": "best-choice"}],
    )
    summary = cli("run", path, "--out", "first", "--json").json
    Path("towns.csv").unlink()
    assert "lengthens distances" in cli("run", "first/scenario.toml", "--out", "second").out
    assert contents("first") == contents("second")
    assert json.loads(Path("first/summary.json").read_text()) == summary
    assert cli("run", "first", "--seed", 1, "--json").json["runs"] != summary["runs"]

    rounds, agents = pd.read_csv("first/rounds.csv"), pd.read_csv("first/agents.csv")
    assert list(agents)[:6] == ["mechanism", "round", "agent", "true_0", "report_0", "prediction_0"]
    totals = agents.groupby(["mechanism", "round"], sort=False).cost.sum()
    assert totals.tolist() == pytest.approx(rounds.social_cost.tolist())
    assert json.loads(rounds.facilities[2]) == summary["runs"][0]["facilities"]


@pytest.mark.usefixtures("blank_pictures")
def test_results_are_replaced_only_when_asked(cli, scenario_file):
    cli("run", scenario_file(), "--out", "out")
    Path("out/notes.txt").write_text("mine")
    before = contents("out")
    refused = cli("run", scenario_file(rounds=1), "--out", "out")
    assert (refused.status, "--overwrite" in refused.err, contents("out")) == (2, True, before)
    assert cli("run", scenario_file(rounds=1), "--out", "out", "--overwrite").status == 0
    assert contents("out")["rounds.csv"] != before["rounds.csv"]
    assert contents("out")["notes.txt"] == b"mine"
    assert "is a file" in cli("run", scenario_file(), "--out", "out/notes.txt/deeper").err


@pytest.mark.usefixtures("blank_pictures")
def test_a_full_disk_leaves_earlier_results_whole(cli, scenario_file, monkeypatch):
    cli("run", scenario_file(), "--out", "out")
    before = contents("out")

    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(run_folder, "_write_logs", fail)
    for folder in ("out", "new"):
        done = cli("run", scenario_file(rounds=1), "--out", folder, "--overwrite")
        assert (done.status, "No space left" in done.err) == (2, True)
    assert contents("out") == before
    assert not Path("new").exists()


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize("moment", ["writing", "moving"])
def test_ctrl_c_leaves_nothing_that_looks_whole(cli, scenario_file, monkeypatch, moment):
    cli("run", scenario_file(), "--out", "out")
    before, move, moved = contents("out"), Path.replace, []

    def interrupt(*arguments):
        if moment == "moving" and len(moved) < 3:
            return moved.append(move(*arguments))
        raise KeyboardInterrupt

    target = (Path, "replace") if moment == "moving" else (run_folder, "_write_logs")
    monkeypatch.setattr(*target, interrupt)
    done = cli("run", scenario_file(rounds=1), "--out", "out", "--overwrite")
    assert done.status == 130
    if moment == "writing":
        assert contents("out") == before
    else:
        assert not {"summary.json", "report.html"} & set(contents("out"))


def test_an_unwritable_folder_is_refused_before_play(cli, scenario_file, monkeypatch):
    def refuse(**_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.mkdtemp", refuse)
    done = cli("run", scenario_file(), "--out", "out")
    assert (done.status, done.out) == (2, "")
    assert "cannot write to out: Permission denied" in done.err


def test_node_names_stay_text(cli, scenario_file):
    Path("roads.csv").write_text("source,target\n=A1,$x_{$\n$x_{$,<b>_low\n", encoding="utf-8")
    tables = {"space": {"file": "roads.csv"}, "population": {}, "mechanisms": ["median"]}
    assert cli("run", scenario_file(**tables), "--out", "out").status == 0
    assert set(pd.read_csv("out/agents.csv").true_0) == {"'=A1", "$x_{$", "<b>_low"}
    assert "$x_{$" in Path("out/report.html").read_text(encoding="utf-8")


def test_labels_stay_text_and_the_report_needs_no_other_file(cli, scenario_file):
    label = "=1+1 <script> [red] $x_{$"
    path = scenario_file(description="<script>", mechanisms=[{"name": "mean", "label": label}])
    assert label in cli("run", path, "--out", "out").out
    page = Path("out/report.html").read_text(encoding="utf-8")
    # The only scripts are the round slider and its data.
    assert page.count("<script") == page.count("</script") == 2
    assert "=1+1 &lt;script&gt;" in page
    assert set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}
    for name in ("rounds.csv", "agents.csv"):
        assert set(pd.read_csv(f"out/{name}").mechanism) == {f"'{label}"}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"round": 3}, "unknown key 'round'; did you mean 'rounds'"),
        ({"delta": 0.1}, "it belongs under [predictor]"),
        ({"format": 2}, "newer than this release"),
        ({"rounds": -1}, "rounds = -1"),
        ({"seed": 1.5}, "seed = 1.5"),
        ({"predictor": {"detla": 0.1}}, "[predictor] unknown key 'detla'; did you mean 'delta'"),
        ({"predictor": {"delta": 0.5}}, "delta = 0.5: should be less than 0.5"),
        ({"predictor": {"delta": -0.1}}, "delta = -0.1"),
        ({"predictor": {"epsilon": NAN}}, "epsilon = nan"),
        ({"predictor": {"errors": "decoi"}}, "did you mean 'decoy'"),
        ({"predictor": {"locations": [1, 2]}}, "2 predictions for 3 agents"),
        ({"predictor": {"locations": [[1, 2]] * 3}}, "2 coordinate(s)"),
        ({"predictor": 3}, "must be a table"),
        ({"population": {"locations": [1, NAN]}}, "point 2 holds nan"),
        ({"population": {"locations": [[1, 2], [3]]}}, "of one length"),
        ({"population": {"locations": ["1", "2"]}}, "must be all numbers"),
        ({"population": {"locations": []}}, "at least one point"),
        ({"population": {"locations": [1], "n": 2}}, "n = 2, but 1 locations"),
        (
            {"population": {"locations": [1], "generator": "uniform"}},
            "generator and locations are both set",
        ),
        ({"population": {"file": "gone.csv"}}, "gone.csv: there is no such file"),
        ({"population": {"generator": "uniform", "share": 0.1}}, "is for the generator two-towns"),
        ({"space": {"kind": "euclidean", "dimensions": 2}}, "1 coordinate(s), but [space] has 2"),
        ({"space": {"bounds": [0, 0.5]}}, "point 3, 0.9, lies outside the bounds"),
        ({"space": {"bounds": [1, 0]}}, "low must be below"),
        ({"mechanisms": []}, "at least one [[mechanisms]]"),
        ({"mechanisms": [{"name": "medain"}]}, "did you mean 'median'"),
        ({"mechanisms": [{"name": "optimal", "kk": 2}]}, "did you mean 'k'"),
        ({"mechanisms": [{"name": "optimal", "k": 0}]}, "k = 0"),
        ({"mechanisms": [{"name": "mean"}] * 2}, "both called 'mean'"),
        ({"mechanisms": [{"name": "convex-hull"}]}, "needs the plane, but the space is the line"),
        ({"mechanisms": [{"name": "bounding-box", "point": [1, 2]}]}, "point: a point here has 2"),
        ({"mechanisms": [{"name": "optimal-second", "first": NAN}]}, "first: point 1 holds nan"),
        ({"mechanisms": [{"name": "balanced-k", "beta": 0.4}]}, "the balance cannot be met"),
        (
            {"mechanisms": [{"name": "predict-and-choose", "b": 46, "delta": 0.1}]},
            "b = 46 asks for",
        ),
        ({"agents": {"strategy": "truthfull"}}, "did you mean 'truthful'"),
    ],
)
def test_a_bad_scenario_exits_2_with_the_cause(cli, scenario_file, tables, cause):
    done = cli("run", scenario_file(**tables), "--json")
    assert (done.status, done.out) == (2, "")
    assert "mine.toml" in done.err
    assert cause in done.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["demp"], "did you mean 'demo'"),
        (["gone.toml"], "no such file"),
        (["demo", "--set", "rounds"], "KEY=VALUE"),
        (["demo", "--set", "predicter.delta=0"], "did you mean 'predictor'"),
        (["demo", "--set", "mechanisms.7.k=1"], "from 0 to 2"),
        (["demo", "--mechanism", "mena"], "did you mean 'mean'"),
    ],
)
def test_bad_arguments_exit_2_with_the_cause(cli, arguments, cause):
    done = cli("run", *arguments)
    assert (done.status, cause in done.err) == (2, True)


@pytest.mark.parametrize("argument", ["list", "--help"])
def test_quick_commands_import_nothing_heavy(argument):
    command = [sys.executable, "-X", "importtime", ROOT / "run.py", argument]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "typer" in imports
    assert not {"mesa", "matplotlib", "numba", "pandas", "scipy", "networkx"} & set(imports)
