"""Mesa's model with a fixed population, and with steps that may be interrupted."""

from typing import Any

import mesa

from agents.resident import FIXED_POPULATION, Resident
from mechanisms.errors import InputError
from simulation.mesa_parts.ctrl_c import CtrlC
from simulation.mesa_parts.private import forget_agent_count


class RoundModel(mesa.Model):
    """Mesa's counts of steps and time advance only when `round` does."""

    # This hides the property of Mesa 3.5, so that it can be set to None.
    scenario: Any = None

    def __init__(self, rng: int | None = None) -> None:
        # Mesa wraps the `step` that it finds, and calls it however it is told to step.
        self.step = self._guarded_step
        super().__init__(rng=rng)
        self._counted_step, self.step = self.step, self._whole_step
        self.round = 0
        self._ctrl_c = CtrlC()
        self._residents: list[Resident] = []
        # Agents of a user's own classes. They take no part in the game.
        self._bystanders: dict[mesa.Agent, None] = {}
        # Given a scenario of Mesa's own kind, SolaraViz 3.5 would pass it as our `scenario`.
        self.scenario = None

    def _fix_population(self, residents: list[Resident]) -> None:
        self._residents, self._last_id = residents, len(residents)
        forget_agent_count(self)
        # Not an override, which would slow the making of a million residents.
        self.register_agent = self._register_bystander

    def _register_bystander(self, agent: mesa.Agent) -> None:
        forget_agent_count(self)
        if isinstance(agent, Resident):
            raise InputError(f"a resident cannot be added: {FIXED_POPULATION}")
        super().register_agent(agent)
        agent.unique_id = self._last_id = self._last_id + 1
        self._bystanders[agent] = None

    def deregister_agent(self, agent: mesa.Agent) -> None:
        if isinstance(agent, Resident):
            raise InputError(f"a resident cannot be removed: {FIXED_POPULATION}")
        super().deregister_agent(agent)
        del self._bystanders[agent]

    def _check_population(self) -> None:
        """Mesa's sets of agents can be changed without a word to the model."""
        residents, typed = self._residents, self.agents_by_type[Resident]
        if (len(typed), len(self.agents) - len(self._bystanders)) == (len(residents),) * 2:
            return
        for agents, members in ((typed, residents), (self.agents, [*residents, *self._bystanders])):
            agents.select(lambda agent: False, inplace=True)
            agents |= members
        raise InputError(
            f"the model's own set of agents was changed, and has been put back: {FIXED_POPULATION}"
        )

    def _whole_step(self, *arguments: Any, **keywords: Any) -> None:
        """Ctrl-C must not come between Mesa's counting and the round."""
        with self._ctrl_c.held():
            self._counted_step(*arguments, **keywords)

    def _guarded_step(self, *arguments: Any, **keywords: Any) -> None:
        before = self.round
        try:
            with self._ctrl_c.held():
                self._check_population()
                type(self).step(self, *arguments, **keywords)  # type: ignore[misc]
        except BaseException as error:
            if self.round == before:
                self.steps -= 1
                if hasattr(self, "time"):
                    self.time -= 1
            if not hasattr(self, "schedule_event"):
                raise
            # Mesa 3.5 books the next step only if this one returns, so the next event raises it.
            self._failure = error
            self.schedule_event(self._raise_failure, after=0, priority=mesa.time.Priority.HIGH)

    def _raise_failure(self) -> None:
        raise self.__dict__.pop("_failure")
