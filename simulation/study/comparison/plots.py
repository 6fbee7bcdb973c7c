"""A comparison's figures."""

from fractions import Fraction
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mechanisms.arrays import Floats
from simulation.output.plots.style import (
    BLUE,
    PALE,
    SERIES,
    VERMILION,
    legend,
    panels,
    short,
    styled,
)
from simulation.study.lower_bounds.wording import rounded_down


def draw_comparison(summary: dict[str, Any]) -> dict[str, Figure]:
    with styled():
        figures = {"mean-ratio": _mean_ratios(summary)}
        if summary["runs"][0]["by_delta"]:
            figures["ratio-against-delta"] = _against_delta(summary)
        return figures


def _intervals(rows: list[dict[str, Any]], name: str) -> Floats:
    """The means, their lower and their upper ends. What is missing or unbounded is not drawn."""
    return np.array(
        [[row[f"{name}_{end}"] for row in rows] for end in ("mean", "low", "high")], float
    )


def _mean_ratios(summary: dict[str, Any]) -> Figure:
    runs, populations = summary["runs"], summary["populations"]
    title = f"Mean ratio for {summary['n']:,} agents, with 95% intervals (1 is the best possible)"
    figure, grid = panels(len(populations), 3, 1.0 + 0.4 * len(runs), title)
    marks = {
        "honest": ("honest", BLUE, "o", -0.14),
        "played": ("after best responses", VERMILION, "s", 0.14),
    }
    entries = {}
    for axes, population in zip(grid, populations, strict=True):
        rows = [run["by_population"][population] for run in runs]
        for name, (label, colour, marker, shift) in marks.items():
            mean, low, high = _intervals(rows, name)
            heights = np.arange(len(runs)) + shift
            axes.hlines(heights, low, high, color=colour)
            (entries[label],) = axes.plot(mean, heights, marker, color=colour, markersize=5)
        axes.axvline(1, color=PALE, zorder=0)
        if bound := summary["lower_bound"]:
            label = f"no strategyproof rule's worst case is below {rounded_down(bound, 3)}"
            entries[label] = axes.axvline(float(Fraction(bound)), color="black", linestyle=":")
        labels = [short(run["mechanism"], 24) if axes is grid[0] else "" for run in runs]
        axes.set_yticks(range(len(runs)), labels)
        axes.set(title=population, xlabel="ratio", ylim=(len(runs) - 0.5, -0.5))
    legend(figure, dict(entries))
    return figure


def _against_delta(summary: dict[str, Any]) -> Figure:
    title = "Mean ratio of honest agents, with wrong predictions placed to do most harm"
    figure, (axes,) = panels(1, 1, 3.8, title)
    entries = {}
    for run, (colour, marker) in zip(summary["runs"], cycle(SERIES)):
        deltas = [row["delta"] for row in run["by_delta"]]
        mean, low, high = _intervals(run["by_delta"], "honest")
        label = short(run["mechanism"]) + " (no predictions)" * (not run["reads_predictions"])
        style: dict[str, Any] = (
            {"marker": marker} if run["reads_predictions"] else {"linestyle": "--"}
        )
        (entries[label],) = axes.plot(deltas, mean, color=colour, **style)
        axes.fill_between(deltas, low, high, color=colour, alpha=0.12, linewidth=0)
    axes.set(xlabel="share of wrong predictions δ", ylabel="ratio, with its 95% interval")
    legend(figure, dict(entries), columns=3)
    return figure
