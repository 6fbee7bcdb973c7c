"""What users stored with an earlier release must still open. Never edit these samples."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("folder", sorted(STORED.glob("run-*")), ids=lambda path: path.name)
def test_a_stored_run_replays_with_every_column(folder, cli):
    assert cli("run", folder, "--out", "again").status == 0
    for name in ("rounds.csv", "agents.csv"):
        stored, again = pd.read_csv(folder / name), pd.read_csv(Path("again", name))
        assert set(stored) <= set(again)
        # Placements are JSON text, whose last digits vary with the processor; costs stand for them.
        columns = [column for column in stored if not column.startswith("facilities")]
        pd.testing.assert_frame_equal(again[columns], stored[columns], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("folder", sorted(STORED.glob("sweep-*")), ids=lambda path: path.name)
def test_a_stored_sweep_is_recognised_and_whole(folder, cli):
    shutil.copytree(folder, "sweep")
    done = cli(
        "sweep", STORED / "run-1", "--vary", "predictor.delta=0,0.2", "--seeds", 2, "--out", "sweep"
    )
    assert "4 were already finished" in done.out
    stored = pd.read_csv(folder / "results.csv")
    pd.testing.assert_frame_equal(pd.read_csv("sweep/results.csv")[list(stored)], stored)


@pytest.mark.parametrize(
    "path", sorted(STORED.glob("classroom-*.sqlite")), ids=lambda path: path.name
)
def test_a_stored_classroom_exports_whole(path, cli):
    shutil.copy(path, "classroom.sqlite")
    assert cli("classroom-export", "--out", "out").status == 0
    stored, exported = (
        pd.read_csv(file).sort_values(["round", "seat"], ignore_index=True)
        for file in (path.with_suffix(".csv"), "out/reports.csv")
    )
    pd.testing.assert_frame_equal(exported[list(stored)], stored)


@pytest.mark.parametrize(
    "path", sorted(STORED.glob("certificate-*.json")), ids=lambda path: path.name
)
def test_a_stored_certificate_proves_its_bound(path, cli):
    stated = json.loads(path.read_text())["bound"]
    assert cli("lower-bound", "--check", path, "--json").json["bound"] == stated
