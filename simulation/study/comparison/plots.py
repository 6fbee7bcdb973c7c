"""A comparison's figures."""

from collections import defaultdict
from fractions import Fraction
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import FillStyleType

from mechanisms.arrays import Floats
from mechanisms.objectives import OBJECTIVES
from simulation.output.plots.style import (
    BLUE,
    GREY,
    PALE,
    SERIES,
    VERMILION,
    legend,
    panels,
    short,
    styled,
)
from simulation.study.lower_bounds.wording import rounded_down

# A greater ratio is drawn at the edge, so that the others can be told apart.
GREATEST_DRAWN = 50
# By how many of a point's two ratios are proven.
FILLS: dict[int, tuple[FillStyleType, str]] = {
    2: ("full", "proven"),
    1: ("left", "one of the two proven"),
    0: ("none", "found by search, so it may be higher"),
}


def draw_comparison(summary: dict[str, Any]) -> dict[str, Figure]:
    with styled():
        figures = {"mean-ratio": _mean_ratios(summary)}
        if summary["runs"][0]["by_delta"]:
            figures["ratio-against-delta"] = _against_delta(summary)
        if summary["tradeoff"]:
            figures["consistency-robustness"] = _consistency_against_robustness(summary)
        return figures


def _cost_words(summary: dict[str, Any]) -> str:
    return OBJECTIVES[summary["objective"]].cost_words


def _intervals(rows: list[dict[str, Any]], name: str) -> Floats:
    """The means, their lower and their upper ends. What is missing or unbounded is not drawn."""
    return np.array(
        [[row[f"{name}_{end}"] for row in rows] for end in ("mean", "low", "high")], float
    )


def _mean_ratios(summary: dict[str, Any]) -> Figure:
    runs, populations = summary["runs"], summary["populations"]
    title = (
        f"Mean ratio of the {_cost_words(summary)} for {summary['n']:,} agents, with 95% intervals "
        "(1 is the best possible)"
    )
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
    axes.set(
        xlabel="share of wrong predictions δ",
        ylabel=f"ratio of the {_cost_words(summary)}, with its 95% interval",
    )
    legend(figure, dict(entries), columns=3)
    return figure


def _consistency_against_robustness(summary: dict[str, Any]) -> Figure:
    n, points = summary["tradeoff"]["n"], summary["tradeoff"]["points"]
    title = f"Worst ratios of the {_cost_words(summary)} for {n:,} honest agents"
    figure, (axes,) = panels(1, 1, 4.6, title, width=7.2)
    across = _drawn_at(axes.xaxis, [point["consistency"] for point in points])
    up = _drawn_at(axes.yaxis, [point["robustness"] for point in points])
    refuted = {run["mechanism"] for run in summary["runs"] if run["lies"] == "a lie pays"}
    # Namesakes have their parameters in brackets, and are one curve here.
    refuted |= {label.partition("(")[0] for label in refuted}
    refuted |= {point["mechanism"] for point in points if point["strategyproof"] == "refuted"}
    proofs = [bool(each["consistency_proven"]) + bool(each["robustness_proven"]) for each in points]
    entries: dict[str, Any] = {}
    names = dict.fromkeys(point["mechanism"] for point in points)
    for rank, (name, (colour, marker)) in enumerate(zip(names, cycle(SERIES))):
        own = [at for at, point in enumerate(points) if point["mechanism"] == name]
        axes.plot(across[own], up[own], color=colour)
        # Later rules get smaller marks, which do not hide earlier ones in the same place.
        size = 11 - 6 * rank / len(names)
        style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": size}
        for at in own:
            axes.plot(across[at], up[at], fillstyle=FILLS[proofs[at]][0], **style)
        for at, words in _settings(
            [points[at]["parameters"] for at in own], across[own], up[own]
        ).items():
            axes.annotate(words, at, (8, 6), textcoords="offset points", size=8, color=colour)
        label = short(name, 28) + " (a lie pays)" * (name in refuted)
        style |= {"markersize": 7, "linestyle": "-" if own[1:] else ""}
        entries[label] = Line2D([], [], **style)
    for fill, words in (FILLS[count] for count in FILLS if count in proofs):
        entries[words] = Line2D([], [], linestyle="", marker="o", color=GREY, fillstyle=fill)
    axes.set(
        xlabel="consistency: with perfect predictions", ylabel="robustness: with any predictions"
    )
    legend(figure, entries, columns=3)
    return figure


def _drawn_at(axis: Axis, ratios: list[float | None]) -> Floats:
    """Where the ratios go on an axis, which gets a last tick for those that are too great."""
    values = np.array([ratio or np.inf for ratio in ratios])
    fits = values <= GREATEST_DRAWN
    top = values[fits].max(initial=1.1)
    ticks = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(1, top)
    # The scale runs on to a round number, so that every point can be read between two ticks.
    top = ticks[ticks >= top - 1e-9].min()
    labels = {1.0: "1"} | {tick: f"{tick:g}" for tick in ticks if 1 < round(tick, 9) <= top + 1e-9}
    edge = top + 0.2 * (top - 1)
    if not fits.all():
        labels[edge] = "∞" if np.isinf(values[~fits]).all() else f"> {GREATEST_DRAWN}"
    axis.set_ticks(list(labels), list(labels.values()))
    set_limits = axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim
    set_limits(1 - 0.06 * (top - 1), edge + 0.06 * (top - 1))
    return np.where(fits, values, edge)


def _settings(tables: list[dict[str, Any]], across: Floats, up: Floats) -> dict[Any, str]:
    """For each place on a curve, the parameters that set it apart from the rest of the curve."""
    keys = dict.fromkeys(key for table in tables for key in table)
    varied = [key for key in keys if any(each.get(key) != tables[0].get(key) for each in tables)]
    places = defaultdict(list)
    for table, *place in zip(tables, across.round(9), up.round(9), strict=True):
        places[tuple(place)].append(table)
    return {
        place: "; ".join(f"{key} = {_values(key, here)}" for key in varied)
        for place, here in places.items()
    }


def _values(key: str, tables: list[dict[str, Any]]) -> str:
    values = (table.get(key, "default") for table in tables)
    return ", ".join(dict.fromkeys(f"{x:.4g}" if isinstance(x, float) else str(x) for x in values))
