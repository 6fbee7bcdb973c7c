"""The Mesa model: one mechanism of a scenario, played round by round."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from agents import Strategy
from agents.board import Board
from agents.resident import Resident
from agents.searcher import Searcher
from mechanisms.arrays import Floats
from mechanisms.errors import unknown
from scenarios.loading import ScenarioSource, load_scenario
from scenarios.streams import stream
from scenarios.world import World
from simulation.mesa_parts.base import RoundModel
from simulation.mesa_parts.seeds import scenario_seed
from simulation.phrases import counted, ratio_text
from simulation.record.optima import Optima
from simulation.record.rounds import RoundCollector
from simulation.record.scoring import Scorer
from simulation.turns import Turns


def _no_progress(turns: int) -> None:
    """Not a lambda, which could not be pickled."""


def _world_of(scenario: ScenarioSource | World, seed: int | None) -> World:
    changes = {} if seed is None else {"seed": seed}
    if not isinstance(scenario, World):
        return World.of(load_scenario(scenario, changes))
    return (
        World.of(load_scenario(scenario.scenario, changes), scenario.inputs)
        if changes
        else scenario
    )


class FacilityModel(RoundModel):
    """The Mesa model: a scenario's agents report to one of its mechanisms, round by round.

    Round 0 is logged on creation, and each `step` plays and logs one more. `run_model` plays the
    rounds that remain. A model can be pickled or deep-copied. Its residents cannot be added,
    removed or moved.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A scenario file, the name of a bundled scenario, or a scenario's tables.
    mechanism : str, optional
        The label of one of the scenario's mechanisms. By default it is the first.
    rng : int or numpy.random.Generator, optional
        A seed in place of the scenario's, for the homes and the predictions too. A generator, or
        anything else that Mesa takes here, is used to draw one.
    **kwargs
        Only `seed`, which is Mesa's older name for `rng`.

    Attributes
    ----------
    agents : mesa.agent.AgentSet
        The `Resident` agents.
    space : one of Mesa's spaces
        It holds each agent at its `pos`, and is built on first use. docs/python.md says which.
    round : int
        The last round that was played.
    running : bool
        False once the scenario's last round has been played.
    datacollector : mesa.DataCollector
        The figures of each round, and each agent's reports and costs.

    Raises
    ------
    InputError
        If the scenario cannot be used, has no mechanism with that label, or both `seed` and `rng`
        are given.

    Examples
    --------
    >>> from simulation import FacilityModel
    >>> model = FacilityModel("mean-and-median", "median")
    >>> model.step()
    >>> model.round, sum(agent.is_lying for agent in model.agents)
    (1, 0)
    """

    def __init__(
        self,
        scenario: ScenarioSource | World,
        mechanism: str | None = None,
        *,
        rng: Any = None,
        _attempt: int | None = None,
        _start: Floats | None = None,
        _optima: Optima | None = None,
        _tick: Callable[[int], None] = _no_progress,
        **kwargs: Any,
    ) -> None:
        # If the signature named `seed`, the `batch_run` of Mesa 3.5 would overwrite it with None.
        seed = scenario_seed(kwargs.pop("seed", None), rng)
        if kwargs:
            raise TypeError(
                f"FacilityModel got an unexpected keyword argument {next(iter(kwargs))!r}; "
                "change a scenario's keys with scenarios.load_scenario"
            )
        world = _world_of(scenario, seed)
        settings, space, homes = world.scenario, world.population.space, world.population.homes
        # Attempts at an equilibrium differ in how play starts and goes, not in who plays.
        attempt = () if _attempt is None else (_attempt,)
        super().__init__(rng=int(stream(settings.seed, "behaviour", *attempt).integers(2**63)))
        self.label = next(iter(world.mechanisms)) if mechanism is None else mechanism
        if self.label not in world.mechanisms:
            raise unknown("mechanism of this scenario", self.label, world.mechanisms)
        self.mechanism = world.mechanisms[self.label]
        self.datacollector = RoundCollector(world)

        self._world, self._tick, self._optima = world, _tick, _optima or Optima(world)
        self._forecasts = world.forecasts(self.mechanism)
        self._guesses = stream(settings.seed, "guesses")

        start = homes if _start is None else _start
        if settings.agents.start == "random" if _attempt is None else _attempt > 0:
            start = space.sample(stream(settings.seed, "start", *attempt), len(homes))
        self._board = Board(self.mechanism, start, self._forecasts.predict(), world.scale)
        self._searcher = Searcher(self._board, homes)
        self._move_in()
        order = stream(settings.seed, "order", *attempt)
        self._turns = Turns(world, self._searcher, self._residents, order, self._count)
        self._is_mid_round = False
        self._scorer = Scorer(world, self._board, self._optima)
        self._log()

    def step(self) -> None:
        """Play and log one round: draw predictions, give each agent a turn, and run the mechanism.

        Ctrl-C stops it after the turn in progress, and the next call finishes the same round.
        """
        self.round += 1
        try:
            if not self._is_mid_round:
                self._searcher.begin_round(self._forecasts.predict(), self._samples())
                self._turns.line_up()
                self._is_mid_round = True
            self._turns.take()
            self._log()
        finally:
            self.round = self.datacollector.figures.round

    def _log(self) -> None:
        """Score and record the round, and let the agents learn from it."""
        scenario, board = self._world.scenario, self._board
        # First what may be interrupted, while nothing has been drawn or recorded.
        played, honest = self._scorer.bills()
        regret = self._turns.regret() if scenario.measures_regret(self.round) else (None, None)
        figures, snapshot = self._scorer.score(self.round, played, honest, regret)
        self.running, self._is_mid_round = self.round < scenario.rounds, False
        self.datacollector.record(self, figures, snapshot)
        board.previous, board.facilities = snapshot.reports, snapshot.facilities
        for strategy, agent in self._learners:
            strategy.guarded(strategy.learn, agent, float(snapshot.paid[agent.index]))

    def _count(self, turns: int) -> None:
        """Report progress, and stop here if Ctrl-C was pressed."""
        self._tick(turns)
        if self._ctrl_c.pressed:
            raise KeyboardInterrupt

    def __repr__(self) -> str:
        # Mesa's log and debuggers also ask while a model is being made.
        if not hasattr(getattr(self, "datacollector", None), "figures"):
            return super().__repr__()
        last, scenario = self.datacollector.figures, self._world.scenario
        return (
            f"<{type(self).__name__} {scenario.name!r} under {self.label}, round {last.round:,} of "
            f"{scenario.rounds:,}: {counted(last.liars, 'liar')} among "
            f"{counted(len(self._residents), 'agent')}, ratio {ratio_text(last.ratio)}>"
        )

    @cached_property
    def space(self) -> Any:
        from simulation.mesa_parts.spaces import mesa_space

        return mesa_space(self.mechanism.space, self._residents)

    def _move_in(self) -> None:
        groups, homes = self._world.groups, self._world.population.homes
        following = np.empty(len(homes), dtype=int)
        for number, group in enumerate(groups):
            following[group.members] = number
        residents = [
            Resident(self, self._searcher, index, homes, groups[number].strategy)
            for index, number in enumerate(following.tolist())
        ]
        self._fix_population(residents)
        self._learners: list[tuple[Strategy, Resident]] = []
        for group in groups:
            members = [self._residents[index] for index in group.members.tolist()]
            group.strategy.guarded(group.strategy.meet, members)
            if type(group.strategy).learn is not Strategy.learn:
                self._learners += [(group.strategy, member) for member in members]

    def _samples(self) -> list[Floats]:
        """What agents who know only the predictor have to go on."""
        agents = self._world.scenario.agents
        if agents.information == "predictions" or "predictions" not in self.mechanism.reads:
            return []
        if self._board.guesses and not self._world.scenario.predictor.redraw:
            return list(self._board.guesses)
        return [self._forecasts.sample(self._guesses) for _ in range(agents.samples)]
