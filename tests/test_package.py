"""The package on other people's machines."""

import email
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

from simulation import __version__
from tests.installs import (
    PACKAGES,
    ROOT,
    built_wheel,
    copy_of_sources,
    homeless,
    installed_wheel,
    make_read_only,
)


def test_the_wheel_says_what_it_is(tmp_path):
    with zipfile.ZipFile(built_wheel(tmp_path)) as wheel:
        about = f"facility_game-{__version__}.dist-info"
        metadata = email.message_from_bytes(wheel.read(f"{about}/METADATA"))
        assert b"the facility-game authors" in wheel.read(f"{about}/licenses/LICENSE")
        assert {f"{package}/py.typed" for package in PACKAGES} <= set(wheel.namelist())
        assert {name.partition("/")[0] for name in wheel.namelist()} == {about, *PACKAGES}
    assert metadata["License-Expression"] == "MIT"
    assert "mechanism design" in metadata["Keywords"]
    assert "Typing :: Typed" in metadata.get_all("Classifier")
    assert {"cluster", "viz"} <= set(metadata.get_all("Provides-Extra"))


@pytest.mark.slow
def test_the_installed_wheel_plays_the_demo(tmp_path):
    command, environment = installed_wheel(tmp_path)
    done = subprocess.run([command], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "predict-and-choose" in (tmp_path / "results/demo/report.html").read_text("utf-8")
    where = [sys.executable, "-c", "import simulation; print(simulation.__file__)"]
    assert str(tmp_path) in subprocess.check_output(where, cwd=tmp_path, env=environment, text=True)


@pytest.mark.slow
def test_a_read_only_install_with_no_writable_home_compiles_and_draws(tmp_path, scenario_file):
    install = copy_of_sources(tmp_path / "install")
    (install / "home").mkdir()
    prefix = make_read_only(install)
    # The optimum in the plane is compiled code.
    corners = [[0, 0], [0, 2], [2, 0], [2, 2]]
    path = scenario_file(rounds=0, population={"locations": corners}, dynamics={"regret": "never"})
    program = (
        "import sys, simulation.cli as cli\ntry: cli.main()\nfinally: assert 'numba' in sys.modules"
    )
    done = subprocess.run(
        [*prefix, sys.executable, "-c", program, "run", path, "--out", tmp_path / "out"],
        cwd=install,
        env=homeless(install / "home"),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    (run,) = json.loads((tmp_path / "out/summary.json").read_text())["runs"]
    assert run["optimum"] == pytest.approx(4 * 2**0.5)
    assert (tmp_path / "out/map.png").stat().st_size > 5000


def test_the_version_is_the_same_everywhere(cli, scenario_file):
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == __version__
    assert citation["references"][0]["title"] in (ROOT / "README.md").read_text("utf-8").replace(
        "\n  ", " "
    )
    assert cli("--version").out == f"facility-game {__version__}\n"
    for command in ("run", "audit", "equilibria"):
        assert cli(command, scenario_file(), "--json").json["version"] == __version__
    shutil.copy(ROOT / "tests/stored/classroom-1.sqlite", "classroom.sqlite")
    assert cli("classroom-export", "--out", "class").status == 0
    assert json.loads(Path("class/summary.json").read_text())["version"] == __version__


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("wor", ["worst-case"]),
        ("run --ov", ["--overwrite"]),
        ("view predictions-", ["predictions-lose", "predictions-win"]),
        ("audit min", ["mine.toml"]),
        ("run demo --mechanism predict-a", ["predict-and-choose"]),
    ],
)
def test_shell_completion(cli, scenario_file, monkeypatch, typed, offered):
    scenario_file()
    monkeypatch.setenv("_FACILITY_GAME_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"facility-game {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert cli().out.split() == offered


def test_a_console_without_greek_gets_the_letters_spelt_out():
    done = subprocess.run(
        [sys.executable, ROOT / "run.py", "list", "best-choice"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert (done.returncode, b"1 + 4delta/(1-2delta)" in done.stdout) == (0, True)
    assert b"?" not in done.stdout
