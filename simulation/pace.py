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
    if (
        sum(
            n * (scenario.rounds + 1) * (500 + rule.effort(n)) for rule in world.mechanisms.values()
        )
        < TRIFLING_EFFORT
    ):
        return None
    timed = [_timed(world, mechanism) for mechanism in world.mechanisms.values()]
    search, pricing = np.sum(timed, axis=0)
    searching = sum(len(group.members) for group in world.groups if group.strategy.searches) / n
    beliefs = scenario.agents.samples if scenario.agents.information == "predictor" else 1
    moves = scenario.rounds * search * searching * beliefs
    regret = (
        search * {"every": scenario.rounds + 1, "final": 1, "never": 0}[scenario.dynamics.regret]
    )
    logged = {"every": scenario.rounds // scenario.log.step + 1, "final": 1, "never": 0}[
        scenario.log.agents
    ] * saving
    values = (
        min(n, scenario.log.sample or n) * (3 * world.population.space.dimensions + 1) * len(timed)
    )
    log = logged * values * SECONDS_A_VALUE_LOGGED
    fixed = n * len(timed) * SECONDS_AN_AGENT_MADE
    total = fixed + moves + regret + log + 2 * pricing * (scenario.rounds + 1)
    if total < SLOW_SECONDS:
        return None
    savings = {"dynamics.regret=never": regret, "log.agents=never": log}
    if max(savings.values()) < total / 4:
        fewer = scenario.rounds // 4
        savings = {f"rounds={fewer}": (total - fixed) * (1 - (fewer + 1) / (scenario.rounds + 1))}
    setting = max(savings, key=savings.__getitem__)
    cut = f"--set {setting} would cut it to about {_duration(total - savings[setting])}."
    if savings[setting] < total / 4:
        cut = "Fewer agents (--set population.n=N) would cut it."
    return f"This run may take about {_duration(total)}, or less if play settles early. {cut}"


def _timed(world: World, mechanism: Mechanism) -> tuple[float, float]:
    """Seconds for every agent to search once, and for pricing a round."""
    homes, space = world.population.homes, mechanism.space
    board = Board(mechanism, homes, homes, world.scale, homes)
    some, crowd = evenly_picked(len(homes), 64), board.crowd
    pricing = _each(lambda _: board.lottery.expected_costs(space, homes[some]))
    # Pricing takes as long for a few homes as for all, or else as long for each home.
    single = _each(lambda _: board.lottery.expected_costs(space, homes[:1]))
    pricing = single + max(0, pricing - single) * len(homes) / len(some)
    scenario = world.scenario
    if scenario.dynamics.regret == "never" and not (
        scenario.rounds and any(g.strategy.searches for g in world.groups)
    ):
        return 0, pricing
    if crowd:
        return _each(lambda _: crowd.regrets(some)) * len(homes) / len(some), pricing
    return _each(
        lambda attempt: board.search(
            agent := attempt % len(homes), homes[agent], board.curve(agent, homes[agent])
        )
    ) * len(homes), pricing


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
