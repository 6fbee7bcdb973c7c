"""The worst ratio when only some predictions are wrong."""

import json
import math
import random
import textwrap
from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement, product
from pathlib import Path

import numpy as np
import pytest

from mechanisms import MECHANISMS, Euclidean, Lottery, Mechanism
from mechanisms.solvers.balanced.search import bigger_side
from scenarios import load_plugin
from simulation import play, prove
from simulation.study.proofs import verdict
from simulation.study.proofs.exact_line import ExactLine


def runs_of(*arguments, **options):
    return prove(*arguments, **options).summary()["runs"]


def wrong_in(case):
    return sum(np.not_equal(case["locations"], case["predictions"]))


@pytest.mark.parametrize(
    ("name", "n", "objective", "ratios"),
    [
        ("follow-predictions", 7, "sum", ["1", "4/3", "5/2"]),
        ("follow-predictions", 3, "sum", ["1", "2", "unbounded", "unbounded", "unbounded"]),
        ("bounding-box", 5, "sum", ["1", "3/2", "4", "4"]),
        ("predict-and-choose", 4, "sum", ["2", "unbounded"]),
        ("random-dictator", 4, "sum", ["3/2", "3/2"]),
        ("min-max-p", 5, "max", ["1", "2", "2"]),
        ("left-right-middle", 5, "max", ["3/2", "3/2"]),
        ("follow-predictions", 3, "max", ["2", "2", "unbounded"]),
    ],
)
def test_known_ratios_and_their_worst_cases(name, n, objective, ratios, tmp_path):
    findings = prove(name, n, {"objective": objective}, wrong=range(len(ratios)))
    findings.save(tmp_path, overwrite=True)
    runs = findings.summary()["runs"]
    assert [(run["wrong"], run["ratio"]) for run in runs] == list(enumerate(ratios))
    for run in runs:
        assert run["strategyproof"] == "proven"
        assert wrong_in(run["worst_case"]) <= run["wrong"]
        played = play(tmp_path / run["worst_case"]["file"]).rounds.iloc[0]
        if run["ratio"] == "unbounded":
            assert played.social_cost > 100 * played.optimum
        else:
            assert played.ratio == pytest.approx(float(Fraction(run["ratio"])), rel=0.01)


def test_without_the_flag_there_is_no_such_key():
    assert "wrong" not in runs_of("follow-predictions", 3)[0]


def test_delta_follows_the_share_of_wrong_predictions_unless_it_is_set():
    def deltas(keys):
        runs = runs_of("best-choice", 4, keys, wrong=range(4))
        return [(run["parameters"]["delta"], run["ratio"]) for run in runs]

    assert deltas({}) == [(0, "1"), (0.25, "1"), (0.499, "1"), (0.499, "1")]
    trusting = [(0, "1"), (0, "3"), (0, "unbounded"), (0, "unbounded")]
    assert deltas({"mechanisms.delta": 0}) == deltas({"predictor.delta": 0}) == trusting


@pytest.mark.parametrize("name", ["bounding-box", "predict-and-choose", "mean"])
def test_lies_are_sought_once(name, monkeypatch):
    searches, gains = [], verdict.gains
    monkeypatch.setattr(verdict, "gains", lambda *given: searches.append(1) or gains(*given))
    assert len({run["strategyproof"] for run in runs_of(name, 3, wrong=range(3))}) == 1
    assert len(searches) == 1


class MeanWhenInDoubt(Mechanism):
    spaces = ("line",)
    reads = ("reports",)
    delta: float = 0.0

    def place(self, reports, predictions):
        return [reports.mean(axis=0) if self.delta > 0.2 else self.space.median(reports)]


def test_a_verdict_is_not_carried_over_to_another_delta(tmp_path):
    findings = prove(MeanWhenInDoubt, 3, wrong=[0, 1])
    honest, doubting = findings.summary()["runs"]
    assert (honest["strategyproof"], honest["ratio"]) == ("proven", "1")
    assert (doubting["strategyproof"], doubting["ratio"]) == ("refuted", "4/3")
    assert [row[1:] for row in findings._table().rows] == [
        ["proven", "3", "1", ""],
        ["refuted", "3", "", "4/3"],
    ]
    findings.save(tmp_path, overwrite=True)
    assert play(tmp_path / doubting["worst_case"]["file"]).rounds.ratio[0] == pytest.approx(4 / 3)


def test_past_the_work_limit_the_robustness_is_a_bound():
    (run,) = runs_of("bounding-box", 7, wrong=2, work=3e-3)
    assert (run["strategyproof"], run["ratio"], run["ratio_upper_bound"]) == ("proven", None, "6")
    assert run["ratio_reason"] == "the work limit was reached"


class DropsTheWorstPredicted(Mechanism):
    spaces = ("line",)

    def place(self, reports, predictions):
        low, middle, _ = np.sort(reports, axis=0)
        errors = np.abs(reports - predictions)[:2, 0]
        other = low if np.argsort(errors)[0] != np.argsort(np.zeros(2))[0] else middle
        return Lottery([[other], [middle]], [0.05, 0.95])


def test_a_tie_that_right_predictions_force_does_not_count_both_ways():
    perfect, one_wrong = runs_of(DropsTheWorstPredicted, 3, wrong=[0, 1])
    assert (perfect["ratio"], perfect["ratio_upper_bound"]) == (None, "21/20")
    assert one_wrong["ratio"] == "21/20"


def test_the_command_gives_a_table_and_its_latex(cli):
    done = cli("prove", "--mechanism", "follow-predictions", "-n", 3, "--wrong", "0..2")
    assert "follow-predictions proven 3 1 2 unbounded" in " ".join(done.out.split())
    assert done.out.count("Replay it") == 3
    folder = Path("results/prove")
    assert (
        r"follow-predictions & proven & 3 & 1 & 2 & $\infty$" in (folder / "table.tex").read_text()
    )
    runs = json.loads((folder / "summary.json").read_text())["runs"]
    assert all((folder / run["worst_case"]["file"]).exists() for run in runs)
    long = cli("prove", "--mechanism", "median", "-n", 3, "--wrong", "0..5")
    assert "median proven 3 5 1" in " ".join(long.out.split())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--wrong", "some"), "a range such as 0..3"),
        (("--wrong", "-1"), "a range such as 0..3"),
        (("--wrong", "2..1"), "the smaller number first"),
        (("--wrong", "1", "--set", "predictor.epsilon=0.1"), "leave out epsilon"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause, cli):
    done = cli("prove", "--mechanism", "median", "-n", 3, *arguments)
    assert (done.status, cause in done.err) == (2, True), done.err


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6])
def test_the_exact_line_breaks_ties_as_the_solvers_do(n):
    exact, real = ExactLine([]), Euclidean([0, 9])
    for points in combinations_with_replacement([0.0, 1, 2, 4, 9], n):
        points = np.array(points)[:, None]
        for k in (1, 2, 3):
            assert (exact.k_median(points, k).centres == real.k_median(points, k).centres).all()
        for size in range(n // 2 + 1):
            pair = real.balanced_k_median(points, 2, size).centres
            assert (exact.balanced_k_median(points, 2, size).centres == pair).all()
            served = np.abs(points - pair[0]) <= np.abs(points - pair[1])
            assert bigger_side(points, pair) == pair[0 if 2 * served.sum() >= n else 1]


RULE = """
import numpy as np
from mechanisms import MECHANISMS, Lottery, Mechanism

class Drawn({base}):
    spaces = ("line",)
    facilities = {facilities}
    {parameter}

    def place(self, reports, predictions):
"""
# A base class, its parameter, and how `place` gets the points x and p.
STYLES = [
    ("Mechanism", "", "x, p = np.sort(reports[:, 0]), np.sort(predictions[:, 0])"),
    ("Mechanism", "", "x, p = reports[:, 0], predictions[:, 0]"),
    (
        "MECHANISMS['follow-predictions']",
        "k: int = 2",
        "x, p = np.sort(reports[:, 0]), self.advice(predictions).centres[[0, 1, 1], 0]",
    ),
    ("MECHANISMS['bounding-box']", "", "x, p = reports[:, 0], [self.advice(predictions)[0]] * 3"),
]


def random_rule(seed):
    dice, facilities = random.Random(seed), 1 + (seed % 5 == 4)
    base, parameter, start = STYLES[seed % len(STYLES)]

    def point():
        x, y, z = (f"x[{at}]" for at in dice.sample(range(3), 3))
        p, q = (f"p[{at}]" for at in dice.sample(range(3), 2))
        guess = dice.choice([p, p, f"({p} + {q}) / 2", f"({p} + {z}) / 2", f"max({p}, {z})"])
        between = f"min(max({guess}, min({x}, {y})), max({x}, {y}))"
        return dice.choice([guess, between, between, f"({x} if {p} == {z} else {between})"])

    def placement():
        return "[" + ", ".join(f"[{point()}]" for _ in range(facilities)) + "]"

    answer = dice.choice([placement(), f"Lottery([{placement()}, {placement()}], [0.25, 0.75])"])
    head = RULE.format(base=base, facilities=facilities, parameter=parameter)
    return head + textwrap.indent(f"{start}\nreturn {answer}\n", " " * 8)


def ratio_by_definition(rule, homes, predictions, combine):
    """For three homes, and one or two facilities."""
    lottery = rule.lottery(np.array(homes, float)[:, None], np.array(predictions, float)[:, None])
    cost = lottery.probabilities @ combine(np.abs(lottery.placements - homes).min(axis=1), axis=1)
    gaps = np.diff(sorted(homes))
    optimum = (gaps.sum() if rule.facilities == 1 else gaps.min()) / (2 if combine is np.max else 1)
    return cost / optimum if optimum else math.inf if cost > 1e-12 else 1


def hold_against_a_grid(seeds, grid, folder):
    outcomes = Counter()
    for seed in seeds:
        (folder / "drawn.py").write_text(source := random_rule(seed), encoding="utf-8")
        objective, combine = ("max", np.max) if seed % 3 == 2 else ("sum", np.sum)
        drawn = load_plugin(folder / "drawn.py")
        runs = runs_of(drawn, 3, {"objective": objective}, wrong=range(3))
        rule, worst = MECHANISMS["drawn"](space=Euclidean([0, 9])), np.ones(4)
        for homes, predictions in product(product(grid, repeat=3), repeat=2):
            if (wrong := sum(np.not_equal(homes, predictions))) < 3:
                ratio = ratio_by_definition(rule, homes, predictions, combine)
                worst[wrong:] = np.maximum(worst[wrong:], ratio)
        for run in runs:
            assert run["ratio"], (source, run["ratio_reason"])
            case = run["worst_case"]
            reached = ratio_by_definition(rule, case["locations"], case["predictions"], combine)
            exact = math.inf if run["ratio"] == "unbounded" else float(Fraction(run["ratio"]))
            assert wrong_in(case) <= run["wrong"], source
            assert max(worst[run["wrong"]], reached) <= exact + 1e-9, source
            assert reached >= min(0.99 * exact, 100), source
            outcomes[run["ratio"]] += 1
    return outcomes


def test_random_rules_agree_with_a_grid_search(tmp_path):
    assert len(hold_against_a_grid(range(8), [0, 1, 3], tmp_path)) > 3


@pytest.mark.slow
def test_many_random_rules_agree_with_a_finer_grid(tmp_path):
    assert len(hold_against_a_grid(range(8, 40), [0, 1, 2, 5], tmp_path)) > 8
