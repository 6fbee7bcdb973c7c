"""Hypothesis strategies and plain definitions that several tests use."""

import time
from itertools import product

import numpy as np
import pytest
from hypothesis import strategies as st

from agents.board import Board
from agents.search.base import Question
from agents.searcher import Searcher
from mechanisms import MECHANISMS, Euclidean

BUILT_IN = dict(MECHANISMS)

# Small whole numbers tie often; hundredths bring rounding.
COORDINATES = [st.integers(-4, 4).map(float), st.integers(-999, 999).map(lambda x: x / 100)]


@st.composite
def point_sets(draw, dimensions=1, least=1, most=8):
    point = st.lists(draw(st.sampled_from(COORDINATES)), min_size=dimensions, max_size=dimensions)
    return np.array(draw(st.lists(point, min_size=least, max_size=most)))


def slow_except(cases, *quick):
    """The cases of a broad test, all marked slow but these, which stand for them in `make test`."""
    assert all(case in cases for case in quick), "a quick case is not among the cases"
    return [case if case in quick else slow_case(case) for case in cases]


def slow_case(case):
    return pytest.param(*case if isinstance(case, tuple) else [case], marks=pytest.mark.slow)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def box(dimensions, reach=20):
    return Euclidean([[-reach, reach]] * dimensions)


def dimensions_of(kind):
    return [d for d in (1, 2, 3) if not box(d).kinds.isdisjoint(kind.spaces)]


def plain_cost(points, centres):
    points, centres = (np.reshape(rows, (len(rows), -1)) for rows in (points, centres))
    return sum(min(np.linalg.norm(point - centre) for centre in centres) for point in points)


def scenario(locations, mechanism, **tables):
    mechanism = {"name": mechanism} if isinstance(mechanism, str) else mechanism
    return {"rounds": 0, "population": {"locations": locations}, "mechanisms": [mechanism]} | tables


def plainly_balanced(distances, size):
    """Whether some choice among each point's nearest centres gives all of them `size` points."""
    options = [[j for j, d in enumerate(row) if d <= min(row) + 1e-12] for row in distances]
    return any(
        all(choice.count(j) >= size for j in range(len(distances[0])))
        for choice in product(*options)
    )


def searcher_on(mechanism, reports, predictions, scale, homes=None):
    return Searcher(Board(mechanism, reports, predictions, scale), homes)


def general_search(searcher, agent, home, curve=None):
    """The search that assumes nothing, on this curve or on the rule's own."""
    return searcher.general.respond(Question(searcher.board, agent, home, shortcut=curve))
