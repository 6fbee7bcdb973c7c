"""What every strategy is."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from agents.search.response import Response
from mechanisms.arrays import Floats
from mechanisms.rule import Registry, Rule
from mechanisms.trust import trust_in

if TYPE_CHECKING:
    from agents.resident import Resident


class Strategy(Rule):
    """How an agent picks its next report.

    To write your own, subclass it and define `choose`, and perhaps `learn`. Annotated attributes are
    parameters that a scenario can set. One instance serves a whole group of agents, so whatever an
    agent must remember goes in `agent.memory`.

    Parameters
    ----------
    tie : {"truth", "keep"}
        What an agent sends when the truth and its current report are equally good. A scenario
        fills it in.

    Examples
    --------
    >>> from agents import Strategy
    >>> from simulation import play
    >>> class Leftwards(Strategy):
    ...     def choose(self, agent):
    ...         return agent.space.low
    >>> scenario = {"rounds": 1, "population": {"locations": [1, 2, 6]}, "mechanisms": ["mean"]}
    >>> play(scenario, {"agents.strategy": Leftwards}).rounds.liars.tolist()
    [0, 2]
    """

    context = ("tie",)
    # Whether a turn prices many reports, for the estimate of a run's length.
    searches: ClassVar[bool] = True

    tie: Literal["truth", "keep"] = "truth"

    @abstractmethod
    def choose(self, agent: "Resident") -> Any:
        """Pick an agent's next report.

        Parameters
        ----------
        agent : Resident
            The agent whose turn it is.

        Returns
        -------
        array_like
            A point within the bounds, in the form of `agent.home`.
        """

    def learn(self, agent: "Resident", cost: float) -> None:
        """Take note of a round's outcome. It is called for each agent after each round, from round 0.

        Parameters
        ----------
        agent : Resident
            The agent who learns.
        cost : float
            Its distance to the nearest facility of the placement that was drawn.
        """

    def meet(self, group: Sequence["Resident"]) -> None:
        """Called once, before round 0, with all the agents that follow this strategy."""

    def moves(self, agent: "Resident") -> Mapping[int, Floats]:
        """The reports that change on this agent's turn, by agent."""
        report = self.guarded(self.choose, agent)
        if not trust_in(self).needs_no_checks:
            report = agent.space.reportable(report, repr(self.name))
        return {agent.index: report}

    def is_content(self, agent: "Resident") -> bool:
        """Whether the search finds no report that the agent prefers to its current one."""
        return not agent.searcher.respond(agent.index, agent.home).regret

    def settle(self, agent: "Resident", found: Response) -> Floats:
        """The report to send, given a search and the tie rule."""
        if not found.regret and (self.tie == "keep" or not found.truth_is_best):
            return agent.report
        return agent.home if found.truth_is_best else found.report


# The strategies of release 0.2. As for mechanisms, do not add to these.
RESERVED = """
    bandit best-response coalition exaggerate fictitious-play level-k logit no-regret scripted truthful
"""
STRATEGIES: Registry[Strategy] = Registry("strategy", RESERVED)
register = STRATEGIES.register
