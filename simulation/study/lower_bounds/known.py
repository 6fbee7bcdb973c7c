"""The bounds that come with the package. Each is checked before it is used."""

from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from mechanisms.counts import floor_share
from scenarios.world import World
from simulation.study.lower_bounds.certificates import checked_file, described

# A certificate's name gives its facilities, its objective and its number of agents.
SHIPPED = Path(__file__).with_name("shipped")


def best_lower_bound(k: int, objective: str, n: int, delta: float | None) -> Fraction | None:
    """The highest ratio that a shipped certificate proves for n agents on the line, if any does.

    `delta` is the share of wrong predictions, or None for rules that use no predictions.
    """
    wrong = n if delta is None else floor_share(delta, n)
    paths = SHIPPED.glob(f"{k}-{objective}-*.json")
    facts = (_facts(path) for path in paths if int(path.stem.rpartition("-")[2]) <= n)
    bounds = (
        Fraction(each["bound"])
        for each in facts
        if each["wrong_predictions"] <= wrong and (each["n"] == n or each["holds_for_larger_n"])
    )
    return max(bounds, default=None)


def lower_bound_in(world: World) -> str | None:
    """A bound above 1 that holds for every mechanism of this world, were it strategyproof."""
    rules = world.mechanisms.values()
    problems = [world.problem(rule) for rule in rules]
    is_free = not any(len(each.existing) or each.sites is not None for each in problems)
    if not is_free or "line" not in problems[0].space.kinds or len({p.k for p in problems}) > 1:
        return None
    reads_predictions = any("predictions" in rule.reads for rule in rules)
    delta = world.scenario.predictor.delta if reads_predictions else None
    n = len(world.population.homes)
    bound = best_lower_bound(problems[0].k, world.objective.name, n, delta)
    return str(bound) if bound and bound > 1 else None


@cache
def _facts(path: Path) -> dict[str, Any]:
    return described(checked_file(path))
