"""The bounds that the manual states for the maximum cost. The paper has none."""

import math
from collections.abc import Iterator
from typing import Any

from simulation.study.claims.claim import Claim, example, no_lie, outcome, scenario, searched_bound

TRIES, AGENTS = 600, 20
MAXIMUM: dict[str, Any] = {"objective": "max", "population__n": AGENTS}


def _reached(rule: str, ratio: float, homes: list[Any], **tables: Any) -> Claim:
    tight = scenario(homes, {"name": rule}, objective="max", **tables)
    name = f"{rule} reaches {ratio:.4g} for the maximum"
    return example(name, outcome(tight)["ratio"], ratio, f"homes {homes}", tight)


def without_predictions() -> Iterator[Claim]:
    for rule, ratio, homes in (
        ("median", 2, [0, 1]),
        ("left-right-middle", 1.5, [0, 1]),
        ("two-extremes", 2, [0, 1, 3]),
        ("equal-cost", 2, [0, 1, 3]),
    ):
        name = f"{rule} is within {ratio:g} of the least maximum"
        yield searched_bound(name, ratio, "the line", rule, TRIES, space__dimensions=1, **MAXIMUM)
        yield _reached(rule, ratio, homes)


def with_predictions() -> Iterator[Claim]:
    for ratio, delta, dimensions in (
        (1, 0, 1),
        (1, 0, 2),
        (2, 0.45, 1),
        (1 + math.sqrt(2), 0.45, 2),
    ):
        name = f"min-max-p is within {ratio:.4g} of the least maximum"
        setting = f"the {'line' if dimensions == 1 else 'plane'}, δ = {delta}"
        keys = MAXIMUM | {"predictor__delta": delta, "space__dimensions": dimensions}
        yield searched_bound(name, ratio, setting, "min-max-p", TRIES, **keys)
    yield _reached("min-max-p", 2, [0, 1], predictor={"locations": [0, 2]})


def lies() -> Iterator[Claim]:
    for rule in ("left-right-middle", "min-max-p", "equal-cost"):
        yield no_lie(rule, rule)
