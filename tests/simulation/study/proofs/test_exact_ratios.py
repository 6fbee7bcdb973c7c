"""A ratio is called exact only if it is the rule's own."""

import math
from fractions import Fraction

import numpy as np
import pytest

from mechanisms import MECHANISMS, Lottery, Mechanism
from simulation import prove
from simulation.study.proofs.symbolic.symbols import fraction_of, is_short


def proof(rule, n=3, overrides=None):
    (run,) = prove(rule, n, overrides).summary()["runs"]
    return run


@pytest.mark.parametrize(
    ("number", "meant"),
    [
        (1 - 0.7, "3/10"),
        (1 - 0.9999, "1/10000"),
        (0.1 * 3, "3/10"),
        (1 - 1 / 3 - 1 / 7, "11/21"),
        (-3.000001, "-3.000001"),
        (1e-9, "1e-9"),
        (1e30, "1e30"),
        (0.0, "0"),
    ],
)
def test_a_short_fraction_is_seen_through_rounding(number, meant):
    assert fraction_of(number) == Fraction(meant)
    assert is_short(Fraction(meant))


@pytest.mark.parametrize("scale", [1e-12, 1e-5, 0.01, 1, 1e4, 1e9, 1e15])
def test_an_irrational_number_is_no_short_fraction(scale):
    roots = [math.sqrt(whole) for whole in range(2, 500) if math.isqrt(whole) ** 2 != whole]
    assert not any(is_short(fraction_of(scale * root)) for root in roots)


class SometimesLeast(Mechanism):
    """With three agents, its ratio is 1 + chance."""

    spaces = ("line",)
    chance: float = 0.5

    def place(self, reports, predictions):
        least, middle, _ = np.sort(reports, axis=0)
        return Lottery([[least], [middle]], [self.chance, 1 - self.chance])


@pytest.mark.parametrize("chance", [(3 - math.sqrt(2)) / 4, 1 / math.e, math.pi / 4, 2**-0.5])
def test_an_irrational_chance_gives_an_approximate_ratio(chance):
    findings = prove(SometimesLeast, 3, {"mechanisms.chance": chance})
    (run,) = findings.summary()["runs"]
    assert (run["strategyproof"], run["ratio"], run["ratio_upper_bound"]) == ("proven", None, None)
    assert run["ratio_approximate"] == pytest.approx(1 + chance, rel=1e-12)
    assert f"≈ {1 + chance:.6g}" in repr(findings)


def test_a_rounded_chance_gives_an_exact_ratio():
    run = proof(SometimesLeast, overrides={"mechanisms.chance": 1 - 0.7})
    assert (run["ratio"], run["ratio_approximate"]) == ("13/10", None)


def test_irrational_bounds_give_no_exact_ratio():
    assert proof("mean", overrides={"space.bounds": [0, math.pi]})["ratio"] is None


class TrustsSortedCentres(MECHANISMS["follow-predictions"]):
    """The median, since centres always come in order."""

    facilities = 1
    spaces = ("line",)
    k: int = 2
    chance: float = 0.1
    shift: float = 0.0

    def place(self, reports, predictions):
        (left, right), middle = self.advice(predictions).centres, self.space.median(reports)
        other = reports.max(axis=0) + self.shift if left[0] > right[0] else middle
        return Lottery([[other], [middle]], [self.chance, 1 - self.chance])


@pytest.mark.parametrize("keys", [{}, {"mechanisms.chance": 1e-7}, {"mechanisms.shift": 1.0}])
def test_advice_that_no_predictions_give_does_not_count(keys):
    run = proof(TrustsSortedCentres, overrides=keys)
    assert (run["ratio"], run["ratio_upper_bound"]) == ("1", None)


class TrustsBalancedCentres(MECHANISMS["balanced-k"]):
    """The same, with an `estimate` that a proof cannot follow."""

    facilities = 1
    spaces = ("line",)
    k: int = 3
    beta: float = 0.3

    def place(self, reports, predictions):
        centres, middle = self.advice(predictions).centres, self.space.median(reports)
        other = reports.max(axis=0) if centres[0, 0] > centres[1, 0] else middle
        return Lottery([[other], [middle]], [0.05, 0.95])


def test_a_bound_that_no_instance_is_shown_to_approach_is_only_a_bound():
    findings = prove(TrustsBalancedCentres, 3)
    (run,) = findings.summary()["runs"]
    assert (run["ratio"], run["ratio_upper_bound"]) == (None, "21/20")
    assert run["worst_case"]["ratio"] == pytest.approx(1)
    assert "≤ 21/20" in repr(findings)


class ByATiedSort(Mechanism):
    """The median if a sort leaves two equal values in their order."""

    spaces = ("line",)

    def place(self, reports, predictions):
        ordered = np.sort(reports, axis=0)
        other = ordered[1 + np.argsort(ordered[[0, 0], 0])[0]]
        return Lottery([[other], [ordered[1]]], [0.05, 0.95])


@pytest.mark.slow
def test_a_way_to_break_ties_that_may_never_be_taken_does_not_count():
    run = proof(ByATiedSort)
    is_kept = np.argsort(np.zeros(2))[0] == 0
    assert (run["ratio"], run["ratio_upper_bound"]) == (
        (None, "21/20") if is_kept else ("21/20", None)
    )
