"""A walk as a picture: a row for each profile that it tried."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from simulation.output.plots.style import BLUE, PALE, VERMILION, legend, panels, short, styled
from simulation.study.lower_bounds.wording import finding


def draw_walk(run: dict[str, Any]) -> Figure:
    walk, title = run["walk"], f"The walk against {short(run['mechanism'])}: {finding(run)}"
    with styled():
        figure, (axes,) = panels(1, 1, 0.7 + 0.3 * len(walk), textwrap.fill(title, 90))
        for row, step in enumerate(walk):
            sizes = 22 + 60 * np.log10(step["counts"])
            axes.axhline(row, color=PALE, linewidth=0.6, zorder=0)
            reports = axes.scatter(step["reports"], [row] * len(sizes), sizes, BLUE, alpha=0.5)
            (facilities,) = axes.plot(step["facilities"], [row, row], "x", color=VERMILION, mew=2)
        tiny = walk[0]["reports"][1]
        axes.set_xscale("symlog", linthresh=tiny)
        ticks = [0, *(10.0**power for power in range(round(math.log10(tiny)), 1))]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_yticks(range(len(walk)), [step["note"] for step in walk])
        axes.set(xlabel=f"place (log scale from {tiny:g} on)", ylim=(len(walk) - 0.4, -0.6))
        legend(figure, {"reports (larger for more agents)": reports, "facilities": facilities})
        return figure
