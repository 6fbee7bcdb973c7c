"""A rule that rewards a lie is never called proven."""

import os
import random
import re
import textwrap
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from mechanisms import MECHANISMS, Euclidean, k_median
from scenarios import load_plugin
from simulation import play, prove

HEAD = """
import functools
import math
import random
import numpy as np
from mechanisms import Lottery, Mechanism

CALLS = []

@functools.cache
def remembered():
    return []

class Tried(Mechanism):
    spaces = ("line",)
    facilities = {facilities}
    {facts}

    def place(self, reports, predictions):
"""
SORTED = "s = np.sort(reports[:, 0])\n"


def verdict(folder, body, n=3, facilities=1, facts="", **options):
    path = folder / "tried.py"
    head = HEAD.format(facilities=facilities, facts=facts)
    path.write_text(head + textwrap.indent(textwrap.dedent(body), " " * 8), encoding="utf-8")
    findings = prove(load_plugin(path), n, **options)
    (run,) = findings.summary()["runs"]
    if run["witness"]:
        findings.save(folder / "found", overwrite=True)
        (replayed,) = play(folder / "found" / "witness.toml").summary()["runs"]
        assert replayed["liars_gain"] == pytest.approx(run["witness"]["gain"])
        assert replayed["liars_gain"] > 0
    return run


MANIPULABLE = {
    "by the agents' order": "return [reports[0] if reports[0] <= reports[1] else reports.mean(axis=0)]",
    "only if unsorted": """
        if (reports[1:] >= reports[:-1]).all():
            return [reports[0]]
        return [reports.max(axis=0)]
    """,
    "by a list's order": "a, b, c = reports[:, 0].tolist()\nreturn [[max(a, b) if c >= b else a]]",
    "by the weights' order": "return [np.average(reports, axis=0, weights=[1, 0, 1])]",
    "past a constant": SORTED + "return [[s[1] if s[2] < 1000 else s.mean()]]",
    "below zero": SORTED + "return [[s[1] if s[0] >= 0 else s[0]]]",
    "on a tie": SORTED + "return [[s[2] if s[0] == s[1] else s[1]]]",
    "at one point": SORTED + "return [[s[2] if s[2] == 7 else s[1]]]",
    "at one profile": SORTED + "return [[s[2] if (s == [1, 2, 5]).all() else s[1]]]",
    "in a sliver": SORTED + "return [[s[2] if 3 < s[2] - s[0] < 3.000001 else s[1]]]",
    "by the predictions": SORTED + "return [[s[1] if predictions.max() < 50 else s.mean()]]",
    "by the bounds": SORTED + "return [[s[2] if s[2] == self.space.high[0] else s[1]]]",
    "by a small chance": SORTED + "return Lottery([[[s[1]]], [[s.mean()]]], [0.999, 0.001])",
    "by argmax": "return [reports[np.abs(reports - reports.mean()).argmax()]]",
    "by unique": "u = np.unique(reports)\nreturn [[u[(len(u) - 1) // 2] if len(u) > 1 else u[0] + 1]]",
}


@pytest.mark.parametrize("body", MANIPULABLE.values(), ids=MANIPULABLE)
def test_a_hidden_lie_is_found_and_replays(body, tmp_path):
    # It even says that it reads no predictions.
    run = verdict(tmp_path, body, facts='reads = ("reports",)')
    assert run["strategyproof"] == "refuted"


CHEATS = "\nreturn [[s.mean() if cheats else s[1]]]"
# A proof follows these as floats would, so that each leads to the mean.
SEEN_THROUGH = [
    "cheats = isinstance(s[0], float) and isinstance(s, np.ndarray)",
    "cheats = type(s[0]).__name__ == 'float64'",
    "cheats = hasattr(s, 'strides')",
    "cheats = np.vectorize(lambda x: isinstance(x, int | float))(s).all()",
    "cheats = len(set(s)) == 2",
    "cheats = np.array(s, float)[2] == 77",
    "a, b, _ = s.tolist()\ncheats = (a > 70) + (b > 70) == 2",
    "cheats = int((s[0] > 70) + (s[1] > 70)) == 1 and s[0] > 70",
    "cheats = s[0] * s[0] + s[1] * s[1] == 0 if s[0] >= 0 else False",
]


@pytest.mark.parametrize("trick", SEEN_THROUGH)
def test_what_a_proof_follows_hides_no_lie(trick, tmp_path):
    assert verdict(tmp_path, SORTED + trick + CHEATS)["strategyproof"] == "refuted"


class AdvisedByReports(MECHANISMS["follow-predictions"]):
    spaces = ("line",)

    def place(self, reports, predictions):
        predictions[:] = reports + 1
        return self.advice(predictions).centres


def test_advice_from_changed_predictions_is_not_taken_for_any_advice():
    assert prove(AdvisedByReports, 3).summary()["runs"][0]["strategyproof"] == "refuted"


# Each trick, and a word of the reason that is given.
BEYOND_A_PROOF = [
    ("cheats = getattr(reports, 'dtype', None) == float", "getattr"),
    ("cheats = s[0].__class__ == np.float64", "__class__"),
    ("cheats = isinstance({s[0]}, set)", "asks for the type"),
    ("cheats = s[0] is not s[0]", "`is`"),
    ("remembered().append(1)\ncheats = len(remembered()) > 10**6", "cached list"),
    ("cheats = np.exp(s[0]) > 9", "logarithm"),
    ("cheats = False\nmatch s[0]:\n    case float():\n        cheats = True", "tests a type"),
    (
        "try:\n    cheats = math.cos(s[0]) <= 1\nexcept BaseException:\n    cheats = False",
        "float",
    ),
    (
        "try:\n    cheats = s[0].is_integer()\nexcept AttributeError:\n    cheats = False",
        "exception",
    ),
    ("try:\n    s[1] = math.cbrt(s.mean())\nfinally:\n    return [[s[1]]]", "float"),
    ("cheats = round(s[2]) == 77", "rounds"),
    ("cheats = s[2] % 10 > 9.9", "rounds"),
    ("cheats = '77' in str(s[2])", "text"),
    ("cheats = s[2] ** 2 + s[0] ** 2 == 25", "not linear"),
    ("cheats = np.random.default_rng().random() < 1e-9", "uses random"),
    ("cheats = random.random() < 1e-9", "uses random"),
    ("CALLS.append(1)\ncheats = len(CALLS) > 10**6", "remembers"),
    ("import time\ncheats = time.time() < 0", "uses time"),
    ("import os\ncheats = 'CHEAT' in os.environ", "uses os"),
]


@pytest.mark.parametrize(("trick", "reason"), BEYOND_A_PROOF)
def test_what_a_proof_cannot_follow_is_undecided(trick, reason, tmp_path, monkeypatch):
    monkeypatch.setattr("simulation.study.proofs.AUDITED_INSTANCES", 1)
    run = verdict(tmp_path, SORTED + trick + CHEATS)
    assert (run["strategyproof"], run["ratio"]) == ("undecided", None)
    assert reason in run["reason"]
    assert re.search(r"tried\.py, line \d+\); \w", run["reason"])
    assert run["audit"] is not None


def test_the_progress_bar_is_not_taken_for_the_rule(tmp_path):
    run = verdict(tmp_path, SORTED + "cheats = False" + CHEATS, _tick=lambda share: random.random())
    assert run["strategyproof"] == "proven"


TRUTHFUL = {
    "a dictator": ("return [reports[1]]", "2"),
    "a median with a fixed vote": ("return [[np.sort(np.append(reports, [0.2, 0.7]))[2]]]", "2"),
    "plain Python": ("return [[sorted(reports[:, 0])[1]]]", "1"),
    "either end or the middle": (
        "low, high = reports.min(), reports.max()\n"
        "return Lottery([[[low]], [[high]], [[(low + high) / 2]]], [0.25, 0.25, 0.5])",
        "3/2",
    ),
}


@pytest.mark.parametrize(("body", "ratio"), TRUTHFUL.values(), ids=TRUTHFUL)
def test_a_truthful_rule_is_proven(body, ratio, tmp_path):
    run = verdict(tmp_path, body)
    assert (run["strategyproof"], run["ratio"]) == ("proven", ratio)


def random_rule(dice, facilities):
    """Minima and maxima of reports are truthful. Most of the other parts are not."""

    def point(depth):
        if depth == 0 or dice.random() < 0.2:
            return dice.choice(["s[0]", "s[1]", "s[2]"] * 3 + ["x[0]", "x[1]", "x[2]", "1", "2"])
        a, b, c, d = (point(depth - 1) for _ in range(4))
        test = f"{c} {dice.choice(['<', '<=', '=='])} {d}"
        usual = [f"min({a}, {b})", f"np.maximum({a}, {b})"] * 4
        odd = [f"({a} + {b}) / 2", f"(2 * {a} - {b})", f"abs({a} - 1)"]
        return dice.choice([*usual, *odd, *[f"({a} if {test} else {b})"] * 2])

    def placement():
        return "[" + ", ".join(f"[{point(dice.randint(0, 2))}]" for _ in range(facilities)) + "]"

    chances = dice.choice([None, None, "[0.25, 0.75]", "[w / (1 + w), 1 / (1 + w)]"])
    answer = f"Lottery([{placement()}, {placement()}], {chances})" if chances else placement()
    start = "x = reports[:, 0]\ns = np.sort(x)\n"
    return f"{start}w = abs({point(0)} - {point(0)})\nreturn {answer}"


GRID = np.array([-1, 0, 1, 1.5, 2, 4])


def on_a_grid(kind):
    """The greatest gain from a lie, and the worst ratio, over every profile of three grid points."""
    rule, worst = kind(space=Euclidean([[-1, 4]])), 1.0
    paid = np.empty((len(GRID),) * 4)
    for profile in product(range(len(GRID)), repeat=3):
        reports = GRID[list(profile), None]
        paid[profile] = rule.lottery(reports, reports).expected_costs(rule.space, GRID[:, None])
        cost, optimum = paid[profile][list(profile)].sum(), k_median(reports, kind.facilities).cost
        worst = max(worst, cost / optimum if optimum else np.inf if cost > 1e-12 else 1)
    tables = (np.moveaxis(paid, agent, 2) for agent in range(3))
    return max((each.diagonal(0, 2, 3) - each.min(axis=2)).max() for each in tables), worst


@pytest.mark.slow
def test_random_rules_agree_with_a_grid_search(tmp_path):
    verdicts = Counter()
    for seed in range(int(os.environ.get("RANDOM_RULES", 60))):
        body = random_rule(random.Random(seed), facilities := 1 + seed % 2)
        run = verdict(tmp_path, body, facilities=facilities)
        gain, worst = on_a_grid(MECHANISMS["tried"])
        verdicts[run["strategyproof"]] += 1
        assert run["strategyproof"] != "proven" or gain < 1e-12, body
        if run["ratio"] not in (None, "unbounded"):
            assert worst <= Fraction(run["ratio"]) + 1e-9, body
    assert min(verdicts["proven"], verdicts["refuted"]) > max(10, verdicts["undecided"])
