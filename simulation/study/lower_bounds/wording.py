"""What a lower bound or a walk found, in sentences and tables."""

import math
from fractions import Fraction
from typing import Any

from simulation.output.notebook import ResultTable
from simulation.phrases import counted, number, ratio_text

OBJECTIVES = {"sum": "the sum of distances", "max": "the maximum distance"}
FACILITIES = {1: "one facility", 2: "two facilities"}


def rounded_down(bound: Fraction | str, digits: int = 6) -> str:
    """A bound in decimals that claim no more than it does."""
    return f"{math.floor(Fraction(bound) * 10**digits) / 10**digits:.{digits}f}".rstrip("0").rstrip(
        "."
    )


def theorem(summary: dict[str, Any]) -> list[str]:
    """What a certificate proves: the bound, for which n, and for which predictions."""
    n, wrong, bound = summary["n"], summary["wrong_predictions"], summary["bound"]
    is_long = len(bound) > 9
    agents = f"every n ≥ {n:,}" if summary["holds_for_larger_n"] else f"n = {n:,}"
    share = f"if δn ≥ {wrong:,}: for n = {n:,}, from δ = {Fraction(wrong, n)} on"
    return [
        f"For {FACILITIES[summary['facilities']]} on the line and "
        f"{OBJECTIVES[summary['objective']]}, every strategyproof rule has a worst ratio of at least "
        f"{rounded_down(bound) if is_long else bound}, even if it is a lottery.",
        f"This holds for {agents}, where n is the number of agents.",
        f"It also holds for rules that use MAC predictions, {share if wrong else 'for every δ'}.",
    ]


def bound_table(summary: dict[str, Any]) -> ResultTable:
    row = [summary["bound"], f"{summary['profiles']:,}", f"{summary['lies']:,}"]
    columns = ["exact bound", "profiles", "lies"]
    return ResultTable("A lower bound for all rules", columns, [row], notes=theorem(summary))


def finding(run: dict[str, Any]) -> str:
    if run["found"] == "lie":
        return f"a lie pays, and saves the liar {number(run['gain'])}"
    return f"its ratio reaches {ratio_text(run['ratio'])}"


def walk_theorem(summary: dict[str, Any]) -> str:
    return (
        f"With {counted(summary['n'], 'agent')} and δ = {summary['delta']:g}, every deterministic rule "
        f"for two facilities rewards a lie or has a worst ratio of at least "
        f"{rounded_down(summary['bound'], 3)}. The walk stops at a lie, or at a ratio above "
        f"{rounded_down(summary['goal'], 3)}."
    )


def walk_table(summary: dict[str, Any]) -> ResultTable:
    rows = [[run["mechanism"], finding(run), str(len(run["walk"]))] for run in summary["runs"]]
    columns = ["mechanism", "result", "profiles tried"]
    return ResultTable("Deterministic rules, beaten", columns, rows, 2, [walk_theorem(summary)])
