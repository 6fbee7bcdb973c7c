"""Redraw the pictures in docs/images, or those that are named: python -m scripts.pictures [NAME ...]"""

import doctest
import io
import sys
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.figure import Figure
from PIL import Image

from scenarios.defaults import RunOptions, scenario_around
from scenarios.files.inputs import Inputs
from scripts.screenshots import classroom_pictures
from scripts.viewer_picture import viewer_picture
from scripts.worked_example import draw_worked_example
from simulation import lower_bound, play, sweep
from simulation.output.plots.style import png
from simulation.study.lower_bounds.picture import draw_walk

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def _image(figure: Figure) -> Image.Image:
    return Image.open(io.BytesIO(png(figure))).convert("RGB")


def _poland() -> Figure:
    """The map of the README's command."""
    file = str(IMAGES.parents[1] / "examples" / "poland.csv")
    scenario, _ = scenario_around(file, RunOptions("population", n=60, k=3), {}, (), Inputs())
    return play(scenario).figures()["map"]


def _tradeoff() -> Image.Image:
    """The figure of the last comparison on the page about users' own rules."""
    page, names = (IMAGES.parent / "own-rules.md").read_text("utf-8"), {"__name__": "manual"}
    with TemporaryDirectory() as folder, chdir(folder):
        for example in doctest.DocTestParser().get_examples(page):
            exec(example.source, names)
        return Image.open("hedge/consistency-robustness.png").convert("RGB")


def _plan() -> Figure:
    """The plan of the README's command with sites."""
    file, sites, existing = (
        str(IMAGES.parents[1] / "examples" / f"poland{part}.csv")
        for part in ("", "-sites", "-existing")
    )
    options = RunOptions("population", k=3, rounds=0, sites=sites, existing=existing)
    return play(scenario_around(file, options, {}, (), Inputs())[0]).figures()["plan"]


# Each makes one or more pictures, by file name.
MAKERS: dict[str, Callable[[], dict[str, Image.Image]]] = {
    "demo": lambda: {"demo": _image(play("demo").figures()["ratio"])},
    "places": lambda: {"poland": _image(_poland()), "plan": _image(_plan())},
    "idea": lambda: {"idea": _image(draw_worked_example())},
    "walk": lambda: {
        "walk": _image(draw_walk(lower_bound(mechanisms="optimal", n=900).summary()["runs"][0]))
    },
    "tradeoff": lambda: {"tradeoff": _tradeoff()},
    "sweep": lambda: {
        "when-predictions-pay": _image(sweep("when-predictions-pay").figures()["heatmap"])
    },
    "classroom": classroom_pictures,
    "viewer": lambda: {"viewer": viewer_picture()},
}


def main(names: list[str]) -> None:
    if not set(names) <= set(MAKERS):
        sys.exit(f"Choose from {', '.join(MAKERS)}, or name none to draw them all.")
    for name in names or MAKERS:
        for stem, image in MAKERS[name]().items():
            image.save(path := IMAGES / f"{stem}.png", optimize=True)
            print(f"Wrote {path}")


if __name__ == "__main__":
    main(sys.argv[1:])
