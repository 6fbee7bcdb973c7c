"""The walk against named rules, with the scenarios that replay what it found."""

from collections.abc import Mapping, Sequence
from typing import Any

from mechanisms.errors import InputError, blaming
from scenarios import limits
from scenarios.rivals import placing
from scenarios.world import World
from simulation.output.plots.files import figure_files
from simulation.study.audit.lies import Lie
from simulation.study.findings import Findings
from simulation.study.generated import template
from simulation.study.instance import scenario_files
from simulation.study.lower_bounds.picture import draw_walk
from simulation.study.lower_bounds.walk import BOUNDS, Crowds, Walk
from simulation.study.lower_bounds.wording import finding, walk_table


def walk_against(rule: Any, n: int, delta: float, overrides: Mapping[str, Any]) -> Walk:
    """The walk for this rule, set to place two facilities if a parameter says how many."""
    keys = {**overrides, "population.n": n, "predictor.delta": delta, "space.bounds": BOUNDS}
    world = World.of(template(rule, keys))
    if next(iter(world.mechanisms.values())).facility_count != 2:
        (entry,) = world.scenario.mechanisms
        world = World.of(template(placing(entry.name, 2) | entry.table(), keys))
    ((label, mechanism),) = world.mechanisms.items()
    with blaming(f"mechanism {label!r}:"):
        if mechanism.facility_count != 2:
            raise InputError(f"the theorem is about two facilities, not {mechanism.facility_count}")
        if world.problem(mechanism).existing.any():
            raise InputError("the walk needs a given facility to stand at 0")
    if world.objective.name != "sum":
        raise InputError("the theorem about deterministic rules is for the sum of distances")
    return Walk(world, Crowds.best_for(n, delta))


def beat(rules: Sequence[Any], n: int, delta: float, overrides: Mapping[str, Any]) -> Findings:
    limits.WALKING_AGENTS.check(n)
    walks = [walk_against(rule, n, delta, overrides) for rule in rules]
    runs, files = [], dict[str, bytes]()
    for number, walk in enumerate(walks, start=1):
        name, label = "walk" + f"-{number}" * (len(walks) > 1), next(iter(walk.world.mechanisms))
        with blaming(f"mechanism {label!r}:"):
            witness = walk.witness()
        if isinstance(witness, Lie):
            found: dict[str, Any] = {"found": "lie", "gain": witness.gain, "ratio": None}
        else:
            found = {"found": "ratio", "gain": None, "ratio": witness.honest_ratio()}
        run = {"mechanism": label, **found, "file": f"{name}.toml", "picture": f"{name}.png"}
        runs.append(run := run | {"walk": walk.trail, "witness": witness.described()})
        tables, needed = witness.tables()
        description = f"A walk against {label} found that {finding(run)}."
        tables |= {"description": description, "dynamics": {"regret": "never"}}
        files |= scenario_files(name, tables, needed) | figure_files({name: draw_walk(run)})
    crowds = walks[0].crowds
    theorem = {"bound": str(crowds.bound), "goal": str(crowds.goal), "n": n, "delta": delta}
    return Findings(walk_table, theorem | {"runs": runs}, files)
