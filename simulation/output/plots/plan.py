"""The honest answer for the whole file: where to build, and how many live within each distance."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from mechanisms.arrays import evenly_picked
from scenarios.world import World
from simulation.output.plots.backdrop import MOST_NAMES, draw_ground, draw_names, draw_streets
from simulation.output.plots.basemap import basemap_of
from simulation.output.plots.map import mainland_view
from simulation.output.plots.marks import look_of
from simulation.output.plots.style import (
    BLUE,
    GREY,
    PALE,
    SERIES,
    footnote,
    legend,
    panels,
    window,
    within,
)
from simulation.output.wording import names_text, with_unit
from simulation.phrases import counted
from simulation.record.whole_file import WholeFile

MOST_PLACES, MOST_STEPS, MOST_SITES_AVOIDED = 20_000, 2000, 100


def draw_plan(world: World, plan: WholeFile) -> Figure:
    basemap, space = basemap_of(world), plan.space
    rows = evenly_picked(len(plan.points), MOST_PLACES)
    points = {"site": space.sites, "existing facility": plan.problem.existing}
    points["facility"] = plan.best.centres[len(plan.problem.existing) :]
    marks = {
        name: basemap.xy(each) for name, each in points.items() if each is not None and len(each)
    }
    homes, heads = basemap.xy(plan.points[rows]), plan.heads[rows]
    low, high = window(np.vstack([homes, marks["facility"]]), *marks.values())
    on_line = len(low) == 1
    if len(homes) >= 100 and not on_line:
        standing = [marks[name] for name in marks if name != "site"]
        low, high = mainland_view(homes, homes, standing, low, high)
    beyond = len(homes) - len(within(homes, low, high))
    if basemap.projection:
        # The scale bar needs a strip of its own.
        low = low - [0, 0.05 * (high - low).max()]
    height = 1.6 if on_line else float(np.clip(8.5 * (high - low)[1] / (high - low)[0], 2.5, 6.5))
    figure, (axes,) = panels(1, 1, height, f"Where to build{basemap.remark}")
    axes.set(xlim=(low[0], high[0]), xlabel=basemap.axis_names[0])
    if on_line:
        homes = np.insert(homes, 1, 0, axis=1)
        marks = {name: np.insert(each, 1, 1, axis=1) for name, each in marks.items()}
        axes.set_yticks([0, 1], ["homes", "facilities"])
        axes.set_ylim(-0.6, 1.8)
    else:
        axes.set(ylim=(low[1], high[1]), ylabel=basemap.axis_names[1], aspect="equal")
    if basemap.streets is not None:
        draw_streets(axes, basemap.streets)
    if basemap.projection:
        draw_ground(axes, basemap.land(low, high), high[0] - low[0])
    elif not basemap.axis_names[0]:
        axes.set_axis_off()
    colours = np.array([colour for colour, _ in SERIES])[plan.nearest[rows] % len(SERIES)]
    areas = np.clip(6000 / len(rows), 6, 40) * np.clip(heads / heads.mean(), 0.4, 12)
    reached = plan.is_reached[rows]
    xs, ys = homes[reached].T
    axes.scatter(xs, ys, areas[reached], colours[reached].tolist(), alpha=0.6, linewidths=0)
    keys: dict[str, Artist] = {
        "homes, coloured by facility": Line2D(
            [], [], linestyle="", marker="o", color=BLUE, alpha=0.6
        )
    }
    if not reached.all():
        (keys["homes that reach none"],) = axes.plot(*homes[~reached].T, "x", color="black")
    for name, places in marks.items():
        (keys["new facility" if name == "facility" else name],) = axes.plot(
            *places.T, linestyle="", zorder=3, **look_of(name, len(places))
        )
    if not on_line:
        # With many facilities, the new ones come first.
        named = plan.best.centres if len(plan.best.centres) <= MOST_NAMES else plan.facilities
        rings = marks.get("site", homes)[: MOST_SITES_AVOIDED * ("site" in marks)]
        inches = height * (high - low)[0] / (high - low)[1]
        draw_names(axes, basemap.xy(named), names_text(world, named), rings, homes, inches)
    if beyond:
        footnote(axes, f"not shown: {counted(beyond, 'remote place')}, included in all figures")
    legend(figure, keys)
    return figure


def draw_coverage(world: World, plan: WholeFile) -> Figure:
    figure, (axes,) = panels(1, 1, 3.2, "The share of people who live within each distance")
    lines = {"with the new facilities": (plan.distances, BLUE)}
    if len(plan.problem.existing):
        lines["with the existing ones alone"] = plan.assigned(plan.problem.existing)[1], GREY
    for label, (distances, colour) in lines.items():
        order = distances.argsort()[: (distances < plan.space.unreachable).sum()]
        order = order[plan.heads[order] > 0]
        shares, steps = (
            plan.heads[order].cumsum() / plan.heads.sum(),
            evenly_picked(len(order), MOST_STEPS),
        )
        xs, ys = np.append(0, distances[order][steps]), np.append(0, shares[steps])
        axes.step(xs, ys, where="post", color=colour, label=label)
    axes.set(
        xlabel=with_unit("distance to the nearest facility", world), xlim=(0, None), ylim=(0, 1.02)
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(color=PALE, linewidth=0.5)
    if len(lines) > 1:
        axes.legend(loc="lower right")
    return figure
