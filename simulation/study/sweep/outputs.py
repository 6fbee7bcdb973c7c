"""From the journal to the tables and plots of a finished sweep, one combination at a time."""

import json
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from simulation.output.folders import moved_in
from simulation.output.plots.files import figure_files
from simulation.output.spreadsheets import write_rows
from simulation.record.rounds import FIGURES
from simulation.study.sweep.journal import Journal
from simulation.study.sweep.plan import SweepPlan
from simulation.study.sweep.plots import draw_sweep
from simulation.study.sweep.worker import Rows
from simulation.version import __version__

# The version of sweep.json and the tables. The journal has a format of its own.
FORMAT = 1
AVERAGED = ("ratio", "social_cost", "max_cost", "liars", "price_of_lying")


def write_outputs(
    plan: SweepPlan, journal: Journal, folder: Path, formats: Sequence[str] = ()
) -> tuple[pd.DataFrame, int]:
    """Return the summary, and how many runs failed."""
    summary: Rows = []
    failed, columns = 0, ["run", "seed", *plan.keys, "mechanism", *FIGURES, "error", "version"]
    with moved_in(folder, last="results.csv") as scratch:
        with open(scratch / "results.csv", "w", encoding="utf-8", newline="") as file:
            for number, runs in groupby(journal.runs(), lambda entry: entry.run // plan.seeds):
                combination, tally = plan.shown(number), _Tally()
                for run, rows, version in runs:
                    stamp = {"run": run, "seed": plan.seed(run), "version": version, **combination}
                    write_rows([stamp | row for row in rows], file, columns)
                    tally.add(rows)
                    failed += any("error" in row for row in rows)
                summary += [
                    {key: combination.get(key) for key in plan.keys} | row
                    for row in tally.rows(plan.seeds)
                ]
        with open(scratch / "summary.csv", "w", encoding="utf-8", newline="") as file:
            write_rows(summary, file)
        frame = pd.DataFrame(summary)
        for name, data in figure_files(draw_sweep(frame, plan.keys), formats).items():
            (scratch / name).write_bytes(data)
        scenario = {key: table for key, table in plan.base.tables().items() if key != "sweep"}
        about = {
            "format": FORMAT,
            "version": __version__,
            "runs": len(plan),
            "runs_by_version": journal.versions(),
            "failed": failed,
            "seeds": plan.seeds,
            "keys": plan.keys,
        }
        text = json.dumps(about | {"scenario": scenario}, indent=2, default=str)
        (scratch / "sweep.json").write_text(text + "\n", encoding="utf-8")
    return frame, failed


class _Tally:
    """One combination's figures, by mechanism and seed."""

    def __init__(self) -> None:
        self._values: dict[str | None, list[list[float | None]]] = {}

    def add(self, rows: Rows) -> None:
        for row in rows:
            if row["mechanism"] is not None:
                self._values.setdefault(row["mechanism"], [])
            if "error" not in row:
                ratios = row["ratio"], rows[0].get("ratio")
                gap = None if None in ratios else ratios[0] - ratios[1]
                self._values[row["mechanism"]].append([*(row[name] for name in AVERAGED), gap])

    def rows(self, seeds: int) -> Rows:
        rows = []
        for mechanism, listed in (self._values or {None: []}).items():
            values = np.array(listed, dtype=float).reshape(-1, len(AVERAGED) + 1)
            row = {"mechanism": mechanism, "runs": len(values), "failed": seeds - len(values)}
            row["unbounded"] = int(np.isnan(values[:, 0]).sum())
            for name, column in zip([*AVERAGED, "ratio_gap"], values.T, strict=True):
                row |= mean_and_interval(name, column)
            rows.append(row)
        return rows


def mean_and_interval(name: str, values: np.ndarray) -> dict[str, Any]:
    """The mean with Student's 95% interval. One unbounded value leaves no mean to give."""
    mean = low = high = None
    if len(values) and not np.isnan(values).any():
        mean = float(values.mean())
        if len(values) > 1:
            margin = float(
                stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values))
            )
            low, high = mean - margin, mean + margin
    return {f"{name}_mean": mean, f"{name}_low": low, f"{name}_high": high}
