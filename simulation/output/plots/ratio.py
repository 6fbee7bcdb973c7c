"""The ratio over the rounds, with the guarantee drawn in."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from simulation.output.plots.marks import flag_above
from simulation.output.plots.style import GREY, PALE, SERIES, legend, panels, rounds_axis, short
from simulation.phrases import number
from simulation.record.run import Run


def draw_ratio(runs: list[Run]) -> Figure:
    cost = runs[0].problem.objective.cost_words.capitalize()
    title = f"{cost} divided by the optimum (1 is the best possible)"
    if len(runs) <= len(SERIES):
        figure, (axes,) = panels(1, 1, 4.0, title)
        legend(figure, _draw(axes, runs, _scale(axes, runs)), columns=3)
        return figure
    figure, grid = panels(len(runs), 3, 2.0, title)
    keys: dict[str, Artist] = {}
    for axes, run in zip(grid, runs, strict=True):
        keys |= dict(list(_draw(axes, [run], _scale(axes, runs)).items())[1:])
        # Unbounded ratios are marked between the frame and the title.
        is_flagged = any(figures.ratio is None for figures in run.rounds)
        axes.set_title(short(run.label), pad=14 if is_flagged else None)
    if keys:
        legend(figure, keys, columns=3)
    return figure


def _figures(runs: list[Run]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ratios and guarantees by run and round, and references by run; NaN where there is none."""
    return (
        np.array([[figures.ratio for figures in run.rounds] for run in runs], dtype=float),
        np.array([[figures.guarantee for figures in run.rounds] for run in runs], dtype=float),
        np.array([run.reference_ratio for run in runs], dtype=float),
    )


def _draw(axes: Axes, runs: list[Run], top: float) -> dict[str, Artist]:
    ratios, bounds, references = _figures(runs)
    rounds = np.arange(ratios.shape[1])
    axes.axhline(1, color=PALE, linewidth=1, zorder=0)
    rounds_axis(axes, rounds[-1])

    entries: dict[str, Artist] = {}
    keys: dict[str, Artist] = {}
    off_scale = []
    for index, run in enumerate(runs):
        colour, marker = SERIES[index]
        # Markers take turns, so that lines on top of each other can still be told apart.
        every = max(1, len(rounds) // 30 * len(runs))
        (line,) = axes.plot(
            rounds, ratios[index], color=colour, marker=marker, markersize=6.5 - 0.6 * index,
            markevery=(index * every // len(runs), every), linewidth=1.8,
        )  # fmt: skip
        entries[short(run.label) + ("" if run.optimum.exact else " (optimum not proven)")] = line
        if (unbounded := np.isnan(ratios[index])).any():
            key = flag_above(axes, rounds[unbounded], 1.04 + 0.03 * index, "x", colour)
            keys["above the frame: unbounded, as the optimum is 0"] = key
        if (bounds[index] <= top).any():
            steps = np.repeat(rounds, 2) + np.tile([-0.5, 0.5], len(rounds))
            axes.plot(
                steps, np.repeat(bounds[index], 2), color=colour, linestyle=(2 * index, (4, 3))
            )
            keys["proven guarantee"] = Line2D([], [], color=GREY, linestyle="--")
        elif (bounds[index] > top).any():
            off_scale.append(("guarantee", np.nanmin(bounds[index]), run.label, colour))
        if references[index] <= top:
            axes.axhline(references[index], color=colour, linestyle=":")
            keys["reference, not a proven bound"] = Line2D([], [], color=GREY, linestyle=":")
        elif references[index] > top:
            off_scale.append(("reference", references[index], run.label, colour))
    for row, (kind, value, label, colour) in enumerate(off_scale):
        whose = f"{short(label, 60)}: " if len(runs) > 1 else ""
        axes.annotate(
            f"↑ {whose}{kind} {number(value)}", (0.01, 1), (0, -11 * row), "axes fraction",
            "offset points", va="top", size=8.5, color=colour,
        )  # fmt: skip
    return entries | keys


def _scale(axes: Axes, runs: list[Run]) -> float:
    """Scale the y axis to show the guarantees too, unless that flattens the ratios. Return its top."""
    ratios, bounds, references = _figures(runs)
    limits = np.append(bounds, references)
    highest = np.nanmax(np.append(ratios, 1.0))
    top = float(np.max(limits[limits <= max(1 + 8 * (highest - 1), 1.5)], initial=highest))
    axes.set_ylabel("ratio")
    if top > 3:
        axes.set_yscale("log")
        axes.set_ylim(top**-0.04, top**1.12)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        if top < 100:
            axes.set_yticks(
                [tick for tick in (1, 1.5, 2, 3, 4, 6, 10, 20, 50, 100) if tick < top**1.12]
            )
        axes.set_ylabel("ratio (log scale)")
    else:
        span = max(top - 1, 0.01)
        axes.set_ylim(1 - 0.05 * span, 1 + 1.15 * span)
        axes.ticklabel_format(axis="y", useOffset=False)
    return top
