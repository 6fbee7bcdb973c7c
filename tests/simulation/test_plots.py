import numpy as np
import pytest

from simulation import play
from simulation.plots.style import png
from tests.support import scenario


def test_the_guarantee_is_drawn_in():
    (axes,) = play("predictions-lose").figures()["ratio"].axes
    levels = {round(float(line.get_ydata()[0]), 6) for line in axes.lines}
    assert {round(69 / 31, 6), round(7 / 3, 6)} <= levels
    assert axes.get_ylim()[1] > 7 / 3


@pytest.mark.parametrize("dimensions", [1, 2])
def test_far_outliers_leave_the_view_alone_and_are_named(dimensions):
    homes = np.random.default_rng(0).random((20, dimensions))
    predictor = {"locations": np.vstack([homes[:-1], homes[-1:] * 1e12])}
    (axes,) = play(scenario(homes, "follow-predictions", predictor=predictor)).figures()["map"].axes
    assert -0.2 < axes.get_xlim()[0] < axes.get_xlim()[1] < 1.2
    assert "1 wrong prediction" in axes.texts[0].get_text()


@pytest.mark.parametrize(
    "tables",
    [
        scenario([5], "mean"),
        scenario([[1, 2, 3]] * 2, "median"),
        scenario([0, 0, 1, 1], "mean", mechanisms=["percentile", "second-proportional"], rounds=1),
    ],
)
def test_degenerate_runs_draw(tables):
    assert [png(figure)[1:4] for figure in play(tables).figures().values()] == [b"PNG"] * 3
