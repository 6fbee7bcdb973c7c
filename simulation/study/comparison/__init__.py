"""Rules side by side: the evaluation section of a paper."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from mechanisms.errors import InputError
from scenarios.loading import load_scenario
from scenarios.world import World
from simulation.output.plots.files import figure_files
from simulation.study.comparison import measures
from simulation.study.comparison.lineup import lineup
from simulation.study.comparison.plots import draw_comparison
from simulation.study.comparison.repeating import files_to_repeat
from simulation.study.comparison.tables import comparison_table, table_files
from simulation.study.comparison.tradeoff import tradeoff_of, variants_of
from simulation.study.findings import Findings
from simulation.study.lower_bounds.known import lower_bound_in

MOST_SEEDS = 10_000


def compare(
    mechanisms: Any,
    overrides: Mapping[str, Any] | None = None,
    *,
    seeds: int = 10,
    vary: Mapping[str, Sequence[Any]] | None = None,
    _tick: Callable[[float], None] = lambda share: None,
) -> Findings:
    """Evaluate mechanisms side by side: lies, worst cases, mean ratios, and wrong predictions.

    It takes a few minutes. Proofs are part of it on the line, if the extra "proofs" is installed.

    Parameters
    ----------
    mechanisms : str, dict, Mechanism class, or a list of these
        Each is a mechanism's name, its [[mechanisms]] table, or its class. A single one is
        compared with built-in rivals that place as many facilities.
    overrides : dict, optional
        Changes to the standard scenario by dotted key, such as "population.n" (30), "rounds" (10),
        "predictor.delta" (0.05), "objective" or "space.dimensions".
    seeds : int, default 10
        How many populations of each kind to draw.
    vary : dict, optional
        Lists of values for parameters of the mechanisms, such as {"mechanisms.c": [0, 0.2, 0.4]}.
        A mechanism that takes one becomes a curve in the figure of consistency against robustness.

    Returns
    -------
    Findings
        In the summary, "runs" has an entry for each mechanism. If one reads predictions,
        "tradeoff" has the consistency and the robustness of each. `save` writes the table as
        Markdown, LaTeX and CSV, the figures as PDF and PNG, and what is needed to repeat it all.

    Raises
    ------
    InputError
        If the mechanisms have no space in common, `seeds` is not between 2 and 10,000, a key is
        invalid, no mechanism takes a varied parameter, or a mechanism fails.
    """
    rules: Sequence[Any] = mechanisms if isinstance(mechanisms, list | tuple) else [mechanisms]
    if not rules:
        raise InputError("name at least one mechanism, with --mechanism NAME")
    if not 2 <= seeds <= MOST_SEEDS:
        raise InputError(
            f"seeds must be between 2 and {MOST_SEEDS:,}, so that there is an interval"
        )
    world = lineup(rules, overrides or {})
    scenario, share = world.scenario, 1 / (3 * len(world.mechanisms) + 2)
    if not scenario.population.generator:
        raise InputError("compare draws its own populations; use sweep for one of yours")
    populations, variants = measures.populations_of(scenario), variants_of(world, vary or {})
    reads_predictions = any("predictions" in rule.reads for rule in world.mechanisms.values())
    played, against_delta = measures.played(scenario, populations, seeds), None
    _tick(share)
    if reads_predictions:
        varied: dict[str, list[Any]] = {**populations, "predictor.delta": list(measures.DELTAS)}
        against_delta = measures.played(
            load_scenario(scenario, measures.AGAINST_DELTA), varied, seeds
        )
    _tick(share)

    runs, files = [], files_to_repeat(world, overrides or {}, seeds, vary or {})
    for number, (label, entry) in enumerate(
        zip(world.mechanisms, scenario.mechanisms, strict=True), 1
    ):
        run, examples = _worst_of(world, label, entry.table(), lambda: _tick(share))
        stem = f"{number}-{re.sub(r'[^A-Za-z0-9]+', '-', label)[:40].strip('-')}"
        files |= {f"{stem}-{kind}.toml": text for kind, text in examples.items()}
        runs.append(
            run | _means_of(played[number - 1], against_delta and against_delta[number - 1])
        )
    tradeoff, rest = None, share * len(runs)
    if reads_predictions or vary:
        tradeoff, examples = tradeoff_of(world, variants, lambda part: _tick(part * rest))
        files |= examples
    else:
        _tick(rest)
    summary = {
        "objective": scenario.objective,
        "space": world.population.space.title,
        "n": len(world.population.homes),
        "rounds": scenario.rounds,
        "delta": scenario.predictor.delta,
        "seed": scenario.seed,
        "seeds": seeds,
        "lower_bound": lower_bound_in(world),
        "populations": populations["population.generator"],
        "optima_exact": all(each.optimum_exact.all() for each in played),
        "runs": runs,
        "tradeoff": tradeoff,
    }
    files |= table_files(summary) | figure_files(draw_comparison(summary), ["pdf"])
    return Findings(comparison_table, summary, files)


def _worst_of(
    world: World, label: str, rule: dict[str, Any], tick: Callable[[], None]
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """One mechanism's lies and worst ratios, with the scenarios that show them."""
    scenario, mechanism = world.scenario, world.mechanisms[label]
    space = measures.setting_of(scenario)
    lies, witness = measures.lies_and_proofs(rule, world)
    tick()
    size = {
        "population.n": len(world.population.homes),
        "predictor.delta": scenario.predictor.delta,
    }
    worst, instance = measures.worst_found(rule, space | size)
    tick()
    facts = {"k": mechanism.facility_count, "reads_predictions": "predictions" in mechanism.reads}
    return {"mechanism": label, **facts, **lies, **worst}, witness | instance


def _means_of(own: pd.DataFrame, against_delta: pd.DataFrame | None) -> dict[str, Any]:
    def both(runs: pd.DataFrame) -> dict[str, Any]:
        honest = measures.mean_ratio("honest", runs, "honest_ratio")
        return honest | measures.mean_ratio("played", runs, "ratio")

    by_delta = []
    if against_delta is not None:
        for delta, runs in against_delta.groupby("predictor.delta"):
            by_delta.append({"delta": float(delta), **measures.mean_ratio("honest", runs, "ratio")})
    by_population = {name: both(runs) for name, runs in own.groupby("population.generator")}
    return {**both(own), "by_population": by_population, "by_delta": by_delta}
