from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents import STRATEGIES
from mechanisms import Euclidean, InputError, Lottery, Mechanism, create_mechanism
from mechanisms.base import REPEATED_CALLS
from mechanisms.what_if import Viewpoint
from simulation import play
from tests.support import box, point_sets, searcher_on


@given(st.integers(1, 5), st.data())
def test_best_response_to_the_mean_is_the_known_one(dimensions, data):
    reports, home = data.draw(point_sets(dimensions)), data.draw(point_sets(dimensions, most=1))[0]
    found = searcher_on(create_mechanism("mean", box(dimensions)), reports, reports, 1).respond(
        0, home
    )
    best = np.clip(len(reports) * home - reports[1:].sum(axis=0), -20, 20)
    least = np.linalg.norm((best + reports[1:].sum(axis=0)) / len(reports) - home)
    assert found.cost == pytest.approx(least, abs=1e-7)


@pytest.mark.parametrize("name", ["optimal", "k-means", "optimal-second", "trimmed-mean"])
@pytest.mark.parametrize("seed", range(5))
def test_search_is_as_good_as_a_fine_grid(name, seed):
    space, homes = Euclidean([0, 1]), np.random.default_rng(seed).random((7, 1))
    mechanism = create_mechanism(name, space, **({"k": 2} if name == "optimal" else {}))
    searcher = searcher_on(mechanism, homes, homes, 0.25)
    for agent, home in enumerate(homes):
        view = Viewpoint(space, homes, homes, agent, home)
        finest = mechanism.what_if(view)(np.linspace(0, 1, 2001)[:, None]).min()
        found = searcher.respond(agent, home)
        assert found.cost <= finest + 1e-8
        assert mechanism.rerun(view, found.report[None])[0] == pytest.approx(found.cost, abs=1e-12)


def test_search_needs_only_a_definition_and_ignores_what_it_claims():
    class Boaster(Mechanism):
        name, strategyproof = "boaster", "yes"

        def place(self, reports, predictions):
            return Lottery.certain(0.3 * reports[0] + 0.7 * reports[1])

    homes = np.array([[1.0], [2.0]])
    found = searcher_on(Boaster(space=box(1)), homes, homes, 1).respond(0, homes[0])
    assert found.report[0] == pytest.approx(-4 / 3)
    assert found.regret == pytest.approx(0.7)


@pytest.mark.parametrize(("tie", "expected"), [("truth", 1), ("keep", 5)])
def test_tie_rules(tie, expected):
    reports, home = np.full((3, 1), 5.0), np.array([1.0])
    found = searcher_on(create_mechanism("median", box(1)), reports, reports, 1).respond(0, home)
    agent = SimpleNamespace(home=home, report=reports[0])
    assert STRATEGIES["best-response"](tie=tie).settle(agent, found) == [expected]


def test_answers_are_forgotten_when_a_report_or_the_predictions_change():
    homes = np.array([[0.0], [4.0]])
    searcher = searcher_on(create_mechanism("bounding-box", box(1)), homes, homes + 3, 1)
    assert searcher.respond(0, homes[0]).truth_cost == 3
    searcher.board.post(1, np.array([2.0]))
    assert searcher.respond(0, homes[0]).truth_cost == 2
    searcher.begin_round(homes + 1)
    assert searcher.respond(0, homes[0]).truth_cost == 1


class OwnMean(Mechanism):
    def place(self, reports, predictions):
        return reports.mean(axis=0)


class Toss(Mechanism):
    """A lottery of varying length, which reuses its own array."""

    facilities = 2

    def place(self, reports, predictions):
        places, count = (
            vars(self).setdefault("places", np.zeros((3, 2, 2))),
            1 + (reports[0, 0] > 0),
        )
        places[:] = reports.min(axis=0), reports.max(axis=0)
        places[1, 0] = reports[0]
        return Lottery(places[:count], np.full(count, 1 / count))


@settings(max_examples=25)
@given(st.integers(2, 3), st.data())
def test_the_thrifty_search_finds_the_best_response_to_a_users_mean(dimensions, data):
    reports, home = data.draw(point_sets(dimensions)), data.draw(point_sets(dimensions, most=1))[0]
    found, known = (
        searcher_on(rule, reports, reports, 1).respond(0, home)
        for rule in (OwnMean(space=box(dimensions)), create_mechanism("mean", box(dimensions)))
    )
    assert found.cost == pytest.approx(known.cost, abs=1e-7)
    assert not found.exact


class NearestToMean(Mechanism):
    def place(self, reports, predictions):
        return reports[np.linalg.norm(reports - reports.mean(axis=0), axis=1).argmin()]


@pytest.mark.parametrize("seed", range(4))
def test_a_users_rule_that_picks_a_report_gives_up_its_narrow_lies(seed):
    reports = np.random.default_rng(seed).uniform(-20, 20, (120, 2))
    rule = NearestToMean(space=box(2))
    searcher = searcher_on(rule, reports, reports, 1)
    # Only a report within about 3 of the mean is picked.
    steps = np.linspace(-3, 3, 31)
    fine_grid = reports.mean(axis=0) + np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    found, possible = np.zeros((2, 8))
    for agent, home in enumerate(reports[:8]):
        costs = rule.what_if(Viewpoint(rule.space, reports, reports, agent, home))
        honest = costs(home[None])[0]
        found[agent] = honest - searcher.respond(agent, home).cost
        possible[agent] = max(honest - costs(fine_grid).min(), 0)
    assert np.minimum(found, possible).sum() > 0.9 * possible.sum() > 0


@pytest.mark.parametrize("kind", [OwnMean, Toss])
@pytest.mark.parametrize("sites", [None, np.array([[0.0, 1], [3, -2], [-4, 4]])])
@given(reports=point_sets(2), tries=point_sets(2))
def test_answers_that_are_checked_together_cost_what_each_does(kind, sites, reports, tries):
    rule = kind(space=box(2).constrained(sites, np.array([[5.0, 5]])))
    for _ in range(REPEATED_CALLS):
        rule(reports)
    view = Viewpoint(rule.space, reports, reports, 0, tries[0])
    expected = [rule.rerun(view, each[None])[0] for each in tries]
    assert rule.what_if(view)(tries) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ([np.nan, 0], "finite"),
        ([1, 2, 3], "wrong shape"),
        (None, "nothing"),
        ("far", "not a placement"),
    ],
)
def test_a_bad_answer_deep_in_a_search_is_still_refused(answer, cause):
    class Late(Mechanism):
        def place(self, reports, predictions):
            return answer if reports[0].min() > 19 else reports[1]

    reports, rule = np.zeros((2, 2)), Late(space=box(2))
    for _ in range(REPEATED_CALLS):
        rule(reports)
    with pytest.raises(InputError, match=cause):
        searcher_on(rule, reports, reports, 1).respond(0, np.ones(2))


def test_fictitious_play_against_one_profile_is_a_best_response():
    tables = {
        "rounds": 1,
        "population": {"generator": "uniform", "n": 9},
        "mechanisms": ["k-means"],
    }
    tables["dynamics"] = {"schedule": "simultaneous"}
    learnt, responded = (
        play(tables, {"agents.strategy": name}) for name in ("fictitious-play", "best-response")
    )
    assert learnt.rounds.liars[1] > 0
    assert learnt.agents.drop(columns="strategy", errors="ignore").equals(
        responded.agents.drop(columns="strategy", errors="ignore")
    )
