"""`compare`: its figures are those of the other studies, and it can be repeated."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t

from mechanisms import InputError
from simulation import compare, play
from simulation.study.comparison import measures
from simulation.study.comparison.lineup import lineup
from tests.support import BUILT_IN

PLUGIN = """
from mechanisms import Mechanism
from parts.ends import lowest

class Lowest(Mechanism):
    name = "=low_est&|"
    spaces = ("line",)
    reads = ("reports",)

    def place(self, reports, predictions):
        return [lowest(reports)]
"""


@pytest.fixture
def brief(monkeypatch):
    for name, value in {"PROVEN_UP_TO": 3, "AUDITED_INSTANCES": 3, "WORST_CASE_TRIES": 30}.items():
        monkeypatch.setattr(measures, name, value)
    monkeypatch.setattr(measures, "DELTAS", (0.0, 0.3))


@pytest.mark.usefixtures("brief")
def test_the_tables_and_figures_and_their_repetition(cli):
    Path("parts").mkdir()
    Path("parts/ends.py").write_text("def lowest(reports):\n    return reports.min(axis=0)\n")
    Path("mine.py").write_text(PLUGIN)
    rules = [
        part
        for name in ("=low_est&|", "mean", "follow-predictions")
        for part in ("--mechanism", name)
    ]
    settings = "--set", "population.n=6", "--set", "rounds=2", "--seeds", 3
    done = cli("compare", "--plugin", "mine.py", *rules, *settings, "--out", "out")
    assert done.status == 0, done.err
    summary = json.loads(Path("out/summary.json").read_text())
    mine, mean, follower = summary["runs"]
    assert [run["lies"] for run in (mine, mean, follower)] == ["proven", "a lie pays", "proven"]
    assert [run["exact_ratio"] for run in (mine, mean, follower)] == ["2", "4/3", "unbounded"]
    assert play("out/2-mean-worst-case.toml").rounds.ratio[0] == pytest.approx(mean["worst_found"])
    assert [row["honest_mean"] > 1 + 1e-9 for row in follower["by_delta"]] == [False, True]

    ratios = np.zeros((3, 2))
    for seed, name in ((seed, name) for seed in range(3) for name in summary["populations"]):
        keys = {"seed": summary["seed"] + seed, "population.generator": name}
        ratios[seed] += (
            play("out/scenario.toml", keys, mechanisms=["mean"]).rounds.ratio.iloc[[0, -1]] / 3
        )
    assert [mean["honest_mean"], mean["played_mean"]] == pytest.approx(ratios.mean(axis=0))
    reach = t.ppf(0.975, 2) * ratios[:, 1].std(ddof=1) / 3**0.5
    assert mean["played_high"] - mean["played_mean"] == pytest.approx(reach)

    assert r"    =low\_est\&$|$ & proven, n $\le$ 3 & 2 (n = 3) &" in Path(
        "out/table.tex"
    ).read_text("utf-8")
    assert r"| =low\_est\&\| | proven" in Path("out/table.md").read_text("utf-8")
    assert pd.read_csv("out/table.csv").mechanism[0] == "'=low_est&|"
    for figure in ("mean-ratio", "ratio-against-delta"):
        assert Path(f"out/{figure}.png").read_bytes().startswith(b"\x89PNG")
        assert b"/Type3" not in Path(f"out/{figure}.pdf").read_bytes()

    Path("parts/ends.py").unlink()
    runpy.run_path("out/repeat.py", run_name="__main__")
    assert json.loads(Path("out/repeated/summary.json").read_text()) == summary


@pytest.mark.parametrize("name", BUILT_IN)
def test_one_rule_gets_rivals_for_the_same_problem(name):
    own, *rivals = lineup([name], {}).mechanisms.values()
    assert own.name == name
    assert rivals
    for rival in rivals:
        assert (rival.facility_count, rival.name == name) == (own.facility_count, False)
        assert np.array_equal(rival.given_facility, own.given_facility)


@pytest.mark.parametrize(
    ("rule", "space", "rivals"),
    [
        ("midrange", {}, "median random-dictator follow-predictions mean"),
        ("random-dictator", {"space.graph": "cycle"}, "follow-predictions optimal"),
        ("predict-and-choose", {}, "two-extremes proportional optimal"),
        ("proportional", {"space.dimensions": 2}, "balanced-k optimal"),
        ({"name": "k-means", "k": 3}, {}, "percentile balanced-k optimal"),
        ("optimal-second", {}, "second-proportional"),
    ],
)
def test_each_role_goes_to_the_first_rule_that_suits(rule, space, rivals):
    assert list(lineup([rule], space).mechanisms)[1:] == rivals.split()


@pytest.mark.parametrize(
    ("rules", "options", "cause"),
    [
        (["convex-hull", "two-extremes"], {}, "no space in common"),
        ([], {}, "at least one mechanism"),
        (["mean"], {"seeds": 1}, "between 2 and"),
    ],
)
def test_bad_input_names_its_cause(rules, options, cause):
    with pytest.raises(InputError, match=cause):
        compare(rules, **options)
