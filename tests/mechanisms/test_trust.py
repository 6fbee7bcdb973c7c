"""No rule inherits a theorem, a claim or a shape that was written for another definition."""

from functools import cached_property

import numpy as np
import pytest

from agents import STRATEGIES
from mechanisms import MECHANISMS, InputError, Mechanism
from mechanisms.pricing.shape import Rerun
from mechanisms.registry import RESERVED
from mechanisms.rule import Registry, Rule
from mechanisms.trust import trust_in
from simulation import audit, play
from tests.support import BUILT_IN, box, dimensions_of, scenario

PREDICTIONS = np.arange(16.0).reshape(8, 2)


def made(kind):
    return kind(space=box(dimensions_of(kind)[0]))


def methods_of(kind):
    """Each method and property that the rule has from our classes."""
    sorts = type(methods_of), staticmethod, property, cached_property
    return {
        name
        for base in kind.__mro__[: kind.__mro__.index(Rule) + 1]
        for name, value in vars(base).items()
        if not name.startswith(("__", "model_"))
        and (isinstance(value, sorts) or callable(getattr(value, "value", None)))
    }


def twin_of(kind, name):
    """Another method that does the same. Nobody can know that it does."""
    old = next(vars(base)[name] for base in kind.__mro__ if name in vars(base))
    if isinstance(old, property | cached_property):
        return property(getattr(old, "fget", None) or old.func)
    return lambda self, *arguments: old.__get__(self, kind)(*arguments)


def in_the_body(kind, name, patch):
    return made(type("Mine", (kind,), {"__module__": __name__, name: twin_of(kind, name)}))


def by_a_mixin(kind, name, patch):
    mixin = type("Mixin", (), {name: twin_of(kind, name)})
    return made(type("Mine", (mixin, kind), {"__module__": __name__}))


def assigned_later(kind, name, patch):
    mine = type("Mine", (kind,), {"__module__": __name__})
    setattr(mine, name, twin_of(kind, name))
    return made(mine)


def assigned_to_the_built_in(kind, name, patch):
    patch.setattr(kind, name, twin_of(kind, name))
    return made(kind)


def assigned_to_the_instance(kind, name, patch):
    rule, twin = made(kind), twin_of(kind, name)
    if isinstance(twin, property):
        # An instance cannot hide its class's property.
        return assigned_later(kind, name, patch)
    object.__setattr__(rule, name, twin.__get__(rule))
    return rule


@pytest.mark.parametrize(
    "way",
    [in_the_body, by_a_mixin, assigned_later, assigned_to_the_built_in, assigned_to_the_instance],
)
@pytest.mark.parametrize("kind", BUILT_IN.values(), ids=BUILT_IN)
def test_replacing_any_method_in_any_way_voids_every_claim(kind, way):
    names = methods_of(kind)
    assert {"place", "advice", "estimate", "bounds"} <= names
    for name in names:
        with pytest.MonkeyPatch.context() as patch:
            rule = way(kind, name, patch)
            trust = trust_in(rule)
            assert not any([trust.needs_no_checks, trust.is_deterministic, trust.is_anonymous]), (
                name
            )
            assert (rule.strategyproof, rule.guarantee, rule.source) == ("unknown", "", ""), name
            assert rule.reads == ("reports", "predictions"), name
            assert rule.bounds(PREDICTIONS[:, : rule.space.dimensions], 0.0) == [], name
            assert isinstance(rule.pricing_shape(), Rerun), name
    assert trust_in(made(kind)).original is kind


def test_a_new_default_keeps_the_theorem_and_the_speed():
    class Three(BUILT_IN["optimal"]):
        """Three facilities."""

        name, spaces, reads = "three", ("line",), ("reports",)
        k: int = 3

    assert made(Three).pricing_shape() == BUILT_IN["optimal"](space=box(1), k=3).pricing_shape()
    (run,) = play(scenario([0, 1, 5, 9], {"name": Three})).summary()["runs"]
    assert (run["guarantee"], run["regret_exact"]) == (1, True)


def test_a_constant_a_value_or_a_space_that_the_theorem_does_not_cover_voids_it():
    class Lopsided(BUILT_IN["proportional"]):
        dictator_share = 0.3

    class Overruled(BUILT_IN["median-with-advice"]):
        c: float = 3.0

    class Anywhere(BUILT_IN["inner-points"]):
        spaces = ("euclidean",)

    class Both(BUILT_IN["mean"], BUILT_IN["median"]):
        pass

    for kind in (Lopsided, Overruled, Anywhere, Both):
        assert kind(space=box(2)).bounds(PREDICTIONS, 0.0) == []
    assert Anywhere(space=box(1)).bounds(PREDICTIONS[:, :1], 0.0)


def test_a_user_s_own_claims_hold_for_their_definition_alone():
    class Leftmost(Mechanism):
        reads, strategyproof = ("reports",), "yes"

        def end(self, reports):
            return reports.min(axis=0)

        def place(self, reports, predictions):
            return self.end(reports)

    class Renamed(Leftmost):
        name = "other"

    class Averaged(Leftmost):
        def end(self, reports):
            return reports.mean(axis=0)

    for get in (made, lambda kind: kind):
        claims = [get(kind).strategyproof for kind in (Leftmost, Renamed, Averaged)]
        assert claims == ["yes", "yes", "unknown"]


def test_a_user_s_shape_is_used_but_proves_nothing():
    class Hopeful(BUILT_IN["mean"]):
        def pricing_shape(self):
            return made(BUILT_IN["median"]).pricing_shape()

    (run,) = play(scenario([1, 2, 6], {"name": Hopeful})).summary()["runs"]
    assert (run["max_regret"], run["regret_exact"]) == (0, False)


class Averaging:
    def place(self, reports, predictions):
        return [reports.mean(axis=0)]


class MixedMean(Averaging, BUILT_IN["median"]):
    pass


class ChosenMean(BUILT_IN["best-choice"]):
    def choice(self, reports, predictions):
        return reports.mean(axis=0)


@pytest.mark.parametrize("kind", [MixedMean, ChosenMean])
def test_the_mean_in_disguise_is_seen_to_reward_a_lie(kind):
    tables = scenario([1, 2, 6], {"name": kind}, space={"bounds": [0, 10]})
    results = play(tables, {"predictor.delta": 0.1})
    (run,) = results.summary()["runs"]
    assert (run["max_regret"], run["guarantee"]) == (pytest.approx(4 / 3), None)
    assert "proven" not in repr(results)
    assert audit(tables).summary()["runs"][0]["gain"] == pytest.approx(4 / 3)


def test_a_changed_built_in_strategy_is_played_as_changed(monkeypatch):
    monkeypatch.setattr(STRATEGIES["best-response"], "choose", lambda self, agent: agent.home)
    assert play(scenario([1, 2, 6], "mean", rounds=1)).rounds.liars.tolist() == [0, 0]


def test_a_built_in_rule_that_came_later_gives_way_to_a_user_s(cli, scenario_file, monkeypatch):
    # As if `midrange` had come after release 0.2.
    monkeypatch.setattr(MECHANISMS, "_reserved", set(RESERVED.split()) - {"midrange"})
    monkeypatch.setattr(MECHANISMS, "_kinds", dict(MECHANISMS._kinds))
    plugin = scenario_file().with_name("mine.py")
    plugin.write_text(
        "import mechanisms\nclass Midrange(mechanisms.Mechanism):\n    def place(self, r, p): return 7"
    )
    done = cli("run", scenario_file(), "--plugin", plugin, "--mechanism", "midrange", "--json")
    note = "your own 'midrange' is used in place of the built-in mechanism of that name"
    assert (done.json["runs"][0]["facilities"], done.json["runs"][0]["notes"]) == ([7], [note])
    assert note in done.err
    with pytest.raises(InputError, match="is built in"):
        Registry("mechanism", "mixed-mean").register(MixedMean)
