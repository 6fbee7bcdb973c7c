"""The pictures of a run. They are drawn without pyplot, so they need no screen."""

from matplotlib.figure import Figure

from scenarios.world import World
from simulation.output.plots.map import draw_map
from simulation.output.plots.plan import draw_coverage, draw_plan
from simulation.output.plots.ratio import draw_ratio
from simulation.output.plots.reports import draw_reports
from simulation.output.plots.style import styled
from simulation.record.run import Run
from simulation.record.whole_file import WholeFile


def draw_all(world: World, runs: list[Run], plan: WholeFile | None = None) -> dict[str, Figure]:
    with styled():
        figures = {
            "ratio": draw_ratio(runs),
            "reports": draw_reports(world, runs),
            "map": draw_map(world, runs),
        }
        if plan:
            figures |= {"plan": draw_plan(world, plan), "coverage": draw_coverage(world, plan)}
        return figures
