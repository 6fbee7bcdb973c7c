"""`compare`: its figures are those of the other studies, and it can be repeated."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t

from mechanisms import InputError, Lottery, Mechanism
from simulation import compare, play
from simulation.study.comparison import measures
from simulation.study.comparison.lineup import lineup
from simulation.study.comparison.plots import draw_comparison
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
@pytest.mark.slow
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
    settings += "--vary", "mechanisms.k=1,2"
    done = cli("compare", "--plugin", "mine.py", *rules, *settings, "--out", "out")
    assert done.status == 0, done.err
    summary = json.loads(Path("out/summary.json").read_text())
    mine, mean, follower = summary["runs"]
    assert [run["lies"] for run in (mine, mean, follower)] == ["proven", "a lie pays", "proven"]
    assert [run["exact_ratio"] for run in (mine, mean, follower)] == ["2", "4/3", "unbounded"]
    assert play("out/2-mean-worst-case.toml").rounds.ratio[0] == pytest.approx(mean["worst_found"])
    assert [row["honest_mean"] > 1 + 1e-9 for row in follower["by_delta"]] == [False, True]
    points = summary["tradeoff"]["points"]
    assert [point["parameters"] for point in points] == [{}, {}, {"k": 1}, {"k": 2}]
    assert [point["consistency_proven"] for point in points] == ["5", "5/3", "1", "1"]
    assert [point["robustness"] for point in points] == [5, 5 / 3, None, None]

    ratios = np.zeros((3, 2))
    for seed, name in ((seed, name) for seed in range(3) for name in summary["populations"]):
        keys = {"seed": summary["seed"] + seed, "population.generator": name}
        ratios[seed] += (
            play("out/scenario.toml", keys, mechanisms=["mean"]).rounds.ratio.iloc[[0, -1]] / 3
        )
    assert [mean["honest_mean"], mean["played_mean"]] == pytest.approx(ratios.mean(axis=0))
    reach = t.ppf(0.975, 2) * ratios[:, 1].std(ddof=1) / 3**0.5
    assert mean["played_high"] - mean["played_mean"] == pytest.approx(reach)

    assert r"    =low\_est\&$|$ & proven & 2 &" in Path("out/table.tex").read_text("utf-8")
    assert r"| =low\_est\&\| | proven" in Path("out/table.md").read_text("utf-8")
    assert pd.read_csv("out/table.csv").mechanism[0] == "'=low_est&|"
    for figure in ("mean-ratio", "ratio-against-delta", "consistency-robustness"):
        assert Path(f"out/{figure}.png").read_bytes().startswith(b"\x89PNG")
        assert b"/Type3" not in Path(f"out/{figure}.pdf").read_bytes()

    Path("parts/ends.py").unlink()
    runpy.run_path("out/repeat.py", run_name="__main__")
    assert json.loads(Path("out/repeated/summary.json").read_text()) == summary


class Hedged(Mechanism):
    """For the maximum, its consistency is 1 + gamma and its robustness 2 - gamma."""

    spaces = ("line",)
    gamma: float = 0.25

    def place(self, reports, predictions):
        low, high, gamma = reports.min(), reports.max(), self.gamma
        advised = np.clip((predictions.min() + predictions.max()) / 2, low, high)
        places = np.reshape([low, high, (low + high) / 2, advised], (4, 1, 1))
        return Lottery(places, [gamma / 2, gamma / 2, gamma, 1 - 2 * gamma])


@pytest.mark.usefixtures("brief", "no_workers", "blank_pictures")
def test_a_varied_parameter_makes_a_curve_for_the_maximum():
    keys = {"objective": "max", "population.n": 4, "rounds": 0}
    vary = {"mechanisms.gamma": np.linspace(0, 0.5, 3)}
    findings = compare([Hedged, "median"], keys, seeds=2, vary=vary)
    summary = findings.summary()
    assert [run["exact_ratio"] for run in summary["runs"]] == ["7/4", "2"]
    assert summary["runs"][1]["guarantee"] == 2
    assert summary["runs"][1]["worst_found"] > 1.5
    assert "maximum" in repr(findings)
    (axes,) = draw_comparison(summary)["consistency-robustness"].axes
    assert axes.lines[0].get_xydata().tolist() == [[1, 2], [1.25, 1.75], [1.5, 1.5]]
    assert {line.get_fillstyle() for line in axes.lines} == {"full"}
    assert "gamma = 0.25" in [text.get_text() for text in axes.texts]


@pytest.mark.usefixtures("brief", "no_workers", "blank_pictures")
def test_ratios_that_a_search_found_are_marked_and_replay(monkeypatch, tmp_path):
    monkeypatch.setattr(measures, "find_spec", lambda name: None)
    monkeypatch.setattr(measures, "WORST_CASE_TRIES", 200)
    keys = {"population.n": 5, "rounds": 0, "predictor.delta": 0.2}
    findings = compare(["bounding-box", "best-choice"], keys, seeds=2)
    findings.save(tmp_path, overwrite=True)
    boxed, wary = findings.summary()["tradeoff"]["points"]
    assert (boxed["consistency_proven"], boxed["robustness_proven"]) == (None, None)
    assert (boxed["consistency"], boxed["robustness"]) == pytest.approx((1, 4), rel=0.02)
    assert play(tmp_path / boxed["robustness_file"]).rounds.ratio[0] == pytest.approx(
        boxed["robustness"]
    )
    assert (wary["parameters"], wary["robustness"]) == ({"delta": 0.2}, pytest.approx(1))
    (axes,) = draw_comparison(findings.summary())["consistency-robustness"].axes
    assert [line.get_fillstyle() for line in axes.lines if line.get_marker() != "None"] == [
        "none"
    ] * 2


@pytest.mark.usefixtures("brief", "no_workers", "blank_pictures")
@pytest.mark.parametrize("table", ["sites", "existing"])
def test_every_column_is_about_the_listed_facilities(table):
    keys = {f"{table}.locations": [0.1, 0.5, 0.9], "population.n": 5, "rounds": 0}
    findings = compare(["median", "bounding-box"], keys, seeds=2)
    assert findings.summary()["runs"][0]["exact_ratio"] is None
    examples = [text for name, text in findings.files.items() if name.endswith(".toml")]
    assert len(examples) > 6
    assert all(f"[{table}]".encode() in text for text in examples)


@pytest.mark.usefixtures("brief")
def test_proofs_are_about_the_rule_that_is_played():
    world = lineup(["best-choice", {"name": "balanced-k", "beta": 0.4}], {})
    wary, balanced = (
        measures.lies_and_proofs(entry.table(), world)[0] for entry in world.scenario.mechanisms
    )
    assert (wary["exact_ratio"], wary["exact_ratio_n"]) == ("1", 3)
    assert (balanced["lies"], balanced["proven_up_to"]) == ("proven", 2)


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
        ("mean", {"objective": "max"}, "median left-right-middle min-max-p k-center"),
        (
            "proportional",
            {"objective": "max"},
            "two-extremes equal-cost predict-and-choose k-center",
        ),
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
        (["mean"], {"vary": {"rounds": [1, 2]}}, "only parameters"),
        (["mean", "median"], {"vary": {"mechanisms.c": [0.1]}}, "none of its mechanisms"),
        (["median-with-advice"], {"vary": {"mechanisms.c": 0.1}}, "a list of values"),
        (
            ["median-with-advice"],
            {"vary": {"mechanisms.c": [0.1, -1]}},
            "-1|at least 0|greater than",
        ),
    ],
)
def test_bad_input_names_its_cause(rules, options, cause):
    with pytest.raises(InputError, match=cause):
        compare(rules, **options)
