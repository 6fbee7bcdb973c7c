"""Strategies that search for a best response, and differ in what they respond to."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from agents.search.response import Response
from agents.searcher import Searcher
from agents.strategy import Strategy, register
from mechanisms.arrays import Floats
from mechanisms.base import Number

if TYPE_CHECKING:
    from agents.resident import Resident


@register
class BestResponse(Strategy):
    """Sends the report that serves it best, given the others' reports. Any lie costs it
    `lie_cost`, plus `stretch_cost` for each unit of distance. With probability `inertia` it skips
    its turn."""

    lie_cost: Annotated[Number, Field(ge=0)] = 0.0
    stretch_cost: Annotated[Number, Field(ge=0)] = 0.0
    inertia: Annotated[Number, Field(ge=0, le=1)] = 0.0

    def choose(self, agent: "Resident") -> Floats:
        if self.inertia and agent.rng.random() < self.inertia:
            return agent.report
        return self.settle(agent, self._search(agent))

    def is_content(self, agent: "Resident") -> bool:
        return not self._search(agent).regret

    def _search(self, agent: "Resident") -> Response:
        searcher, home = agent.searcher, agent.home
        if not (self.lie_cost or self.stretch_cost):
            return searcher.respond(agent.index, home)

        def lying_cost(tries: Floats) -> Floats:
            stretch = agent.space.distances(home[None], tries)[0]
            return self.lie_cost * (tries != home).any(axis=1) + self.stretch_cost * stretch

        return searcher.respond_to(agent.index, home, lying_cost=lying_cost)


@register
class LevelK(Strategy):
    """Thinks one step further than it expects the others to. Level 0 tells the truth. Each higher
    `level` knows where everybody lives, and best-responds to a population of the level below."""

    name = "level-k"

    level: Annotated[int, Field(strict=True, ge=0, le=100)] = 1

    def choose(self, agent: "Resident") -> Floats:
        searcher, homes = agent.searcher, agent.everybody
        if not self.level:
            return agent.home
        return _answer(_level(searcher, homes, self.level - 1), agent.index, agent.home)


def _level(searcher: Searcher, homes: Floats, level: int) -> Searcher:
    """The round as it would be if everybody were of this level."""

    def imagine() -> Searcher:
        if not level:
            return searcher.imagining(homes)
        below = _level(searcher, homes, level - 1)
        return searcher.imagining(np.array([_answer(below, *agent) for agent in enumerate(homes)]))

    return searcher.shared(("level", level), imagine)


def _answer(searcher: Searcher, index: int, home: Floats) -> Floats:
    found = searcher.respond(index, home)
    return home if found.truth_is_best else found.report


@register
class FictitiousPlay(Strategy):
    """Best-responds to the others' past reports. It takes each past round, or each of the last
    `window`, to be as likely as any other."""

    window: Annotated[int, Field(strict=True, ge=1)] | None = None

    def meet(self, group: Sequence["Resident"]) -> None:
        past: list[Floats] = []
        for agent in group:
            agent.memory["past"] = past

    def learn(self, agent: "Resident", cost: float) -> None:
        past = agent.memory["past"]
        if not past or past[-1] is not agent.board.previous:
            past.append(agent.board.previous)
            del past[: -(self.window or len(past))]

    def choose(self, agent: "Resident") -> Floats:
        searcher, past = agent.searcher, agent.memory["past"]
        profiles = searcher.shared(("past", id(past)), lambda: _tallied(past))
        if len(profiles) == 1 and (past[0][agent.index] == agent.report).all():
            # Against one profile, every quick and complete search applies.
            then = searcher.shared(("then", id(past)), lambda: searcher.imagining(past[0]))
            return self.settle(agent, then.respond(agent.index, agent.home))
        return self.settle(agent, searcher.respond_to(agent.index, agent.home, profiles=profiles))


def _tallied(profiles: list[Floats]) -> list[Any]:
    """Each different profile, with how often it came up."""
    return list(zip(*np.unique(profiles, axis=0, return_counts=True), strict=True))
