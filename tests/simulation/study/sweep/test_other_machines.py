"""Sweeps that meet another version, another system or a cluster that fails."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import psutil
import pytest

from mechanisms import InputError
from simulation import __version__, sweep
from simulation.study.sweep import cluster
from simulation.study.sweep.worker import Task, play_task
from simulation.workers import pack
from tests.installs import ROOT, copy_of_sources
from tests.support import wait_for

STORED = ROOT / "tests/stored"
SMALL = {"rounds": 0, "population": {"generator": "uniform", "n": 6}, "mechanisms": ["mean"]}


@pytest.fixture
def begun_by_0_1(tmp_path):
    """The stored sweep, as if it had been stopped after three of its four runs."""
    folder = shutil.copytree(STORED / "sweep-1", tmp_path / "old")
    (folder / "results.csv").unlink()
    with closing(sqlite3.connect(folder / "journal.sqlite")) as journal, journal:
        journal.execute("DELETE FROM runs WHERE run = 3")
    return folder


@pytest.mark.usefixtures("no_workers")
def test_a_sweep_begun_by_0_1_resumes_and_says_that_it_mixes_versions(cli, begun_by_0_1):
    vary = {"predictor.delta": [0, 0.2]}
    options = ["--vary", "predictor.delta=0,0.2", "--seeds", 2, "--out", begun_by_0_1]
    done = cli("sweep", STORED / "run-1", *options)
    assert (done.status, f"3 runs from 0.1.0 and 1 run from {__version__}" in done.err) == (0, True)
    results, stored = (pd.read_csv(f / "results.csv") for f in (begun_by_0_1, STORED / "sweep-1"))
    pd.testing.assert_frame_equal(results[list(stored)][results.run < 3], stored[stored.run < 3])
    assert results.version.tolist() == [__version__ if run == 3 else "0.1.0" for run in stored.run]
    assert ("regret_exact" in results, "regret_exact" in stored) == (True, False)
    about = json.loads((begun_by_0_1 / "sweep.json").read_text())
    assert (about["version"], about["runs_by_version"]) == (
        __version__,
        {"0.1.0": 3, __version__: 1},
    )
    with pytest.warns(UserWarning, match="mixes versions"):
        sweep(STORED / "run-1", vary, seeds=2, out=begun_by_0_1)


def test_a_refused_journal_is_left_in_its_old_format(cli, begun_by_0_1):
    assert "another sweep" in cli("sweep", STORED / "run-1", "--out", begun_by_0_1).err
    with closing(sqlite3.connect(begun_by_0_1 / "journal.sqlite")) as journal:
        assert journal.execute("PRAGMA user_version").fetchone() == (1,)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"mechanisms": [{"name": "balanced-k", "beta": 0.9}]}, "cannot be met"),
        ({"space": {"graph": "cycle"}}, "mean"),
        ({"population": {"file": "homes.csv", "weight": "peopel", "n": 5}}, "'people'"),
    ],
)
def test_a_sweep_whose_every_run_must_fail_does_not_start(cli, scenario_file, tables, cause):
    Path("homes.csv").write_text("x,people\n0,1\n1,2\n")
    done = cli("sweep", scenario_file(**SMALL | tables), "--vary", "rounds=0,1", "--out", "out")
    assert (done.status, done.out) == (2, "")
    assert re.search(f"every run .* would fail.* with rounds = 0: .*{cause}", done.err)
    assert not Path("out").exists()


@pytest.mark.usefixtures("no_workers")
def test_a_sweep_starts_if_a_later_seed_can_be_played(tmp_path):
    (tmp_path / "homes.csv").write_text("x,people\n0.5,1\n7,1\n")
    population = {"file": tmp_path / "homes.csv", "weight": "people", "n": 2}
    done = sweep(SMALL | {"population": population, "space": {"bounds": [0, 1]}}, seeds=12, jobs=1)
    assert done.first_error[0] == 0
    assert 0 < done.failed < 12


def test_a_worker_finds_a_file_sent_under_another_system_s_path():
    path = "C:\\Users\\Ada\\homes.csv"
    payload = pack(SMALL | {"population": {"file": path}}, {path: b"x\n0\n4\n"}, [])
    (row,) = play_task(payload, Task(0, {})).rows
    assert row.get("facilities") == [2], row


def test_a_worker_ends_with_its_parent_where_getppid_never_changes():
    program = (
        "import os, sys; from simulation import workers\n"
        "parent = int(sys.argv[1]); os.getppid = lambda: parent\n"
        "workers._start(b'', parent, True); print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([sys.executable, "-c", "input()"], **pipes) as parent,
        subprocess.Popen(
            [sys.executable, "-c", program, str(parent.pid)], cwd=ROOT, **pipes
        ) as worker,
    ):
        worker.stdout.readline()
        time.sleep(0.5)
        assert psutil.Process(worker.pid).status() != psutil.STATUS_ZOMBIE
        parent.kill()
        assert worker.wait(timeout=60) == 1


@pytest.fixture
def dask(tmp_path):
    """Starts a scheduler. Call it to add a worker with the sources in a folder."""
    file, processes = tmp_path / "scheduler.json", []
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(sources, role=("worker", "--no-nanny", "--nthreads", "1")):
        command = [sys.executable, "-m", "dask", *role, *common, "--scheduler-file", file]
        environment = os.environ | {"PYTHONPATH": str(sources)}
        processes.append(
            subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL)
        )
        return processes[-1]

    try:
        start.scheduler = start(ROOT, ("scheduler", "--port", "0"))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        start.address = json.loads(file.read_text())["address"]
        yield start
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_worker_with_another_version_is_refused(cli, scenario_file, dask, tmp_path, monkeypatch):
    marker = copy_of_sources(tmp_path / "other") / "simulation/version.py"
    marker.write_text(marker.read_text().replace(__version__, "9.9.9"))
    dask(tmp_path / "other")
    arguments = ["sweep", scenario_file(**SMALL), "--out", "out"]
    done = cli(*arguments, "--scheduler", dask.address)
    assert done.status == 2
    assert re.search(f"worker at tcp.* has facility-game 9.9.9, .* {__version__}", done.err)
    with closing(sqlite3.connect("out/journal.sqlite")) as journal:
        assert journal.execute("SELECT COUNT(*) FROM runs").fetchone() == (0,)
    # As if the worker had joined after the check.
    monkeypatch.setattr(cluster, "_check_workers", lambda client: None)
    with pytest.raises(InputError, match=r"9\.9\.9.* No run was kept"):
        sweep(SMALL, scheduler=dask.address)


@pytest.mark.usefixtures("no_workers")
@pytest.mark.slow
def test_a_lost_scheduler_says_how_to_resume(cli, scenario_file, dask, monkeypatch):
    def killing(*arguments):
        for number, outcome in enumerate(played(*arguments), start=1):
            yield outcome
            if number == 3:
                dask.scheduler.kill()

    played = cluster._played
    monkeypatch.setattr(cluster, "_played", killing)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 4)
    dask(ROOT)
    arguments = ["sweep", scenario_file(**SMALL, name="my town"), "--seeds", 40]
    done = cli(*arguments, "--scheduler", dask.address)
    assert (done.status, done.err.count("\n")) == (2, 1), done.err
    assert f"scheduler at {dask.address} was lost" in done.err
    folder = re.search(r"The same command with --out (\S+) resumes", done.err)[1]
    resumed = cli(*arguments, "--jobs", 1, "--out", folder)
    assert (resumed.status, "were already finished" in resumed.out) == (0, True)
