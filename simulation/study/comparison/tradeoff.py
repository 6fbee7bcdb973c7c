"""Each rule's consistency and robustness: its worst ratio with perfect predictions, and with any."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from mechanisms.errors import InputError
from scenarios.loading import load_scenario
from scenarios.world import World
from simulation.study.comparison import measures
from simulation.study.findings import idle
from simulation.study.instance import Instance, scenario_files
from simulation.study.proofs import GREATEST_DELTA, prove
from simulation.study.tables import proven_ratio
from simulation.study.worst_case import WorstCaseSearch

MOST_SETTINGS = 100
# Proofs are tried for the comparison's own number of agents if it is at most this.
FEW_AGENTS = 12
ENDS = "consistency", "robustness"


def variants_of(world: World, vary: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """The table of each rule, for each setting of the varied parameters that it takes."""
    for key, values in vary.items():
        if not key.casefold().startswith("mechanisms."):
            raise InputError(f"compare varies only parameters such as mechanisms.c, not {key}")
        if isinstance(values, str) or not np.iterable(values) or not len(values):
            raise InputError(f"give a list of values for {key}")
    if math.prod(map(len, vary.values())) > MOST_SETTINGS:
        raise InputError(f"compare varies its rules in at most {MOST_SETTINGS} ways")
    tables = []
    for values in product(*vary.values()):
        varied = World.of(load_scenario(world.scenario, dict(zip(vary, values, strict=True))))
        for entry, rule in zip(varied.scenario.mechanisms, varied.mechanisms.values(), strict=True):
            # Both ratios are about one rule, so its δ must not follow that of the predictions.
            table = rule.model_dump(include={"delta"}) | entry.table()
            tables += [table] * (table not in tables)
    return tables


def tradeoff_of(
    world: World, variants: list[dict[str, Any]], tick: Callable[[float], None]
) -> tuple[dict[str, Any], measures.Files]:
    """The entry of the summary, and a scenario for each worst case."""
    n, can_prove = len(world.population.homes), measures.can_prove(world)
    few = measures.PROVEN_UP_TO
    if can_prove and n > FEW_AGENTS:
        n = few if all(measures.works_with(few, each, world.scenario) for each in variants) else n
    points, files = [], measures.Files()
    for number, table in enumerate(variants, start=1):
        keys = measures.setting_of(world.scenario) | {"population.n": n}
        point = {"mechanism": table.get("label", table["name"]), "strategyproof": None}
        point["parameters"] = {key: table[key] for key in table if key not in ("name", "label")}
        proof = None
        if can_prove and n <= FEW_AGENTS:
            proof = prove([table], n, keys, wrong=[0, n], work=measures.PROOF_WORK)
        for at, end in enumerate(ENDS):
            run = proof.summary()["runs"][at] if proof else {}
            point["strategyproof"] = run.get("strategyproof")
            if proof and (run["ratio"] or run["ratio_approximate"]):
                ratio, text = _as_a_number(run), proven_ratio(run)
                example = proof.files[run["worst_case"]["file"]]
            else:
                (ratio, example), text = _searched(table, keys, end == "robustness"), None
            files[name := f"tradeoff-{number}-{end}.toml"] = example
            point |= {end: ratio if ratio < math.inf else None}
            point |= {f"{end}_proven": text, f"{end}_file": name}
        if not point["robustness_proven"] and _is_below(point["robustness"], point["consistency"]):
            # Perfect predictions are among those that the robustness allows.
            point |= {f"robustness{key}": point[f"consistency{key}"] for key in ("", "_file")}
        points.append(point)
        tick(1 / len(variants))
    return {"n": n, "points": points}, files


def _is_below(ratio: float | None, other: float | None) -> bool:
    return (ratio or math.inf) < (other or math.inf)


def _as_a_number(run: dict[str, Any]) -> float:
    if run["ratio"] == "unbounded":
        return math.inf
    return float(run["ratio_approximate"] or Fraction(run["ratio"]))


def _searched(table: dict[str, Any], keys: dict[str, Any], may_err: bool) -> tuple[float, bytes]:
    """The worst ratio that a search finds, and its scenario."""

    def worse_of(instance: Instance) -> tuple[float, Instance]:
        """A search keeps most predictions right, so also try them all at the most wrong one."""
        homes, guesses = instance.homes, instance.predictions
        errors = instance.mechanism.space.paired_distances(homes, guesses)
        misled = replace(instance, predictions=guesses[[errors.argmax()] * len(homes)])
        options = [instance, misled] if errors.any() else [instance]
        return max(((each.honest_ratio(), each) for each in options), key=lambda pair: pair[0])

    keys = keys | {"predictor.delta": GREATEST_DELTA * may_err}
    search = WorstCaseSearch(table, keys, measures.WORST_CASE_TRIES)
    ratio, instance = worse_of(search.run(idle, lambda each: worse_of(each)[0])[0])
    return ratio, scenario_files("found", *instance.tables())["found.toml"]
