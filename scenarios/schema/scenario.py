"""The whole scenario."""

import reprlib
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from agents import STRATEGIES
from mechanisms.errors import InputError, blaming, unknown, validated
from mechanisms.objectives import SUM
from scenarios import limits
from scenarios.schema.base import Count, Section, UnknownKey, within
from scenarios.schema.places import (
    FacilitiesSection,
    PopulationSection,
    PredictorSection,
    SpaceSection,
)
from scenarios.schema.play import (
    AgentsSection,
    DynamicsSection,
    LogSection,
    MechanismEntry,
    Stage,
    SweepSection,
)

FORMAT = 1

# A scenario may list a million homes, of which its `repr` shows the first few.
BRIEFLY = reprlib.Repr()
BRIEFLY.maxdict, BRIEFLY.maxstring = 12, 80

SECTIONS: dict[str, type[Section]] = {
    "space": SpaceSection,
    "population": PopulationSection,
    "sites": FacilitiesSection,
    "existing": FacilitiesSection,
    "predictor": PredictorSection,
    "agents": AgentsSection,
    "dynamics": DynamicsSection,
    "log": LogSection,
    "sweep": SweepSection,
}


# The tables that may name a file.
WITH_FILES = ("space", "population", "sites", "existing", "predictor")


class Scenario(Section):
    """A checked, read-only scenario, as `load_scenario` returns it.

    Each key of a scenario file is an attribute, such as `scenario.rounds` or
    `scenario.predictor.delta`; docs/scenarios.md lists them. It holds data only: the files
    that it names are read when it is played. To change a key, pass it to `load_scenario` with
    overrides.
    """

    format: Count = FORMAT
    name: str = "scenario"
    description: str = ""
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = 0
    rounds: Annotated[int, Field(strict=True, ge=0), within(limits.ROUNDS)] = 30
    objective: str = SUM.name
    space: SpaceSection
    population: PopulationSection
    sites: FacilitiesSection
    existing: FacilitiesSection
    predictor: PredictorSection
    mechanisms: list[MechanismEntry]
    agents: AgentsSection
    dynamics: DynamicsSection
    log: LogSection
    sweep: SweepSection
    stages: list[Stage] | None = None
    _origin: str = "scenario"

    def __repr__(self) -> str:
        tables = self.table(defaults=False)
        keys = (
            f"{key}={BRIEFLY.repr(value)}"
            for key, value in tables.items()
            if value != {} and key != "description"
        )
        return f"Scenario({', '.join(keys)})"

    __str__ = __repr__

    @property
    def origin(self) -> str:
        """Where it came from, for error messages."""
        return self._origin

    @property
    def rounds_with_regret(self) -> int:
        """In how many rounds regret is measured."""
        return {"every": self.rounds + 1, "final": 1, "never": 0}[self.dynamics.regret]

    def measures_regret(self, number: int) -> bool:
        """Whether regret is measured in this round."""
        when = self.dynamics.regret
        return when == "every" or (when == "final" and number >= self.rounds)

    @classmethod
    def parse(cls, values: Mapping[str, Any], origin: str = "scenario") -> "Scenario":
        """Check a scenario's tables, as TOML gives them."""
        if isinstance(version := values.get("format"), int) and version > FORMAT:
            raise InputError(
                f"format = {version} is newer than this release, which reads format {FORMAT}; "
                "upgrade facility-game"
            )
        for key in values:
            if key not in cls.model_fields:
                raise _misplaced(key, "top") or unknown("key", key, cls.model_fields)
        parts = dict(values)
        for name, section in SECTIONS.items():
            parts[name] = _read(section, values.get(name, {}), name, f"[{name}]")
        entries = values.get("mechanisms", [])
        if not isinstance(entries, list) or not entries:
            raise InputError('needs at least one [[mechanisms]] table, such as name = "median"')
        listed = [{"name": entry} if isinstance(entry, str) else entry for entry in entries]
        parts["mechanisms"] = _read_each(MechanismEntry, listed, "mechanisms")
        if isinstance(stages := values.get("stages"), list):
            parts["stages"] = _read_each(Stage, stages, "stages")
        scenario = validated(cls, parts, "key")
        scenario._origin = origin
        return scenario

    def tables(self) -> dict[str, Any]:
        """The inverse of `parse`."""
        # Stored sweeps are recognised by their tables, which had none of these at first.
        usual = [("sweep", {}), ("sites", {}), ("existing", {}), ("objective", SUM.name)]
        return {key: value for key, value in self.table().items() if (key, value) not in usual}


def _read(section: type[Section], values: Any, name: str, place: str) -> Section:
    with blaming(place):
        try:
            return section.read(values)
        except UnknownKey as error:
            raise _misplaced(error.key, name) or InputError(str(error)) from None


def _read_each(section: type[Section], tables: list[Any], name: str) -> list[Section]:
    return [
        _read(section, table, name, f"[[{name}]] number {number}:")
        for number, table in enumerate(tables, start=1)
    ]


def _misplaced(key: str, section: str) -> InputError | None:
    """The error for a key that belongs elsewhere, if it does."""
    owners: dict[str, type[Section]] = {"top": Scenario, **SECTIONS}
    for owner, model in owners.items():
        if key in model.model_fields and key != "parameters" and owner != section:
            where = "at the top, before any [table]" if owner == "top" else f"under [{owner}]"
            return InputError(f"unknown key {key!r}; it belongs {where}")
    if section == "agents" and (
        takers := [name for name, kind in STRATEGIES.items() if key in kind.defaults()]
    ):
        return InputError(f"{key} is only for the strategy {' or '.join(takers)}")
    return None
