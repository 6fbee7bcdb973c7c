"""The checker forgets no placement, and accepts no false certificate."""

import json
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from simulation.study.lower_bounds import checker
from simulation.study.lower_bounds.checker import Part, Setting

# Procaccia and Tennenholtz's proof of 3/2.
HALVES = {
    "facilities": 1,
    "objective": "max",
    "counts": [1, 1],
    "profiles": [[[1, 2], 0], [[0, 2], 1], [[1, 3], 1]],
    "lies": [[[1, 2], 0, 0, 1], [[1, 2], 1, 3, 1]],
}


@pytest.fixture
def check(cli):
    def run(certificate, *options, encoding="utf-8"):
        text = certificate if isinstance(certificate, str) else json.dumps(certificate)
        Path("mine.json").write_text(text, encoding=encoding)
        return cli("lower-bound", "--check", "mine.json", *options)

    return run


@pytest.mark.parametrize("objective", ["sum", "max"])
@pytest.mark.parametrize("k", [1, 2])
def test_least_values_are_those_of_a_fine_and_wide_grid(k, objective):
    rng, off_the_points, unbounded = np.random.default_rng(k), 0, 0
    # Every corner is a multiple of 1/2 within ±25, so the grid's least value must be equal.
    line = np.concatenate([np.arange(-30, 30.1, 0.25), [-1e5, -1e3, 1e3, 1e5]])
    for _ in range(300):
        homes, others = (rng.integers(-6, 7, rng.integers(1, 5)).tolist() for _ in range(2))
        counts, alpha = rng.integers(1, 4, len(homes)), int(rng.integers(0, 9))
        weights = Counter({x: int(rng.integers(-7, 7)) for x in others})

        def plain(y, z, homes=homes, counts=counts, alpha=alpha, weights=weights):
            paid = {x: np.minimum(abs(x - y), abs(x - z)) for x in {*homes, *weights}}
            own = np.stack([paid[x] for x in homes], axis=-1)
            cost = own @ counts if objective == "sum" else own.max(axis=-1)
            return (alpha * cost + sum(w * paid[x] for x, w in weights.items())).min()

        def least_on(places, plain=plain):
            return plain(places[:, None], places) if k == 2 else plain(places, places)

        question = Setting(k, objective, counts.tolist()), tuple(homes), Part(alpha, weights)
        if (least := least_on(line)) < -1e4:
            unbounded += 1
            with pytest.raises(checker.InvalidCertificate, match="without end"):
                checker.least_value(*question)
        else:
            assert checker.least_value(*question) == least
            off_the_points += least < least_on(np.array([*homes, *others]))
    assert unbounded
    assert bool(off_the_points) == ((k, objective) != (1, "sum"))


def test_a_file_without_a_version_or_an_objective_is_for_the_sum(check):
    assert check(HALVES, "--json").json["bound"] == "3/2"
    as_sum = {key: value for key, value in HALVES.items() if key != "objective"}
    summary = check(as_sum, "--json").json
    assert (summary["objective"], summary["bound"]) == ("sum", "3/4")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_check_says_where_the_bound_holds_and_writes_nothing(check, encoding):
    done = check(HALVES | {"bound": "6/4"}, encoding=encoding)
    assert done.status == 0
    assert all(words in done.out for words in ("at least 3/2", "every n ≥ 2", "δ = 1/2"))
    assert [path.name for path in Path().iterdir()] == ["mine.json"]


def test_a_bound_is_not_claimed_for_more_agents_if_they_raise_an_optimum(check):
    profiles = [[[0, 1], 1], [[5, 6], 1]]
    summary = check(HALVES | {"profiles": profiles, "lies": []}, "--json").json
    assert (summary["holds_for_larger_n"], summary["wrong_predictions"]) == (False, 2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"counts": [1, -1]}, "head count is negative"),
        ({"counts": [1, True]}, "whole numbers"),
        ({"counts": []}, "whole numbers"),
        ({"counts": [1, 1, 1]}, "a home for each"),
        ({"profiles": [[[1, 2], -1]]}, "profiles[0] has a negative multiplier"),
        ({"profiles": [[[1, 2.5], 1]]}, "whole numbers"),
        ({"profiles": [[1, 2]]}, "profiles[0] must be"),
        ({"profiles": [[[1, 1], 1]], "lies": []}, "optimum above 0"),
        ({"lies": [[[1, 2], 0, 0, -1]]}, "lies[0] has a negative multiplier"),
        ({"lies": [[[1, 2], -1, 3, 1]]}, "unknown group"),
        ({"lies": [[[1, 2], 0, 7, 1]]}, "unknown profile [7, 2]"),
        ({"lies": [[[7, 2], 0, 1, 1]]}, "unknown profile [7, 2]"),
        ({"lies": [[[1, 2], 0, 0, 2]]}, "fall without end"),
        ({"lies": None}, "lies must be a list"),
        ({"bound": "8/5"}, "states the bound 8/5, but it proves 3/2"),
        ({"bound": "3/0"}, "a fraction as text"),
        ({"bound": 1.5}, "a fraction as text"),
        ({"facilities": 3}, "1 or 2"),
        ({"objective": "mean"}, '"sum" or "max"'),
        ({"objectiv": "max"}, "'objectiv' is unknown"),
        ({"format": 2}, "its format is 2"),
        ("{}", "'facilities' is missing"),
        ("[]", "a JSON object"),
        ('{"lies": [], "lies": []}', "'lies' is there twice"),
        ('{"facilities": ', "cannot be read as JSON"),
        pytest.param("[" * 100_000, "cannot be read as JSON", id="deep"),
    ],
)
def test_a_malformed_or_forged_certificate_is_refused(check, change, cause):
    done = check(change if isinstance(change, str) else HALVES | change)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_the_checker_runs_with_nothing_but_python(tmp_path):
    (tmp_path / "mine.json").write_text(json.dumps(HALVES))
    command = [sys.executable, "-I", "-S", checker.__file__, tmp_path / "mine.json"]
    assert Fraction(subprocess.check_output(command, text=True)) == Fraction(3, 2)
    (tmp_path / "mine.json").write_text(json.dumps(HALVES | {"bound": "2"}))
    done = subprocess.run(command, text=True, capture_output=True, check=False)
    assert (done.returncode, done.stdout, "proves 3/2" in done.stderr) == (2, "", True)
