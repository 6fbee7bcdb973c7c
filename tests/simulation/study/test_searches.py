import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from simulation import audit, play, worst_case
from simulation.study.claims import claim
from tests.support import BUILT_IN, scenario

MANIPULABLE = [name for name, kind in BUILT_IN.items() if kind.strategyproof == "no"]


@pytest.mark.parametrize("name", MANIPULABLE)
def test_audit_finds_a_small_witness_that_replays(name, cli):
    (run,) = cli("audit", "--mechanism", name, "--json", "--out", "out").json["runs"]
    assert run["gain"] > 0
    assert run["n"] <= 12
    (replayed,) = cli("run", "out/witness.toml", "--json").json["runs"]
    assert (replayed["liars"], replayed["liars_gain"]) == (1, pytest.approx(run["gain"]))


def test_audit_says_how_much_it_searched_and_claims_no_proof(cli):
    done = cli("audit", "--mechanism", "proportional", "--instances", 12)
    assert "no lie that pays was found. That is evidence, not proof" in done.out
    assert re.search(
        r"Tried [\d,]+ reports for \d+ agents in \d+ instances of 2 to \d+ agents", done.out
    )
    assert not Path("results").exists()


def test_audit_of_a_scenario_keeps_its_gain_and_shrinks_the_witness():
    gamed, honest, _ = audit("demo").summary()["runs"]
    assert gamed["gain"] == pytest.approx(play("demo", {"rounds": 0}).rounds.max_regret[0])
    assert gamed["witness"]["n"] < 8 < gamed["n"]
    assert (honest["gain"], honest["witness"]) == (0, None)


def test_audit_tells_its_example_in_sentences(cli, scenario_file):
    path = scenario_file(population={"locations": [3, 3, 0]}, space={"bounds": [0, 9]})
    said = " ".join(cli("audit", path).out.split())
    assert "mean: a lie pays. It saves the liar 1. Agent 0, who lives at 3, reports 6" in said
    assert "Smallest example found: 1 agent lives at 3 and 1 at 0. An agent at 3 reports 6" in said


def test_the_far_town_and_not_the_errors_makes_the_two_facility_ratio_large():
    """The figures of docs/studies.md."""
    predictions = [0] * 499 + [501] * 250 + [1000] * 126 + [1e9] * 125

    def ratio(delta, wrong):
        homes = predictions[:749] + [0] * wrong + predictions[749 + wrong :]
        predictor = {"delta": delta, "locations": predictions}
        run = claim.outcome(claim.scenario(homes, "predict-and-choose", predictor=predictor))
        assert run["mac_holds"]
        assert run["facilities"][0] == (1000 if delta else 0)
        return round(run["ratio"], 3)

    assert [ratio(0, 0), ratio(0.005, 0), ratio(0.005, 5), ratio(0.05, 50)] == [
        2,
        4.965,
        5.107,
        6.696,
    ]


def test_audit_of_a_network_replays(cli):
    assert cli("audit", "ring-road", "--out", "out").status == 0
    assert cli("run", "out/witness-1.toml", "--json").json["runs"][0]["liars_gain"] > 0


def test_a_coalition_can_game_the_median_in_the_plane_but_not_on_the_line():
    def gain(dimensions, coalition):
        findings = audit(
            None,
            {"space.dimensions": dimensions},
            mechanisms=["median"],
            coalition=coalition,
            instances=25,
        )
        return findings.summary()["runs"][0]["gain"]

    assert gain(2, 1) == gain(1, 2) == 0 < gain(2, 2)


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("second-proportional", 2.9),
        ("proportional", 3.7),
        ("proportional-pair-mix", 3.3),
        ("follow-predictions", 0.98 * 11 / 9),
    ],
)
def test_worst_case_nears_the_known_ratios_and_replays(name, target, cli):
    found = cli("worst-case", "--mechanism", name, "--tries", 1500, "--json", "--out", "out").json
    (replayed,) = cli("run", "out/worst-case.toml", "--json").json["runs"]
    assert target <= found["ratio"] == replayed["ratio"] <= (found["guarantee"] or 3.52) + 1e-9
    assert replayed["mac_holds"]


def test_worst_case_reports_an_unbounded_ratio():
    found = worst_case({"name": "follow-predictions", "k": 2}, tries=500).summary()
    assert (found["ratio"], found["optimum"], found["social_cost"] > 0) == (None, 0, True)


def test_worst_case_with_agents_who_play_and_on_a_network():
    assert (
        worst_case(
            {"name": "optimal", "k": 2}, {"agents.tie": "truth", "population.n": 5}, tries=40
        ).summary()["ratio"]
        > 1
    )
    found = worst_case(
        "random-dictator", {"space.graph": "cycle", "population.n": 10}, tries=200
    ).summary()
    assert found["ratio"] == pytest.approx(1.8)


@pytest.mark.slow
def test_reproduce_holds_and_shows_the_literal_failures(cli):
    summary = cli("reproduce", "--json", "--out", "out").json
    claims, kinds = summary["claims"], [claim["kind"] for claim in summary["claims"]]
    assert (kinds.count("question"), len(summary["open_questions"])) == (4, 4)
    assert [claim["name"] for claim in claims if not claim["holds"]] == []
    assert (
        len([claim for claim in claims if claim["kind"] == "counterexample" and claim["witness"]])
        == 8
    )
    assert Path("out/ratio-against-delta.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.slow
def test_reproduce_checks_the_bounds_for_the_maximum(cli):
    summary = cli("reproduce", "--set", "objective=max", "--json").json
    assert (summary["objective"], {each["holds"] for each in summary["claims"]}) == ("max", {True})
    searched = [each for each in summary["claims"] if "is within" in each["name"]]
    assert min(each["measured"] / each["expected"] for each in searched) > 0.8


@pytest.mark.parametrize("key", ["objective=least", "sites.locations=[1]"])
def test_reproduce_refuses_other_problems(key, cli):
    done = cli("reproduce", "--set", key)
    assert (done.status, "reproduce" in done.err) == (2, True)


def test_reproduce_fails_when_a_claim_does(cli, monkeypatch):
    from simulation.study import claims

    def false_claim():
        yield claim.Claim(
            "The mean is optimal",
            claim.outcome(scenario([0, 0, 3], {"name": "mean"}))["ratio"],
            "<=",
            1,
            "",
        )

    monkeypatch.setattr(claims, "CHECKS", {"sum": [false_claim]})
    monkeypatch.setattr(claims, "draw_ratio_against_delta", Figure)
    done = cli("reproduce")
    assert (done.status, "FAILS" in done.out) == (1, True)


def test_worst_case_puts_the_homes_among_far_sites():
    keys = {"population.n": 4, "sites.locations": [100, 400, 900]}
    assert 2 < worst_case("median", keys, tries=600).summary()["ratio"] <= 3 + 1e-9
