"""How long a run will take, by playing a little of it. The clock affects this message alone."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from agents.behaviours.responding import FictitiousPlay
from agents.strategy import Strategy
from mechanisms.arrays import evenly_picked
from mechanisms.errors import InputError
from mechanisms.spaces.network import Network
from scenarios.people.groups import form_groups
from scenarios.world import World

SLOW_SECONDS, FEW_MINUTES = 30, 180
# Below this much of `Mechanism.effort`, no run is slow and timing it would be a waste.
TRIFLING_EFFORT = 2e6
SECONDS_A_VALUE_LOGGED = 1.5e-6
# Under fictitious play round 2 prices two past rounds, and each further one adds about this share.
SHARE_OF_A_PAST_ROUND = 0.35
# Samples start with so many agents, and each is so many times the last.
SMALLEST, GROWTH = 12, 3
# A round is timed for at least the first of these. No larger sample follows one that took longer
# than the second, or up to the third for a run that is so long that nobody will mind.
ROUND_SECONDS, PATIENCE_SECONDS, MOST_PATIENCE = 0.2, 0.4, 4.0


@dataclass(frozen=True)
class Timing:
    """Seconds that one mechanism takes with n agents."""

    n: int
    start: float
    round: float
    regret: float
    # For each agent, a round that repeats the one before. None unless nobody moved in round 1.
    at_rest: float | None = None
    # Round 2 as a multiple of round 1, and what each further round that agents remember adds to that.
    later: float = 1.0
    growth: float = 0.0
    memory: float = 0

    def seconds(self, rounds: int, rounds_with_regret: int) -> float:
        once, more = self.start + self.round * min(rounds, 1), max(rounds - 1, 0)
        if self.at_rest is not None:
            return once + self.regret * min(rounds_with_regret, 1) + self.at_rest * self.n * more
        remembered = (
            np.minimum(np.arange(more), max(self.memory - 2, 0)).sum() if self.growth else 0
        )
        playing = self.round * (self.later * more + self.growth * remembered)
        return once + playing + self.regret * rounds_with_regret


class Forecast:
    """How long a run will take, and would take with other settings."""

    def __init__(self, world: World, saving: bool) -> None:
        self._world, self._saving = world, saving
        self._samples = [_timed_samples(world, label) for label in world.mechanisms]

    def seconds(self, n: int = 0, rounds: int = 0, regret: bool = True, log: bool = True) -> float:
        """With so many agents and rounds, by default the scenario's."""
        scenario, people = self._world.scenario, self._world.population
        n, rounds = n or len(people.homes), rounds or scenario.rounds
        with_regret = scenario.model_copy(update={"rounds": rounds}).rounds_with_regret * regret
        playing = sum(_scaled(timings, n, rounds, with_regret) for timings in self._samples)
        values = (
            scenario.log.rows(n, rounds) * (3 * people.space.dimensions + 1) * len(self._samples)
        )
        return playing + (log and self._saving) * values * SECONDS_A_VALUE_LOGGED


def slow_run_warning(world: World, saving: bool) -> str | None:
    """For a run that is likely to be slow, how slow, and which settings would make it short."""
    if _effort(world) < TRIFLING_EFFORT:
        return None
    scenario, everybody = world.scenario, len(world.population.homes)
    seconds = Forecast(world, saving).seconds
    if (total := seconds()) < SLOW_SECONDS:
        return None
    warning = f"This run may take about {_duration(total)}, or less if play settles early."
    cuts = {"dynamics.regret=never": seconds(regret=False), "log.agents=never": seconds(log=False)}
    if rounds := _greatest(scenario.rounds, lambda rounds: seconds(rounds=rounds)):
        cuts[f"rounds={rounds}"] = seconds(rounds=rounds)
    if n := _greatest(everybody, seconds):
        cuts[f"population.n={n}"] = seconds(n)
    ways = [
        f"about {_duration(time)} with {_advice(world, setting)}"
        for setting, time in cuts.items()
        if time <= min(FEW_MINUTES, 0.7 * total)
    ]
    if not ways and total > FEW_MINUTES:
        n = _greatest(everybody, lambda n: seconds(n, 1)) or 2
        smaller = _advice(world, f"population.n={n}")
        ways = [f"about {_duration(seconds(n, 1))} with --set rounds=1 and {smaller}"]
    return f"{warning} It would take {', or '.join(ways)}." if ways else warning


def _advice(world: World, setting: str) -> str:
    """The flag for a setting. A population that is listed in full has no n to set."""
    key, value = setting.split("=")
    who = world.scenario.population
    if key == "population.n" and not (who.generator or who.weight):
        return f"a population of {int(value):,}"
    return f"--set {setting}"


def _greatest(now: int, seconds: Callable[[int], float]) -> int | None:
    """The greatest round number below `now` with which a run ends in a few minutes."""
    options = [digit * 10**power for power in range(7) for digit in (1, 2, 3, 5, 7)]
    short = [value for value in options if value < now and seconds(value) <= FEW_MINUTES]
    return max(short, default=None)


def _effort(world: World) -> float:
    scenario, space, n = world.scenario, world.population.space, len(world.population.homes)
    rules = world.mechanisms.values()
    effort = sum((500 + rule.effort(n)) * rule.facility_count for rule in rules)
    breadth = 1 + len(space.nodes) // 500 if isinstance(space, Network) else space.dimensions**2
    searching = scenario.rounds_with_regret or any(each.strategy.searches for each in world.groups)
    effort *= min(
        scenario.rounds + 1, max(_rounds_remembered(each.strategy) for each in world.groups)
    )
    return n * (scenario.rounds + 1) * effort * breadth / (1 if searching else 10)


def _scaled(samples: list[Timing], n: int, rounds: int, rounds_with_regret: int) -> float:
    """Seconds for n agents, by the power law through the two samples that are nearest to n."""
    nearest = sorted(samples, key=lambda sample: abs(math.log(sample.n / n)))[:2]
    if not nearest:
        return 0.0
    times = [sample.seconds(rounds, rounds_with_regret) for sample in nearest]
    power = 1.0
    if len(nearest) == 2:
        power = math.log(times[0] / times[1], nearest[0].n / nearest[1].n)
    return times[0] * (n / nearest[0].n) ** min(max(power, 1), 3)


def _timed_samples(world: World, label: str) -> list[Timing]:
    """Ever larger samples of the population, until all of it is timed or timing gets slow."""
    everybody, scenario = len(world.population.homes), world.scenario
    samples: list[Timing] = []
    steps = max(int(math.log(everybody / SMALLEST, GROWTH)), 0)
    for n in (everybody // GROWTH**step for step in range(steps, -1, -1)):
        expected = _scaled(samples, everybody, scenario.rounds, scenario.rounds_with_regret)
        patience = min(max(PATIENCE_SECONDS, expected / 40), MOST_PATIENCE)
        # A sample may be too small for the mechanism's parameters, or for a script of reports.
        with suppress(InputError):
            # A slow first attempt may have had to compile, or to load compiled code.
            for attempt in range(2):
                began, timing = perf_counter(), _timed(_sample(world, n, attempt), label, samples)
                if (spent := perf_counter() - began) < ROUND_SECONDS:
                    break
            samples.append(timing)
            if spent > patience + 2 * ROUND_SECONDS and len(samples) > 1:
                break
    return samples


def _sample(world: World, n: int, seed: int) -> World:
    """The same game for n of the agents. A new seed keeps remembered work out of the timing."""
    rows, fixed = evenly_picked(len(world.population.homes), n), world.fixed_predictions
    return replace(
        world,
        scenario=world.scenario.model_copy(update={"seed": world.scenario.seed + 1 + seed}),
        population=replace(world.population, homes=world.population.homes[rows]),
        fixed_predictions=None if fixed is None else fixed[rows],
        groups=form_groups(world.scenario.agents, n, np.random.default_rng(0)),
    )


def _timed(world: World, label: str, smaller: list[Timing]) -> Timing:
    from simulation.model import FacilityModel

    scenario, n, mechanism = world.scenario, len(world.population.homes), world.mechanisms[label]
    mechanism.check(n)
    watch = _Stopwatch(n)

    def made(regret: str) -> FacilityModel:
        dynamics = scenario.dynamics.model_copy(update={"regret": regret})
        changed = replace(world, scenario=scenario.model_copy(update={"dynamics": dynamics}))
        return FacilityModel(changed, label, _tick=watch.tick)

    began, model = perf_counter(), made("never")
    start = perf_counter() - began
    # A round is cut short only if its turns take much longer than the rest of it can.
    watch.limit = max(ROUND_SECONDS if smaller else MOST_PATIENCE / 4, 2 * start)
    regret = watch.seconds(lambda: made("every")) - start if scenario.rounds_with_regret else 0
    if not scenario.rounds:
        return Timing(n, start, 0, max(regret, 0))
    first = Timing(n, start, watch.seconds(model.step), max(regret, 0))
    played = model.datacollector.rounds
    if len(played) == 1:
        # The round was cut short, so what follows it is taken from a smaller sample.
        if not smaller:
            return first
        rests = smaller[-1].at_rest if mechanism.strategyproof == "yes" else None
        return replace(
            smaller[-1], n=n, start=start, round=first.round, regret=first.regret, at_rest=rests
        )
    second = watch.seconds(model.step)
    news = scenario.predictor.redraw and "predictions" in mechanism.reads
    if played[1].status == "converged" and not news:
        return replace(first, at_rest=second / n)
    memory = max(_rounds_remembered(group.strategy) for group in world.groups)
    # Each past round is priced, unless the reports stay as they were.
    is_growing = memory > 2 and played[1].status != "converged"
    growth = second / first.round * SHARE_OF_A_PAST_ROUND * is_growing
    return replace(first, later=second / first.round, growth=growth, memory=memory)


def _rounds_remembered(strategy: Strategy) -> float:
    return (strategy.window or math.inf) if isinstance(strategy, FictitiousPlay) else 1


class _CutShort(Exception):
    pass


class _Stopwatch:
    """Times work in which each of n agents has a turn. Past `limit`, the rest is extrapolated."""

    def __init__(self, n: int) -> None:
        self._n, self.limit = n, math.inf
        # The time and the turns so far, at the start and at each tick.
        self._marks = [(perf_counter(), 0)]

    def tick(self, turns: int) -> None:
        marks = self._marks
        marks.append((perf_counter(), marks[-1][1] + turns))
        if len(marks) > 3 and marks[-1][0] - marks[1][0] > self.limit and marks[-1][1] < self._n:
            raise _CutShort

    def seconds(self, work: Callable[[], object]) -> float:
        self._marks = marks = [(perf_counter(), 0)]
        with suppress(_CutShort):
            work()
            return perf_counter() - marks[0][0]
        # The first turn also does the work that all of a round's turns share.
        (first, before), (last, done) = marks[1], marks[-1]
        return first - marks[0][0] + (last - first) / (done - before) * (self._n - before)


def _duration(seconds: float) -> str:
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"
