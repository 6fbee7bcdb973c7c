import mesa
import numpy as np
import pytest

from scenarios import bundled_scenarios
from simulation import FacilityModel, play
from simulation.record.status import History
from tests.support import BUILT_IN, dimensions_of, scenario


def last_ratios(name, **overrides):
    return {run["mechanism"]: run["ratio"] for run in play(name, overrides).summary()["runs"]}


def test_it_is_a_mesa_model_with_a_data_collector():
    model = FacilityModel(scenario([0.1, 0.2, 0.9], "mean", rounds=4))
    model.run_model()
    assert isinstance(model, mesa.Model)
    assert all(isinstance(agent, mesa.Agent) for agent in model.agents)
    figures = model.datacollector.get_model_vars_dataframe()
    assert figures["round"].tolist() == [0, 1, 2, 3, 4]
    assert model.steps == 4
    rows = model.datacollector.get_agent_vars_dataframe().xs(4, level="Step")
    assert rows.report_0.to_dict() == {agent.unique_id: agent.report[0] for agent in model.agents}
    assert rows.cost.sum() == pytest.approx(figures.social_cost[4])


@pytest.mark.parametrize("seed", range(4))
def test_the_mean_settles_where_renault_and_trannoy_say(seed):
    homes = np.random.default_rng(seed).random(7)
    tables = scenario(
        homes, "mean", rounds=300, space={"bounds": [0, 1]}, agents={"start": "random"}
    )
    (run,) = play(tables).summary()["runs"]
    assert run["status"] == "converged"
    assert run["facilities"][0] == pytest.approx(
        np.median([*homes, *np.arange(1, 7) / 7]), abs=1e-7
    )


def test_moving_all_at_once_cycles_and_one_at_a_time_does_not():
    rounds = play("all-at-once").rounds
    assert (rounds.status.iloc[-1], rounds.period.iloc[-1], len(rounds)) == ("cycle", 2, 13)
    settled = play("all-at-once", {"dynamics.schedule": "sequential", "rounds": 40}).rounds
    assert settled.status.iloc[-1] == "converged"


def test_predictions_that_the_mechanism_never_reads_hide_no_cycle():
    last = play("all-at-once", {"predictor.epsilon": 0.01}).rounds.iloc[-1]
    assert (last.status, last.period) == ("cycle", 2)


@pytest.mark.parametrize(
    ("mechanism", "tables", "exact"),
    [
        ({"name": "optimal", "k": 3}, {}, True),
        ({"name": "optimal", "k": 2}, {"space": {"graph": "karate"}}, True),
        ("mean", {}, True),
        ("mean", {"dynamics": {"regret": "never"}}, None),
        ("proportional", {}, False),
        ("k-means", {"space": {"dimensions": 2}}, False),
    ],
)
def test_regret_is_exact_only_where_every_search_is_complete(mechanism, tables, exact):
    few = {"rounds": 1, "population": {"generator": "uniform", "n": 7}, "mechanisms": [mechanism]}
    assert play(few | tables).rounds.regret_exact.tolist() == [exact] * 2


def test_a_cycle_needs_the_same_predictions():
    a, b, c = np.eye(3)
    history = History(1e-9)
    played = [(a, a), (b, a), (c, a), (a, a), (b, b), (b, c)]
    assert [history.status(number, *profile) for number, profile in enumerate(played)] == [
        *[("running", None)] * 3,
        ("cycle", 3),
        ("running", None),
        ("converged", None),
    ]


@pytest.mark.parametrize(("tie", "liars"), [("truth", False), ("keep", True)])
def test_only_agents_who_prefer_the_truth_return_to_it(tie, liars):
    agents = {"start": "random", "tie": tie}
    rounds = play(scenario(list(range(9)), "median", rounds=9, agents=agents)).rounds
    assert (rounds.liars[0], rounds.status[9], rounds.liars[9] > 0) == (9, "converged", liars)
    assert rounds.guarantee.isna()[9] == liars


@pytest.mark.parametrize(
    ("when", "measured"), [("every", [1, 1, 1]), ("final", [0, 0, 1]), ("never", [0, 0, 0])]
)
def test_truthful_agents_have_regret_and_do_not_act_on_it(when, measured):
    tables = scenario(
        [0, 1, 5], "mean", rounds=2, agents={"strategy": "truthful"}, dynamics={"regret": when}
    )
    rounds = play(tables).rounds
    assert rounds.liars.tolist() == [0, 0, 0]
    assert rounds.max_regret.astype(float).fillna(0).tolist() == pytest.approx(
        np.array(measured) / 3
    )


def test_mechanisms_meet_the_same_people_and_predictions_and_do_not_affect_each_other():
    changes = {"rounds": 3, "predictor.epsilon": 0.01, "agents.start": "random", "population.n": 12}
    both = play("small-town", changes, mechanisms=["mean", "proportional"]).agents
    first, second = (
        both.query("mechanism == @name").reset_index(drop=True) for name in ("mean", "proportional")
    )
    assert first[["true_0", "prediction_0"]].equals(second[["true_0", "prediction_0"]])
    assert first.report_0[:12].equals(second.report_0[:12])
    assert play("small-town", changes, mechanisms=["proportional"]).agents.equals(second)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("places", [[0.1], [0.1] * 3, [0.1, 0.1, 0.7]])
def test_degenerate_populations_get_answers(name, places):
    kind = BUILT_IN[name]
    mechanism = {"name": name} | ({"k": 3} if "k" in kind.defaults() else {})
    for dimensions in dimensions_of(kind):
        tables = scenario(
            [[x] * dimensions for x in places], mechanism, rounds=1, predictor={"delta": 0.3}
        )
        rounds = play(tables).rounds
        assert np.isfinite(rounds.social_cost).all()
        if len(set(places)) == 1:
            assert rounds.ratio.tolist() == [1, 1]


def test_a_mechanism_that_beats_an_unproven_optimum_replaces_it(monkeypatch):
    from mechanisms.solvers import euclidean

    monkeypatch.setattr(euclidean, "search", lambda points, caps, k, squared: points[:k])
    homes = [[0, 0], [0, 1], [9, 0], [9, 1]]
    rounds = play(
        scenario(homes, "mean", mechanisms=[{"name": "optimal", "k": 2}, "proportional"])
    ).rounds
    assert rounds.optimum.tolist() == [2, 2]
    assert rounds.ratio[0] == 9
    assert not rounds.optimum_exact.any()
    assert rounds.guarantee.isna()[0]


def test_the_demo_tells_its_story():
    ratios = play("demo").rounds.pivot(index="round", columns="mechanism", values="ratio")
    assert ratios.optimal[0] == 1
    assert ratios.proportional.nunique() == 1
    assert (ratios["predict-and-choose"] < ratios.proportional).all()
    assert (ratios.optimal[-5:] > ratios.proportional[-5:]).all()


@pytest.mark.parametrize(
    ("name", "best_first"),
    [
        ("mean-and-median", ["median", "mean"]),
        ("predictions-win", ["best-choice", "median"]),
        ("predictions-lose", ["median", "follow-predictions"]),
        ("one-outlier", ["balanced-k", "follow-predictions"]),
        ("small-town", ["predict-and-choose", "proportional", "balanced-k"]),
    ],
)
def test_bundled_scenarios_make_their_points(name, best_first):
    ratios = last_ratios(name)
    assert np.diff([ratios[label] for label in best_first]).min() > 0.05
    assert bundled_scenarios()[name]


def test_the_safety_net_holds_when_mac_fails():
    worst = play("safety-net").rounds.query("not mac_holds").groupby("mechanism").ratio.max()
    assert worst["bounding-box"] < 3 < 100 < worst["follow-predictions"]
