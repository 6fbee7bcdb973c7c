"""The measurements of a comparison. Each is one of the other studies."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from mechanisms.errors import InputError
from scenarios.loading import load_scenario
from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.study.audit import audit
from simulation.study.proofs import obstacle_in, prove
from simulation.study.sweep import sweep
from simulation.study.sweep.outputs import mean_and_interval
from simulation.study.worst_case import worst_case

# Proofs go up to so many agents, each with this share of the usual work.
PROVEN_UP_TO, PROOF_WORK = 6, 0.1
AUDITED_INSTANCES, WORST_CASE_TRIES = 200, 3000
POPULATIONS = ("uniform", "two-towns", "gaussian-mixture")
DELTAS = (0.0, 0.05, 0.1, 0.2, 0.3)
# For the plot against δ: no rounds, and enough agents that each δ gives more wrong predictions.
AGAINST_DELTA = {"rounds": 0, "population.n": 100, "predictor.errors": "adversarial"}

Files = dict[str, bytes]


def setting_of(scenario: Scenario) -> dict[str, Any]:
    """The keys that make another study ask about the same space and problem."""
    tables = {name: getattr(scenario, name).table() for name in ("space", "sites", "existing")}
    tables["space"] = tables["space"] or {"dimensions": 1}
    keys = {f"{name}.{key}": each for name, table in tables.items() for key, each in table.items()}
    return {"seed": scenario.seed, "objective": scenario.objective} | keys


def can_prove(world: World) -> bool:
    rules = world.mechanisms.values()
    obstacles = (obstacle_in(world.problem(rule), rule) for rule in rules)
    return bool(find_spec("flint")) and not any(obstacles)


def works_with(n: int, rule: dict[str, Any], scenario: Scenario) -> bool:
    """A rule's parameters, such as a balance, may not suit so few agents."""
    try:
        World.of(load_scenario(scenario, {"population.n": n}, mechanisms=[rule]))
    except InputError:
        return False
    return True


def lies_and_proofs(rule: dict[str, Any], world: World) -> tuple[dict[str, Any], Files]:
    """The verdict on lies, and the exact ratio for the most agents for which it was found."""
    found: dict[str, Any] = dict.fromkeys(["proven_up_to", "exact_ratio", "exact_ratio_n"])
    witness, contradicts_claim = None, False
    scenario, space = world.scenario, setting_of(world.scenario)
    sizes = range(2, PROVEN_UP_TO + 1) if can_prove(world) else ()
    for n in (n for n in sizes if works_with(n, rule, scenario)):
        # A rule's δ follows this key, and the proof is about the rule that is played.
        keys = space | {"predictor.delta": scenario.predictor.delta}
        proof = prove([rule], n, keys, work=PROOF_WORK)
        (run,) = proof.summary()["runs"]
        if run["ratio"]:
            found |= {"exact_ratio": run["ratio"], "exact_ratio_n": n}
        if run["strategyproof"] == "undecided":
            break
        if not witness and run["witness"]:
            witness, contradicts_claim = proof.files["witness.toml"], run["contradicts_claim"]
        elif not witness:
            found["proven_up_to"] = n
    if not witness:
        # A proof for a few agents says nothing about many.
        audited = audit(None, space, mechanisms=[rule], instances=AUDITED_INSTANCES)
        witness = audited.files.get("witness.toml")
        contradicts_claim = audited.summary()["runs"][0]["contradicts_claim"]
    lies = "a lie pays" if witness else "proven" if found["proven_up_to"] else "none found"
    found = {"lies": lies, "contradicts_claim": contradicts_claim} | found
    return found, {"witness": witness} if witness else {}


def worst_found(rule: Any, settings: Mapping[str, Any]) -> tuple[dict[str, Any], Files]:
    findings = worst_case(rule, settings, tries=WORST_CASE_TRIES)
    run = findings.summary()
    found = {"worst_found": run["ratio"], "guarantee": run["guarantee"]}
    return found, {"worst-case": findings.files[run["file"]]}


def populations_of(scenario: Scenario) -> dict[str, list[str]]:
    """What a sweep varies for the standard populations. A network has only one."""
    return {"population.generator": list(POPULATIONS[: 1 if scenario.space.is_network else None])}


def played(scenario: Scenario, vary: Mapping[str, list[Any]], seeds: int) -> list[pd.DataFrame]:
    """For each mechanism, the last round of every run. A failed run would bias the means, so it stops."""
    done = sweep(scenario, vary, seeds=seeds)
    if done.first_error:
        raise InputError(f"a run of the comparison failed: {done.first_error[1]}")
    # By position, since results.csv puts an apostrophe before a label that looks like a formula.
    results, count = done.results, len(scenario.mechanisms)
    return [results.iloc[at::count] for at in range(count)]


def mean_ratio(name: str, runs: pd.DataFrame, column: str) -> dict[str, Any]:
    """The mean over populations, with its 95% interval over seeds."""
    by_seed = runs.groupby("seed")[column].agg(lambda ratios: ratios.mean(skipna=False))
    return mean_and_interval(name, np.asarray(by_seed, float))
