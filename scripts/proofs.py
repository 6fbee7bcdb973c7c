"""Prove the built-in rules on the line, and rewrite docs/proven.json: python -m scripts.proofs [NAME ...]

With no names it takes about ten minutes.
"""

import json
import sys
from pathlib import Path
from typing import Any

from mechanisms import MECHANISMS, Euclidean
from simulation import prove

PROVEN = Path(__file__).parents[1] / "docs" / "proven.json"
# The most agents to try. The slow rules stop where one more would take many minutes.
USUAL_GOAL = 12
GOALS = {
    "second-proportional": 8,
    "predict-and-choose": 8,
    "bounded-predict-and-choose": 8,
    "clamped-predict-and-choose": 8,
    "anchor-and-stretch": 8,
    "proportional": 6,
    "proportional-pair-mix": 6,
    "global-pair": 10,
    "gap-product": 6,
    "trim-and-choose": 8,
    "equal-cost": 5,
    "serial-dictator": 5,
}
WORK = 2
# With their defaults, these are just `median`, `midrange`, `global-pair` and `random-dictator`.
PARAMETERS = {
    "optimal": {"k": 2},
    "k-center": {"k": 2},
    "gap-product": {"k": 3},
    "serial-dictator": {"k": 2},
}
FOR_THE_MAXIMUM = {"left-right-middle", "min-max-p", "equal-cost", "k-center"}


def on_the_line() -> list[str]:
    kinds = Euclidean([[0, 1]]).kinds
    return [name for name, kind in MECHANISMS.items() if kind.built_in and kinds & set(kind.spaces)]


def proof_of(name: str, n: int, work: float = WORK) -> dict[str, Any]:
    keys = {"objective": "max" if name in FOR_THE_MAXIMUM else "sum"}
    rule = {"name": name, **PARAMETERS.get(name, {})}
    return prove(rule, n, keys, work=work).summary()["runs"][0]


def record_of(name: str) -> dict[str, Any]:
    """Proofs for 1, 2, … agents up to the first that does not succeed."""
    record: dict[str, Any] = {"proven_up_to": 0, "refuted_at": None, "ratios": []}
    for n in range(1, GOALS.get(name, USUAL_GOAL) + 1):
        run = proof_of(name, n)
        print(name, n, run["strategyproof"], run["reason"] or "", flush=True)
        if run["strategyproof"] != "proven":
            record["refuted_at"] = n if run["strategyproof"] == "refuted" else None
            break
        record["proven_up_to"] = n
        record["ratios"].append(run["ratio"])
    return record


def records() -> dict[str, dict[str, Any]]:
    return json.loads(PROVEN.read_text("utf-8")) if PROVEN.exists() else {}


if __name__ == "__main__":
    for name in sys.argv[1:] or on_the_line():
        record = record_of(name)
        known = records() | {name: record}
        lines = [
            f'  "{each}": {json.dumps(known[each])}' for each in on_the_line() if each in known
        ]
        PROVEN.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")
