"""Optima of both objectives, with head counts, sites and existing facilities, against brute force."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from mechanisms import Lottery, Network, create_mechanism
from mechanisms.objectives import MAXIMUM, OBJECTIVES, SUM
from mechanisms.problem import Problem
from mechanisms.solvers.covers.table import least_maximum
from mechanisms.solvers.sites import best_by_swaps
from tests.support import box, point_sets

objectives = st.sampled_from([SUM, MAXIMUM])


def plain(objective, space, facilities, homes, heads):
    paid = space.distances(np.array(facilities), homes).min(axis=0)
    return paid.max() if objective is MAXIMUM else paid @ heads


def best_of(objective, space, sites, k, existing, homes, heads):
    choices = combinations(sites, min(k, len(sites)))
    return min(plain(objective, space, [*existing, *each], homes, heads) for each in choices)


def head_counts(data, homes):
    return np.array([data.draw(st.sampled_from([1, 1, 2, 0.5, 1000])) for _ in homes], dtype=float)


def some_existing(data, d):
    return data.draw(point_sets(d, most=3))[: data.draw(st.integers(0, 3))]


def radius(points):
    """Of the smallest ball: the least that holds all among those through a few of the points."""
    best = np.inf
    for size in range(1, points.shape[1] + 2):
        for first, *rest in combinations(points, size):
            sides = np.reshape(rest, (size - 1, len(first))) - first
            centre = first + np.linalg.lstsq(sides, (sides**2).sum(axis=1) / 2)[0]
            best = min(best, np.linalg.norm(points - centre, axis=1).max())
    return best


@given(data=st.data(), objective=objectives, k=st.integers(1, 3))
def test_the_line_is_solved_exactly(data, objective, k):
    homes, existing = data.draw(point_sets(most=7)), some_existing(data, 1)
    heads, space = head_counts(data, homes), box(1).constrained(None, existing)
    middles = (homes + homes.T).reshape(-1, 1) / 2 if objective is MAXIMUM else homes
    found = Problem.of(space, k, objective).optimum(homes, heads)
    best = best_of(objective, space, np.unique(middles, axis=0), k, existing, homes, heads)
    assert (found.cost, found.exact) == (pytest.approx(best, abs=1e-9), True)
    assert len(found.centres) == len(existing) + k


@given(data=st.data(), d=st.integers(2, 3), k=st.integers(1, 3))
def test_the_smallest_balls_are_found(data, d, k):
    homes, existing = data.draw(point_sets(d, most=5)), some_existing(data, d)
    space = box(d).constrained(None, existing)
    caps = space.distances(existing, homes).min(axis=0, initial=np.inf)
    radii = {(False,) * len(homes): 0}
    best = np.inf
    for labels in map(np.array, product(range(-1, k), repeat=len(homes))):
        for j in range(k):
            if tuple(labels == j) not in radii:
                radii[tuple(labels == j)] = radius(homes[labels == j])
        paid = [radii[tuple(labels == j)] for j in range(k)]
        best = min(best, max([*paid, *caps[labels < 0]]))
    found = Problem.of(space, k, MAXIMUM).optimum(homes)
    assert (found.cost, found.exact) == (pytest.approx(best, abs=1e-9), True)


@pytest.mark.parametrize("d", [2, 3, 30])
def test_points_on_one_sphere_give_that_sphere(d):
    normals = np.random.default_rng(d).normal(size=(2000, d))
    homes = 1e6 + 3 * normals / np.linalg.norm(normals, axis=1, keepdims=True)
    assert Problem.of(box(d), 1, MAXIMUM).optimum(homes).cost == pytest.approx(3, rel=1e-8)


def test_a_search_for_many_balls_is_marked_and_has_a_true_bound():
    found = Problem.of(box(2), 12, MAXIMUM).optimum(np.random.default_rng(0).random((150, 2)))
    assert not found.exact
    assert found.cost / 2 <= found.lower_bound < found.cost


@given(data=st.data())
def test_a_weighted_median_in_the_plane_cannot_be_improved(data):
    homes = data.draw(point_sets(2))
    heads = head_counts(data, homes)
    found = Problem.of(box(2), 1, SUM).optimum(homes, heads)
    rival = minimize(
        lambda x: plain(SUM, box(2), [x], homes, heads), found.centres[0], method="Nelder-Mead"
    )
    assert found.cost <= rival.fun * (1 + (1e-9 if found.exact else 1e-4)) + 1e-12


@given(data=st.data(), objective=objectives, d=st.integers(1, 2), k=st.integers(1, 4))
def test_the_best_sites_are_the_best_of_all_choices(data, objective, d, k):
    homes, sites, existing = (
        data.draw(point_sets(d)),
        data.draw(point_sets(d)),
        some_existing(data, d),
    )
    heads, space = head_counts(data, homes), box(d).constrained(sites, existing)
    found = Problem.of(space, k, objective).optimum(homes, heads)
    best = best_of(objective, space, sites, k, existing, homes, heads)
    assert (found.cost, found.exact) == (pytest.approx(best, abs=1e-9), True)
    assert all(centre in sites.tolist() for centre in found.centres[len(existing) :].tolist())


@pytest.mark.parametrize("seed", range(12))
def test_set_covers_find_the_least_maximum_and_swaps_claim_nothing_false(seed):
    rng, k = np.random.default_rng(seed), 2 + seed % 3
    table, heads = rng.random((12, 25)).round(1 + seed % 2), np.ones(25)
    best = min(table[list(rows)].min(axis=0).max() for rows in combinations(range(12), k))
    rows, exact, bound = least_maximum(table, heads, k)
    assert (table[rows].min(axis=0).max(), len(set(rows)), exact, bound) == (best, k, True, best)
    rows, exact, bound = best_by_swaps(table, heads, k, MAXIMUM.combine)
    assert (len(set(rows)), exact) == (k, False)
    assert bound <= best


@pytest.mark.parametrize("name", ["sum", "max"])
@pytest.mark.parametrize("existing", [[], ["Medici", "Pazzi"]])
def test_a_network_is_solved_at_its_nodes(name, existing):
    network = Network(nx.florentine_families_graph())
    stand = network.nodes[[network.position(each) for each in existing]]
    space, heads = network.constrained(None, stand), np.arange(1.0, 16)
    found = Problem.of(space, 2, OBJECTIVES[name]).optimum(space.nodes, heads)
    best = best_of(OBJECTIVES[name], space, space.nodes, 2, stand, space.nodes, heads)
    assert (found.cost, found.exact) == (best, True)


@pytest.mark.parametrize(
    "name", ["proportional", "global-pair", "gap-product", "equal-cost", "random-dictator"]
)
@given(homes=point_sets(), reports=point_sets())
def test_a_lottery_costs_its_expected_maximum(name, homes, reports):
    lottery = create_mechanism(name, space := box(1))(reports)
    longest = [plain(MAXIMUM, space, placement, homes, None) for placement in lottery.placements]
    found = Problem.of(space, lottery.shape[0], MAXIMUM).expected_cost(lottery, homes)
    assert found == pytest.approx(lottery.probabilities @ longest, abs=1e-9)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_many_chains_are_priced_and_drawn_as_if_listed(k):
    rng, space = np.random.default_rng(k), box(1)
    reports = np.append(np.arange(120 // k**2 + 6), [3, 3, 7])[:, None] ** 1.5 / 20
    lottery = create_mechanism("gap-product", space, k=k)(reports)
    assert "sets of" in repr(lottery)
    sets = np.array(list(combinations(np.sort(reports[:, 0]), k)))
    weights = np.diff(sets, axis=1).prod(axis=1)
    listed, homes = Lottery(sets[..., None], weights / weights.sum()), rng.uniform(-1, 12, (9, 1))
    expected = listed.expected_costs(space, homes)
    assert lottery.expected_costs(space, homes) == pytest.approx(expected)
    own = Lottery(lottery.placements, lottery.probabilities)
    assert own.expected_costs(space, homes) == pytest.approx(expected)
    drawn = np.mean([lottery.draw(rng)[:, 0] for _ in range(1000)], axis=0)
    assert drawn == pytest.approx(listed.probabilities @ sets, abs=0.03 * reports.max())
