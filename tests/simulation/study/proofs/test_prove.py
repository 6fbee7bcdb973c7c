"""Known values, and the command."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from mechanisms import MECHANISMS, Euclidean, InputError, create_mechanism
from scenarios.world import World
from scripts.proofs import on_the_line, proof_of, records
from simulation import play, prove
from simulation.study.proofs.objectives import OBJECTIVES
from tests.support import slow_except

KNOWN = [
    ("median", {1: 1, 2: 1, 9: 1, 20: 1}),
    ("percentile", {5: "unbounded"}),
    ("two-extremes", {n: n - 2 for n in (3, 4, 12)}),
    ("bounding-box", {n: n - 1 for n in (2, 3, 9)}),
    ("random-dictator", {n: 2 - Fraction(2, n) for n in (2, 3, 7)}),
    ("global-pair", {3: "3/2", 4: 2, 5: "9/4"}),
    ("proportional", {3: "5/3", 4: "7/3", 5: "27/10"}),
]


@pytest.mark.parametrize(("name", "ratios"), KNOWN, ids=[name for name, _ in KNOWN])
def test_known_proofs_and_ratios(name, ratios):
    runs = prove(name, list(ratios)).summary()["runs"]
    assert {run["n"]: (run["strategyproof"], run["ratio"]) for run in runs} == {
        n: ("proven", str(ratio)) for n, ratio in ratios.items()
    }


@pytest.mark.parametrize(("name", "ratio"), [("mean", "8/5"), ("midrange", "5/2")])
def test_a_refutation_and_a_worst_case_replay(name, ratio, cli):
    (run,) = cli("prove", "--mechanism", name, "-n", 5, "--json", "--out", "out").json["runs"]
    assert (run["strategyproof"], run["ratio"], run["contradicts_claim"]) == (
        "refuted",
        ratio,
        False,
    )
    assert [float(Fraction(x)) for x in run["witness"]["exact"]["locations"]] == run["witness"][
        "locations"
    ]
    assert play("out/witness.toml").summary()["runs"][0]["liars_gain"] == pytest.approx(
        run["witness"]["gain"]
    )
    assert play("out/worst-case.toml").rounds.ratio[0] == pytest.approx(float(Fraction(ratio)))


@pytest.mark.parametrize("name", slow_except(on_the_line(), "mean", "median", "predict-and-choose"))
def test_the_manuals_record_of_proofs(name):
    record = records()[name]
    if n := min(record["proven_up_to"], 4):
        run = proof_of(name, n)
        assert (run["strategyproof"], run["ratio"]) == ("proven", record["ratios"][n - 1])
    if n := record["refuted_at"]:
        assert MECHANISMS[name].strategyproof == "no"
        assert proof_of(name, n, work=0.3)["strategyproof"] == "refuted"


def test_the_manuals_lie_against_clamping_first():
    homes, far = np.array([[0.0], [0], [6], [7], [7], [7], [12]]), np.full((7, 1), 137.0)
    rule = create_mechanism("clamped-predict-and-choose", Euclidean([[0, 137]]))
    profiles = homes, np.where(homes == 6, far, homes)
    paid = [rule.lottery(each, far).expected_costs(rule.space, homes)[2] for each in profiles]
    assert paid == pytest.approx([53 / 15, 928 / 263])


def test_an_irrational_constant_leaves_the_ratio_open():
    (run,) = prove("proportional-pair-mix", 3).summary()["runs"]
    assert (run["strategyproof"], run["ratio"]) == ("proven", None)
    assert "no simple fraction" in run["ratio_reason"]
    assert 3 / 2 < run["ratio_approximate"] < 5 / 3


def test_bounds_are_part_of_what_is_proven():
    free, bounded = (
        prove("mean", 3, keys).summary()["runs"][0] for keys in ({}, {"space.bounds": [2, 3]})
    )
    assert (free["bounds"], bounded["bounds"]) == (None, [2, 3])
    assert "within [2, 3]" in bounded["assumptions"][0]
    assert all(2 <= x <= 3 for x in bounded["witness"]["locations"] + bounded["witness"]["reports"])


def test_a_range_gives_a_table_that_says_what_was_proven(cli):
    done = cli("prove", "--mechanism", "random-dictator", "-n", "3..5")
    rows = [line.split() for line in done.out.splitlines()]
    assert [row[1:] for row in rows if row[:1] == ["random-dictator"]] == [
        ["proven", "3", "4/3"],
        ["proven", "4", "3/2"],
        ["proven", "5", "8/5"],
    ]
    words = " ".join(done.out.split())
    assert all(
        part in words for part in ("exactly n agents", "anywhere on the line", "real numbers")
    )
    assert len(json.loads(Path("results/prove/summary.json").read_text())["runs"]) == 3


def test_past_the_work_limit_it_is_undecided_and_audits(cli):
    done = cli("prove", "--mechanism", "global-pair", "-n", 7, "--work", 1e-4, "--json")
    (run,) = done.json["runs"]
    assert (run["strategyproof"], run["reason"]) == ("undecided", "the work limit was reached")
    assert run["audit"]["searched"]["least_n"] == run["audit"]["searched"]["greatest_n"] == 7
    assert run["audit"]["gain"] == 0


def test_a_false_claim_is_said_first_and_can_fail_the_command(cli):
    Path("mine.py").write_text(
        "from mechanisms import Mechanism\n"
        "class Boastful(Mechanism):\n"
        "    strategyproof = 'yes'\n"
        "    def place(self, reports, predictions):\n"
        "        return [reports.mean(axis=0)]\n"
    )
    rule = "--plugin", "mine.py", "--mechanism", "boastful"
    for command in (("prove", "-n", 3, *rule), ("audit", *rule)):
        done = cli(*command)
        assert done.status == 0
        assert done.out.startswith('boastful declares strategyproof = "yes", but that is false')
        assert cli(*command, "--json").json["runs"][0]["contradicts_claim"] is True
        assert cli(*command, "--fail-on-lie").status == 1
    assert cli("prove", "-n", 3, "--mechanism", "median", "--fail-on-lie").status == 0
    assert cli("audit", "--instances", 3, "--mechanism", "median", "--fail-on-lie").status == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("median", "-n", "three"), "a range such as 3..8"),
        (("median", "-n", "5..3"), "the smaller number first"),
        (("median", "-n", "0"), "at least 1"),
        (("median", "-n", "1001"), "1,000"),
        (("median", "-n", "3", "--work", "0"), "positive"),
        (("median", "-n", "3", "--set", "space.dimensions=2"), "proofs are about the line"),
        (("convex-hull", "-n", "3"), "needs the plane"),
        (("mediaan", "-n", "3"), "did you mean 'median'"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause, cli):
    done = cli("prove", "--mechanism", *arguments)
    assert (done.status, cause in done.err) == (2, True), done.err


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("simulation.study.proofs.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"\[proofs\]"):
        prove("median", 3)


@pytest.mark.parametrize(
    ("rule", "n", "ratio"),
    [
        ("median", 5, "2"),
        ("midrange", 4, "1"),
        ("two-extremes", 5, "2"),
        ("random-dictator", 4, "2"),
        ("equal-cost", 4, "2"),
        ({"name": "k-center", "k": 2}, 4, "1"),
        ({"name": "second-proportional", "first": 0}, 2, "2"),
    ],
)
def test_known_ratios_for_the_maximum(rule, n, ratio):
    (run,) = prove(rule, n, {"objective": "max"}).summary()["runs"]
    assert (run["objective"], run["ratio"]) == ("max", ratio)
    assert run["worst_case"]["ratio"] == pytest.approx(float(Fraction(ratio)), rel=0.01)


def test_three_facilities_by_the_product_of_gaps():
    (run,) = prove({"name": "gap-product", "k": 3}, 4).summary()["runs"]
    assert (run["strategyproof"], run["ratio"]) == ("proven", "5/2")


def test_an_unknown_objective_leaves_the_ratio_open(monkeypatch):
    monkeypatch.delitem(OBJECTIVES, "max")
    (run,) = prove("median", 3, {"objective": "max"}).summary()["runs"]
    assert (run["strategyproof"], run["ratio"], run["worst_case"]) == ("proven", None, None)
    assert "but not max" in run["ratio_reason"]


@pytest.mark.parametrize(
    ("part", "cause"), [("sites", "candidate sites"), ("existing", "existing facilities")]
)
def test_a_problem_that_the_rule_does_not_show_is_refused(part, cause, monkeypatch):
    usual = World.problem

    def with_more(world, mechanism):
        vars(problem := usual(world, mechanism))[part] = np.array([[0.25], [0.5]])
        return problem

    monkeypatch.setattr(World, "problem", with_more)
    with pytest.raises(InputError, match=cause):
        prove("median", 3)
