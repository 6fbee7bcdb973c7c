"""Which runs a sweep has, checked before any of them starts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from agents import STRATEGIES
from mechanisms.errors import InputError, blaming
from mechanisms.registry import MECHANISMS
from mechanisms.rule import Rule
from scenarios import limits
from scenarios.files.inputs import Inputs, fingerprint
from scenarios.loading import ScenarioSource, absolute_path, load_scenario
from scenarios.predictor import PREDICTORS
from scenarios.schema.play import SweepSection
from scenarios.schema.scenario import WITH_FILES, Scenario
from scenarios.world import World
from simulation.study.sweep.worker import Task, identity_of, one_by_one
from simulation.workers import pack

DEFAULT_SEEDS = 10


@dataclass(frozen=True)
class SweepPlan:
    """Run number r plays combination r // seeds with the scenario's seed plus r % seeds."""

    base: Scenario
    combinations: list[dict[str, Any]]
    seeds: int
    inputs: Inputs
    rules: list[type[Rule]]

    @classmethod
    def of(
        cls,
        scenario: ScenarioSource,
        vary: Any,
        overrides: Mapping[str, Any],
        mechanisms: Sequence[Any],
        seeds: int | None,
    ) -> "SweepPlan":
        base = load_scenario(scenario, overrides, mechanisms=mechanisms)
        given = base.sweep.table()
        if vary:
            given = {
                "seeds": base.sweep.seeds,
                "vary" if isinstance(vary, Mapping) else "combinations": vary,
            }
        if seeds is not None:
            given["seeds"] = seeds
        base = load_scenario(
            base, {"sweep": {key: value for key, value in given.items() if value is not None}}
        )
        combinations = _combinations(base.sweep)

        inputs, rules = Inputs(), dict[type[Rule], None]()
        for combination in combinations:
            if "seed" in combination:
                raise InputError("seed cannot be varied; give the number of seeds instead")
            with blaming(f"with {describe(combination)}:"):
                changed = load_scenario(base, {"sweep": {}, **combination})
                for section in (getattr(changed, name) for name in WITH_FILES):
                    if section.file is not None:
                        inputs.read(section.file)
            rules |= dict.fromkeys(_own_rules(changed))
        return cls(base, combinations, base.sweep.seeds or DEFAULT_SEEDS, inputs, list(rules))

    def __len__(self) -> int:
        return len(self.combinations) * self.seeds

    @cached_property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for combination in self.combinations for key in combination))

    def shown(self, number: int) -> dict[str, Any]:
        """A combination for the tables, where a graph goes by its name or its place in the sweep."""
        return {
            key: value.name or f"graph {self._graphs[id(value)]}"
            if hasattr(value, "edges")
            else value
            for key, value in self.combinations[number].items()
        }

    @cached_property
    def _graphs(self) -> dict[int, int]:
        met = (
            id(value)
            for entry in self.combinations
            for value in entry.values()
            if hasattr(value, "edges")
        )
        return {graph: number for number, graph in enumerate(dict.fromkeys(met), start=1)}

    def seed(self, run: int) -> int:
        return self.base.seed + run % self.seeds

    @cached_property
    def _bare(self) -> Scenario:
        return load_scenario(self.base, {"sweep": {}})

    def task(self, run: int) -> Task:
        # Paths are made absolute here, since a worker has another working folder.
        changes = {
            key: absolute_path(value) if key.endswith(".file") else value
            for key, value in self.combinations[run // self.seeds].items()
        }
        return Task(run, changes | {"seed": self.seed(run)})

    def check_playable(self) -> None:
        """Refuse a sweep in which no mechanism of any run could be set up. It plays nothing."""
        first = None
        for number, combination in enumerate(self.combinations):
            for run in range(number * self.seeds, (number + 1) * self.seeds):
                scenario = load_scenario(self._bare, self.task(run).changes)
                for _, alone in one_by_one(scenario):
                    try:
                        World.of(alone, self.inputs)
                        return
                    except InputError as error:
                        setting = f" with {describe(combination)}" * bool(combination)
                        first = first or f"The first{setting}: {error}"
                if not _seed_may_help(scenario):
                    break
        raise InputError(f"every run of this sweep would fail, so none was started. {first}")

    @cached_property
    def payload(self) -> bytes:
        return pack(self._bare.tables(), self.inputs.files, self.rules)

    def fingerprint(self, with_helpers: bool = True) -> str:
        """Equal for two sweeps if their runs are the same, wherever their files lie."""
        return fingerprint(
            self._bare,
            self.inputs,
            self.combinations,
            self.seeds,
            [identity_of(kind, with_helpers) for kind in self.rules],
        )


def describe(combination: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in combination.items()) or "no change"


def _seed_may_help(scenario: Scenario) -> bool:
    """Whether the checks see something that is drawn: residents picked by weight, or a graph."""
    return scenario.population.weight is not None or isinstance(scenario.space.graph, str)


def _combinations(section: SweepSection) -> list[dict[str, Any]]:
    """Every listed combination with every point of the grid."""
    grid, listed = section.vary or {}, section.combinations or [{}]
    size = len(listed) * math.prod(map(len, grid.values()))
    limits.COMBINATIONS.check(size, "the sweep")
    limits.RUNS.check(size * (section.seeds or DEFAULT_SEEDS), "the sweep")
    return [
        entry | dict(zip(grid, point, strict=True))
        for entry in listed
        for point in product(*grid.values())
    ]


def _own_rules(scenario: Scenario) -> list[type[Rule]]:
    """The user's mechanisms, strategies and predictor that this scenario names."""
    kinds: list[type[Rule] | None] = [MECHANISMS[entry.name] for entry in scenario.mechanisms]
    kinds += [
        STRATEGIES[entry.strategy] for entry in (scenario.agents, *(scenario.agents.mix or []))
    ]
    kinds.append(PREDICTORS.get(scenario.predictor.errors))
    return [kind for kind in kinds if kind and not kind.built_in]
