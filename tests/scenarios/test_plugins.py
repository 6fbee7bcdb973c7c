import re
import sys
from pathlib import Path

import pandas as pd
import pytest

MANUAL = (Path(__file__).parents[2] / "docs/own-rules.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]
OWN = [
    "--mechanism",
    "coin-toss",
    "--set",
    "agents.strategy=grumpy",
    "--set",
    "predictor.errors=swapped",
]
HEAD = (
    "import numpy as np\nfrom agents import *\nfrom mechanisms import *\nfrom scenarios import *\n"
)


def test_the_manual_s_plugin_works_in_every_command(cli, scenario_file):
    Path("mine.py").write_text(EXAMPLE)
    options = [
        "--plugin",
        "mine.py",
        *OWN,
        "--set",
        "mechanisms.heads=0.25",
        "--set",
        "predictor.delta=0.4",
    ]
    (run,) = cli("run", scenario_file(), *options, "--set", "agents.patience=9", "--json").json[
        "runs"
    ]
    assert (run["social_cost"], run["liars"]) == (pytest.approx(0.25 * 0.9 + 0.75 * 1.5), 0)
    assert (
        cli("audit", *options, "--instances", 30, "--json").json["runs"][0]["searched"]["instances"]
        > 0
    )
    assert (
        cli("worst-case", *options, "--set", "rounds=1", "--tries", 12, "--json").json["ratio"] > 1
    )
    options += ["--seeds", 2, "--jobs", 1]
    assert cli("sweep", scenario_file(), *options, "--out", "out").status == 0
    assert pd.read_csv("out/results.csv").mechanism.tolist() == ["coin-toss"] * 2
    assert "Lies only after" in cli("list", "--plugin", "mine.py").out


@pytest.mark.parametrize(
    ("base", "body", "cause"),
    [
        ("Mechanism", "def place(self, r, p): return r[:2]", "wrong shape: 2 facilities with 1"),
        ("Mechanism", "def place(self, r, p): pass", "returned nothing"),
        ("Mechanism", "def place(self, r, p): return np.nan", "finite"),
        (
            "Mechanism",
            "def place(self, r, p): return Lottery(r[:, None], [0.3] * 3)",
            "these sum to 0.9",
        ),
        ("Mechanism", "def place(self, r, p): return 1 / 0", "mine.py, line 6: ZeroDivisionError"),
        (
            "Mechanism",
            "def place(self, r, p): return np.random.default_rng().random()",
            "two answers",
        ),
        ("Mechanism", "def plaice(self, r, p): pass", "must define the method place"),
        ("Mechanism", "name = 'mean'\n    def place(self, r, p): pass", "'mean' is built in"),
        ("Mechanism", "def place(self", "SyntaxError"),
        ("object", "pass", "defines no subclass"),
        ("Strategy", "def choose(self, agent): return [1, 2]", "has the shape (2,)"),
        ("Strategy", "def choose(self, agent): return 99", "outside the bounds"),
        (
            "Predictor",
            "def predict(self, homes, rng): return homes[1:]",
            "have the shape (2, 1), not (3, 1)",
        ),
    ],
)
def test_a_faulty_plugin_gets_a_clear_error(cli, scenario_file, base, body, cause):
    Path("mine.py").write_text(f"{HEAD}class Mine({base}):\n    {body}\n")
    key = {"Strategy": "agents.strategy", "Predictor": "predictor.errors"}.get(
        base, "mechanisms.name"
    )
    done = cli("run", scenario_file(), "--plugin", "mine.py", "--set", f"{key}=mine", "--json")
    assert done.status == 2
    assert cause in done.err


def test_a_plugin_cannot_spoil_the_reports_or_inherit_a_theorem(cli, scenario_file):
    body = "def place(self, r, p):\n        r.sort(axis=0)\n        r[:] = 0.9\n        return r[0]"
    Path("mine.py").write_text(f"{HEAD}class Mine(MECHANISMS['median']):\n    {body}\n")
    (run,) = cli(
        "run", scenario_file(), "--plugin", "mine.py", "--mechanism", "mine", "--json"
    ).json["runs"]
    assert (run["liars"], run["facilities"], run["guarantee"]) == (0, [0.9], None)


SHIFTED = """
import shifts.table
from mechanisms import Mechanism
from base import Shifted

class Mine(Shifted):
    def amount(self):
        import amounts as late
        return shifts.table.SIGN * late.AMOUNT
"""


def plugin_with_helpers(folder, amount):
    files = {
        "mine.py": SHIFTED,
        "base.py": f"{HEAD}class Shifted(Mechanism):\n    def place(self, r, p): return self.amount()",
        "amounts.py": f"AMOUNT = {amount}",
        "shifts/__init__.py": "",
        "shifts/table.py": "from .deeper.sign import SIGN",
        "shifts/deeper/sign.py": "from .. import one\nSIGN = -one.ONE",
        "shifts/one.py": "ONE = 1",
        # Neither may hide what is installed.
        "numpy.py": "1 / 0",
        "agents/__init__.py": "1 / 0",
    }
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)
    return ["--plugin", Path(folder, "mine.py"), "--mechanism", "mine"]


def test_each_plugin_imports_the_files_beside_it(cli, scenario_file):
    for folder, amount in [("a", 1), ("b", 2), ("a", 3), ("c", 2)]:
        options = plugin_with_helpers(folder, amount)
        (run,) = cli("run", scenario_file(), *options, "--json").json["runs"]
        assert run["facilities"] == [-amount]
    assert "amounts" not in sys.modules


def test_a_sweep_sends_the_helpers_and_notices_a_change_to_them(cli, scenario_file):
    arguments = ["sweep", scenario_file(), "--seeds", 1, "--out", "out"]
    assert cli(*arguments, *plugin_with_helpers("a", 1)).status == 0
    assert pd.read_csv("out/results.csv").facilities.tolist() == ["[-1.0]"]
    assert "already finished" in cli(*arguments, *plugin_with_helpers("moved", 1)).out
    assert "holds another sweep" in cli(*arguments, *plugin_with_helpers("a", 2)).err


@pytest.mark.parametrize(
    ("text", "cause"), [("def broken(", "(base.py, line 1)"), ("import nowhere", "'nowhere'")]
)
def test_a_faulty_helper_gets_a_clear_error(cli, text, cause):
    options = plugin_with_helpers("a", 1)
    Path("a/base.py").write_text(text)
    done = cli("run", *options)
    assert (done.status, cause in done.err) == (2, True), done.err
