"""The files of a results folder."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scenarios.world import World
from scenarios.writing import scenario_text
from simulation.output.folders import SUMMARY, staged
from simulation.output.formats import FORMATS
from simulation.output.geojson import is_on_the_globe, write_places
from simulation.output.planning import write_assignments
from simulation.output.plots import draw_all
from simulation.output.plots.files import figure_files
from simulation.output.plots.replay import replay_data
from simulation.output.report import report_page
from simulation.output.spreadsheets import write_csv, write_rows
from simulation.record.disk import write_errors
from simulation.record.run import Run, agent_frames, round_rows, strategy_rows
from simulation.record.whole_file import WholeFile

PLACES, ASSIGNMENTS = "places.geojson", "assignments.csv"


def save_run(
    world: World,
    runs: list[Run],
    plan: WholeFile | None,
    summary: dict[str, Any],
    folder: str | os.PathLike[str],
    overwrite: bool,
    formats: Sequence[str] = (),
) -> None:
    was_run = Path(folder, SUMMARY).exists() and Path(folder, "rounds.csv").exists()
    with staged(Path(folder), overwrite) as scratch:
        tables, inputs = world.replay()
        scenario = scenario_text(tables)
        pictures = figure_files(draw_all(world, runs, plan), formats)
        texts = {
            "scenario.toml": scenario,
            "report.html": report_page(
                world, runs, plan, pictures, replay_data(world, runs), scenario
            ),
            SUMMARY: json.dumps(summary, indent=2, allow_nan=False) + "\n",
        }
        files = inputs | pictures
        for name, data in (files | {name: text.encode() for name, text in texts.items()}).items():
            (scratch / name).write_bytes(data)
        _write_logs(runs, scratch)
        if plan:
            with open(scratch / ASSIGNMENTS, "w", encoding="utf-8", newline="") as file:
                write_assignments(world, plan, file)
        if is_on_the_globe(world):
            write_places(world, runs, plan, scratch / PLACES)
        # An earlier run's optional files would pass for this one's.
        plots = ("ratio", "reports", "map", "plan", "coverage")
        optional = {
            PLACES,
            ASSIGNMENTS,
            *(f"{name}.{suffix}" for name in plots for suffix in FORMATS),
        }
        stale = optional - set(os.listdir(scratch)) if was_run else set()
    with write_errors(Path(folder)):
        for name in stale:
            Path(folder, name).unlink(missing_ok=True)


def _write_logs(runs: list[Run], folder: Path) -> None:
    for name, table in (("rounds", round_rows(runs)), ("strategies", strategy_rows(runs))):
        with open(folder / f"{name}.csv", "w", encoding="utf-8", newline="") as file:
            write_rows(table, file)
    with open(folder / "agents.csv", "w", encoding="utf-8", newline="") as file:
        for frame in agent_frames(runs):
            write_csv(frame, file, header=not file.tell())
