"""The page. Solara finds it by the name `Page`, and gives each browser tab a model of its own."""

import threading
from base64 import b64encode

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from scenarios.world import World
from simulation.output import wording
from simulation.output.plots.map import draw_map
from simulation.output.plots.ratio import draw_ratio
from simulation.output.plots.style import png, styled
from simulation.phrases import counted, ratio_text
from simulation.record.run import Run
from simulation.viewer.controls import ViewedModel, controls

HINT = "After changing a parameter, press Reset to start again with it."
# Side by side on a wide screen, and otherwise one below the other.
PICTURE_STYLE = "flex: 1 1 620px; min-width: 0; max-width: min(100%, 800px); align-self: start"

_world: World
# Matplotlib's style is the whole process's, and each tab draws in a thread of its own.
_drawing = threading.Lock()


def show(world: World) -> None:
    """Choose the scenario, before the server starts."""
    global _world
    _world = world


@solara.component
def Page() -> None:
    offered = solara.use_memo(lambda: controls(_world), [])
    values = {name: control["value"] for name, control in offered.items()}
    model = solara.use_reactive(solara.use_memo(lambda: ViewedModel(_world, **values), []))
    solara.Title(f"{_world.scenario.name} · facility-game")
    # SolaraViz would give each plot half the page's width, which is too little to read.
    SolaraViz(model, model_params={"world": _world, **offered}, name=_world.scenario.name)
    LastRound(model.value)


@solara.component
def LastRound(model: ViewedModel) -> None:
    update_counter.get()
    with solara.Column(style="padding: 0 16px", gap="4px"), model.busy:
        solara.Text(HINT, style="opacity: 0.7")
        if model.problem:
            solara.Error(model.problem)
        else:
            world, run = model.so_far()
            solara.Text(_headline(world, run), style="font-size: 1.25rem; font-weight: 500")
            solara.Text(" ".join([*wording.setting(world), *wording.notes([run])]))
            with solara.Div(style="display: flex; flex-wrap: wrap; gap: 12px; margin-top: 8px"):
                for name, picture in _pictures(world, run).items():
                    source = f"data:image/png;base64,{b64encode(picture).decode()}"
                    solara.HTML("img", attributes={"src": source, "alt": name}, style=PICTURE_STYLE)


def _headline(world: World, run: Run) -> str:
    last, everybody = run.last, counted(len(world.population.homes), "agent")
    return (
        f"Round {last.round:,} of {world.scenario.rounds:,} under {run.label}: "
        f"{last.liars:,} of {everybody} lied, and the ratio is {ratio_text(last.ratio)}."
    )


def _pictures(world: World, run: Run) -> dict[str, bytes]:
    with _drawing, styled():
        return {
            "The map of the last round": png(draw_map(world, [run])),
            "The ratio in each round": png(draw_ratio([run])),
        }
