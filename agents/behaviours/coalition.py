"""Agents who lie together."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from agents.joint_search import joint_costs, joint_deviation
from agents.search.response import tolerance_at
from agents.strategy import Strategy, register
from mechanisms.arrays import Floats

if TYPE_CHECKING:
    from agents.resident import Resident


@register
class Coalition(Strategy):
    """Lies together with its neighbours, when all of them gain by it. Each coalition has `size`
    members."""

    size: Annotated[int, Field(strict=True, ge=1)] = 3

    def meet(self, group: Sequence["Resident"]) -> None:
        homes, space = np.array([agent.home for agent in group]), group[0].space
        free = np.lexsort(homes.T[::-1])
        while len(free):
            nearest = space.distances(homes[free[:1]], homes[free])[0].argsort(kind="stable")
            # The first member's turn is the whole coalition's.
            group[free[0]].memory["members"] = [
                group[at].index for at in free[nearest[: self.size]]
            ]
            free = np.delete(free, nearest[: self.size])

    def choose(self, agent: "Resident") -> Floats:
        return self.moves(agent).get(agent.index, agent.report)

    def moves(self, agent: "Resident") -> Mapping[int, Floats]:
        if not (members := agent.memory.get("members")):
            return {}
        board, homes = agent.board, agent.everybody[members]
        reports = joint_deviation(agent.searcher, members, homes)
        if reports is None and self.tie == "truth":
            now, honest = (
                joint_costs(board, members, homes, rows) for rows in (board.reports[members], homes)
            )
            if (honest <= now + tolerance_at(board.space, homes, board.scale, now)).all():
                reports = homes
        return {} if reports is None else dict(zip(members, reports, strict=True))

    def is_content(self, agent: "Resident") -> bool:
        members = agent.memory.get("members")
        return (
            not members
            or joint_deviation(agent.searcher, members, agent.everybody[members]) is None
        )
