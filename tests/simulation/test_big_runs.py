"""Thinning the per-agent log, and the warning before a slow run."""

import copy
import pickle

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from agents.search.tracked import TrackedSearch
from agents.searcher import Searcher
from scenarios import load_scenario
from scenarios.world import World
from simulation import FacilityModel, pace, play
from simulation.record import agents as agent_log

SCENARIO = {
    "rounds": 5,
    "population": {"generator": "uniform", "n": 9},
    "predictor": {"delta": 0.2},
    "agents": {"start": "random"},
    "mechanisms": ["mean", "median"],
}


@pytest.mark.parametrize(
    ("log", "rounds", "agents"),
    [
        ({"step": 2}, [0, 2, 4, 5], range(9)),
        ({"agents": "final"}, [5], range(9)),
        ({"sample": 3}, range(6), [0, 4, 8]),
        ({"sample": 50, "step": 50}, [0, 5], range(9)),
    ],
)
def test_a_thinned_log_is_part_of_the_whole_one(log, rounds, agents):
    whole, thinned = play(SCENARIO), play(SCENARIO | {"log": log})
    kept = whole.agents[whole.agents["round"].isin(rounds) & whole.agents.agent.isin(agents)]
    assert_frame_equal(thinned.agents, kept.reset_index(drop=True))
    assert_frame_equal(thinned.rounds, whole.rounds)


def test_with_the_log_off_the_folder_is_still_whole(tmp_path):
    play(SCENARIO | {"log": {"agents": "never"}}).save(tmp_path)
    logged = pd.read_csv(tmp_path / "agents.csv")
    assert (len(logged), list(logged)) == (0, list(play(SCENARIO).agents))
    assert (tmp_path / "reports.png").stat().st_size > 10_000


def test_a_log_on_disk_reads_like_one_in_memory(monkeypatch):
    in_memory = play(SCENARIO).agents
    monkeypatch.setattr(agent_log, "IN_MEMORY_BYTES", 100)
    monkeypatch.setattr(agent_log, "ROWS_AT_ONCE", 4)
    assert_frame_equal(play(SCENARIO).agents, in_memory)


def test_results_can_be_pickled():
    results = play(SCENARIO)
    assert_frame_equal(pickle.loads(pickle.dumps(results)).agents, results.agents)


def test_a_copied_model_plays_on_by_itself():
    model = FacilityModel(SCENARIO)
    twin = copy.deepcopy(model)
    model.run_model()
    assert len(twin.datacollector.get_agent_vars_dataframe()) == 9
    twin.run_model()
    assert_frame_equal(*(one.datacollector.get_agent_vars_dataframe() for one in (model, twin)))


@pytest.fixture
def slow_game(monkeypatch):
    """Makes a run take time on a false clock: a millisecond for each other agent in each search."""
    clock, respond = [0.0], Searcher.respond

    def slowly(searcher, *arguments, **options):
        clock[0] += 1e-3 * len(searcher.board.reports)
        return respond(searcher, *arguments, **options)

    def now():
        clock[0] += 1e-9
        return clock[0]

    monkeypatch.setattr(Searcher, "respond", slowly)
    monkeypatch.setattr(TrackedSearch, "is_available", False)
    monkeypatch.setattr(pace, "perf_counter", now)
    monkeypatch.setattr(pace, "TRIFLING_EFFORT", 0)

    def warning(n, mechanism="mean", **tables):
        population = {"generator": "uniform", "n": n}
        tables = {"rounds": 9, "population": population, "mechanisms": [mechanism]} | tables
        return pace.slow_run_warning(World.of(load_scenario(tables)), saving=False)

    return warning


@pytest.mark.parametrize(
    ("n", "tables", "total", "advice"),
    [
        # 9 rounds and 10 measures of regret, of n² milliseconds each.
        (60, {}, "68 seconds", "32 seconds with --set dynamics.regret=never"),
        (
            200,
            {},
            "13 minutes",
            "2 minutes with --set rounds=1, or about 93 seconds with --set population.n=70.",
        ),
        (200, {"dynamics": {"regret": "never"}}, "6 minutes", "2 minutes with --set rounds=3"),
        (100_000, {}, "6 years", "take about 93 seconds with --set population.n=70."),
        (100, {"rounds": 100_000}, "23 days", "with --set rounds=7"),
        # Nobody moves, so one round of searches and one measure of regret serve for all.
        (200, {"mechanisms": ["median"]}, "80 seconds", "with --set dynamics.regret=never"),
        (
            100,
            {"population": {"locations": [x**2 for x in range(200)]}},
            "13 minutes",
            "a population of 70.",
        ),
    ],
)
def test_a_slow_run_says_how_slow_and_what_would_end_in_a_few_minutes(
    slow_game, n, tables, total, advice
):
    warning = slow_game(n, **tables)
    assert warning.startswith(f"This run may take about {total},")
    assert advice in warning


def test_a_short_run_gets_no_warning(slow_game):
    assert slow_game(35) is None


@pytest.mark.parametrize("n", [30, 1000])
def test_timing_a_run_does_not_change_it(cli, scenario_file, monkeypatch, n):
    path = scenario_file(**SCENARIO | {"rounds": 1, "population": {"generator": "uniform", "n": n}})
    monkeypatch.setattr(pace, "TRIFLING_EFFORT", float("inf"))
    untimed = cli("run", path, "--json")
    monkeypatch.setattr(pace, "TRIFLING_EFFORT", 0)
    monkeypatch.setattr(pace, "SLOW_SECONDS", 0)
    timed = cli("run", path, "--json")
    assert timed.json == untimed.json
    assert timed.err.startswith("This run may take")
