"""Reports over the rounds, against the true locations."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mechanisms.arrays import Floats, Ints, evenly_picked
from scenarios.world import World
from simulation.output.plots.basemap import basemap_of
from simulation.output.plots.style import (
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
from simulation.output.wording import with_unit
from simulation.record.run import Run

MOST_LINES = 120


def draw_reports(world: World, runs: list[Run]) -> Figure:
    homes, (names, plotted, remark) = world.population.homes, _heights(world)
    columns = 2 if len(names) == 2 or len(runs) == 4 else 3
    count = len(runs) * len(names)
    figure, grid = panels(
        count,
        columns,
        3.2 if count <= 3 else 2.3,
        f"Each agent's reports, starting from its home{remark}",
    )
    places = plotted(homes, homes)
    view = window(places, *(plotted(run.log.last.reports, homes) for run in runs))
    if world.population.drawing:
        longest = max(figures.max_lie for run in runs for figures in run.rounds)
        view = np.array([-0.02 * longest]), np.array([1.02 * (longest or world.scale)])
    for index, run in enumerate(runs):
        lied, tracked = run.log.ever_lied, run.log.tracked
        picked = _shown(places[tracked], lied[tracked])
        shown, reports = tracked[picked], np.array([track[picked] for track in run.log.tracks])
        tracks = np.array([places[shown], *(plotted(rows, homes[shown]) for rows in reports)])
        inside, beyond = pinned(tracks.reshape(-1, len(names)), *view)
        for axis, name in enumerate(names):
            axes = grid[index * len(names) + axis]
            _draw(
                axes, inside.reshape(tracks.shape)[..., axis], (reports != homes[shown]).any(axis=2)
            )
            margin = 0.02 * (view[1] - view[0])[axis]
            axes.set(ylim=(view[0][axis] - margin, view[1][axis] + margin), ylabel=name)
            if beyond:
                footnote(axes, "far reports are drawn at the edge")
            if not axis:
                sample = f"\n{len(shown)} shown" if len(shown) < len(homes) else ""
                liars = f"{lied.sum():,} of {len(homes):,} lied at some time"
                played = liars if world.scenario.rounds else "no round was played"
                axes.set_title(f"{short(run.label)}\n{played}{sample}")
    legend(
        figure,
        {
            "home": Line2D([], [], color=GREY, marker=">", linestyle=""),
            "always honest": Line2D([], [], color=BLUE),
            "lied at some time": Line2D([], [], color=VERMILION),
            "a lie": Line2D([], [], color=VERMILION, marker="o", markersize=4, linestyle=""),
        },
    )
    return figure


def _heights(world: World) -> tuple[tuple[str, ...], Callable[[Floats, Floats], Floats], str]:
    """The quantities to plot, how to get them from reports and homes, and a remark for the title."""
    if world.population.drawing:
        distances = world.population.space.paired_distances
        return (
            (with_unit("distance from home", world),),
            lambda reports, homes: distances(homes, reports)[:, None],
            "",
        )
    basemap = basemap_of(world)
    return basemap.axis_names, lambda reports, homes: basemap.xy(reports), basemap.remark


def _shown(places: Floats, lied: np.ndarray) -> Ints:
    """Agents spread evenly from left to right. A few liars among thousands are all kept."""
    order = places[:, 0].argsort(kind="stable")
    liars, honest = order[lied[order]], order[~lied[order]]
    room = max(MOST_LINES // 4, MOST_LINES * len(liars) // len(order))
    liars = liars[evenly_picked(len(liars), room if len(order) > MOST_LINES else MOST_LINES)]
    return np.append(honest[evenly_picked(len(honest), MOST_LINES - len(liars))], liars)


def _draw(axes: Axes, heights: Floats, lies: np.ndarray) -> None:
    """`lies` has a row for each round and a column for each agent; `heights` has the homes on top."""
    last, agents = len(lies) - 1, lies.shape[1]
    # Each line starts at its agent's home, to the left of round 0.
    times = np.append(-0.07 * max(last, 4), np.arange(last + 1))
    lines = np.stack(np.broadcast_arrays(times, heights.T), axis=2)
    alpha = 0.85 if agents <= 30 else 0.4
    colours = np.where(lies.any(axis=0), VERMILION, BLUE).tolist()
    axes.add_collection(LineCollection(list(lines), colors=colours, linewidths=0.9, alpha=alpha))
    size = 3 if last < 40 else 1.5
    axes.plot(
        np.nonzero(lies)[0], heights[1:][lies], "o", color=VERMILION, ms=size, alpha=alpha, mew=0
    )
    axes.plot(np.full(agents, times[0]), heights[0], ">", color=GREY, markersize=4, clip_on=False)
    rounds_axis(axes, last)
    axes.set_xlim(left=1.3 * times[0])
