"""Results do not depend on the unit of length, or on where the origin lies."""

from functools import cache

import networkx as nx
import numpy as np
import pytest

from simulation import play
from tests.support import BUILT_IN, dimensions_of, scenario

MOVES = pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e9, 0), (1, 1e7)])
EVERY = [(name, d) for name, kind in BUILT_IN.items() for d in dimensions_of(kind) if d < 3]


@cache
def played(name, dimensions, n, errors, scale, shift):
    homes = np.random.default_rng(3).exponential(10, (n, dimensions))
    tables = {
        "rounds": 1,
        "population": {"locations": homes * scale + shift},
        "predictor": {"delta": 0.12, "epsilon": 0.5 * scale, "errors": errors},
        "mechanisms": [name],
    }
    return play(tables).rounds


def assert_alike(moved, plain, scale):
    for column in ("liars", "status", "mac_holds", "optimum_exact"):
        assert moved[column].tolist() == plain[column].tolist()
    for column, unit in (("ratio", 1), ("guarantee", 1), ("optimum", scale)):
        expected = pytest.approx(plain[column].astype(float).tolist(), rel=1e-5, nan_ok=True)
        assert (moved[column].astype(float) / unit).tolist() == expected


@pytest.mark.parametrize(
    "name", ["mean", "median", "proportional", "predict-and-choose", "midrange"]
)
@MOVES
def test_tolerance_scales_with_the_data(name, scale, shift):
    homes = np.array([0, 1, 2, 4, 9, 17, 30])
    plain, moved = (
        play(scenario(xs, name, rounds=3)).rounds for xs in (homes, homes * scale + shift)
    )
    assert moved.liars.tolist() == plain.liars.tolist()
    assert moved.ratio.tolist() == pytest.approx(plain.ratio.tolist(), rel=1e-6)


@MOVES
@pytest.mark.parametrize(("name", "dimensions"), EVERY)
def test_every_mechanism(name, dimensions, scale, shift):
    case = name, dimensions, 9, "uniform"
    assert_alike(played(*case, scale, shift), played(*case, 1, 0), scale)


@MOVES
@pytest.mark.parametrize("errors", ["far", "decoy", "adversarial"])
@pytest.mark.parametrize("dimensions", [1, 2])
def test_every_kind_of_error(errors, dimensions, scale, shift):
    case = "best-choice", dimensions, 9, errors
    assert_alike(played(*case, scale, shift), played(*case, 1, 0), scale)


@MOVES
@pytest.mark.parametrize("name", ["mean", "median", "predict-and-choose"])
def test_the_compiled_search(name, scale, shift):
    case = name, 1, 1000, "uniform"
    assert_alike(played(*case, scale, shift), played(*case, 1, 0), scale)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
@pytest.mark.parametrize("mechanism", [{"name": "optimal", "k": 2}, "proportional"])
def test_a_network(mechanism, scale):
    def rounds(unit):
        graph, rng = nx.petersen_graph(), np.random.default_rng(1)
        nx.set_edge_attributes(graph, {edge: unit * rng.random() for edge in graph.edges}, "length")
        return play({"rounds": 2, "space": {"graph": graph}, "mechanisms": [mechanism]}).rounds

    assert_alike(rounds(scale), rounds(1), scale)
