"""Searches reach the known bounds, and no certificate says more than a real rule allows."""

import json
import shutil
import subprocess
import threading
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from mechanisms import Euclidean, InputError, create_mechanism
from mechanisms.objectives import OBJECTIVES
from mechanisms.problem import Problem
from scenarios import load_scenario
from scenarios.world import World
from simulation import compare, lower_bound
from simulation.study.comparison import measures
from simulation.study.comparison.plots import draw_comparison
from simulation.study.lower_bounds.checker import Setting
from simulation.study.lower_bounds.known import SHIPPED, best_lower_bound, lower_bound_in
from simulation.study.lower_bounds.programme import Family, solve
from simulation.study.lower_bounds.wording import rounded_down
from tests.installs import ROOT
from tests.support import BUILT_IN, scenario, slow_except

TRUTHFUL = {
    name: kind
    for name, kind in BUILT_IN.items()
    if kind.strategyproof == "yes"
    and not {"any", "euclidean", "line"}.isdisjoint(kind.spaces)
    and "first" not in kind.defaults()
}
LINE = Euclidean([-1e6, 1e6])


@pytest.mark.parametrize(
    ("options", "bound"),
    [
        ("--facilities 1", "1"),
        ("--facilities 1 --set objective=max", "3/2"),
        ("--facilities 1 --set objective=max --simple", "3/2"),
        ("--facilities 2 --simple -n 4", "12/11"),
        ("--facilities 2 --simple", "9/8"),
    ],
)
def test_small_certificates_reach_the_known_bounds(cli, options, bound):
    found = cli("lower-bound", *options.split(), "--out", "out", "--json").json
    assert (found["bound"], found["profiles"] <= 3) == (bound, True)
    assert cli("lower-bound", "--check", "out/certificate.json", "--json").json["bound"] == bound


def test_two_facilities_and_the_maximum_come_near_to_three_halves():
    assert 1.4997 < Fraction(lower_bound(2, {"objective": "max"}).summary()["bound"]) < 1.5


@pytest.mark.parametrize(("work", "least"), slow_except([(0.1, 1.22), (1, 1.234)], (0.1, 1.22)))
def test_the_grid_certifies_a_bound_under_mac_predictions(work, least):
    ticks = []
    found = lower_bound(2, work=work, _tick=ticks.append)
    summary = found.summary()
    assert least < Fraction(summary["bound"]) < 1.25
    assert json.loads(found.files["certificate.json"])["bound"] == summary["bound"]
    assert (summary["n"], summary["holds_for_larger_n"], summary["least_delta"]) == (
        100,
        True,
        0.03,
    )
    assert (sum(ticks), min(ticks) >= 0) == (pytest.approx(1), True)


@pytest.mark.slow
def test_ctrl_c_stops_the_solver():
    def interrupt(share):
        raise KeyboardInterrupt

    threads = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        lower_bound(2, _tick=interrupt)
    assert set(threading.enumerate()) <= threads


def test_the_written_proof_has_the_profiles_the_lies_and_the_sum(cli):
    assert cli("lower-bound", "--facilities", 2, "--simple", "--out", "out").status == 0
    proof = Path("out/proof.md").read_text("utf-8")
    for words in (
        "A has 3 agents at 0, 2 agents at 3 and 1 agent at 8",
        "the agents at 2 could report 3, which gives A. So E[d_B(2)] − E[d_A(2)] ≤ 0. Weight: 2.",
        "A: 3 d(0) − 2 d(2) + 2 d(3) − d(6) + d(8) ≥ 0",
        "0 + 12 + 6 ≤ 16 · ρ, that is, ρ ≥ 9/8",
    ):
        assert words in proof
    assert Path("out/proof.tex").read_text("utf-8").isascii()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(("k", "objective"), list(product([1, 2], ["sum", "max"])))
def test_the_latex_compiles(k, objective, tmp_path):
    lower_bound(k, {"objective": objective}, simple=True).save(tmp_path)
    command = ["pdflatex", "-halt-on-error", "proof.tex"]
    assert b"Overfull" not in subprocess.check_output(command, cwd=tmp_path)


@pytest.mark.parametrize(
    ("k", "objective", "reached"),
    # By median, left-right-middle, two-extremes (for 3 agents) and equal-cost.
    [(1, "sum", 1), (1, "max", 1.5), (2, "sum", 1), (2, "max", 2)],
)
def test_the_programme_finds_no_bound_above_what_a_rule_reaches(k, objective, reached):
    """It would exploit any placement that the checker had left out."""
    places, groups = [0, 1, 3, 7] if k == 2 else range(7), range(k + 1)
    profiles = list(product(places, repeat=k + 1))
    lies = [lie for lie in product(profiles, groups, places) if lie[0][lie[1]] != lie[2]]
    family = Family(Setting(k, objective, [1] * (k + 1)), profiles, lies)
    solved = solve(family, to_vertex=True)
    bound = Fraction(family.certificate([round(1e9 * x) for x in solved.multipliers])["bound"])
    assert bound <= reached
    assert float(bound) == pytest.approx(solved.ratio, abs=1e-5)


def rules_for(k):
    for name, kind in TRUTHFUL.items():
        rule = create_mechanism(name, LINE, **({"k": k} if "k" in kind.defaults() else {}))
        if rule.facility_count == k:
            yield rule


@pytest.mark.parametrize(
    "name",
    slow_except(
        sorted(path.name for path in SHIPPED.iterdir()),
        *("1-max-2.json", "1-sum-2.json", "2-max-3.json", "2-sum-4.json", "2-sum-6.json"),
    ),
)
def test_every_truthful_rule_reaches_a_shipped_bound_on_one_of_its_profiles(name):
    facts = lower_bound(check=SHIPPED / name).summary()
    assert name == "{facilities}-{objective}-{n}.json".format(**facts)
    assert (SHIPPED / name).stat().st_size < 1_000_000
    certificate = json.loads((SHIPPED / name).read_text())
    problem = Problem.of(LINE, facts["facilities"], OBJECTIVES[facts["objective"]], None)

    def agents(places):
        return np.repeat(np.array(places, float), certificate["counts"])[:, None]

    def ratios(rule):
        for homes in (agents(places) for places, _ in certificate["profiles"]):
            lottery = rule.lottery(homes, agents(facts["predictions"]))
            yield problem.expected_cost(lottery, homes) / problem.optimum(homes).cost

    rules = list(rules_for(facts["facilities"]))
    assert len(rules) > 5
    least = facts["bound_approximate"] - 1e-12
    assert [rule.name for rule in rules if not any(x >= least for x in ratios(rule))] == []


def test_no_bound_exceeds_a_proven_ratio():
    proven, compared = json.loads((ROOT / "docs/proven.json").read_text()), 0
    for name in TRUTHFUL.keys() & proven.keys():
        k = create_mechanism(name, LINE).facility_count
        for n, ratio in enumerate(proven[name]["ratios"], start=1):
            if ratio not in (None, "unbounded") and (bound := best_lower_bound(k, "sum", n, None)):
                assert bound <= Fraction(ratio), (name, n)
                compared += 1
    assert compared > 50


@pytest.mark.slow
def test_the_best_shipped_bound():
    assert best_lower_bound(2, "sum", 100, 0.03) > 1.2434 > best_lower_bound(2, "sum", 99, None)


@pytest.mark.parametrize(
    ("n", "rules", "tables", "bound"),
    [
        (3, ["proportional"], {}, None),
        (4, ["proportional"], {}, "12/11"),
        (8, ["proportional", "two-extremes"], {}, "9/8"),
        (8, ["proportional", "predict-and-choose"], {"predictor": {"delta": 0.25}}, "9/8"),
        (8, ["proportional", "predict-and-choose"], {"predictor": {"delta": 0.24}}, "12/11"),
        (8, ["predict-and-choose"], {"predictor": {"delta": 0.12}}, None),
        (8, ["proportional", "median"], {"objective": "max"}, None),
        (8, ["second-proportional"], {"objective": "max"}, None),
        (8, ["median"], {}, None),
        (8, ["median"], {"objective": "max"}, "3/2"),
        (8, ["median"], {"objective": "max", "population": {"locations": [[0, 1], [2, 0]]}}, None),
    ],
)
def test_a_bound_is_given_only_where_it_holds(n, rules, tables, bound):
    played = load_scenario(scenario(list(range(n)), "median", **tables), mechanisms=rules)
    assert lower_bound_in(World.of(played)) == bound


def test_decimals_never_overstate_a_bound():
    assert [rounded_down(each, 3) for each in ("5/3", "3/2", "30")] == ["1.666", "1.5", "30"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "say what to do"),
        ("--facilities 3", "1 or 2 facilities"),
        ("--facilities 0", "1 or 2 facilities"),
        ("--facilities 2 --set objective=mean", '"sum" and "max"'),
        ("--facilities 2 --set space.dimensions=2", "--set space does not go with --facilities"),
        ("--facilities 2 --work 0", "work must be above 0"),
        ("--facilities 2 --work nan", "work must be above 0"),
        ("--facilities 2 -n 2", "more agents than facilities"),
        ("--facilities 2 --delta 0", "--delta does not go with --facilities"),
        ("--check a.json --simple", "--simple does not go with --check"),
        ("--check a.json", "no such file"),
    ],
)
def test_bad_options_are_refused(cli, options, cause):
    done = cli("lower-bound", *options.split())
    assert (done.status, cause in done.err) == (2, True), done.err


def test_n_must_be_whole():
    with pytest.raises(InputError, match="whole number"):
        lower_bound(2, n=7.5)


@pytest.mark.slow
def test_compare_draws_the_bound(monkeypatch):
    for name, value in {"PROVEN_UP_TO": 2, "AUDITED_INSTANCES": 1, "WORST_CASE_TRIES": 10}.items():
        monkeypatch.setattr(measures, name, value)
    found = compare(["two-extremes", "global-pair"], {"population.n": 6, "rounds": 0}, seeds=2)
    assert found.summary()["lower_bound"] == "9/8"
    assert b"is below 1.125" in found.files["table.md"]
    for axes in draw_comparison(found.summary())["mean-ratio"].axes:
        assert [1.125, 1.125] in [list(line.get_xdata()) for line in axes.lines]
