"""Responses that claim to be exact, held against brute force on the plain rule."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms import Euclidean, create_mechanism
from mechanisms.pricing.clusters import line
from mechanisms.what_if import Viewpoint
from tests.support import box, general_search, point_sets, searcher_on, slow_except

CLUSTERING = [
    *[(name, {"k": k}) for name in ("optimal", "k-means") for k in (2, 3, 4)],
    *[("optimal-second", {"first": first}) for first in (-20, 1)],
]
SIMPLE = [
    *[
        (name, {}, d)
        for name in (
            "mean",
            "midrange",
            "median",
            "percentile",
            "median-with-advice",
            "bounding-box",
            "bounded-balanced-k",
            "best-choice",
            "bounded-best-choice",
            "random-dictator",
            "follow-predictions",
        )
        for d in (1, 2)
    ],
    *[("trimmed-mean", {"trim": 0.3}, d) for d in (1, 2)],
    ("k-means", {"k": 1}, 2),
    *[(name, {}, 1) for name in ("optimal", "two-extremes", "predict-and-choose")],
    ("second-proportional", {"first": 1}, 1),
]


def assert_unbeaten(searcher, agent, home, tries, curve=None):
    """The response is priced as the plain rule prices it, and none of the tries does better."""
    view = Viewpoint(
        searcher.board.space, searcher.board.reports, searcher.board.predictions, agent, home
    )
    found = searcher.respond(agent, home)
    searcher.board.space.require_inside(found.report[None], "the response")
    sent = searcher.board.mechanism.rerun(
        view, np.vstack([found.report, home, searcher.board.reports[agent]])
    )
    close = pytest.approx(sent, abs=found.tolerance / 100)
    assert found.exact
    assert [found.cost, found.truth_cost, found.current_cost] == close
    costs = curve(view)(tries) if curve else searcher.board.mechanism.rerun(view, tries)
    assert found.cost <= costs.min() + found.tolerance, tries[costs.argmin()]


def lattice(low, high, steps_a_unit):
    """Evenly spaced reports, each also a hair to either side."""
    points = np.arange(low * steps_a_unit, high * steps_a_unit + 1) / steps_a_unit
    return np.clip(points[:, None] + [-1e-7, 0, 1e-7], low, high).reshape(-1, 1)


@pytest.mark.parametrize(("name", "parameters"), slow_except(CLUSTERING, ("optimal", {"k": 2})))
@settings(max_examples=max(40, settings().max_examples // 2))
@given(points=st.lists(st.integers(-8, 8), min_size=2, max_size=10), tracked=st.booleans())
def test_no_report_beats_the_response_to_a_clustering_rule(name, parameters, points, tracked):
    # On whole numbers, a median's total bends and ties only at halves: this is every case.
    home, reports = np.array(points[:1], float), np.array(points[1:], float)[:, None]
    homes = np.vstack([home, reports[1:]])
    mechanism = create_mechanism(name, box(1, reach=12), **parameters)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(line, "TRACKED_FROM", 3)
        searcher = searcher_on(mechanism, reports, reports, 1.0, homes if tracked else None)
        assert_unbeaten(searcher, 0, home, lattice(-12, 12, 4))


@pytest.mark.parametrize(
    ("name", "parameters"),
    slow_except(CLUSTERING, ("k-means", {"k": 3}), ("optimal-second", {"first": 1})),
)
@pytest.mark.parametrize(("n", "cases"), [(6, 40), (25, 12), (130, 3)])
def test_no_narrow_lie_is_missed(name, parameters, n, cases):
    # `what_if` is quick, and other tests hold it against the plain rule.
    rng, tries = np.random.default_rng(n), lattice(-100, 400, 4)
    mechanism = create_mechanism(name, Euclidean([-100, 400]), **parameters)
    for case in range(cases):
        homes = (300 * rng.beta(*[(1, 1), (0.3, 0.4), (2, 9)][case % 3], (n, 1))).round()
        searcher = searcher_on(mechanism, homes, homes, 50.0, homes)
        for agent in rng.choice(n, 2):
            assert_unbeaten(searcher, agent, homes[agent], tries, mechanism.what_if)
            searcher.board.post(agent, searcher.respond(agent, homes[agent]).report)


@pytest.mark.parametrize(("name", "parameters"), CLUSTERING[:6])
@pytest.mark.parametrize(("unit", "shift"), [(1e-9, 0), (1e9, 0), (100, 5e6)])
def test_the_gain_does_not_depend_on_unit_origin_or_needlessly_wide_bounds(
    name, parameters, unit, shift
):
    homes = np.random.default_rng(5).random((12, 1)) * 10

    def regrets(unit, shift, reach):
        space = Euclidean(np.array([-reach, reach]) * unit + shift)
        moved = homes * unit + shift
        searcher = searcher_on(create_mechanism(name, space, **parameters), moved, moved, unit)
        return [searcher.respond(*agent).regret / unit for agent in enumerate(moved)]

    assert regrets(unit, shift, 1e9) == pytest.approx(regrets(1, 0, 100), abs=1e-7)


@pytest.mark.parametrize(
    ("homes", "k", "agent", "gain"),
    [([166, 383, 560, 584, 690], 2, 3, 8), ([97, 362, 389, 729, 922, 969], 3, 3, 121)],
)
def test_known_narrow_lies(homes, k, agent, gain):
    homes = np.array(homes, float)[:, None]
    searcher = searcher_on(
        create_mechanism("optimal", Euclidean([0, 1000]), k=k), homes, homes, 100
    )
    assert searcher.respond(agent, homes[agent]).regret == pytest.approx(gain)


@pytest.mark.parametrize(("name", "parameters", "d"), SIMPLE)
@settings(max_examples=max(10, settings().max_examples // 6))
@given(data=st.data(), tracked=st.booleans())
def test_no_report_beats_the_response_to_a_simple_rule(name, parameters, d, data, tracked):
    homes = data.draw(point_sets(d))
    reports, predictions = (data.draw(point_sets(d, len(homes), len(homes))) for _ in range(2))
    mechanism = create_mechanism(name, box(d, reach=10), **parameters)
    searcher = searcher_on(mechanism, reports, 2 * predictions, 1.0, homes if tracked else None)
    searched = general_search(searcher, 0, homes[0], searcher.curve(0, homes[0])).report
    grid = list(product(np.linspace(-10, 10, 41 if d == 1 else 6), repeat=d))
    assert_unbeaten(searcher, 0, homes[0], np.vstack([searched, grid, reports]))


@pytest.mark.parametrize("name", ["optimal", "k-means"])
@given(k=st.integers(2, 5), reports=point_sets(most=14), tries=point_sets(), far=st.booleans())
def test_few_cuts_give_the_plain_rules_centres(name, k, reports, tries, far):
    rule, tries = create_mechanism(name, box(1, 1e7), k=k), np.vstack([tries * 1e5**far, reports])
    for home in (*reports[:2], *tries[:2]):
        view = Viewpoint(rule.space, reports, reports, 0, home)
        assert rule.what_if(view)(tries) == pytest.approx(rule.rerun(view, tries), abs=1e-8)


@pytest.mark.parametrize(("name", "k"), [("optimal", 3), ("optimal", 5), ("k-means", 4)])
@pytest.mark.parametrize("digits", [1, 9])
def test_few_cuts_give_the_plain_rules_centres_in_a_crowd(name, k, digits):
    homes = (10 * np.random.default_rng(k).beta(0.6, 0.9, (90, 1))).round(digits)
    rule = create_mechanism(name, box(1), k=k)
    for agent in range(3):
        view = Viewpoint(rule.space, homes, homes, agent, homes[agent])
        tries = np.vstack([rule.pricing_shape().candidates(view, 1.0), lattice(-20, 20, 1)])
        assert rule.what_if(view)(tries) == pytest.approx(rule.rerun(view, tries), abs=1e-9)
