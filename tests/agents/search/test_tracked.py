"""Trackers, held against the plain definitions. Here they are on for any number of agents."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.search import tracked
from mechanisms import Euclidean, compilation, create_mechanism
from mechanisms.lotteries import lottery, pairs
from mechanisms.pricing.clusters import euclidean, line
from mechanisms.what_if import Viewpoint
from simulation import play
from tests.support import box, general_search, point_sets, searcher_on, slow_except

TRACKED = [
    *[
        (name, {}, d)
        for name in ("mean", "median", "percentile", "median-with-advice", "bounding-box")
        for d in (1, 2)
    ],
    *[
        (name, {"delta": delta}, 2)
        for name in ("best-choice", "bounded-best-choice")
        for delta in (0, 0.2)
    ],
    *[
        (name, {}, 1)
        for name in (
            "two-extremes",
            "bounded-balanced-k",
            "follow-predictions",
            "predict-and-choose",
        )
    ],
    ("second-proportional", {"first": 1}, 1),
    ("optimal", {}, 1),
    ("optimal", {"k": 2}, 1),
    ("optimal", {"k": 3}, 1),
    ("optimal", {"k": 5}, 1),
    ("optimal", {}, 2),
]
# Each kind of tracker takes seconds to compile.
MOSTLY_SLOW = slow_except(
    TRACKED,
    ("mean", {}, 1),
    ("median", {}, 2),
    ("predict-and-choose", {}, 1),
    ("optimal", {"k": 2}, 1),
)


@pytest.fixture(autouse=True)
def always_tracked(monkeypatch):
    monkeypatch.setattr(tracked, "TRACKED_CURVES_FROM", 3)
    monkeypatch.setattr(line, "TRACKED_FROM", 3)
    monkeypatch.setattr(euclidean, "TRACKED_FROM", 3)


def plain(searcher, agent, home, tries):
    return searcher.board.mechanism.rerun(
        Viewpoint(
            searcher.board.space, searcher.board.reports, searcher.board.predictions, agent, home
        ),
        tries,
    )


@pytest.mark.parametrize(("name", "parameters", "d"), MOSTLY_SLOW)
@settings(max_examples=max(30, settings().max_examples // 2))
@given(data=st.data())
def test_costs_stay_those_of_the_definition_as_agents_move(name, parameters, d, data):
    homes = data.draw(point_sets(d, least=max(3, parameters.get("k", 0) + 1), most=10))
    reports, predictions, moves = (
        data.draw(point_sets(d, len(homes), len(homes))) for _ in range(3)
    )
    searcher = searcher_on(
        create_mechanism(name, box(d), **parameters), reports, predictions, 1.0, homes
    )
    assert searcher.tracked.is_available
    for agent, move in enumerate(moves):
        tries = np.vstack([homes[agent], moves, searcher.board.reports])
        assert searcher.curve(agent, homes[agent])(tries) == pytest.approx(
            plain(searcher, agent, homes[agent], tries), abs=1e-9
        )
        searcher.board.post(agent, move)


@pytest.mark.parametrize(("name", "parameters", "d"), MOSTLY_SLOW)
@pytest.mark.parametrize("spread", ["even", "clustered"])
def test_in_a_real_crowd_the_search_beats_the_baseline_s_grid(name, parameters, d, spread):
    rng, n = np.random.default_rng(len(name)), 400
    homes, reports = (
        rng.random((2, n, d)) if spread == "even" else rng.beta(0.4, 0.6, (2, n, d)).round(2)
    )
    searcher = searcher_on(
        create_mechanism(name, Euclidean([[0, 1]] * d), **parameters), reports, homes, 0.25, homes
    )
    grid = (
        np.linspace(0, 1, 101)[:, None] if d == 1 else np.mgrid[0:1:10j, 0:1:10j].reshape(2, -1).T
    )
    assert searcher.tracked.is_available
    queue = rng.permutation(n)
    for part in np.split(queue, 4):
        searcher.tracked.move_in_turn(part[1:], "truth")
        agent = part[0]
        found = searcher.respond(agent, homes[agent])
        costs = plain(
            searcher,
            agent,
            homes[agent],
            np.vstack([found.report, homes[agent], searcher.board.reports[agent], grid]),
        )
        assert costs[:3] == pytest.approx(
            [found.cost, found.truth_cost, found.current_cost], abs=1e-11
        )
        assert found.cost <= costs.min() + found.tolerance


@pytest.mark.parametrize("name", ["mean", "median", "predict-and-choose"])
@pytest.mark.parametrize("tie", ["truth", "keep"])
def test_a_queue_plays_like_agents_stepping_one_by_one(name, tie, monkeypatch):
    tables = {"rounds": 2, "population": {"generator": "uniform", "n": 40}, "mechanisms": [name]}
    agents = {"start": "random", "tie": tie}
    queued = play(tables | {"agents": agents}).rounds
    # A trace of inertia makes each agent take its own turn.
    stepped = play(tables | {"agents": agents | {"inertia": 1e-300}}).rounds
    assert queued.equals(stepped)
    monkeypatch.setattr(tracked.TrackedSearch, "is_available", False)
    untracked = play(tables | {"agents": agents}).rounds
    assert queued.liars.equals(untracked.liars)
    assert queued.social_cost.tolist() == pytest.approx(untracked.social_cost.tolist())


@pytest.mark.parametrize(("name", "parameters", "d"), [c for c in TRACKED if c[0] != "optimal"])
def test_compiled_or_not_the_figures_are_the_same_to_the_last_bit(name, parameters, d, monkeypatch):
    monkeypatch.undo()
    tables = {
        "rounds": 4,
        "space": {"dimensions": d},
        "population": {"generator": "two-towns", "n": 37},
        "predictor": {"delta": 0.1, "epsilon": 0.01},
        "agents": {"start": "random", "tie": "keep"},
        "mechanisms": [{"name": name, **parameters}],
    }
    played = []
    for steps in (10**12, -1):
        monkeypatch.setattr(compilation, "STEPS_WORTH_LOADING", steps)
        monkeypatch.setattr(compilation.Lazy, "_steps", 0)
        played.append(play(tables))
    assert played[0].rounds.equals(played[1].rounds)
    assert played[0].agents.equals(played[1].agents)


@pytest.mark.parametrize(
    ("name", "parameters", "d"),
    [
        ("second-proportional", {"first": 1}, 1),
        ("second-proportional", {"first": 1e12}, 1),
        ("bounded-predict-and-choose", {}, 1),
        ("random-dictator", {}, 1),
        ("proportional-pair-mix", {}, 1),
        ("proportional", {}, 2),
    ],
)
@given(data=st.data())
def test_long_lotteries_are_priced_like_short_ones(name, parameters, d, data):
    mechanism = create_mechanism(name, box(d), **parameters)
    reports, homes = data.draw(point_sets(d, least=2)), data.draw(point_sets(d))
    view = Viewpoint(mechanism.space, reports, 3 * reports, 0, homes[0])
    short = (
        mechanism(reports, 3 * reports).expected_costs(mechanism.space, homes),
        mechanism.rerun(view, homes),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lottery, "SHORT_LOTTERY", 0)
        patch.setattr(pairs, "FEW_PLACES", 0)
        patch.setattr(lottery, "CHUNK", 4)
        long = (
            mechanism(reports, 3 * reports).expected_costs(mechanism.space, homes),
            mechanism.what_if(view)(homes),
        )
    assert np.array(long) == pytest.approx(np.array(short), rel=1e-12, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("gathered", [0, 3, 30])
@pytest.mark.parametrize("n", [12, 60, 300])
def test_one_angle_is_as_good_as_a_search_of_the_whole_plane(n, gathered):
    rng, rule = np.random.default_rng(n), create_mechanism("optimal", Euclidean([[0, 1]] * 2))
    homes = rng.random((n, 2))
    reports = homes.copy()
    # Reports next to the median are where its solvers have the most trouble.
    reports[: gathered % n] = rule(homes).placements[0] + rng.normal(0, 0.3 / n, (gathered % n, 2))
    searcher = searcher_on(rule, reports, reports, 0.3, homes)
    for agent in range(8):
        found = searcher.respond(agent, homes[agent])
        curve = rule.what_if(Viewpoint(rule.space, reports, reports, agent, homes[agent]))
        assert not found.exact
        assert found.cost == pytest.approx(curve(found.report[None])[0], abs=1e-11)
        searched = general_search(searcher, agent, homes[agent], curve)
        assert found.cost <= searched.cost + found.tolerance
