"""What the referee is told about a round."""

import json
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.workers import local_payload, unpacked

# The figures of the model that a round's result keeps, and that its row in rounds.csv shows.
COSTS = ("social_cost", "drawn_cost", "honest_cost", "optimum", "optimum_exact", "ratio")


@dataclass(frozen=True)
class Setup:
    """Who plays what. While it stays the same, one model goes on, and bots keep what they learnt."""

    seed: int
    mechanism: dict[str, Any]
    delta: float
    # By seat, in the order of the model's agents.
    homes: dict[str, Any]
    bots: dict[str, str] = field(default_factory=dict)
    start: dict[str, Any] = field(default_factory=dict)
    # How many groups share the time that a round may take.
    groups: int = field(default=1, compare=False)

    def world(self, payload: bytes | None = None, **changes: Any) -> World:
        """The scenario with this setup's mechanism, δ, homes and seed in place of its own.

        In a worker, the `payload` that holds the scenario may be left out.
        """
        own = json.dumps({"mechanisms": [self.mechanism]} | changes)
        world = _world_under(payload or local_payload(), self.delta, own)
        homes = world.population.space.points(list(self.homes.values()))
        return replace(
            world,
            scenario=world.scenario.model_copy(update={"seed": self.seed}),
            population=replace(world.population, homes=homes),
        )


# A group's setup, and what its people sent in each round under it.
GroupRounds = tuple[Setup, list[dict[str, Any]]]


@lru_cache(maxsize=1)
def _world_under(payload: bytes, delta: float, changes: str) -> World:
    """What all groups have in common, so that files are read and networks searched only once."""
    tables, inputs = unpacked(payload)
    own = {
        "agents": {"information": "predictor", "samples": 4, "tie": tables["agents"]["tie"]},
        "dynamics": {"schedule": "simultaneous", "regret": "never"},
        "stages": None,
        "predictor": tables["predictor"] | {"delta": delta},
    }
    # The scenario's own seed may have made the network. All else comes from the secret one.
    return World.of(Scenario.parse(tables | own | json.loads(changes), tables["name"]), inputs)
