"""Every use of a name that Mesa does not document. A test names the one that Mesa has changed."""

from collections.abc import Sequence
from typing import Any

import mesa


def forget_agent_count(model: mesa.Model) -> None:
    """Mesa 3.3 counts agents in a table that would keep every model alive for good."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def enter_plane(plane: Any, agents: Sequence[mesa.Agent]) -> None:
    """Add agents where they are. `place_agent` would set `pos`, which a resident refuses."""
    plane._agent_to_index.update(dict.fromkeys(agents))


def enter_network(network: Any, agents: Sequence[mesa.Agent]) -> None:
    """As `enter_plane`, for a `NetworkGrid`."""
    for agent in agents:
        network.G.nodes[agent.pos]["agent"].append(agent)


def enter_box(box: Any, agents: Sequence[mesa.Agent]) -> None:
    """Mesa's newer continuous space otherwise takes only agents of its own class."""
    for agent in agents:
        box._add_agent(agent)
