"""A claim, and the means by which claims are measured."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

from simulation.results import play
from simulation.study.audit import audit
from simulation.study.findings import idle
from simulation.study.worst_case import WorstCaseSearch

SLACK = 1e-9


@dataclass(frozen=True)
class Claim:
    """`measured` must stand in `relation` to `expected`.

    A "reference" has an unstated O(δ) term, which is taken as 0. A "counterexample" is to a literal
    reading of the paper, and holds when its witness reproduces. A "question" is our own finding
    on one of the paper's open questions.
    """

    name: str
    measured: float
    relation: Literal["<=", "==", ">=", ">"]
    expected: float
    method: str
    kind: Literal["bound", "example", "reference", "counterexample", "question"] = "bound"
    witness: dict[str, Any] | None = None

    @property
    def holds(self) -> bool:
        excess, slack = self.measured - self.expected, SLACK * max(1, abs(self.expected))
        tests = {
            "<=": excess <= slack,
            "==": abs(excess) <= slack,
            ">=": excess >= -slack,
            ">": excess > slack,
        }
        return bool(tests[self.relation])

    def described(self) -> dict[str, Any]:
        measured = float(self.measured) if math.isfinite(self.measured) else None
        return asdict(self) | {
            "measured": measured,
            "expected": float(self.expected),
            "holds": self.holds,
        }


def example(name: str, measured: float, expected: float, how: str, witness: Any = None) -> Claim:
    return Claim(name, measured, "==", expected, how, "example", witness)


def exceeds(name: str, measured: float, stated: float, how: str, witness: Any) -> Claim:
    return Claim(name, measured, ">", stated, how, "counterexample", witness)


def scenario(homes: list[Any], mechanism: dict[str, Any], **tables: Any) -> dict[str, Any]:
    quiet = {"rounds": 0, "dynamics": {"regret": "never"}}
    return quiet | {"population": {"locations": homes}, "mechanisms": [mechanism]} | tables


def outcome(tables: dict[str, Any]) -> dict[str, Any]:
    """The last round of a scenario's one mechanism."""
    return play(tables).summary()["runs"][0]


def gain_of_lie(tables: dict[str, Any], agent: int, report: Any) -> float:
    """What one agent saves by sending this report while all others are honest."""
    reports = list(tables["population"]["locations"])
    reports[agent] = report
    scripted = {"rounds": 1, "agents": {"strategy": "scripted", "reports": reports}}
    return outcome(tables | scripted)["liars_gain"]


def no_lie(title: str, mechanism: str, instances: int = 40) -> Claim:
    """The claim that an audit finds no profitable lie."""
    (run,) = audit(mechanisms=[mechanism], instances=instances).summary()["runs"]
    method = f"the best lie among {run['searched']['reports']:,} reports in {instances} instances"
    return Claim(f"{title} is strategyproof", run["gain"], "<=", 0, method, witness=run["witness"])


def highest(mechanism: Any, tries: int, measure: Any = None, **keys: Any) -> float:
    """The worst ratio, or other measure, that a search finds. In `keys`, __ stands for a dot."""
    overrides = {key.replace("__", "."): value for key, value in keys.items()}
    return WorstCaseSearch(mechanism, overrides, tries).run(idle, measure)[1]


def searched_bound(
    name: str, bound: float, setting: str, mechanism: Any, tries: int, *measure: Any, **keys: Any
) -> Claim:
    """The claim that `highest` finds nothing above `bound`. `setting` describes the instances."""
    method = "; ".join(filter(None, [setting, f"worst of {tries} instances"]))
    return Claim(name, highest(mechanism, tries, *measure, **keys), "<=", bound, method)
