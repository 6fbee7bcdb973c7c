"""Which rules are compared, and in which space."""

from collections.abc import Mapping, Sequence
from typing import Any

from mechanisms.base import Mechanism
from mechanisms.errors import InputError
from mechanisms.registry import MECHANISMS
from scenarios.loading import load_scenario
from scenarios.rivals import (
    DETERMINISTIC,
    MANIPULABLE,
    RANDOMISED,
    WITH_PREDICTIONS,
    placing,
    rivals,
)
from scenarios.schema.scenario import Scenario
from scenarios.world import World

# Each space's scenario keys and kinds. The first in which every rule works is used.
SPACES: list[tuple[dict[str, Any], set[str]]] = [
    ({}, {"any", "euclidean", "line"}),
    ({"space.dimensions": 2}, {"any", "euclidean", "plane"}),
    ({"space.graph": "small-world"}, {"any", "network"}),
    ({"space.graph": "tree"}, {"any", "network", "tree"}),
]
FOR_THE_MAXIMUM = (
    DETERMINISTIC,
    ("left-right-middle", "equal-cost", *RANDOMISED),
    ("min-max-p", *WITH_PREDICTIONS),
    ("k-center",),
)
STANDARD = {
    "name": "compare",
    "rounds": 10,
    "population": {"generator": "uniform", "n": 30},
    "predictor": {"delta": 0.05, "redraw": False},
    "dynamics": {"regret": "never"},
}


def lineup(rules: Sequence[Any], overrides: Mapping[str, Any]) -> World:
    """The standard scenario with these rules, and with rivals if there is only one."""
    scenario = load_scenario(STANDARD, overrides, mechanisms=rules)
    if not scenario.space.table().keys() - {"bounds"} and not scenario.space.bounds:
        scenario = load_scenario(scenario, _common_space(scenario))
    world = World.of(scenario)
    if len(world.mechanisms) > 1:
        return world
    (rule,), own = world.mechanisms.values(), scenario.mechanisms[0].table()
    return World.of(
        load_scenario(scenario, mechanisms=[own, *_rivals_of(rule, scenario.objective)])
    )


def _common_space(scenario: Scenario) -> dict[str, Any]:
    kinds = [MECHANISMS[entry.name] for entry in scenario.mechanisms]
    for keys, offered in SPACES:
        if all(not offered.isdisjoint(kind.spaces) for kind in kinds):
            return keys
    needs = "; ".join(f"{kind.name} needs {kind.where()}" for kind in kinds)
    raise InputError(f"these mechanisms have no space in common: {needs}")


def _rivals_of(rule: Mechanism, objective: str) -> list[dict[str, Any]]:
    """Truthful rules with and without predictions, and the optimal one, for the same problem."""
    space, k, given = rule.space, rule.facility_count, rule.given_facility
    first = {} if given is None else {"first": space.plain(given[None])[0]}
    roles: Sequence[Sequence[str]] = DETERMINISTIC, RANDOMISED, WITH_PREDICTIONS, MANIPULABLE
    if is_maximum := objective == "max" and not first:
        roles = FOR_THE_MAXIMUM
    tables = [placing(name, k, digits=4) | first for name in rivals(roles, space, k, bool(first))]
    # For one facility on the line, the optimal rule is the median.
    if not first and not is_maximum and not (k == 1 and "line" in space.kinds):
        tables.append({"name": "optimal", "k": k})
    return [table for table in tables if table["name"] != rule.name]
