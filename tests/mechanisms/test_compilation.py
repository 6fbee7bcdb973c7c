"""numba: its cache, on copies of the sources, and what it leaves to a user's own code."""

import subprocess
import sys
from typing import NamedTuple

import numba
import pytest

from mechanisms import compilation
from simulation import play
from tests.installs import copy_of_sources, homeless, make_read_only
from tests.support import scenario

CALLEE = """
from mechanisms.compilation import portable

@portable
def inner():
    return {}
"""
CALLER = """
from mechanisms.callee import inner
from mechanisms.compilation import kernel

@kernel()
def outer():
    return inner()
"""
PROGRAM = "from mechanisms.caller import outer; print(outer(), len(outer.stats.cache_hits))"


@pytest.fixture
def install(tmp_path):
    folder = copy_of_sources(tmp_path / "install")
    (folder / "mechanisms/callee.py").write_text(CALLEE.format(1))
    (folder / "mechanisms/caller.py").write_text(CALLER)
    return folder


def answer_and_cache_hits(install, home, prefix=()):
    command = [*prefix, sys.executable, "-c", PROGRAM]
    done = subprocess.run(command, cwd=install, env=homeless(home), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return tuple(map(int, done.stdout.split()))


def test_the_cache_serves_until_a_callee_in_another_file_changes(install, tmp_path):
    assert answer_and_cache_hits(install, tmp_path) == (1, 0)
    assert answer_and_cache_hits(install, tmp_path) == (1, 1)
    (install / "mechanisms/callee.py").write_text(CALLEE.format(22))
    assert answer_and_cache_hits(install, tmp_path) == (22, 0)
    assert len(list(install.glob("mechanisms/__pycache__/numba-*"))) == 1


def test_a_read_only_install_keeps_its_cache_in_the_home(install, tmp_path):
    assert answer_and_cache_hits(install, tmp_path, make_read_only(install)) == (1, 0)
    assert list(tmp_path.glob(".cache/facility-game/numba-*/**/*.nbi"))


class Basket(NamedTuple):
    price: float
    join: int


def test_a_user_s_named_tuple_keeps_the_names_of_a_tracker_s_methods(monkeypatch):
    monkeypatch.setattr(compilation, "STEPS_WORTH_LOADING", -1)
    assert play(scenario([1, 2, 6], "mean", rounds=1)).rounds.liars[1]
    assert numba.njit(lambda basket: basket.price * basket.join)(Basket(1.5, 4)) == 6
