"""Responses to the k-median on networks, held against the plain rule run for every node."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms import Network, create_mechanism
from mechanisms.pricing.clusters import network as pricing
from mechanisms.what_if import Viewpoint
from tests.support import searcher_on


def streets(side, rng, lengths):
    graph = nx.grid_2d_graph(side, side)
    drawn = rng.choice(lengths, graph.number_of_edges()).tolist()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, drawn, strict=True)), "length")
    return Network(graph)


def played(network, k, n, rng, turns):
    """For some turns of a round: the response, what it really costs, and the best there is."""
    homes = network.sample(rng, n)
    searcher = searcher_on(create_mechanism("optimal", network, k=k), homes, homes, 1.0)
    for agent in rng.integers(n, size=turns):
        view = Viewpoint(network, searcher.board.reports, homes, agent, homes[agent])
        found, costs = (
            searcher.respond(agent, homes[agent]),
            searcher.board.mechanism.rerun(view, network.nodes),
        )
        assert found.cost == pytest.approx(costs[int(found.report[0])])
        assert found.current_cost == pytest.approx(costs[int(searcher.board.reports[agent, 0])])
        yield found, costs, searcher.board.mechanism.what_if(view)
        searcher.board.post(agent, found.report)


@pytest.mark.parametrize("lengths", [[1], [0, 1, 2], np.linspace(1, 2, 99)], ids=len)
@settings(max_examples=max(25, settings().max_examples // 4))
@given(side=st.integers(2, 5), k=st.integers(1, 4), n=st.integers(1, 14), seed=st.integers(0, 999))
def test_every_node_is_priced_as_the_rule_prices_it(lengths, side, k, n, seed):
    rng = np.random.default_rng(seed)
    network = streets(side, rng, lengths)
    for found, costs, curve in played(network, k, n, rng, turns=2):
        assert curve(network.nodes) == pytest.approx(costs)
        assert found.exact
        assert found.cost == pytest.approx(costs.min())


@pytest.mark.parametrize("lengths", [[1], np.linspace(1, 2, 99)], ids=len)
def test_also_where_the_rule_does_not_list_every_placement(lengths):
    rng = np.random.default_rng(2)
    for found, costs, _ in played(streets(11, rng, lengths), 4, 40, rng, turns=3):
        assert found.exact
        assert found.cost == pytest.approx(costs.min())


def test_a_list_from_swaps_finds_real_gains_and_claims_no_proof(monkeypatch):
    monkeypatch.setattr(pricing, "LISTING_WORK", 0)
    rng, gains = np.random.default_rng(1), np.zeros(2)
    for _ in range(4):
        for found, costs, _ in played(streets(6, rng, np.linspace(1, 2, 99)), 3, 15, rng, turns=10):
            assert not found.exact
            gains += found.regret, found.current_cost - costs.min()
    assert 0 < 0.95 * gains[1] <= gains[0]
