"""Strategies that draw their report from a fixed menu: the truth, and a grid or some nodes."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from agents.strategy import Strategy, register
from mechanisms.arrays import Floats
from mechanisms.base import Number

if TYPE_CHECKING:
    from agents.resident import Resident


class FromMenu(Strategy):
    options: Annotated[int, Field(strict=True, ge=2, le=100_000)] = 25

    def meet(self, group: Sequence["Resident"]) -> None:
        grid = group[0].space.spread(self.options)
        for agent in group:
            agent.memory["grid"] = grid

    def menu(self, agent: "Resident") -> Floats:
        """The truth, and then the other reports among which the agent chooses."""
        grid = agent.memory["grid"]
        return np.vstack([agent.home, grid[(grid != agent.home).any(axis=1)]])

    def draw(self, agent: "Resident", penalties: Floats) -> tuple[int, float]:
        """An entry drawn in proportion to exp(−penalty), and its probability."""
        weights = np.exp(penalties.min() - penalties)
        chances = weights / weights.sum()
        entry = int(agent.rng.choice(len(chances), p=chances))
        return entry, float(chances[entry])


@register
class Logit(FromMenu):
    """Picks a report at random, favouring those that serve it well. The truth and each of
    `options` other reports is drawn in proportion to exp(−cost / `temperature`), with cost measured
    in typical distances between people."""

    temperature: Annotated[Number, Field(ge=1e-12)] = 0.01

    def choose(self, agent: "Resident") -> Floats:
        menu = self.menu(agent)
        return menu[self.draw(agent, agent.costs(menu) / (self.temperature * agent.board.scale))[0]]


@register
class NoRegret(FromMenu):
    """Favours the reports that would have served it best so far. After each round it learns what
    the truth and each of `options` other reports would have cost. This is the Hedge algorithm."""

    def learn(self, agent: "Resident", cost: float) -> None:
        memory = agent.memory
        costs = agent.searcher.curve(agent.index, agent.home, informed=True)(self.menu(agent))
        memory["totals"] = memory.get("totals", 0) + costs
        memory["range"] = max(memory.get("range", 1e-9 * agent.board.scale), float(np.ptp(costs)))
        memory["rounds"] = memory.get("rounds", 0) + 1

    def choose(self, agent: "Resident") -> Floats:
        memory, menu = agent.memory, self.menu(agent)
        rate = math.sqrt(8 * math.log(len(menu)) / memory["rounds"]) / memory["range"]
        return menu[self.draw(agent, rate * memory["totals"])[0]]


@register
class Bandit(FromMenu):
    """Learns by trial and error, seeing only what it paid itself. It chooses among the truth and
    `options` other reports by the Exp3 algorithm with implicit exploration."""

    searches = False

    options: Annotated[int, Field(strict=True, ge=2, le=100_000)] = 9

    def _rate(self, agent: "Resident", arms: int) -> float:
        return math.sqrt(2 * math.log(arms) / (arms * agent.memory["rounds"]))

    def learn(self, agent: "Resident", cost: float) -> None:
        memory = agent.memory
        memory["least"] = min(memory.get("least", cost), cost)
        memory["most"] = max(memory.get("most", cost), cost)
        memory["rounds"] = memory.get("rounds", 0) + 1
        losses = memory.setdefault("losses", np.zeros(len(self.menu(agent))))
        if (
            "pulled" in memory
            and (span := memory["most"] - memory["least"]) > 1e-9 * memory["most"]
        ):
            entry, chance = memory["pulled"]
            losses[entry] += (
                (cost - memory["least"]) / span / (chance + self._rate(agent, len(losses)) / 2)
            )

    def choose(self, agent: "Resident") -> Floats:
        losses = agent.memory["losses"]
        agent.memory["pulled"] = self.draw(agent, self._rate(agent, len(losses)) * losses)
        return self.menu(agent)[agent.memory["pulled"][0]]
