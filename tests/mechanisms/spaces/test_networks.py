from itertools import combinations, combinations_with_replacement

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms import InputError, Network, balanced_k_median, create_mechanism, k_median
from mechanisms.pricing.clusters import network as network_what_if
from mechanisms.solvers import network as solvers
from mechanisms.solvers import table
from mechanisms.solvers.graph import paths
from mechanisms.what_if import Viewpoint
from simulation import play
from tests.support import BUILT_IN, plainly_balanced, scenario, searcher_on

ANYWHERE = [name for name, kind in BUILT_IN.items() if "any" in kind.spaces]


@st.composite
def graphs(draw, trees=False):
    size = draw(st.integers(1, 8))
    graph, lengths = nx.empty_graph(size), st.sampled_from([1, 1, 2, 3, 0.1, 0.2, 0.3, 0])
    for node in range(1, size):
        graph.add_edge(node, draw(st.integers(0, node - 1)), length=draw(lengths))
    for _ in range(0 if trees else draw(st.integers(0, 4))):
        graph.add_edge(*draw(st.tuples(*[st.integers(0, size - 1)] * 2)), length=draw(lengths))
    return graph


def nodes_of(graph, least=1, most=7):
    return st.lists(st.sampled_from(list(graph)), min_size=least, max_size=most)


def all_pairs(graph):
    return nx.floyd_warshall_numpy(graph, weight="length")


def instance(data, name):
    graph = data.draw(graphs(trees=name == "median"))
    chosen = {"k": data.draw(st.integers(1, 3))} if "k" in BUILT_IN[name].defaults() else {}
    mechanism = create_mechanism(name, Network(graph), **chosen)
    homes = data.draw(nodes_of(graph))
    predictions = data.draw(nodes_of(graph, len(homes), len(homes)))
    return mechanism, mechanism.space.points(homes), mechanism.space.points(predictions)


@given(graphs(), st.sampled_from([8, 20, 1000]), st.data())
def test_distances_are_shortest_paths_whatever_was_asked_before(graph, room, data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths, "CACHED_DISTANCES", room)
        network = Network(graph)
    for _ in range(3):
        a, b = (network.points(data.draw(nodes_of(graph, 3, 3))) for _ in range(2))
        expected = all_pairs(graph)[a.astype(int), b.T.astype(int)]
        assert network.distances(a, b) == pytest.approx(expected, abs=1e-12)
        assert np.array_equal(network.distances(a, b), Network(graph).distances(b, a).T)
        assert np.array_equal(network.paired_distances(a, b), network.distances(a, b).diagonal())


@given(graphs(), st.integers(1, 3), st.data())
def test_small_instances_agree_with_brute_force(graph, k, data):
    homes, distances, network = data.draw(nodes_of(graph, k)), all_pairs(graph), Network(graph)
    size = data.draw(st.integers(0, len(homes) // k))
    tables = [distances[np.ix_(homes, sites)] for sites in combinations_with_replacement(graph, k)]
    best = min(rows.min(axis=1).sum() for rows in tables if plainly_balanced(rows.tolist(), size))
    found = balanced_k_median(homes, k, size / len(homes), space=network)
    assert (found.cost, found.exact) == (pytest.approx(best), True)
    assert plainly_balanced(distances[np.ix_(homes, found.centres)].tolist(), size)
    second = network.best_second(network.points(homes), network.corner)
    assert second.cost == pytest.approx(
        np.minimum(distances[0], distances)[:, homes].sum(axis=1).min()
    )


@settings(max_examples=300)
@given(graphs(), st.data())
def test_one_search_of_the_network_answers_every_report_as_agents_move(graph, data):
    network = Network(graph)
    mechanism = create_mechanism("optimal", network)
    reports = network.points(data.draw(nodes_of(graph, most=12)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(network_what_if, "FEW_SITES", 0)
        patch.setattr(network_what_if, "SMALL_NETWORK", 0)
        for agent in range(len(reports)):
            home, moved = network.points(data.draw(nodes_of(graph, 2, 2)))
            view = Viewpoint(network, reports, reports, agent, home)
            fast = mechanism.what_if(view)(network.nodes)
            plain = mechanism.rerun(view, network.nodes)
            assert fast == pytest.approx(plain, abs=1e-12)
            reports[agent] = moved


@pytest.mark.parametrize("finisher", ["branching", "HiGHS", "nothing"])
@pytest.mark.parametrize("whole", [True, False])
def test_table_solver_agrees_with_brute_force(finisher, whole, monkeypatch):
    if finisher != "branching":
        monkeypatch.setattr(table, "MOST_BRANCHES", 0)
    if finisher != "HiGHS":
        monkeypatch.setattr(table, "MILP_ASSIGNMENTS", 0)
    proven = []
    for seed in range(25):
        # Costs that are no metric leave the Lagrangian bound a wide gap.
        costs, k = np.random.default_rng(seed).random((14, 25)) * 100, 2 + seed % 3
        costs = costs.round() if whole else costs * 1e-9
        best = min(costs[list(sites)].min(axis=0).sum() for sites in combinations(range(14), k))
        chosen, bound, exact = table.solve(costs, k)
        assert bound <= best * (1 + 1e-12)
        assert not exact or costs[chosen].min(axis=0).sum() == pytest.approx(best, rel=1e-12, abs=0)
        proven.append(exact)
    assert all(proven) == (finisher != "nothing")


def test_big_instances_are_balanced_and_bounded(monkeypatch):
    graph = nx.connected_watts_strogatz_graph(30, 4, 0.2, seed=1)
    homes = [0] * 15 + list(graph)
    exact = balanced_k_median(homes, 3, 1 / 3, space=Network(graph))
    monkeypatch.setattr(solvers, "MOST_LISTED", 0)
    searched = balanced_k_median(homes, 3, 1 / 3, space=Network(graph))
    assert searched.lower_bound <= exact.cost <= searched.cost <= 1.2 * exact.cost
    assert not searched.exact
    network = Network(graph)
    assert solvers.is_balanced(network, network.points(homes), network.points(searched.centres), 15)
    monkeypatch.setattr(solvers, "LARGEST_TABLE", 300)
    assert not k_median(homes, 3, space=Network(graph)).exact


@pytest.mark.parametrize("name", [*ANYWHERE, "median"])
@given(data=st.data())
def test_fast_answers_equal_the_definition_and_order_does_not_matter(name, data):
    mechanism, reports, predictions = instance(data, name)
    view = Viewpoint(mechanism.space, reports, predictions, 0, predictions[0])
    nodes = mechanism.space.nodes
    assert mechanism.what_if(view)(nodes) == pytest.approx(mechanism.rerun(view, nodes), abs=1e-9)
    backwards = mechanism.place(reports[::-1], predictions[::-1])
    assert np.array_equal(backwards.placements, mechanism.place(reports, predictions).placements)


@pytest.mark.parametrize("name", [name for name in [*ANYWHERE, "median"] if name != "optimal"])
@given(data=st.data())
def test_no_node_is_a_profitable_lie(name, data):
    mechanism, homes, predictions = instance(data, name)
    searcher = searcher_on(mechanism, homes, predictions, 1)
    assert not any(searcher.respond(agent, home).regret for agent, home in enumerate(homes))


@given(graphs(trees=True), st.data())
def test_on_a_tree_the_median_is_optimal_truthful_and_nearest_the_root(graph, data):
    homes, distances = data.draw(nodes_of(graph)), all_pairs(graph)
    results = play(
        scenario(homes, "median", space={"graph": graph}, mechanisms=["median", "optimal"])
    )
    totals = distances[homes].sum(axis=0)
    for run in results.summary()["runs"]:
        assert (run["social_cost"], run["max_regret"]) == (pytest.approx(totals.min()), 0)
        nearest = distances[0, totals <= totals.min() + 1e-9].min()
        assert distances[0, run["facilities"][0]] == pytest.approx(nearest)


@pytest.mark.parametrize("name", ANYWHERE)
@given(graphs(), st.sampled_from(["uniform", "far", "decoy", "adversarial"]), st.data())
def test_proven_bounds_hold(name, graph, errors, data):
    predictor = {"delta": 0.3, "errors": errors, "epsilon": data.draw(st.sampled_from([0, 1]))}
    homes = data.draw(nodes_of(graph, most=12))
    tables = scenario(
        homes, name, space={"graph": graph}, predictor=predictor, dynamics={"regret": "never"}
    )
    results = play(tables)
    (run,), agents, distances = results.summary()["runs"], results.agents, all_pairs(graph)
    assert run["guarantee"] is None or run["ratio"] <= run["guarantee"] * (1 + 1e-9)
    limit = predictor["epsilon"] + 1e-9
    fallible = (distances[homes].max(axis=1) > limit).sum()
    wrong = (distances[agents.true_0, agents.prediction_0] > limit).sum()
    assert wrong == min(3 * len(homes) // 10, fallible)


def test_parallel_and_one_way_edges():
    graph = nx.MultiDiGraph(
        [("a", "b", {"length": "5"}), ("b", "a", {"length": 2}), ("c", "b", {"length": 1})]
    )
    graph.add_edge("a", "a")
    network = Network(graph)
    assert network.distances(network.points(["a"]), network.points(["b", "c"])).tolist() == [[2, 3]]
    assert network.remarks == ["One-way streets (1) count as two-way."]
    assert "tree" in network.kinds


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([(0, 1), (1, 2), (3, 4)], "2 parts have 3, 2 nodes.*largest_part"),
        ([(0, 1, {"length": 1}), (1, 2)], "edge from 1 to 2 has a missing length"),
        ([(0, 1, {"weight": -2})], "edge from 0 to 1 has a negative weight"),
        ([(0, 1, {"length": "far"})], "'far', which is not a finite number"),
        ([(1, "1")], "read the same"),
        ([], "no nodes"),
    ],
)
def test_bad_graphs_are_named(edges, cause):
    graph = nx.Graph()
    graph.add_edges_from(edges)
    with pytest.raises(InputError, match=cause):
        Network(graph)
