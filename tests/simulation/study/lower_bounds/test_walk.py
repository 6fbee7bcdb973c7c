"""The walk beats every deterministic rule for two facilities, and `run` confirms it."""

import zlib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from mechanisms import Mechanism, social_cost
from simulation import lower_bound, play
from simulation.study.audit.lies import Lie
from simulation.study.lower_bounds.deterministic import walk_against
from tests.support import BUILT_IN, slow_except

LOTTERIES = {
    *("proportional", "second-proportional", "global-pair", "proportional-pair-mix", "gap-product"),
    *("predict-and-choose", "bounded-predict-and-choose", "clamped-predict-and-choose"),
    *("trim-and-choose", "equal-cost", "serial-dictator"),
}
FOR_TWO = [
    name
    for name, kind in BUILT_IN.items()
    if kind.facilities != 1 and not {"any", "euclidean", "line"}.isdisjoint(kind.spaces)
]
PLUGIN = """
from mechanisms import Lottery, Mechanism

class Ends(Mechanism):
    facilities = 2

    def place(self, reports, predictions):
        ends = [reports.min(axis=0), reports.max(axis=0)]
        return Lottery([ends, ends[::-1], predictions[:2]], [0.5, 0.5, 0])
"""


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize(
    "name", slow_except(FOR_TWO, "two-extremes", "follow-predictions", "optimal", "proportional")
)
def test_each_built_in_rule_is_beaten_or_is_a_lottery(cli, name):
    done = cli("lower-bound", "--mechanism", name, "-n", 900, "--json", "--out", "out")
    if name in LOTTERIES:
        assert (done.status, "does not cover lotteries" in done.err) == (2, True)
        return
    (run,) = done.json["runs"]
    (replay,) = cli("run", Path("out", run["file"]), "--json").json["runs"]
    assert (done.json["bound"], replay["mac_holds"]) == ("29", True)
    if run["found"] == "lie":
        assert (replay["liars"], BUILT_IN[name].strategyproof) == (1, "no")
        assert replay["liars_gain"] == pytest.approx(run["gain"])
        assert run["gain"] > 0
    else:
        assert replay["ratio"] == pytest.approx(run["ratio"])
        assert run["ratio"] > 27.55


def evasive_rule(seed, calls):
    """A random rule that keeps its ratio below the theorem's, except now and then."""

    class Evasive(Mechanism):
        facilities = 2

        def place(self, reports, predictions):
            calls.append(reports)
            rng = np.random.default_rng([seed, zlib.crc32(reports.tobytes())])
            b, c = reports[-2, 0], reports[-1, 0]
            options = [[0, b], [0, c]]
            best = min(options, key=lambda pair: social_cost(reports, pair))
            for _ in range(seed % 4):
                second = rng.choice([b, c]) * (1 + rng.normal() * 10.0 ** rng.integers(-12, 1))
                pair = [b * rng.normal() * 10.0 ** rng.integers(-12, -2), second]
                if social_cost(reports, pair) <= (2 + seed % 7) * social_cost(reports, best):
                    return pair
            return best if rng.random() > 0.02 else [c, c]

    return Evasive


@pytest.mark.parametrize(
    ("n", "delta", "bound"), slow_except([(900, 0.05, 29), (60, 0.1, 5)], (60, 0.1, 5))
)
def test_random_rules_are_beaten_in_each_of_the_proofs_ways(n, delta, bound):
    ways = Counter()
    for seed in range(60):
        walk = walk_against(evasive_rule(seed, calls := []), n, delta, {})
        found = walk.witness()
        assert (walk.crowds.bound, len(calls) < 100) == (bound, True)
        instance = found.instance if isinstance(found, Lie) else found
        homes, rule = instance.homes, instance.mechanism
        assert (homes != instance.predictions).sum() <= round(delta * n)
        honest = rule.place(homes, instance.predictions)
        if isinstance(found, Lie):
            (agent,), lying = found.agents, rule.place(found.profile, instance.predictions)
            assert social_cost(homes[agent], lying) < social_cost(homes[agent], honest)
            ways["group" if agent < n - 1 else "out" if found.reports[0, 0] == 1 else "in"] += 1
        else:
            best = min(social_cost(homes, [0, place]) for place in homes[-2:, 0])
            assert social_cost(homes, honest) > 0.95 * bound * best > 0
            ways["ratio"] += 1
    assert set(ways) == {"group", "out", "in", "ratio"}


def test_a_plugin_is_beaten_in_words_and_in_a_picture(cli):
    Path("ends.py").write_text(PLUGIN)
    rules = "--plugin", "ends.py", "--mechanism", "ends", "--mechanism", "optimal"
    done = cli("lower-bound", *rules, "-n", 100, "--delta", 0.2, "--out", "out")
    assert "ends: its ratio reaches 9.000" in done.out
    assert "optimal: a lie pays" in done.out
    assert f"run {Path('out/walk-1.toml')} --plugin ends.py" in done.out
    assert Path("out/walk-2.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.slow
@pytest.mark.usefixtures("blank_pictures")
def test_the_largest_walk_replays(tmp_path):
    lower_bound(mechanisms="optimal", n=100_000).save(tmp_path)
    assert play(tmp_path / "walk.toml").summary()["runs"][0]["liars_gain"] > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("two-extremes", "needs the number of agents"),
        ("two-extremes -n 59", "δn ≥ 3"),
        ("two-extremes -n 100001", "the limit is 100,000"),
        ("two-extremes -n 900 --delta 1.5", "delta"),
        ("two-extremes -n 900 --set objective=max", "for the sum"),
        ("two-extremes -n 900 --facilities 1", "--facilities does not go with --mechanism"),
        ("median -n 900", "two facilities, not 1"),
        ("optimal -n 900 --set mechanisms.k=3", "two facilities, not 3"),
        ("optimal-second -n 900 --set mechanisms.first=1", "stand at 0"),
    ],
)
def test_what_the_theorem_does_not_cover_is_refused(cli, options, cause):
    done = cli("lower-bound", "--mechanism", *options.split())
    assert (done.status, cause in done.err) == (2, True), done.err
