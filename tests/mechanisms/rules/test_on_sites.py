"""Rules in a space with candidate sites or existing facilities."""

from collections import Counter
from itertools import permutations
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms import InputError, Lottery, Mechanism, Network, create_mechanism
from mechanisms.lotteries import pairs
from mechanisms.lotteries.chains import chain_lottery
from mechanisms.lotteries.sites import BesideExisting, moved_to_sites
from mechanisms.spaces.trips import Trips
from mechanisms.what_if import Viewpoint
from tests.support import BUILT_IN, box, dimensions_of, point_sets, searcher_on, slow_except

few = settings(max_examples=max(15, settings().max_examples // 4))
EVERY = [(name, d) for name, kind in BUILT_IN.items() for d in dimensions_of(kind) if d < 3]
QUICK = [("median", 2), ("optimal", 1), ("k-center", 1), ("proportional", 1), ("balanced-k", 1)]


def constrained(data, d, with_sites=None):
    sites = np.unique(data.draw(point_sets(d, 4, 6)), axis=0)
    has_sites = len(sites) > 2 and (with_sites or data.draw(st.booleans()))
    existing = data.draw(point_sets(d, 2, 2))[: data.draw(st.integers(int(not has_sites), 2))]
    return box(d).constrained(sites if has_sites else None, existing)


def rule_in(data, name, space):
    k = {"k": data.draw(st.integers(1, 2))} if "k" in BUILT_IN[name].defaults() else {}
    return create_mechanism(name, space, **k)


@pytest.mark.parametrize(("name", "d"), slow_except(EVERY, *QUICK))
@few
@given(data=st.data())
def test_every_rule_obeys_both_tables_and_is_priced_as_it_plays(name, d, data):
    space, reports = constrained(data, d), data.draw(point_sets(d))
    rule, tries = rule_in(data, name, space), np.vstack([data.draw(point_sets(d)), reports])
    lottery, old = rule(reports), len(space.existing)
    assert (lottery.placements[:, :old] == space.existing).all()
    new = lottery.placements[:, old + (rule.given_facility is not None) :].reshape(-1, d)
    assert space.sites is None or all(each in space.sites.tolist() for each in new.tolist())
    paid = [space.distances(each, tries).min(axis=0) for each in lottery.placements]
    assert lottery.expected_costs(space, tries) == pytest.approx(lottery.probabilities @ paid)
    view = Viewpoint(space, reports, reports, 0, tries[0])
    assert rule.what_if(view)(tries) == pytest.approx(rule.rerun(view, tries), abs=1e-9)


@pytest.mark.slow
@few
@given(data=st.data(), k=st.integers(3, 5), seed=st.integers(0, 999))
def test_long_chains_cost_what_their_listed_outcomes_do(data, k, seed):
    space, dice = constrained(data, 1), np.random.default_rng(seed)
    spots = np.vstack([space.sample(dice, 17), space.existing])
    reports, tries = np.vstack([spots, spots[:2]]), np.vstack([space.sample(dice, 4), spots[-2:]])

    def listed_costs(profile, homes):
        listed = Lottery(*next(chain_lottery(profile, k).outcomes()))
        moved = moved_to_sites(space, listed, 0)
        paid = [
            space.distances(np.vstack([space.existing, each]), homes) for each in moved.placements
        ]
        return moved.probabilities @ np.min(paid, axis=1)

    rule, view = (
        create_mechanism("gap-product", space, k=k),
        Viewpoint(space, reports, reports, 0, tries[0]),
    )
    assert rule(reports).expected_costs(space, tries) == pytest.approx(listed_costs(reports, tries))
    plain = [listed_costs(view.profile(report), tries[:1])[0] for report in tries]
    assert rule.what_if(view)(tries) == pytest.approx(plain)


@pytest.mark.parametrize("share", [0, 0.4, 1])
@few
@given(data=st.data(), d=st.integers(1, 2), few_places=st.sampled_from([0, 200]))
def test_pairs_cost_what_their_listed_outcomes_do(share, data, d, few_places):
    space, reports = constrained(data, d), data.draw(point_sets(d))
    drawn = pairs.pair_lottery(space, reports, share)
    with patch.object(pairs, "FEW_PLACES", few_places):
        found, listed = (
            BesideExisting(space.existing, moved) if len(space.existing) else moved
            for lottery in (drawn, Lottery(drawn.placements, drawn.probabilities))
            for moved in [moved_to_sites(space, lottery, 0)]
        )
        costs = found.expected_costs(space, reports)
    assert costs == pytest.approx(listed.expected_costs(space, reports))


ON_TREES = [name for name, kind in BUILT_IN.items() if {"any", "tree", "network"} & {*kind.spaces}]


@pytest.mark.parametrize("name", slow_except(ON_TREES, "median", "optimal"))
@few
@given(data=st.data(), sites=st.sampled_from([0, 4]), existing=st.integers(0, 2))
def test_on_a_tree_every_rule_s_best_response_is_the_best_node(name, data, sites, existing):
    dice, graph = np.random.default_rng(data.draw(st.integers(0, 999))), nx.Graph()
    for node in range(1, 9):
        graph.add_edge(node, int(dice.integers(node)), length=dice.uniform(1, 2))
    places = dice.permutation((network := Network(graph)).nodes)
    space = network.constrained(places[:sites] if sites else None, places[9 - existing :])
    rule, reports = rule_in(data, name, space), space.sample(dice, data.draw(st.integers(1, 6)))
    view = Viewpoint(space, reports, reports, 0, space.sample(dice, 1)[0])
    costs = rule.rerun(view, space.nodes)
    assert rule.what_if(view)(space.nodes) == pytest.approx(costs)
    found = searcher_on(rule, reports, reports, 1).respond(0, view.home)
    assert found.cost == pytest.approx(costs.min())


def test_facilities_take_the_nearest_free_sites():
    space = box(1).constrained(np.array([[0.0], [1], [5], [9]]), np.array([[1.0]]))
    assert create_mechanism("two-extremes", space)([1, 1.2]).placements.ravel().tolist() == [
        1,
        0,
        5,
    ]


@pytest.mark.parametrize("name", ["optimal", "serial-dictator"])
@given(data=st.data(), d=st.integers(1, 2))
def test_no_report_beats_a_best_response_with_sites(name, d, data):
    space, reports = constrained(data, d, with_sites=True), data.draw(point_sets(d, 2, 6))
    if space.sites is None:
        return
    rule, home = rule_in(data, name, space), data.draw(point_sets(d))[0]
    found = searcher_on(rule, reports, reports, 1).respond(0, home)
    view = Viewpoint(space, reports, reports, 0, home)
    assert found.exact
    assert found.cost <= rule.rerun(view, np.vstack([space.spread(25), reports])).min() + 1e-8
    assert name == "optimal" or found.truth_is_best


@given(data=st.data(), d=st.integers(1, 2))
def test_the_serial_dictator_s_truth_is_best_against_several_profiles(data, d):
    space, reports = constrained(data, d), data.draw(point_sets(d, 2, 6))
    rule, home = rule_in(data, "serial-dictator", space), data.draw(point_sets(d))[0]
    profiles = [(reports, 1), (data.draw(point_sets(d, len(reports), len(reports))), 1)]
    found = searcher_on(rule, reports, reports, 1).respond_to(0, home, profiles=profiles)
    tries = np.vstack([space.spread(9), reports])
    costs = [rule.rerun(Viewpoint(space, each, reports, 0, home), tries) for each, _ in profiles]
    assert found.exact
    assert found.cost <= np.mean(costs, axis=0).min() + 1e-8


@given(data=st.data(), k=st.integers(1, 3))
def test_the_serial_dictator_is_the_mean_over_all_orders(data, k):
    space, reports = constrained(data, 1), data.draw(point_sets(1, most=5))
    sites = reports if space.sites is None else space.sites
    chances, orders = Counter(), list(permutations(reports[:, 0]))
    for order in orders:
        opened = set()
        for report in order:
            site = min(sites[:, 0], key=lambda site: abs(site - report))
            if (
                len(opened) < k
                and (np.abs(space.existing - report) > abs(site - report) + 1e-12).all()
            ):
                opened.add(site)
        chances[frozenset(opened)] += 1 / len(orders)
    lottery = create_mechanism("serial-dictator", space, k=k)(reports)
    found = {
        frozenset(each[len(space.existing) :, 0]): chance
        for each, chance in zip(lottery.placements, lottery.probabilities, strict=True)
    }
    assert frozenset() in chances or found == pytest.approx(dict(chances))


def test_sampled_orders_are_marked_and_near_the_exact_mean(monkeypatch):
    reports = np.random.default_rng(0).random((30, 1))
    rule = create_mechanism("serial-dictator", box(1), k=3)
    exact, notes = rule(reports).expected_costs(rule.space, reports), rule.notes(reports)
    monkeypatch.setattr("mechanisms.rules.serial.MOST_LISTED", 10)
    assert rule(reports).expected_costs(rule.space, reports) == pytest.approx(exact, abs=0.015)
    assert (notes, "sampled" in rule.notes(reports)[0]) == ([], True)


def test_claims_stay_only_where_they_hold():
    space, nobody = box(2).constrained(np.eye(2), np.empty((0, 2))), np.eye(2)
    claims = {
        name: (rule.strategyproof, bool(rule.bounds(nobody, 0)))
        for name in ("median", "follow-predictions", "serial-dictator", "optimal")
        for rule in [create_mechanism(name, space)]
    }
    assert claims == {
        "median": ("unknown", False),
        "follow-predictions": ("yes", False),
        "serial-dictator": ("yes", False),
        "optimal": ("no", True),
    }


def test_a_users_own_prices_know_nothing_of_sites():
    class First(Mechanism):
        def place(self, reports, predictions):
            return reports[0]

        def what_if(self, view):
            return view.cost

    space, reports = box(1).constrained(np.array([[4.0]]), np.empty((0, 1))), np.zeros((1, 1))
    view = Viewpoint(space, reports, reports, 0, reports[0])
    assert First(space=space).what_if(view)(reports).tolist() == [4]


@pytest.mark.parametrize("name", ["optimal", "k-center", "serial-dictator", "random-dictator"])
@pytest.mark.parametrize("seed", range(4))
def test_best_responses_in_a_table_of_trips_are_the_best_of_all_homes(name, seed):
    rng = np.random.default_rng(seed)
    table = np.where(rng.random((9, 5)) < 0.3 * (seed % 2), np.inf, rng.integers(1, 20, (9, 5)))
    space = Trips(table, range(9), range(5))
    rule = create_mechanism(name, space, **({} if name == "random-dictator" else {"k": 2}))
    reports = space.sample(rng, 6)
    for agent, home in enumerate(space.nodes[:6]):
        found = searcher_on(rule, reports, reports, 1).respond(agent, home)
        costs = rule.rerun(Viewpoint(space, reports, reports, agent, home), space.nodes)
        assert (found.cost, found.exact) == (pytest.approx(costs.min()), True)


@pytest.mark.parametrize("name", ["optimal", "k-center"])
def test_as_many_as_possible_are_reached_first(name):
    table = np.array([[1, 50, 70], [1, 60, 65], [np.inf, 90, 80], [np.inf] * 3])
    space = Trips(table, "abcd", ["near", "mid", "even"])
    chosen = space.plain(create_mechanism(name, space)(list("abcd")).placements[0])
    assert chosen == (["mid"] if name == "optimal" else ["even"])


@pytest.mark.parametrize("name", ["mean", "median", "proportional", "balanced-k"])
def test_a_table_of_trips_refuses_by_name_the_rules_that_need_a_map(name):
    with pytest.raises(InputError, match=f"'{name}'.*table of trips"):
        create_mechanism(name, Trips(np.ones((2, 2)), "ab", "cd"))
