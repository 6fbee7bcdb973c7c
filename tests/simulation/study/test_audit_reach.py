"""Lies that an audit of a few agents in small instances would miss."""

import numpy as np
import pytest

from mechanisms import Lottery, Mechanism
from simulation import audit, play
from tests.support import slow_case


class TopTwo(Mechanism):
    spaces = ("line",)
    facilities = 2

    def place(self, reports, predictions):
        ordered = np.sort(reports, axis=0)
        return [ordered[0], ordered[-2:].mean(axis=0)]


class MeanOfMany(Mechanism):
    spaces = ("line",)

    def place(self, reports, predictions):
        return [reports.mean(axis=0) if len(reports) > 100 else self.space.median(reports)]


class ThirdDraw(Mechanism):
    """A facility at 0, and two more, each drawn in proportion to the distance from those before."""

    spaces = ("line",)
    facilities = 3

    def place(self, reports, predictions):
        places, counts = np.unique(reports, return_counts=True)
        if not places.any():
            return np.zeros((3, 1))
        second = counts * abs(places)
        third = counts * np.minimum(abs(places), abs(places - places[:, None]))
        third += np.diag(~third.any(axis=1))
        chances = (second / second.sum() / third.sum(axis=1))[:, None] * third
        placements = np.stack(np.broadcast_arrays(0, places[:, None], places), axis=-1)
        return Lottery(placements.reshape(-1, 3, 1), chances.ravel())


@pytest.mark.parametrize(
    ("rule", "keys", "least_n"),
    [
        (TopTwo, {"population.n": 120}, 2),
        (MeanOfMany, {}, 101),
        slow_case((ThirdDraw, {}, 10)),
    ],
)
def test_the_lie_is_found_and_replays(rule, keys, least_n, tmp_path):
    findings = audit(None, keys, mechanisms=[rule])
    (run,) = findings.summary()["runs"]
    assert run["gain"] > 0
    assert least_n <= run["n"] <= run["searched"]["greatest_n"]
    findings.save(tmp_path)
    assert play(tmp_path / "witness.toml").summary()["runs"][0]["liars_gain"] == pytest.approx(
        run["gain"]
    )


def test_an_audit_goes_to_hundreds_of_agents_and_says_so(cli):
    assert (
        "of 3 to 600 agents" in cli("audit", "--mechanism", "two-extremes", "--instances", 35).out
    )


def test_a_coalitions_lie_contradicts_no_claim():
    (run,) = audit(None, {"space.dimensions": 2}, mechanisms=["median"], coalition=2).summary()[
        "runs"
    ]
    assert (len(run["agents"]), run["contradicts_claim"]) == (2, False)


def test_worst_case_gives_each_mechanism_an_entry(cli):
    rules = "--mechanism", "mean", "--mechanism", "median"
    summary = cli(
        "worst-case", *rules, "--tries", 40, "--set", "population.n=6", "--json", "--out", "out"
    ).json
    mean, median = summary["runs"]
    assert median.items() <= summary.items()
    assert (mean["mechanism"], mean["ratio"] > 1.2, median["ratio"]) == (
        "mean",
        True,
        pytest.approx(1),
    )
    for run in (mean, median):
        assert play(f"out/{run['file']}").rounds.ratio[0] == pytest.approx(run["ratio"])


def test_generated_homes_lie_among_the_sites():
    keys = {"sites.locations": [100, 400, 900]}
    (run,) = audit(None, keys, mechanisms=["mean"], instances=20).summary()["runs"]
    assert run["gain"] > 0
