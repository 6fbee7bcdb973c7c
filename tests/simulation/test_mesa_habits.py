"""What Mesa's users do with a model. CI runs these on each minor version of Mesa that we allow."""

import copy
import gc
import inspect
import pickle
import signal
import weakref

import mesa
import numpy as np
import pytest
from mesa.experimental import continuous_space

from agents import STRATEGIES, Resident, Strategy
from mechanisms import Euclidean, InputError, Lottery, create_mechanism
from scenarios import load_scenario
from simulation import FacilityModel, play

TOWN = {
    "rounds": 3,
    "population": {"generator": "uniform", "n": 7},
    "predictor": {"delta": 0.2, "epsilon": 0.05},
    "mechanisms": ["mean"],
}
has_events = pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="needs Mesa 3.5")


def town(mechanism="mean", **changes):
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    return load_scenario(TOWN, keys, mechanisms=[mechanism])


def history(model):
    """Play to the end, and give all that was recorded."""
    model.run_model()
    log = model.datacollector
    assert model.steps == model.round == getattr(model, "time", model.round)
    return log.get_model_vars_dataframe().to_csv(), log.get_agent_vars_dataframe().to_csv()


def optimum_with(seed):
    return play(TOWN, {"seed": seed}).rounds.optimum[0]


def test_batch_run_plays_each_seed():
    parameters = {"scenario": [TOWN], "mechanism": ["mean"], "seed": [1, 2]}
    rows = mesa.batch_run(FacilityModel, parameters, display_progress=False)
    assert [(row["seed"], row["optimum"]) for row in rows] == [(s, optimum_with(s)) for s in (1, 2)]
    assert rows[0]["optimum"] != rows[1]["optimum"]


def test_batch_run_with_rng():
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        rows = mesa.batch_run(
            FacilityModel, {"scenario": [TOWN]}, rng=[1, 2], display_progress=False
        )
    else:
        rows = mesa.batch_run(
            FacilityModel, {"scenario": [TOWN], "rng": [1, 2]}, display_progress=False
        )
    assert [row["optimum"] for row in rows] == [optimum_with(1), optimum_with(2)]


@pytest.mark.parametrize("given", [{"seed": 5}, {"rng": 5}, {"rng": np.int64(5)}, {"seed": "5"}])
def test_a_whole_number_is_the_scenario_s_seed(given):
    assert history(FacilityModel(TOWN, **given)) == history(FacilityModel(TOWN | {"seed": 5}))


@pytest.mark.parametrize(
    "make",
    [
        np.random.default_rng,
        np.random.PCG64,
        np.random.SeedSequence,
        lambda x: [x, 2],
        lambda x: x / 7,
        lambda x: x << 70,
    ],
)
def test_any_other_seed_of_mesa_s_is_repeatable(make):
    first, again, other = (FacilityModel(TOWN, rng=make(x)).datacollector.rounds for x in (1, 1, 2))
    assert first == again != other


def test_bad_arguments():
    with pytest.raises(InputError, match="not both"):
        FacilityModel(TOWN, seed=1, rng=1)
    with pytest.raises(InputError, match="cannot be a seed"):
        FacilityModel(TOWN, rng={})
    with pytest.raises(TypeError, match="'delta'"):
        FacilityModel(TOWN, delta=0.1)


@pytest.mark.parametrize(
    ("homes", "places"),
    [([0, 1, 9], [(0, 0), (1, 0), (9, 0)]), ([[0, 2], [1, 2], [9, 5]], [(0, 2), (1, 2), (9, 5)])],
)
def test_the_line_and_the_plane_are_a_continuous_space(homes, places):
    model = FacilityModel(town(population__locations=homes, dynamics__regret="never"))
    first, second, _ = agents = list(model.agents)
    assert ([agent.pos for agent in agents], "space" in vars(model)) == (places, False)
    assert isinstance(model.space, mesa.space.ContinuousSpace)
    assert model.space.get_neighbors(first.pos, 1.5) == [first, second]
    assert not any(model.space.out_of_bounds(agent.pos) for agent in agents)


def test_more_dimensions_and_networks_are_mesa_s_spaces_too():
    homes = [[0, 0, 0], [0, 3, 4], [9, 9, 9]]
    model = FacilityModel(town(population__locations=homes, dynamics__regret="never"))
    assert isinstance(model.space, continuous_space.ContinuousSpace)
    near, distances = model.space.get_agents_in_radius((0, 0, 0), 6)
    assert ([agent.pos for agent in near], distances.tolist()) == ([(0, 0, 0), (0, 3, 4)], [0, 5])

    ring = town(
        "random-dictator", space__graph="cycle", space__nodes=6, population__locations=[0, 0, 1, 3]
    )
    model = FacilityModel(ring)
    assert isinstance(model.space, mesa.space.NetworkGrid)
    assert [agent.index for agent in model.space.get_neighbors(1)] == [0, 1]
    assert [agent.pos for agent in model.agents] == [0, 0, 1, 3]


SETTINGS = {
    **{
        name: {"agents__strategy": name}
        for name, kind in STRATEGIES.items()
        if kind.built_in and name != "scripted"
    },
    "at once": {"dynamics__schedule": "simultaneous"},
    "samples": {"mechanism": "bounding-box", "agents__information": "predictor"},
    "pairs": {"mechanism": "proportional", "agents__start": "random"},
    "the paper's": {"mechanism": "predict-and-choose", "agents__start": "random"},
    "two": {"mechanism": {"name": "optimal", "k": 2}},
    "plane": {"mechanism": "optimal", "space__dimensions": 2},
    "network": {"mechanism": "optimal", "space__graph": "small-world", "space__nodes": 12},
    "crowd": {"population__n": 2500, "log__sample": 50},
}


@pytest.mark.parametrize("name", SETTINGS)
def test_a_copy_goes_on_as_the_original_does(name):
    model = FacilityModel(town(**SETTINGS[name]))
    model.step()
    assert len(model.space.agents) == len(model.agents)
    copies = [copy.deepcopy(model), pickle.loads(pickle.dumps(model))]
    expected = history(FacilityModel(town(**SETTINGS[name])))
    for twin in copies:
        assert history(twin) == expected
        assert set(twin.space.agents) == set(twin.agents)
        assert model.round == 1
    assert history(model) == expected


def first_of(model):
    return next(iter(model.agents))


def another_resident(model):
    first = first_of(model)
    return first.searcher, 0, first.everybody, first.strategy


CHANGES = {
    "remove": lambda model: first_of(model).remove(),
    "remove all": lambda model: model.remove_all_agents(),
    "deregister": lambda model: model.deregister_agent(first_of(model)),
    "register": lambda model: model.register_agent(first_of(FacilityModel(TOWN))),
    "create": lambda model: Resident(model, *another_resident(model)),
    "create several": lambda model: Resident.create_agents(model, 2, *another_resident(model)),
    "set pos": lambda model: setattr(first_of(model), "pos", (0.5, 0)),
    "move": lambda model: model.space.move_agent(first_of(model), (0.5, 0)),
    "take out of the space": lambda model: model.space.remove_agent(first_of(model)),
    # These Mesa keeps from the model, which notices at its next step.
    "discard": lambda model: (model.agents.discard(first_of(model)), model.step()),
    "select": lambda model: (model.agents.select(at_most=2, inplace=True), model.step()),
    "clear a type": lambda model: (model.agents_by_type[Resident].clear(), model.step()),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_to_the_residents_is_refused_and_harms_nothing(name):
    model = FacilityModel(TOWN)
    with pytest.raises(InputError, match="make a new model"):
        CHANGES[name](model)
    assert [agent.unique_id for agent in model.agents] == list(range(1, 8))
    assert len(model.space.agents) == len(model.agents_by_type[Resident]) == 7
    assert history(model) == history(FacilityModel(TOWN))


def test_agents_of_other_classes_come_and_go_with_numbers_of_their_own():
    model = FacilityModel(TOWN)
    leaving, staying = mesa.Agent.create_agents(model, 2)
    model.space.place_agent(staying, (0.5, 0))
    leaving.remove()
    twin = copy.deepcopy(model)
    assert [staying.unique_id, mesa.Agent(model).unique_id, mesa.Agent(twin).unique_id] == [
        9,
        10,
        10,
    ]
    assert history(model) == history(FacilityModel(TOWN))
    gone = weakref.ref(model)
    del model, leaving, staying
    gc.collect()
    assert gone() is None


@pytest.fixture
def ctrl_c():
    """Presses Ctrl-C, as a program started from a terminal gets it."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler


@pytest.mark.parametrize("name", ["best-response", "exaggerate", "at once", "pairs", "crowd"])
def test_ctrl_c_at_every_chance_changes_nothing(name, ctrl_c):
    expected = history(FacilityModel(town(**SETTINGS[name])))
    presses, model = [], None

    def tick(turns):
        # Regret is measured again from the start, so it must get through some time.
        if model and len(presses) < 9 * (model.round):
            presses.append(ctrl_c())

    model = FacilityModel(town(**SETTINGS[name]), _tick=tick)
    stops = 0
    while model.running:
        try:
            model.step()
        except KeyboardInterrupt:
            stops += 1
            assert model.steps == model.round == len(model.datacollector.rounds) - 1
    assert stops == len(presses) > 20
    assert history(model) == expected


def test_a_copy_of_an_interrupted_round_finishes_it(ctrl_c):
    model = FacilityModel(town(**SETTINGS["crowd"]))
    quiet, model._tick = model._tick, lambda turns: ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        model.step()
    model._tick = quiet
    assert 0 < sum(agent.is_lying for agent in model.agents) <= 1024
    expected = history(FacilityModel(town(**SETTINGS["crowd"])))
    assert history(pickle.loads(pickle.dumps(model))) == expected


@pytest.mark.parametrize("advance", ["step", pytest.param("run_for", marks=has_events)])
@pytest.mark.parametrize("where", ["choose", "learn"])
def test_a_second_ctrl_c_stops_a_stuck_strategy_and_the_model_goes_on(where, advance, ctrl_c):
    stuck = []

    def get_stuck(method):
        if method == where and stuck:
            stuck.clear()
            ctrl_c()
            ctrl_c()
            pytest.fail("the second Ctrl-C did not interrupt")

    class Sticky(Strategy):
        def choose(self, agent):
            get_stuck("choose")
            return agent.report / 2

        def learn(self, agent, cost):
            get_stuck("learn")

    model = FacilityModel(town(agents__strategy=Sticky))
    stuck.append(True)
    with pytest.raises(KeyboardInterrupt):
        model.step() if advance == "step" else model.run_for(2)
    assert history(model) == history(FacilityModel(town(agents__strategy=Sticky)))


def test_models_agents_and_lotteries_say_what_they_are():
    model = FacilityModel(town(name="road", population__locations=[0, 3, 9], rounds=2))
    model.step()
    assert (
        repr(model)
        == "<FacilityModel 'road' under mean, round 1 of 2: 1 liar among 3 agents, ratio 1.000>"
    )
    assert repr(list(model.agents)[1]) == "<Resident 1: home=3.0, report=0.0>"
    assert (
        repr(Lottery([[[0]], [[10]]], [0.25, 0.75]))
        == "<Lottery: 0.75 for [[10.0]], 0.25 for [[0.0]]>"
    )
    line, crowd = Euclidean([0, 5000]), np.arange(5000)
    assert repr(create_mechanism("random-dictator", line)(crowd)).endswith("and 4,996 more>")
    assert "pairs of 5,000" in repr(create_mechanism("proportional", line)(crowd))
