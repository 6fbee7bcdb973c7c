"""Responses to clustering rules in R^d: estimates beside the plain rule, and no false gain."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from mechanisms import Euclidean, create_mechanism, geometric_median
from mechanisms.base import PlainCurve
from mechanisms.what_if import Viewpoint
from simulation import play
from tests.support import box, general_search, point_sets, searcher_on, slow_except

NAMES = ["optimal", "k-means", "optimal-second"]
RULES = pytest.mark.parametrize("name", NAMES)


def rule(name, space, k=3):
    if name == "optimal-second":
        return create_mechanism(name, space, first=[0.3] * space.dimensions)
    return create_mechanism(name, space, k=k)


def uniform_board(name, n, d, seed):
    homes = np.random.default_rng(seed).random((n, d))
    return searcher_on(rule(name, Euclidean([[0, 1]] * d)), homes, homes, 0.4), homes


def view_of(searcher, agent, home):
    return Viewpoint(
        searcher.board.space, searcher.board.reports, searcher.board.predictions, agent, home
    )


@RULES
@pytest.mark.parametrize("d", [2, 3])
@settings(max_examples=max(20, settings().max_examples // 4))
@given(data=st.data(), k=st.integers(2, 4))
def test_every_figure_of_a_response_is_the_plain_rules(name, d, data, k):
    reports = data.draw(point_sets(d))
    home = data.draw(point_sets(d))[0]
    searcher = searcher_on(rule(name, box(d), k), reports, reports, 1.0)
    found = searcher.respond(0, home)
    searcher.board.space.require_inside(found.report[None], "the response")
    tries = np.vstack([found.report, reports[0], home])
    cost, current, truth = searcher.board.mechanism.rerun(view_of(searcher, 0, home), tries)
    assert (found.cost, found.current_cost, found.exact) == (cost, current, False)
    assert found.truth_cost in (truth, np.inf)
    searcher.board.post(0, found.report)
    standing = searcher.board.mechanism.lottery(searcher.board.reports, reports)
    assert np.array_equal(searcher.board.lottery.placements, standing.placements)


@RULES
@pytest.mark.parametrize("d", [2, 3])
def test_the_estimate_agrees_with_the_rule_wherever_it_has_looked(name, d):
    searcher, homes = uniform_board(name, 25, d, seed=d)
    view, tries = view_of(searcher, 0, homes[0]), np.random.default_rng(0).random((60, d))
    estimator = searcher.board.mechanism.pricing_shape().estimator(homes)
    estimate = estimator.estimate(view, searcher.board.lottery.placements[0])
    estimate.explore(tries)
    assert estimate.costs(tries) == pytest.approx(
        searcher.board.mechanism.rerun(view, tries), abs=1e-6
    )


@pytest.mark.parametrize("name", slow_except(NAMES, "optimal-second"))
def test_it_finds_the_gains_of_a_search_that_solves_every_try(name):
    searcher, homes = uniform_board(name, 12, 2, seed=0)
    pairs = []
    for agent, home in enumerate(homes[:6]):
        slow = general_search(
            searcher,
            agent,
            home,
            PlainCurve(searcher.board.mechanism, view_of(searcher, agent, home)),
        )
        pairs.append((searcher.respond(agent, home).regret, slow.regret))
    assert np.min(pairs, axis=1).sum() >= 0.95 * np.sum(pairs, axis=0)[1] > 0


@pytest.mark.parametrize("d", [2, 3])
@given(seed=st.integers(0, 9999), n=st.integers(3, 40), stretch=st.sampled_from([1, 4]))
def test_the_quick_median_is_close_to_the_exact_one(d, seed, n, stretch):
    from mechanisms.solvers.kernels.clusters import local_optima

    rng = np.random.default_rng(seed)
    points = (rng.normal(size=(n, d)) * [stretch, *[1] * (d - 1)])[rng.integers(n, size=n)]
    nowhere = np.full(n, np.inf)
    _, (total,) = local_optima(points.T.copy(), nowhere, False, points[None, :1], 0, 0, 0, 1)
    least = np.linalg.norm(points - geometric_median(points), axis=1).sum()
    assert total == pytest.approx(least, rel=1e-9 if d == 2 else 1e-3)


@pytest.mark.parametrize("schedule", ["sequential", "simultaneous"])
def test_measuring_regret_does_not_change_play(schedule):
    def played(regret):
        return play(
            {
                "rounds": 3,
                "space": {"dimensions": 2},
                "population": {"generator": "uniform", "n": 12},
                "mechanisms": [{"name": "optimal", "k": 3}, "k-means"],
                "dynamics": {"regret": regret, "schedule": schedule},
            }
        )

    measured, unmeasured = played("every"), played("never")
    assert_frame_equal(measured.agents, unmeasured.agents, check_exact=True)
    assert measured.rounds.liars.max() > 0
    assert not measured.rounds.regret_exact.any()
