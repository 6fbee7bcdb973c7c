"""Rules as researchers write them get the verdict that theory gives, or a reason to act on."""

import re
from pathlib import Path

import numpy as np
import pytest

from mechanisms import Lottery
from simulation import play, prove
from simulation.study.proofs.exactness import Ratio
from tests.support import slow_except

from . import drafts, exercises, libraries, notebooks, papers, programs  # noqa: F401
from .corpus import CORPUS, Line

# What a proof cannot decide, and the text of the line that the reason names.
UNDECIDED = {
    "ProportionalWithExcept": "chances)",
    "InverseDistanceMean": "return",
    "FromAFrame": "DataFrame",
    "ByAnOptimiser": "minimize_scalar",
    "OutliersByDeviation": "x.std()",
    "FirstPastTheShare": "def place",
    "SoftmaxOfCosts": "np.exp",
    "BruteForceCentres": "def place",
}
QUICK = [*list(CORPUS)[::5], "FromAProfile", "CachedBinomial", "VotedSide", "FirstPastTheShare"]


@pytest.mark.parametrize("name", slow_except(CORPUS, *QUICK))
def test_an_ordinary_rule(name, monkeypatch):
    monkeypatch.setattr("simulation.study.proofs.verdict.ratio_of", lambda *_: Ratio())
    monkeypatch.setattr("simulation.study.proofs._audited", lambda *_: None)
    rule, verdict, n, bounds = CORPUS[name]
    keys, work = {"space.bounds": bounds} if bounds else {}, 0.005 if name in UNDECIDED else 1
    (run,) = prove(rule, n, keys, work=work).summary()["runs"]
    assert run["strategyproof"] == ("undecided" if name in UNDECIDED else verdict), run["reason"]
    if name in UNDECIDED:
        path, line = re.search(r"\(([^()]+), line (\d+)\); \w", run["reason"]).groups()
        assert UNDECIDED[name] in Path(path).read_text("utf-8").splitlines()[int(line) - 1]


@pytest.mark.parametrize("name", ["Tolerant", "DrawWithAGuard", "MajorityWithSlack"])
def test_a_lie_through_a_tolerance_is_refuted_and_explained(name, tmp_path):
    rule, _, n, bounds = CORPUS[name]
    findings = prove(rule, n, {"space.bounds": bounds} if bounds else {})
    (run,) = findings.summary()["runs"]
    assert run["strategyproof"] == "refuted"
    assert re.match(r"the lie exists only through the tolerance 1e-\d+ \(.+, line", run["reason"])
    findings.save(tmp_path, overwrite=True)
    assert play(tmp_path / "witness.toml").summary()["runs"][0]["liars_gain"] > 0


class MeanWithSlack(Line):
    def place(self, reports, predictions):
        return [reports.min(axis=0) if np.ptp(reports) < 1e-9 else reports.mean(axis=0)]


def test_a_tolerance_is_not_blamed_for_another_lie():
    (run,) = prove(MeanWithSlack, 3).summary()["runs"]
    assert (run["strategyproof"], run["reason"]) == ("refuted", None)


class HeavyLastAgent(Line):
    def place(self, reports, predictions):
        weights = [1, 1, 3]
        middle = np.quantile(reports, 0.5, axis=0, weights=weights, method="inverted_cdf")
        return Lottery.certain(middle)


def test_the_weights_of_a_quantile_stay_with_their_agents():
    (run,) = prove(HeavyLastAgent, 3).summary()["runs"]
    assert (run["strategyproof"], run["ratio"]) == ("proven", "2")


def test_a_helper_module_is_followed_and_the_command_tells_of_a_tolerance(cli):
    Path("ends.py").write_text("def far(x):\n    return float(x.max() - x.min()) > 1e-7\n")
    Path("mine.py").write_text(
        "import ends\n"
        "from mechanisms import Mechanism\n"
        "class Both(Mechanism):\n"
        "    facilities = 2\n"
        "    def place(self, reports, predictions):\n"
        "        return [[reports.min()], [reports.max() if ends.far(reports) else reports.min()]]\n"
    )
    words = " ".join(
        cli("prove", "--plugin", "mine.py", "--mechanism", "both", "-n", 3).out.split()
    )
    assert "However, the lie exists only through the tolerance 1e-07" in words
    assert "ends.py, line 2" in words
