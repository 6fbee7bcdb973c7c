"""The homes in one of Mesa's spaces. The game itself does not use it."""

from collections.abc import Sequence
from typing import Any

import mesa
import networkx as nx
import numpy as np
from mesa.experimental import continuous_space

from agents.resident import FIXED_POPULATION, Resident
from mechanisms.errors import InputError
from mechanisms.spaces.base import Space
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.spaces.network import Network
from simulation.mesa_parts.private import enter_box, enter_network, enter_plane


def mesa_space(space: Space, residents: Sequence[Resident]) -> Any:
    """Mesa's space for this one, with each resident at its `pos`."""
    if isinstance(space, Network):
        return HomeNetwork(space, residents)
    assert isinstance(space, Euclidean)
    return (HomePlane if space.dimensions <= 2 else HomeBox)(space, residents)


class _FixedHomes:
    """Agents of a user's own classes may come, go and move. Residents may not."""

    def place_agent(self, agent: mesa.Agent, pos: Any) -> None:
        self._passed_on("place_agent", agent, pos)

    def move_agent(self, agent: mesa.Agent, pos: Any) -> None:
        self._passed_on("move_agent", agent, pos)

    def remove_agent(self, agent: mesa.Agent) -> None:
        self._passed_on("remove_agent", agent)

    def _passed_on(self, method: str, agent: mesa.Agent, *arguments: Any) -> None:
        if isinstance(agent, Resident):
            raise InputError(f"a resident cannot leave its home: {FIXED_POPULATION}")
        getattr(super(), method)(agent, *arguments)


class HomeNetwork(_FixedHomes, mesa.space.NetworkGrid):
    def __init__(self, space: Network, residents: Sequence[Resident]) -> None:
        # In a table of trips, only the homes are nodes.
        graph, names = nx.empty_graph(space.plain(space.nodes)), space.names
        for (source, target), length in space.lengths.items():
            graph.add_edge(names[source], names[target], length=length)
        super().__init__(graph)
        enter_network(self, residents)


class HomePlane(_FixedHomes, mesa.space.ContinuousSpace):
    """The plane, or a strip around the line."""

    def __init__(self, space: Euclidean, residents: Sequence[Resident]) -> None:
        half_width = (space.high[0] - space.low[0]) / 20 or 1.0
        x_min, y_min = [*space.low.tolist(), -half_width][:2]
        # Mesa's upper bounds are open, and ours are not.
        x_max, y_max = np.nextafter([*space.high, half_width][:2], np.inf).tolist()
        super().__init__(x_max, y_max, torus=False, x_min=x_min, y_min=y_min)
        enter_plane(self, residents)


class HomeBox(continuous_space.ContinuousSpace):
    """Three or more dimensions."""

    def __init__(self, space: Euclidean, residents: Sequence[Resident]) -> None:
        bounds, first = np.column_stack([space.low, space.high]), residents[0]
        super().__init__(bounds, random=first.random, n_agents=len(residents) + 100)
        enter_box(self, residents)
        self.agent_positions[:] = first.everybody
