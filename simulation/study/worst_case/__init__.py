"""How bad can a mechanism's ratio get? The answer of a search is a lower bound."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from mechanisms.arrays import as_points
from mechanisms.counts import floor_share
from mechanisms.errors import InputError
from mechanisms.registry import MECHANISMS
from mechanisms.trust import trust_in
from scenarios import limits
from scenarios.loading import load_scenario
from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.record.rounds import Round
from simulation.results import play_world
from simulation.study.findings import Findings, Tick, idle
from simulation.study.generated import around_the_facilities, template
from simulation.study.instance import Instance, scenario_files
from simulation.study.proofs import prove
from simulation.study.tables import worst_case_table
from simulation.study.worst_case.candidates import Candidate, CandidateMaker
from simulation.study.worst_case.climbing import climb

DEFAULT_DELTA = 0.05
# Agents and instances to try: for honest agents, for slow optima, and for agents who play.
SIZES = {"quick": (1000, 40_000), "slow": (40, 3000), "played": (10, 300)}
PLAYED_ROUNDS = 5
# From so many tries, a search also starts from what `prove` finds for these numbers of agents.
SEEDED_FROM, PROVEN_SIZES, PROOF_WORK = 5000, (3, 4), 0.01


class WorstCaseSearch:
    """The search for one mechanism, in the setting that the overrides and the defaults give."""

    def __init__(self, mechanism: Any, overrides: Mapping[str, Any], tries: int | None) -> None:
        base = template(mechanism, overrides)
        kind = MECHANISMS[base.mechanisms[0].name]
        self._played = any(key.startswith("agents.") for key in overrides)
        self._predicted = "predictor.errors" in overrides
        if base.predictor.epsilon and not self._predicted:
            raise InputError(
                "with epsilon > 0, shrinking an instance raises its ratio without end; leave it at 0"
            )
        if tries is not None and tries < 1:
            raise InputError("tries must be at least 1")
        limits.TRIES.check(tries or 0)
        defaults: dict[str, Any] = {"rounds": PLAYED_ROUNDS * self._played, "population.n": 40}
        defaults["predictor.delta"] = DEFAULT_DELTA * ("predictions" in kind.reads)
        if not base.space.table() and {"any", "euclidean", "line"}.isdisjoint(kind.spaces):
            defaults |= (
                {"space.dimensions": 2} if "plane" in kind.spaces else {"space.graph": "tree"}
            )
        world = World.of(
            template(mechanism, defaults | dict(overrides) | {"dynamics.regret": "never"})
        )
        world = world if base.space.bounds else around_the_facilities(world)
        self._label, rule = next(iter(world.mechanisms.items()))

        quick = "line" in rule.space.kinds or rule.facility_count == 1
        n, default_tries = SIZES["played" if self._played else "quick" if quick else "slow"]
        delta = world.scenario.predictor.delta
        if delta and quick and not self._played:
            # Room for a few wrong predictions, however small their share.
            n = max(n, min(math.ceil(2 / delta), 10_000))
        self._world = World.of(
            load_scenario(world.scenario, {"population.n": base.population.n or n})
        )
        self.tries, n = tries or default_tries, len(self._world.population.homes)
        errors = floor_share(delta, n) * ("predictions" in kind.reads and not self._predicted)
        self._maker = CandidateMaker(rule.space, n, errors, np.random.default_rng(base.seed))

    def instance(self, candidate: Candidate) -> Instance:
        homes, predictions = candidate.arrays()
        if self._predicted:
            predictions = self._world.forecasts(
                self._world.mechanisms[self._label], homes
            ).predict()
        return Instance(self._world, self._label, homes, predictions)

    def tables(self, instance: Instance) -> tuple[dict[str, Any], dict[str, bytes]]:
        """The scenario that replays this instance, and the files that it needs."""
        scenario = self._world.scenario
        agents = scenario.agents.table() if self._played else {}
        return instance.tables(
            rounds=scenario.rounds, agents=agents, dynamics=scenario.dynamics.table()
        )

    def last_round(self, instance: Instance) -> Round:
        """The figures that the saved scenario gives."""
        tables, _ = self.tables(instance)
        if self._world.scenario.space.is_network:
            tables["space"] = self._world.scenario.space.table()
        return play_world(World.of(Scenario.parse(tables), self._world.inputs))[0].last

    def ratio(self, instance: Instance) -> float:
        """The instance's ratio; infinite if unbounded, and 0 if its predictions are not MAC."""
        if self._played or self._predicted:
            last = self.last_round(instance)
            return 0.0 if not last.mac_holds else math.inf if last.ratio is None else last.ratio
        return instance.honest_ratio()

    def run(
        self, tick: Tick, measure: Callable[[Instance], float] | None = None
    ) -> tuple[Instance, float, int]:
        """The worst instance found, its ratio or other `measure`, and how many were tried."""
        tried = 0

        def score(candidate: Candidate) -> float:
            nonlocal tried
            tried += 1
            tick()
            return (measure or self.ratio)(self.instance(candidate))

        best = climb(self._maker, score, self.tries, [] if measure else self._proven_cases())
        value, candidate = best.record, best.best
        found = self.instance(candidate)
        order = (
            np.lexsort(found.homes.T[::-1])
            if trust_in(found.mechanism).is_anonymous and not self._played
            else slice(None)
        )
        return (
            replace(found, homes=found.homes[order], predictions=found.predictions[order]),
            value,
            tried,
        )

    def _proven_cases(self) -> list[Candidate]:
        """The exact worst cases for a few agents on the line, enlarged. A short search does without."""
        scenario, rule = self._world.scenario, self._world.mechanisms[self._label]
        is_plain = "line" in rule.space.kinds and not (self._played or rule.space.is_constrained)
        if self.tries < SEEDED_FROM or not is_plain or not find_spec("flint"):
            return []
        cases = []
        for n in (n for n in PROVEN_SIZES if n <= self._maker.n):
            # The rule's parameters may not suit so few agents.
            with suppress(InputError):
                table, asked = scenario.mechanisms[0].table(), {"objective": scenario.objective}
                (run,) = prove([table], n, asked, work=PROOF_WORK).summary()["runs"]
                if not run["worst_case"]:
                    break
                homes, guesses = (
                    as_points(run["worst_case"][key]) for key in ("locations", "predictions")
                )
                cases.append(self._maker.enlarged(homes, guesses))
        return cases

    def found(self, name: str, tick: Tick) -> tuple[dict[str, Any], dict[str, bytes]]:
        """The worst instance as an entry of the summary, and as the scenario NAME.toml."""
        instance, _, tried = self.run(tick)
        last = self.last_round(instance)
        if not last.mac_holds:
            raise InputError(
                "the predictor made no MAC predictions for any instance that was tried"
            )
        figures = ("ratio", "social_cost", "optimum", "optimum_exact", "guarantee", "liars")
        summary = {
            "mechanism": self._label,
            **{name: getattr(last, name) for name in figures},
            "delta": self._world.scenario.predictor.delta,
            "tried": tried,
            "file": f"{name}.toml",
            **instance.described(),
        }
        return summary, scenario_files(name, *self.tables(instance))


def findings_of(searches: Sequence[WorstCaseSearch], tick: Tick = idle) -> Findings:
    """Run each search. The last one's entry also stands at the top of the summary."""
    runs, files = [], dict[str, bytes]()
    for number, search in enumerate(searches, start=1):
        run, saved = search.found("worst-case" + f"-{number}" * (number < len(searches)), tick)
        runs.append(run)
        files |= saved
    return Findings(worst_case_table, {**runs[-1], "runs": runs}, files)


def worst_case(
    mechanism: Any, overrides: Mapping[str, Any] | None = None, *, tries: int | None = None
) -> Findings:
    """Search for the homes and MAC predictions that give a mechanism its highest ratio.

    The result is a lower bound on the true worst case.

    Parameters
    ----------
    mechanism : str, dict, Mechanism class, or a list of these
        A mechanism's name, its [[mechanisms]] table, or its class.
    overrides : dict, optional
        Scenario keys that fix the setting, such as "population.n", "space.dimensions" or
        "predictor.delta" (by default 0.05). Agents are honest unless an "agents" key is set;
        then they play "rounds" rounds (by default 5) first.
    tries : int, optional
        How many instances to try. By default 40,000; 3,000 for several facilities off the
        line; and 300 if agents play.

    Returns
    -------
    Findings
        In the summary, "runs" has an entry for each mechanism: the "ratio" (None if unbounded),
        the proven "guarantee" if there is one, and the instance, which `save` writes as a
        scenario. The keys of the last entry also stand at the top.

    Raises
    ------
    InputError
        If `tries` is not between 1 and 1,000,000, a key is invalid, or "predictor.epsilon" is
        above 0 without "predictor.errors".

    Examples
    --------
    >>> from simulation import worst_case
    >>> found = worst_case("random-dictator", {"population.n": 10}, tries=200).summary()
    >>> round(found["ratio"], 3), found["guarantee"]
    (1.8, 1.8)
    """
    rules = mechanism if isinstance(mechanism, list | tuple) else [mechanism]
    if not rules:
        raise InputError("name at least one mechanism")
    return findings_of([WorstCaseSearch(rule, overrides or {}, tries) for rule in rules])
