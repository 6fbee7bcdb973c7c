"""How homes, reports, predictions and facilities look, in the plane and on a line."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from mechanisms.arrays import Floats, distinct, evenly_picked
from simulation.output.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    VERMILION,
    short,
)

MOST_LINKS = 60
# Marker, colour and size in points, from the bottom layer up.
MARKS: dict[str, tuple[str, str, float]] = {
    "listed place": ("o", "#B0B0B0", 2.5),
    "wrong prediction": ("x", PURPLE, 8),
    "prediction": ("+", GREEN, 7),
    "home": ("o", BLUE, 6),
    "honest report": ("s", GREY, 4.5),
    "false report": ("D", VERMILION, 4.5),
    "site": ("s", GREY, 6),
    "existing facility": ("^", GREY, 9),
    "optimum": ("o", "black", 17),
    "facility": ("*", ORANGE, 16),
}
LEGEND = ["listed place", "home", "honest report", "prediction", "wrong prediction"]
LEGEND += [name for name in MARKS if name not in LEGEND]
# In the plane, all other marks lie under these: a cloud of predictions would bury the people.
LAYERS = {
    "home": 2,
    "false report": 2,
    "site": 2.5,
    "existing facility": 3,
    "optimum": 3,
    "facility": 3,
}
# On a line, each kind has a row. Wrong predictions have their own, so that they hide no right one.
ROWS = {"home": 1, "honest report": 2, "false report": 2, "prediction": 0, "wrong prediction": -1}


def look_of(name: str, count: int) -> dict[str, Any]:
    """Crowds get smaller, fainter marks."""
    marker, colour, size = MARKS[name]
    if name == "optimum":
        return {"marker": marker, "ms": size, "mec": colour, "mfc": "none", "mew": 1.6}
    if name == "site":
        size *= float(np.clip((20 / count) ** 0.25, 0.4, 1))
        return {"marker": marker, "ms": size, "mec": "black", "mfc": "none", "mew": 0.7}
    if name.endswith("facility"):
        return {"marker": marker, "ms": size, "mec": "black", "mfc": colour, "mew": 0.7}
    shrink = 1.0 if name == "listed place" else float(np.clip((40 / count) ** 0.25, 0.28, 1))
    edge = 1.3 * shrink**0.5 if marker in "+x" else 0
    return {
        "marker": marker,
        "ms": size * shrink,
        "color": colour,
        "mew": edge,
        "alpha": 0.45 + 0.45 * shrink,
    }


def flag_above(axes: Axes, xs: Any, height: float, marker: str, colour: str) -> Line2D:
    """Put marks above the frame, at a `height` in units of the frame's. Return a legend's key."""
    heights = np.full(len(xs), height)
    axes.plot(
        xs, heights, marker, color=colour, transform=axes.get_xaxis_transform(), clip_on=False
    )
    return Line2D([], [], color=GREY, marker=marker, linestyle="")


def draw_arrows(
    axes: Axes, name: str, on_edge: Floats, low: Floats, high: Floats, rim: float
) -> None:
    """Outward arrows, which show that a mark on the edge really lies farther off.

    In the plane they end within the `rim`, and so cross no title or label.
    """
    places = np.unique(on_edge, axis=0)
    for place in places[evenly_picked(len(places), 12)]:
        heading = (place - (low + high) / 2) / np.linalg.norm(place - (low + high) / 2)
        if len(place) == 1:
            place, heading = np.append(place, ROWS.get(name, 3)), np.append(heading, 0)
        arrow = {
            "arrowstyle": "<-",
            "color": MARKS[name][1],
            "shrinkA": 0,
            "shrinkB": MARKS[name][2] / 2,
        }
        axes.annotate(
            "",
            place,
            place + 0.95 * rim * heading if rim else 20 * heading,
            textcoords="data" if rim else "offset points",
            arrowprops=arrow,
            annotation_clip=False,
        )


def _links(axes: Axes, starts: Floats, ends: Floats) -> None:
    """Lines from liars' homes to their reports."""
    picked = evenly_picked(len(starts), MOST_LINKS)
    segments = list(np.stack([starts[picked], ends[picked]], axis=1))
    alpha = 0.6 if len(starts) <= 20 else 0.2
    axes.add_collection(
        LineCollection(segments, colors=VERMILION, linewidths=0.7, alpha=alpha, zorder=1)
    )


def draw_plane(axes: Axes, layer: dict[str, Floats], liars: Floats) -> None:
    if len(liars):
        _links(axes, liars, layer["false report"])
    for name, points in layer.items():
        if not len(points):
            continue
        look = look_of(name, len(points))
        places, counts = distinct(points)
        if name in ("home", "false report") and counts.max() > 1:
            # The area of a mark grows with the number of people on it.
            areas = look["ms"] ** 2 * counts ** min(1, np.log(16) / np.log(counts.max()))
            axes.scatter(
                places[:, 0],
                places[:, 1],
                s=areas,
                c=look["color"],
                marker=look["marker"],
                alpha=look["alpha"],
                linewidths=0,
                clip_on=False,
                zorder=2,
            )
        else:
            axes.plot(*places.T, linestyle="", clip_on=False, zorder=LAYERS.get(name, 1.5), **look)


def draw_line(axes: Axes, layer: dict[str, Floats], liars: Floats, names: list[str | None]) -> None:
    if len(liars):
        _links(axes, np.insert(liars, 1, 1, axis=1), np.insert(layer["false report"], 1, 2, axis=1))
    n, dice = len(layer["home"]), np.random.default_rng(0)
    for name, points in layer.items():
        # A crowd is scattered across its row, so that its density shows.
        scatter = dice.uniform(-0.28, 0.28, len(points)) if n > 60 and name in ROWS else 0
        heights = np.full(len(points), ROWS.get(name, 3)) + scatter
        axes.plot(points[:, 0], heights, linestyle="", clip_on=False, **look_of(name, len(points)))
    rows = ["predictions", "homes", "reports", "facilities"]
    if "wrong prediction" in layer:
        rows.insert(0, "wrong ones")
    lowest = 4 - len(rows)
    axes.vlines(layer["facility"][:, 0], lowest - 0.5, 3, color=ORANGE, linewidth=1, zorder=0)
    axes.set_yticks(range(lowest, 4), rows)
    axes.set_ylim(lowest - 0.5, 4.2 if any(names) else 3.6)
    for (place,), text in zip(layer["facility"], names, strict=True) if len(names) <= 6 else ():
        if text:
            axes.text(
                place, 3.6, short(text, 18), ha="center", size=8.5, weight="bold", in_layout=False
            )
    axes.tick_params(axis="y", length=0, pad=24)
    axes.spines["left"].set_visible(False)
