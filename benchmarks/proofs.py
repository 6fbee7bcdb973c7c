"""How long proofs take, and whether the known ratios come out: python benchmarks/proofs.py

Exits with 1 if a verdict or a ratio is wrong, or a proof takes much over a minute.
"""

import sys
import time
from typing import Any, NamedTuple

from simulation import prove


class Proof(NamedTuple):
    rule: str
    n: int
    # One ratio for each number of `wrong` predictions. None need not be found.
    ratios: list[str | None]
    wrong: range | None = None
    keys: dict[str, Any] | None = None


MAXIMUM = {"objective": "max"}
PROOFS = [
    Proof("median", 100, ["1"]),
    Proof("two-extremes", 30, ["28"]),
    Proof("bounding-box", 30, ["29"]),
    Proof("random-dictator", 12, ["11/6"]),
    Proof("global-pair", 7, ["5/2"]),
    Proof("global-pair", 9, [None]),
    Proof("second-proportional", 7, [None]),
    Proof("proportional", 6, ["44/15"]),
    Proof("gap-product", 4, ["5/2"], keys={"mechanisms.k": 3}),
    Proof("follow-predictions", 7, ["1", "4/3", "5/2"], range(3)),
    Proof("min-max-p", 7, ["1", "2", "2", "2"], range(4), MAXIMUM),
    Proof("left-right-middle", 7, ["3/2"] * 4, range(4), MAXIMUM),
    Proof("predict-and-choose", 6, ["2", "18", "unbounded"], range(3)),
    Proof("trim-and-choose", 7, ["2", "8"], range(2)),
]
MOST_SECONDS = 75


def main() -> int:
    print("| rule | n | wrong | verdict | worst ratio | CPU time | of the minute allowed |")
    print("|---" * 7 + "|")
    missed = False
    for rule, n, ratios, wrong, keys in PROOFS:
        start = time.process_time()
        runs = prove(rule, n, keys, wrong=wrong).summary()["runs"]
        seconds = time.process_time() - start
        verdicts = {run["strategyproof"] for run in runs}
        cells = [
            f"`{rule}`" + "".join(f", {key} = {value}" for key, value in (keys or {}).items()),
            *(str(n), f"0..{wrong[-1]}" if wrong else "any", ", ".join(sorted(verdicts))),
            ", ".join(run["ratio"] or "not found" for run in runs),
            *(f"{seconds:.1f} s", f"{seconds / 60:.0%}"),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        missed |= verdicts != {"proven"} or seconds > MOST_SECONDS
        missed |= any(
            each not in (None, run["ratio"]) for each, run in zip(ratios, runs, strict=True)
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
