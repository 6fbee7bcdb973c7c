import gc
import json
import os
import signal
import sqlite3
import subprocess
import sys
import weakref
from collections import Counter
from contextlib import closing
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from scipy import stats

from mechanisms import Mechanism
from simulation import FacilityModel, play, sweep
from tests.support import wait_for

ROOT = Path(__file__).parents[4]
SMALL = {
    "rounds": 1,
    "population": {"generator": "uniform", "n": 6},
    "mechanisms": ["mean", "best-choice"],
}
# Notes each run as it starts, and dies or fails on request.
PLUGIN = """
import os
from scenarios import Predictor

class Noting(Predictor):
    log: str
    step: int = 0
    fatal: int = -1

    def predict(self, homes, rng):
        with open(self.log, "a") as log:
            log.write(f"{self.step} {os.getpid()}\\n")
        if self.step == self.fatal:
            os._exit(1)
        from pausing import pause
        pause()
        return homes
"""


def noted(folder):
    log = folder / "log"
    return (
        [tuple(map(int, line.split())) for line in log.read_text().splitlines()]
        if log.exists()
        else []
    )


@pytest.fixture
def noting(tmp_path, scenario_file):
    """The arguments of a sweep of 40 runs, which needs a plugin, its helper and a file of homes."""
    (tmp_path / "noting.py").write_text(PLUGIN)
    (tmp_path / "pausing.py").write_text("import time\ndef pause(): time.sleep(0.05)\n")
    (tmp_path / "homes.csv").write_text("x\n0\n1\n5\n")
    predictor = {"errors": "noting", "log": str(tmp_path / "log")}
    path = scenario_file(rounds=0, population={"file": "homes.csv"}, predictor=predictor)
    steps = ",".join(map(str, range(40)))
    return [
        "sweep",
        str(path),
        "--plugin",
        "noting.py",
        "--vary",
        f"predictor.step={steps}",
        "--seeds",
        "1",
        "--out",
        "out",
    ]


@pytest.mark.slow
def test_results_are_those_of_single_runs_on_any_number_of_workers(cli, scenario_file):
    grid = ["--vary", "predictor.delta=0,0.2", "--vary", "predictor.errors=far,decoy", "--seeds", 3]
    path = scenario_file(**SMALL, seed=5)
    for jobs in (1, 3):
        assert cli("sweep", path, *grid, "--jobs", jobs, "--out", jobs).status == 0
    for name in ("results.csv", "summary.csv", "ratio.png", "heatmap.png"):
        assert Path("1", name).read_bytes() == Path("3", name).read_bytes()
    results = pd.read_csv("1/results.csv")
    assert (len(results), set(results.seed)) == (24, {5, 6, 7})
    single = play(path, {"seed": 7, "predictor.delta": 0.2, "predictor.errors": "decoy"})
    assert results.ratio[-2:].tolist() == pytest.approx(
        [run["ratio"] for run in single.summary()["runs"]], rel=1e-14
    )


@pytest.mark.usefixtures("no_workers", "blank_pictures")
def test_the_summary_s_intervals_are_student_s(cli, scenario_file):
    grid = ["--vary", "predictor.delta=0,0.2", "--vary", "predictor.errors=far,decoy", "--seeds", 3]
    assert cli("sweep", scenario_file(**SMALL, seed=5), *grid, "--out", "out").status == 0
    results = pd.read_csv("out/results.csv")
    first, second = pd.read_csv("out/summary.csv")[-2:].itertuples()
    mean, best_choice = results.ratio[-6::2].to_numpy(), results.ratio[-5::2].to_numpy()
    assert (first.ratio_low, first.ratio_high) == pytest.approx(
        stats.ttest_1samp(mean, 0).confidence_interval()
    )
    paired = stats.ttest_rel(best_choice, mean).confidence_interval()
    assert (second.ratio_gap_low, second.ratio_gap_high) == pytest.approx(paired)


@pytest.mark.usefixtures("no_workers")
def test_a_list_of_combinations(cli, scenario_file):
    zipped = ["--vary", "population.n=3,4", "--vary", "space.bounds=[0,1],[0,9]", "--zip"]
    assert cli("sweep", scenario_file(**SMALL), *zipped, "--seeds", 1, "--out", "out").status == 0
    assert (
        pd.read_csv("out/summary.csv")["space.bounds"].tolist() == ["[0, 1]"] * 2 + ["[0, 9]"] * 2
    )


@pytest.mark.usefixtures("no_workers")
def test_a_failed_run_is_recorded_and_the_others_go_on(cli, scenario_file):
    path = scenario_file(**SMALL | {"mechanisms": ["mean", "balanced-k"]})
    done = cli("sweep", path, "--vary", "mechanisms.beta=0.9,0.2", "--seeds", 2, "--out", "out")
    assert (done.status, "2 of 4 runs failed" in done.err) == (1, True)
    results = pd.read_csv("out/results.csv")
    assert results.ratio.isna().tolist() == [False, True] * 2 + [False] * 4
    assert "cannot be met" in results.error[1]


@pytest.mark.usefixtures("no_workers")
def test_bad_sweeps_and_other_folders_are_refused(cli, scenario_file):
    arguments = ["sweep", scenario_file(**SMALL), "--seeds", 1, "--out", "out"]
    assert "did you mean 'delta'" in cli(*arguments, "--vary", "predictor.detla=0").err
    assert "the limit is 1,000,000" in cli(*arguments, "--seeds", 10**9).err
    assert not Path("out").exists()
    assert cli(*arguments).status == 0
    before = Path("out/results.csv").read_bytes()
    for change in (["--seed", 9], ["--seeds", 2], ["--vary", "rounds=0"]):
        refused = cli(*arguments, *change)
        assert (refused.status, "another sweep" in refused.err) == (2, True)
    assert Path("out/results.csv").read_bytes() == before
    assert "holds no sweep" in cli(*arguments[:-1], ".").err


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.slow
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_sweep_resumes_and_repeats_no_finished_run(stop, cli, noting, tmp_path):
    process = subprocess.Popen(
        [sys.executable, ROOT / "run.py", *noting, "--jobs", "2"], stderr=subprocess.PIPE
    )
    wait_for(lambda: len(noted(tmp_path)) >= 12)
    process.send_signal(getattr(signal, stop))
    # The pipe closes only when the workers have gone too.
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert not Path("out/results.csv").exists()
    with closing(sqlite3.connect("out/journal.sqlite")) as journal:
        finished = [run for (run,) in journal.execute("SELECT run FROM runs")]
    assert 5 < len(finished) < 40
    assert cli(*noting).status == 0
    starts = Counter(step for step, _ in noted(tmp_path))
    assert {starts[run] for run in finished} == {1}
    assert pd.read_csv("out/results.csv").run.tolist() == list(range(40))


@pytest.mark.slow
def test_a_run_that_kills_its_worker_fails_alone(cli, noting):
    assert cli(*noting, "--set", "predictor.fatal=7").status == 1
    assert pd.read_csv("out/results.csv").dropna(subset="error").run.tolist() == [7]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_dask_cluster_gives_the_same_results_and_survives_a_lost_worker(cli, noting, tmp_path):
    elsewhere, address_file = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address_file,
    ]
    roles = [["scheduler", "--port", "0"], *[["worker", "--no-nanny", "--nthreads", "2"]] * 2]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    cluster = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *role, *common],
            cwd=elsewhere,
            env=environment,
            stderr=subprocess.DEVNULL,
        )
        for role in roles
    ]
    try:
        wait_for(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        process = subprocess.Popen(
            [sys.executable, ROOT / "run.py", *noting, "--scheduler", address]
        )
        cluster.append(process)
        wait_for(lambda: (tmp_path / "out").exists())
        # The sweep has read them by now, so a worker that went for the files would fail.
        hidden = {
            path: path.rename(path.with_suffix(".away"))
            for path in (Path("homes.csv"), Path("noting.py"), Path("pausing.py"))
        }
        wait_for(lambda: len(noted(tmp_path)) >= 10)
        os.kill(noted(tmp_path)[-1][1], signal.SIGKILL)
        assert process.wait(timeout=120) == 0
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    for path, away in hidden.items():
        away.rename(path)
    assert cli(*noting[:-1], "local").status == 0
    assert Path("local/results.csv").read_bytes() == Path("out/results.csv").read_bytes()


def test_a_class_from_python_reaches_the_workers():
    class Leftmost(Mechanism):
        shift: float = 0.0

        def place(self, reports, predictions):
            return reports.min() + self.shift

    done = sweep(
        SMALL | {"rounds": 0},
        [{"mechanisms.shift": 0}, {"mechanisms.shift": 2}],
        mechanisms=[Leftmost],
        seeds=1,
        jobs=1,
    )
    near, far = (json.loads(text)[0] for text in done.results.facilities)
    assert far - near == pytest.approx(2)


def test_a_finished_model_is_freed():
    model = weakref.ref(FacilityModel(SMALL))
    gc.collect()
    assert model() is None


@pytest.mark.usefixtures("no_workers")
def test_graphs_keep_their_identity_and_unbounded_ratios_are_flagged():
    graphs = [nx.path_graph(4), nx.star_graph(3)]
    tables = {"rounds": 0, "population": {"locations": [1, 1, 2, 2]}, "space": {"graph": "path"}}
    done = sweep(tables, {"space.graph": graphs}, mechanisms=["second-proportional"], seeds=1)
    assert done.summary["space.graph"].tolist() == ["graph 1", "graph 2"]
    done.summary.loc[0, "unbounded"] = 1
    assert "unbounded" in " ".join(
        text.get_text() for text in done.figures()["ratio"].legends[0].texts
    )
