import json
from dataclasses import dataclass

import pytest
import tomli_w
from hypothesis import HealthCheck, settings

from simulation.cli import main

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
# For a deeper hunt: pytest --hypothesis-profile=thorough
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1000)
settings.load_profile("quick")


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is no JSON"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def no_workers(monkeypatch):
    """Plays a sweep's runs in this process, since each worker takes seconds to import Mesa."""
    from simulation.study.sweep.worker import play_task

    def played_here(payload, tasks, *_):
        return (play_task(payload, task) for task in tasks)

    monkeypatch.setattr("simulation.study.sweep.local_outcomes", played_here)


@pytest.fixture
def blank_pictures(monkeypatch):
    """Saves each figure as an empty file, since drawing is most of a small run's time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@pytest.fixture
def scenario_file(tmp_path):
    """Writes a small scenario, with these tables in place of its own."""

    def write(**tables):
        default = {
            "rounds": 2,
            "population": {"locations": [0.1, 0.2, 0.9]},
            "mechanisms": [{"name": "mean"}],
        }
        path = tmp_path / "mine.toml"
        path.write_text(tomli_w.dumps(default | tables), encoding="utf-8")
        return path

    return write
