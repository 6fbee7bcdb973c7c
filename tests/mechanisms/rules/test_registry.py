"""Every declared fact of every mechanism, checked."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms import create_mechanism
from mechanisms.what_if import Viewpoint
from simulation import play
from tests.support import (
    BUILT_IN,
    box,
    dimensions_of,
    general_search,
    plain_cost,
    point_sets,
    scenario,
    searcher_on,
    slow_case,
)

EVERY = [(name, d) for name, kind in BUILT_IN.items() for d in dimensions_of(kind) if d < 3]
TRUTHFUL = [(name, d) for name, d in EVERY if BUILT_IN[name].strategyproof != "no"]
# Every rule is tried quickly in its fewest dimensions, and these in the plane too.
QUICK = {(name, dimensions_of(kind)[0]) for name, kind in BUILT_IN.items() if dimensions_of(kind)}
QUICK |= {("median", 2), ("optimal", 2)}
EVERY, TRUTHFUL = (
    [case if case in QUICK else slow_case(case) for case in cases] for cases in (EVERY, TRUTHFUL)
)
PARAMETERS = {
    "k": [1, 2, 3],
    "delta": [0, 0.01, 0.05, 0.2],
    "c": [0, 0.3, 0.5],
    "angles": [1, 3, 16],
    "trim": [0, 0.25, 0.49],
    "quantiles": [[0.25, 0.75], [0.5], [1, 0, 0.4]],
}
# Homes, predictions, parameters, the liar and its lie.
WITNESSES = {
    "mean": ([0, 1], None, {}, 1, 2),
    "trimmed-mean": ([0, 1, 2, 9], None, {"trim": 0.25}, 2, 3),
    "midrange": ([0, 1], None, {}, 1, 2),
    "optimal": ([0, 3, 5], None, {"k": 2}, 2, 6.5),
    "k-center": ([0, 1], None, {}, 1, 2),
    "k-means": ([0, 1, 9], None, {}, 1, 2),
    "optimal-second": ([3, 5, 14], None, {"first": 0}, 0, 5),
    "convex-hull": ([[-0.5, 0], [0.5, 0], [0, 1]], None, {"point": [2, 1]}, 2, [0.5, 1]),
    "clamped-predict-and-choose": ([0, 0, 1, 1, 1, 1, 1, 2], [100] * 8, {}, 2, 100),
}
few = settings(max_examples=max(15, settings().max_examples // 4))


def parameters(data, name):
    takes = BUILT_IN[name].defaults()
    return {
        key: data.draw(st.sampled_from(values))
        for key, values in PARAMETERS.items()
        if key in takes
    }


def instance(data, name, dimensions):
    reports = data.draw(point_sets(dimensions))
    predictions = data.draw(point_sets(dimensions, len(reports), len(reports)))
    return create_mechanism(name, box(dimensions), **parameters(data, name)), reports, predictions


def outcomes(lottery):
    chances = Counter()
    for placement, chance in zip(lottery.placements, lottery.probabilities, strict=True):
        chances[tuple(placement.ravel())] += chance
    keys = sorted(key for key in chances if chances[key])
    return np.array([[*key, chances[key]] for key in keys])


@pytest.mark.parametrize(("name", "dimensions"), EVERY)
@few
@given(data=st.data())
def test_lottery_prices_and_draws_its_own_outcomes(name, dimensions, data):
    mechanism, reports, predictions = instance(data, name, dimensions)
    lottery = mechanism(reports, predictions)
    assert lottery.placements.shape[1:] == (mechanism.facility_count, dimensions)
    expected = [
        lottery.probabilities @ [plain_cost([home], placement) for placement in lottery.placements]
        for home in predictions
    ]
    assert lottery.expected_costs(mechanism.space, predictions) == pytest.approx(expected, abs=1e-9)
    assert lottery.draw(np.random.default_rng(0)).tolist() in lottery.placements.tolist()


@pytest.mark.parametrize(("name", "dimensions"), EVERY)
@few
@given(data=st.data())
def test_order_of_the_agents_does_not_matter(name, dimensions, data):
    mechanism, reports, predictions = instance(data, name, dimensions)
    order = data.draw(st.permutations(range(len(reports))))
    shuffled = outcomes(mechanism(reports[order], predictions[order]))
    assert shuffled == pytest.approx(outcomes(mechanism(reports, predictions)), abs=1e-12)


@pytest.mark.parametrize(("name", "dimensions"), EVERY)
@few
@given(data=st.data())
def test_it_reads_no_more_than_it_declares(name, dimensions, data):
    mechanism, reports, predictions = instance(data, name, dimensions)
    inputs = {"reports": reports, "predictions": predictions}
    garbled = {key: rows if key in mechanism.reads else 1 - rows for key, rows in inputs.items()}
    assert np.array_equal(outcomes(mechanism(**garbled)), outcomes(mechanism(**inputs)))


@pytest.mark.parametrize(("name", "dimensions"), EVERY)
@given(data=st.data())
def test_fast_answers_equal_the_plain_definition(name, dimensions, data):
    mechanism, reports, predictions = instance(data, name, dimensions)
    tries = np.vstack([data.draw(point_sets(dimensions)), reports])
    view = Viewpoint(mechanism.space, reports, predictions, len(reports) // 2, tries[0])
    assert mechanism.what_if(view)(tries) == pytest.approx(mechanism.rerun(view, tries), abs=1e-9)


@pytest.mark.parametrize(("name", "dimensions"), TRUTHFUL)
@few
@given(data=st.data())
def test_no_lie_is_found_against_a_truthful_mechanism(name, dimensions, data):
    mechanism, homes, predictions = instance(data, name, dimensions)
    searcher = searcher_on(mechanism, homes, predictions, scale=1)
    for agent, home in enumerate(homes):
        assert searcher.respond(agent, home).regret == 0
        assert general_search(searcher, agent, home, searcher.curve(agent, home)).regret == 0


@pytest.mark.parametrize(
    "name", [name for name, kind in BUILT_IN.items() if kind.strategyproof == "no"]
)
def test_a_lie_pays_against_every_other_and_the_search_finds_it(name):
    locations, predictions, settings, agent, lie = WITNESSES[name]
    space = box(np.size(lie), reach=100)
    mechanism, homes = create_mechanism(name, space, **settings), space.points(locations)
    predictions = space.points(predictions or locations)
    view = Viewpoint(space, homes, predictions, agent, homes[agent])
    honest, lying = mechanism.rerun(view, np.vstack([homes[agent], lie]))
    assert lying < honest - 0.01
    found = searcher_on(mechanism, homes, predictions, scale=1).respond(agent, homes[agent])
    assert mechanism.rerun(view, found.report[None])[0] == pytest.approx(found.cost, abs=1e-9)
    assert found.cost <= lying + found.tolerance


@pytest.mark.parametrize(("name", "dimensions"), EVERY)
@few
@given(data=st.data())
def test_proven_bounds_hold(name, dimensions, data):
    places = data.draw(point_sets(dimensions, most=4))
    homes = np.repeat(places, [data.draw(st.integers(1, 12)) for _ in places], axis=0)
    chosen = parameters(data, name)
    predictor = {
        "delta": chosen.pop("delta", data.draw(st.sampled_from([0, 0.1, 0.3]))),
        "epsilon": data.draw(st.sampled_from([0, 0, 0.3])),
        "errors": data.draw(st.sampled_from(["far", "decoy", "adversarial"][: 4 - dimensions])),
    }
    tables = scenario(
        homes, {"name": name, **chosen}, predictor=predictor, dynamics={"regret": "never"}
    )
    (run,) = play(tables, {"objective": data.draw(st.sampled_from(["sum", "max"]))}).summary()[
        "runs"
    ]
    assert run["mac_holds"]
    assert run["ratio"] is None or run["ratio"] >= 1
    if run["guarantee"] is not None:
        assert run["ratio"] <= run["guarantee"] * (1 + 1e-9)


@pytest.mark.parametrize("name", ["proportional", "global-pair", "proportional-pair-mix"])
def test_pair_lotteries_follow_their_definitions(name):
    reports, share = [0, 1, 1, 3, 7], BUILT_IN[name].dictator_share
    total = sum(abs(a - b) for a, b in product(reports, repeat=2))
    expected = Counter()
    for a, b in product(reports, repeat=2):
        by_dictator = abs(a - b) / sum(abs(a - c) for c in reports) / len(reports)
        expected[(a, b) if share else (min(a, b), max(a, b))] += (
            share * by_dictator + (1 - share) * abs(a - b) / total
        )
    lottery = create_mechanism(name, box(1))(reports)
    assert {(a, b): p for a, b, p in outcomes(lottery)} == pytest.approx(dict(+expected))
    rng = np.random.default_rng(0)
    drawn = Counter(tuple(lottery.draw(rng).ravel()) for _ in range(4000))
    assert {pair: count / 4000 for pair, count in drawn.items()} == pytest.approx(
        dict(+expected), abs=0.025
    )


@pytest.mark.parametrize(
    ("name", "settings", "reports", "predictions", "facilities"),
    [
        ("anchor-and-stretch", {}, [-2, 0, 3], [0, 0, 3], [0, 4]),
        ("anchor-and-stretch", {}, [-1, 0, 3], [0, 0, 3], [0, 3]),
        ("anchor-and-stretch", {}, [-3, 0, 2], [0, 0, 3], [0, -4]),
        ("anchor-and-stretch", {}, [-2, 0, 2], [0, 0, 3], [0, 4]),
        ("percentile", {}, [5, 1, 2, 3, 4, 0], None, [1, 3]),
        ("trimmed-mean", {"trim": 0.2}, [-9, 1, 2, 6, 19], None, [3]),
        ("midrange", {}, [0, 1, 10], None, [5]),
        ("k-means", {}, [0, 1, 5, 10, 12], None, [2, 11]),
        ("bounded-balanced-k", {}, [1, 2, 3], [-5, 9, 9], [1, 3]),
        ("balanced-k", {"k": 3, "delta": 0.4}, [1, 2], None, [1, 1, 2]),
    ],
)
def test_worked_placements(name, settings, reports, predictions, facilities):
    lottery = create_mechanism(name, box(1), **settings)(reports, predictions)
    assert lottery.placements.ravel().tolist() == facilities


def test_a_new_definition_does_not_inherit_an_old_shortcut():
    class Shifted(BUILT_IN["mean"]):
        def place(self, reports, predictions):
            return super().place(reports + 1, predictions)

    reports = np.zeros((2, 1))
    view = Viewpoint(box(1), reports, reports, 0, reports[0])
    assert Shifted(space=box(1)).what_if(view)(reports).tolist() == [1, 1]
