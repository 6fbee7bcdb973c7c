"""Timings that use only what earlier releases had too, so that `release` can run them on both sides."""

import time
from itertools import cycle
from typing import Any

import numpy as np

from mechanisms import Euclidean, k_median
from mechanisms.arrays import Floats
from mechanisms.solvers.euclidean import best_second, k_means
from simulation import FacilityModel, play

Tables = dict[str, Any]


def seconds_a_turn(scenarios: list[Tables], turns: int) -> float:
    """The mean over the first few agents of each scenario, after one who may have to compile."""
    spent = 0.0
    for scenario in scenarios:
        agents = list(FacilityModel(scenario).agents)
        if scenario is scenarios[0]:
            agents[-1].costs(agents[-1].home)
        start = time.process_time()
        for agent in agents[:turns]:
            agent.step()
        spent += time.process_time() - start
    return spent / (turns * len(scenarios))


def seconds_a_run(scenario: Tables, runs: int) -> float:
    """The mean over seeds, as a sweep's worker plays them. The first few may have to compile."""
    for seed in range(runs + 3):
        if seed == 3:
            start = time.process_time()
        play(scenario, {"seed": seed, "log.agents": "never"})
    return (time.process_time() - start) / runs


def plain_totals(problems: list[tuple[str, Floats, int]]) -> tuple[list[float], float]:
    """The total that each rule's search reaches for its points and k, and the seconds for all."""
    totals = []
    for warm_up in (True, False):
        start = time.process_time()
        for rule, points, k in problems[:1] if warm_up else problems:
            if rule == "k-means":
                space = Euclidean([[-1e9, 1e9]] * points.shape[1])
                total = (space.distances(k_means(points, k), points).min(axis=0) ** 2).sum()
            elif rule == "optimal":
                total = k_median(points, k).cost
            else:
                total = best_second(points, points[0]).cost
            totals.append(float(total))
    return totals[1:], time.process_time() - start


def timed_rounds(scenarios: list[Tables]) -> list[tuple[float, list[Floats]]]:
    """For each scenario, the seconds of its rounds, and the reports before and after each round."""
    played = []
    for scenario in scenarios:
        # Searches are compiled once they have run for a moment.
        end = time.process_time() + 0.7
        for agent in cycle(FacilityModel(scenario, _attempt=1).agents):
            agent.step()
            if time.process_time() > end:
                break
        model, spent = FacilityModel(scenario), 0.0
        history = [np.array([agent.report for agent in model.agents])]
        for _ in range(scenario["rounds"]):
            start = time.process_time()
            model.step()
            spent += time.process_time() - start
            history.append(np.array([agent.report for agent in model.agents]))
        played.append((spent, history))
    return played


def chosen_reports(questions: list[tuple[Tables, list[Floats], Floats, list[int]]]) -> list[Floats]:
    """Given a scenario, the past rounds' reports and the standing ones: what some agents send."""
    answers = []
    for scenario, past, standing, asked in questions:
        agents = list(FacilityModel(scenario, _start=standing).agents)
        agents[0].memory.get("past", [])[:] = past
        answers.append(np.array([agents[at].strategy.choose(agents[at]) for at in asked]))
    return answers
