"""The last round: homes, reports, predictions, facilities and the optimum."""

import math
from textwrap import fill

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mechanisms.arrays import Floats, evenly_picked
from mechanisms.estimators import wrong_predictions
from scenarios.world import World
from simulation.output.plots.backdrop import draw_ground, draw_names, draw_streets
from simulation.output.plots.basemap import Basemap, basemap_of
from simulation.output.plots.marks import LEGEND, MARKS, draw_arrows, draw_line, draw_plane, look_of
from simulation.output.plots.style import (
    VERMILION,
    WIDTH,
    footnote,
    legend,
    panels,
    pinned,
    short,
    window,
    within,
)
from simulation.output.wording import mean_distance, names_text
from simulation.phrases import counted, number, ratio_text
from simulation.record.run import Run

MOST_MARKS = 20_000
# A map of real places is laid out to fill a slide of 16 by 9, in inches.
SLIDE = (12.8, 7.2)
# The share of the view that is added on each side for the arrows to what lies farther off.
RIM = 0.06


def draw_map(world: World, runs: list[Run]) -> Figure:
    basemap, homes = basemap_of(world), world.population.homes
    layers = [_layers(world, run, basemap) for run in runs]
    low, high = map_view(world, runs)
    on_line = len(basemap.axis_names) == 1
    has_far = any(
        len(within(points, low, high)) < len(points)
        for layer in layers
        for name, points in layer.items()
        if name != "listed place"
    )
    rim = RIM * (high - low).max() * (has_far and not on_line)
    frame = low - rim, high + rim
    figure, grid, columns, inches = _layout(world, basemap, len(runs), frame[1] - frame[0])
    land = basemap.land(*frame)

    for axes, run, layer in zip(grid, runs, layers, strict=True):
        axes.set(xlim=(frame[0][0], frame[1][0]), xlabel=basemap.axis_names[0])
        if not on_line:
            axes.set(ylim=(frame[0][1], frame[1][1]), ylabel=basemap.axis_names[1], aspect="equal")
        if basemap.streets is not None:
            draw_streets(axes, basemap.streets)
        if basemap.projection:
            draw_ground(axes, land, frame[1][0] - frame[0][0])
        elif not basemap.axis_names[0]:
            axes.set_axis_off()
        beyond = _bring_into_view(axes, layer, low, high, rim)
        starts = pinned(basemap.xy(homes[_lied(run, homes)]), low, high)[0]
        starts = starts[evenly_picked(len(starts), MOST_MARKS)]
        names = names_text(world, run.facilities)
        if on_line:
            draw_line(axes, layer, starts, names)
        else:
            draw_plane(axes, layer, starts)
            draw_names(axes, layer["facility"], names, layer["optimum"], layer["home"], inches)
        axes.set_title(_heading(world, run, "   " if columns == 1 else "\n"))
        if beyond:
            if on_line:
                # Room for the arrows.
                figure.set_layout_engine("constrained", rect=(0, 0, 0.97, 1))
            text = "arrows point to what lies farther off: " + ", ".join(beyond)
            footnote(axes, fill(text, max(int(15 * inches), 30)))

    used = [name for name in LEGEND if any(name in layer for layer in layers)]
    keys: dict[str, Artist] = {
        name: Line2D([], [], linestyle="", **look_of(name, 1)) for name in used
    }
    if "false report" in keys:
        keys["from home"] = Line2D([], [], color=VERMILION, linewidth=0.8)
    if basemap.projection and len(runs) % columns:
        # The grid has a free cell.
        spare = figure.add_subplot(grid[0].get_gridspec()[-1, -1])  # type: ignore[index]
        spare.set_axis_off()
        spare.legend(keys.values(), keys, loc="center", fontsize=11, labelspacing=0.9)
    else:
        room = 8 if basemap.projection else 7
        legend(figure, keys, columns=room if len(keys) <= room else 4)
    return figure


def map_view(world: World, runs: list[Run]) -> tuple[Floats, Floats]:
    """The corners of what the map shows, in the coordinates of its basemap."""
    basemap = basemap_of(world)
    layers = [_layers(world, run, basemap) for run in runs]
    if drawing := world.population.drawing:
        low, high = window(
            np.vstack([layers[0]["home"], *(basemap.streets or [drawing.positions])])
        )
    else:
        low, high = _view(layers)
    # The scale bar needs a strip of its own, and a coast some sea.
    return (
        (low - (high - low).max() * np.array([0.02, 0.05]), high + 0.02 * (high - low).max())
        if basemap.projection
        else (low, high)
    )


def _layout(
    world: World, basemap: Basemap, count: int, size: Floats
) -> tuple[Figure, list[Axes], int, float]:
    """The figure, its panels, how many stand side by side, and about how many inches wide each is."""
    is_crowd = len(world.population.homes) > MOST_MARKS
    title = (
        f"The last round{basemap.remark}" + f" (at most {MOST_MARKS:,} marks of a kind)" * is_crowd
    )
    if len(size) == 1:
        columns = 1 if count <= 6 else 2
        return *panels(count, columns, 2.0, title), columns, WIDTH / columns - 1.3
    aspect = size[1] / size[0]
    if not basemap.projection and count == 3 and aspect >= 0.7:
        height = min((SLIDE[0] / 3 - 0.6) * aspect + 0.9, 6)
        return *panels(3, 3, height, title, SLIDE[0]), 3, (height - 0.9) / aspect
    if not basemap.projection:
        columns = 1 if aspect < 0.7 and count <= 3 else min(count, 2 if count <= 6 else 3)
        height = min((WIDTH / columns - 0.8) * aspect + 0.9, 7 if count == 1 else 5)
        return *panels(count, columns, height, title), columns, (height - 0.9) / aspect

    def width(columns: int) -> float:
        rows = min(math.ceil(count / columns), 2 if count > 6 else count)
        return min(SLIDE[0] / columns - 0.15, ((SLIDE[1] - 0.7) / rows - 0.5) / aspect)

    columns = max(range(1, min(count, 4) + 1), key=width)
    inches = width(columns)
    title = title.replace("The", "Where the facilities stand in the", 1)
    across = max(columns * (inches + 0.15), WIDTH)
    return *panels(count, columns, inches * aspect + 0.38, title, across), columns, inches


def _heading(world: World, run: Run, gap: str) -> str:
    unit = world.population.unit
    mean = f"{number(mean_distance(world, run))} {unit} a person, " if unit else ""
    drawn = "" if run.last.drawn_cost == run.last.social_cost else "; one draw shown"
    if unit and drawn:
        return f"{short(run.label)} (one draw shown){gap}{mean}ratio {ratio_text(run.last.ratio)}"
    return f"{short(run.label)}{gap}{mean}ratio {ratio_text(run.last.ratio)}{drawn}"


def _bring_into_view(
    axes: Axes, layer: dict[str, Floats], low: Floats, high: Floats, rim: float
) -> list[str]:
    """Move what lies outside to the edge, with arrows, and thin crowds out. Return what was moved."""
    beyond = []
    for name, points in layer.items():
        if name == "listed place":
            layer[name] = within(points, low, high)
        else:
            layer[name], count = pinned(points, low, high)
            draw_arrows(
                axes, name, layer[name][(layer[name] != points).any(axis=1)], low, high, rim
            )
            beyond += [counted(count, name).replace("ys", "ies")] if count else []
        if name not in ("facility", "optimum"):
            layer[name] = layer[name][evenly_picked(len(layer[name]), MOST_MARKS)]
    return beyond


def _view(layers: list[dict[str, Floats]]) -> tuple[Floats, Floats]:
    homes = layers[0]["home"]
    low, high = window(homes, *(points for layer in layers for points in layer.values()))
    if len(homes) < 100 and "listed place" not in layers[0]:
        return low, high
    places = np.vstack([homes, layers[0].get("listed place", homes)])
    served = [layer[name] for layer in layers for name in ("facility", "optimum")]
    return mainland_view(homes, places, served, low, high)


def mainland_view(
    homes: Floats, places: Floats, served: list[Floats], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """A few remote islands should not shrink the mainland, unless a facility stands there."""
    few = len(homes) // 50
    least, most = np.sort(homes, axis=0)[[few, -1 - few]]
    reach = 0.3 * (most - least).max()
    mainland = within(places, least - reach, most + reach)
    if len(mainland) == len(places) or not reach:
        return low, high
    closer = window(mainland, *(within(points, low, high) for points in served))
    return closer if np.prod((high - low) / (closer[1] - closer[0])) > 1.8 else (low, high)


def _lied(run: Run, homes: Floats) -> np.ndarray:
    return (run.log.last.reports != homes).any(axis=1)


def _layers(world: World, run: Run, basemap: Basemap) -> dict[str, Floats]:
    """The marks of each kind that there are, in the order of `MARKS`."""
    population, last = world.population, run.log.last
    homes, liars = population.homes, _lied(run, population.homes)
    epsilon = world.scenario.predictor.epsilon
    wrong = wrong_predictions(population.space, homes, last.predictions, epsilon)
    on_line = "line" in population.space.kinds
    space, whole, is_flat = population.space, population.whole, not (on_line or population.drawing)
    # In the plane, a mark that repeats a home would only hide it.
    moved = on_line | (last.predictions != homes).any(axis=1)
    marks = {
        "listed place": whole.points if whole and population.is_sample and is_flat else homes[:0],
        "home": homes,
        "honest report": last.reports[~liars & on_line],
        "prediction": last.predictions[~wrong & moved],
        "wrong prediction": last.predictions[wrong],
        "false report": last.reports[liars],
        "site": homes[:0] if space.sites is None else space.sites,
        "existing facility": space.existing,
        "optimum": run.optimum.centres[len(space.existing) :],
        "facility": run.facilities,
    }
    if (basemap.projection or world.is_a_plan) and "predictions" not in run.mechanism.reads:
        # A real map is busy enough without marks that play no part.
        marks["prediction"] = marks["wrong prediction"] = homes[:0]
    return {name: basemap.xy(marks[name]) for name in MARKS if len(marks[name])}
