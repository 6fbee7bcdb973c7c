"""Strategies that follow a rule of thumb, and work nothing out."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from agents.strategy import Strategy, register
from mechanisms.arrays import Floats
from mechanisms.base import Number
from mechanisms.errors import InputError
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.spaces.network import Network

if TYPE_CHECKING:
    from agents.resident import Resident


@register
class Truthful(Strategy):
    """Always reports where it lives."""

    searches = False

    def choose(self, agent: "Resident") -> Floats:
        return agent.home


@register
class Exaggerate(Strategy):
    """Claims to live farther from the nearest facility than it does. It stretches its distance from
    last round's facility by `factor`."""

    searches = False

    factor: Annotated[Number, Field(ge=0, le=1e12)] = 2.0

    def choose(self, agent: "Resident") -> Floats:
        space, home = agent.space, agent.home
        away = space.distances(home[None], agent.facilities)[0]
        facility = agent.facilities[away.argmin()]
        if isinstance(space, Euclidean):
            return space.clip(home + (self.factor - 1) * (home - facility))
        assert isinstance(space, Network)
        # The node whose distances from the two are most nearly those of a point in line with them.
        wanted = away.min() * np.array([[self.factor], [abs(self.factor - 1)]])
        distances = space.distances(np.array([facility, home]), space.nodes)
        return space.nodes[np.lexsort([distances[1], np.abs(distances - wanted).sum(axis=0)])[0]]


@register
class Scripted(Strategy):
    """Sends reports that are given in advance. `reports` lists one for each agent of the
    population. The audit uses it to replay a lie that it found."""

    searches = False

    reports: list[Any]

    def meet(self, group: Sequence["Resident"]) -> None:
        space, n = group[0].space, len(group[0].everybody)
        script = space.points(self.reports, "reports")
        if len(script) != n:
            raise InputError(f"there are {len(script)} scripted reports for {n} agents")
        for agent in group:
            agent.memory["scripted"] = space.reportable(script[agent.index], "the script")

    def choose(self, agent: "Resident") -> Floats:
        return agent.memory["scripted"]
