"""Reports over the rounds, against the true locations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mechanisms.arrays import Floats, Ints, evenly_picked
from scenarios.world import World
from simulation.plots.chart import Chart, chart_of
from simulation.plots.style import (
    BLUE,
    GREY,
    VERMILION,
    footnote,
    legend,
    panels,
    pinned,
    rounds_axis,
    short,
    window,
)
from simulation.results import Run

MOST_LINES = 120


def draw_reports(world: World, runs: list[Run]) -> Figure:
    chart, homes = chart_of(world), world.population.homes
    axis_count = len(chart.axis_names)
    columns = 2 if axis_count == 2 or len(runs) == 4 else 3
    title = f"Reports against true locations{chart.remark}"
    figure, grid = panels(
        len(runs) * axis_count, columns, 3.2 if len(runs) * axis_count <= 3 else 2.3, title
    )
    view = window(chart.xy(homes), *(chart.xy(run.snapshots[-1].reports) for run in runs))
    for index, run in enumerate(runs):
        lied = np.zeros(len(homes), dtype=bool)
        for snapshot in run.snapshots:
            lied |= (snapshot.reports != homes).any(axis=1)
        shown = _shown(chart.xy(homes), lied)
        for axis in range(axis_count):
            axes = grid[index * axis_count + axis]
            _draw(axes, chart, axis, run, homes[shown], shown, lied[shown], view)
            if not axis:
                sample = f"; {len(shown)} drawn" if len(shown) < len(homes) else ""
                axes.set_title(
                    f"{short(run.label)}\n{lied.sum():,} of {len(homes):,} ever lied{sample}"
                )
    legend(
        figure,
        {
            "true location": Line2D([], [], color=GREY, marker=">", linestyle=""),
            "always honest": Line2D([], [], color=BLUE),
            "lied in some round": Line2D([], [], color=VERMILION),
            "a lie": Line2D([], [], color=VERMILION, marker="o", markersize=4, linestyle=""),
        },
    )
    return figure


def _shown(places: Floats, lied: np.ndarray) -> Ints:
    """Agents spread evenly from left to right. A few liars among thousands are all kept."""
    order = places[:, 0].argsort(kind="stable")
    liars, honest = order[lied[order]], order[~lied[order]]
    room = max(MOST_LINES // 4, MOST_LINES * len(liars) // len(order))
    liars = liars[evenly_picked(len(liars), room if len(order) > MOST_LINES else MOST_LINES)]
    return np.append(honest[evenly_picked(len(honest), MOST_LINES - len(liars))], liars)


def _draw(
    axes: Axes,
    chart: Chart,
    axis: int,
    run: Run,
    homes: Floats,
    shown: Ints,
    lied: np.ndarray,
    view: tuple[Floats, Floats],
) -> None:
    rounds = np.arange(len(run.snapshots))
    reports = np.stack([snapshot.reports[shown] for snapshot in run.snapshots], axis=1)
    places, beyond = pinned(chart.xy(reports.reshape(-1, homes.shape[1])), *view)
    heights, truths = (
        places[:, axis].reshape(len(shown), -1),
        pinned(chart.xy(homes), *view)[0][:, axis],
    )
    lead = 0.07 * max(rounds[-1], 4)
    # Each line starts at its agent's home, to the left of round 0.
    times = np.append(-lead, rounds)
    lines = np.stack(np.broadcast_arrays(times, np.column_stack([truths, heights])), axis=2)
    alpha = 0.85 if len(shown) <= 30 else 0.4
    colours = [VERMILION if liar else BLUE for liar in lied]
    axes.add_collection(LineCollection(list(lines), colors=colours, linewidths=0.9, alpha=alpha))
    agents, when = np.nonzero((reports != homes[:, None]).any(axis=2))
    axes.plot(
        when,
        heights[agents, when],
        "o",
        color=VERMILION,
        markersize=3 if len(rounds) < 40 else 1.5,
        alpha=alpha,
        markeredgewidth=0,
    )
    axes.plot(np.full(len(truths), -lead), truths, ">", color=GREY, markersize=4, clip_on=False)
    rounds_axis(axes, rounds[-1])
    axes.set_xlim(left=-1.3 * lead)
    margin = 0.02 * (view[1] - view[0])[axis]
    axes.set_ylim(view[0][axis] - margin, view[1][axis] + margin)
    axes.set_ylabel(chart.axis_names[axis])
    if beyond:
        footnote(axes, "far reports are drawn at the edge")
