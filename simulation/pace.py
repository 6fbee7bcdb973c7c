"""How long a run will take, by timing a little of it. The clock affects this message alone."""

import time
from collections.abc import Callable

import numpy as np

from agents.board import Board
from mechanisms.arrays import evenly_picked
from mechanisms.base import Mechanism
from scenarios.world import World

SLOW_SECONDS = 30
# Below this much of `Mechanism.effort`, no run is slow and timing it would be a waste.
TRIFLING_EFFORT = 2e6
SECONDS_A_VALUE_LOGGED = 1.5e-6
SECONDS_AN_AGENT_MADE = 8e-6


def slow_run_warning(world: World, saving: bool) -> str | None:
    scenario, n = world.scenario, len(world.population.homes)
    rules, rounds = world.mechanisms.values(), scenario.rounds
    if n * (rounds + 1) * sum(500 + rule.effort(n) for rule in rules) < TRIFLING_EFFORT:
        return None
    searching = sum(len(group.members) for group in world.groups if group.strategy.searches) / n
    beliefs = scenario.agents.samples if scenario.agents.information == "predictor" else 1
    searches = rounds * searching * beliefs
    timed = [_timed(world, rule, bool(searches or scenario.rounds_with_regret)) for rule in rules]
    search, pricing = np.sum(timed, axis=0)

    regret, log = search * scenario.rounds_with_regret, _logging_seconds(world) * saving
    play = search * searches + regret + log + 2 * pricing * (rounds + 1)
    total = play + n * len(rules) * SECONDS_AN_AGENT_MADE
    if total < SLOW_SECONDS:
        return None
    savings = {"dynamics.regret=never": regret, "log.agents=never": log}
    if max(savings.values()) < total / 4:
        savings = {f"rounds={rounds // 4}": play * (1 - (rounds // 4 + 1) / (rounds + 1))}
    setting = max(savings, key=savings.__getitem__)
    cut = f"--set {setting} would cut it to about {_duration(total - savings[setting])}."
    if savings[setting] < total / 4:
        cut = "Fewer agents (--set population.n=N) would cut it."
    return f"This run may take about {_duration(total)}, or less if play settles early. {cut}"


def _logging_seconds(world: World) -> float:
    log, (n, dimensions) = world.scenario.log, world.population.homes.shape
    rounds = {"every": world.scenario.rounds // log.step + 1, "final": 1, "never": 0}[log.agents]
    rows = len(world.mechanisms) * rounds * min(n, log.sample or n)
    return rows * (3 * dimensions + 1) * SECONDS_A_VALUE_LOGGED


def _timed(world: World, mechanism: Mechanism, searching: bool) -> tuple[float, float]:
    """Seconds for every agent to search once, and for pricing a round."""
    homes, space = world.population.homes, mechanism.space
    board = Board(mechanism, homes, homes, world.scale, homes)
    n, some = len(homes), evenly_picked(len(homes), 64)
    # Pricing takes as long for a few homes as for all, or else as long for each home.
    several = _each(lambda _: board.lottery.expected_costs(space, homes[some]))
    single = _each(lambda _: board.lottery.expected_costs(space, homes[:1]))
    pricing = single + max(0, several - single) * n / len(some)
    if not searching:
        return 0, pricing
    if crowd := board.crowd:
        return _each(lambda _: crowd.regrets(some)) * n / len(some), pricing

    def search(attempt: int) -> None:
        agent = attempt % n
        board.search(agent, homes[agent], board.curve(agent, homes[agent]))

    return _each(search) * n, pricing


def _each(work: Callable[[int], object]) -> float:
    """Seconds for a call, after one that may have had to compile."""
    work(0)
    start = time.perf_counter()
    work(1)
    return time.perf_counter() - start


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"
