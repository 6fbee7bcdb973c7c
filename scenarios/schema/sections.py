"""The scenario file's keys, each with its checks. Checks that need the data are in `world`."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from agents import STRATEGIES
from mechanisms.arrays import LARGEST_COORDINATE
from mechanisms.base import BelowHalf, Number
from mechanisms.errors import InputError, unknown, validated
from mechanisms.registry import MECHANISMS
from mechanisms.rule import Rule
from scenarios.predictor import PREDICTORS

FORMAT = 1

GENERATORS = {
    "uniform": "Evenly over the bounds.",
    "gaussian-mixture": "Bell-shaped towns with `centres`, `spread` and `shares`.",
    "two-towns": "A big town, and a small one with the `share` of the people.",
}
GRAPHS = {
    "path": "`nodes` in a row.",
    "cycle": "`nodes` in a ring.",
    "tree": "A uniformly drawn tree on `nodes`.",
    "grid": "Streets in `rows` and `columns`.",
    "small-world": "A ring of `nodes` with `neighbours` each, and the share `rewire` of edges moved.",
    "karate": "Zachary's karate club (1977).",
    "les-miserables": "Who meets whom in Les Misérables (Knuth, 1993).",
    "florentine-families": "Marriages among Florentine families (Breiger and Pattison, 1986).",
    "davis-southern-women": "Women and the events that they attended (Davis, Gardner and Gardner, 1941).",
}
GRAPH_KEYS = {
    "nodes": ("path", "cycle", "tree", "small-world"),
    "rows": ("grid",),
    "columns": ("grid",),
    "neighbours": ("small-world",),
    "rewire": ("small-world",),
}
ERRORS = {
    "uniform": "Wrong predictions fall anywhere within the bounds.",
    "far": "Wrong predictions lie a thousand diameters away, each in its own direction.",
    "decoy": "Wrong predictions form one false town where nobody lives.",
    "adversarial": "A search picks whom to get wrong and where, to hurt each mechanism most.",
}
CHOICES: dict[str, Mapping[str, Any] | tuple[str, ...]] = {
    "kind": ("line", "euclidean", "network"),
    "graph": GRAPHS,
    "generator": GENERATORS,
    "information": ("predictions", "predictor"),
    "homes": ("new", "same", "every-round"),
    "start": ("truthful", "random"),
    "tie": ("truth", "keep"),
    "schedule": ("sequential", "simultaneous"),
    "agents": ("every", "final", "never"),
    "regret": ("every", "final", "never"),
}

Count = Annotated[int, Field(strict=True, ge=1)]
Flag = Annotated[bool, Field(strict=True)]
Length = Annotated[Number, Field(ge=0, le=LARGEST_COORDINATE)]
Share = Annotated[Number, Field(ge=0, le=1)]


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put `place` in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place} {error}") from None


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _known_choice(cls, value: Any, info: Any) -> Any:
        if info.field_name in CHOICES and isinstance(value, str):
            if value.strip().casefold() not in CHOICES[info.field_name]:
                raise unknown("value", value, CHOICES[info.field_name])
            return value.strip().casefold()
        return value

    @classmethod
    def rule_named(cls, values: Mapping[str, Any]) -> type[Rule] | None:
        """The rule that a table names, whose parameters may stand beside the table's own keys."""
        return None

    @classmethod
    def read(cls, values: Any, name: str = "") -> Self:
        """Check a table."""
        table, own = dict(_table(values)), [key for key in cls.model_fields if key != "parameters"]
        takes = list(rule.defaults()) if (rule := cls.rule_named(table)) else []
        parameters = {key: table.pop(key) for key in takes if key in table and key not in own}
        for key in table:
            if key not in own:
                raise _misplaced(key, name, [*own, *takes])
        return validated(cls, table | ({"parameters": parameters} if parameters else {}), "key")

    def table(self, defaults: bool = True) -> dict[str, Any]:
        """The inverse of `read`. Not a dump: pydantic would take a networkx graph for a list."""
        table = {key: value for key, value in self if value is not None}
        if not defaults:
            table = {
                key: value
                for key, value in table.items()
                if value != type(self).model_fields[key].default
            }
        parameters = table.pop("parameters", {})
        for key, value in table.items():
            if isinstance(value, Section):
                table[key] = value.table(defaults)
            elif isinstance(value, list) and value and isinstance(value[0], Section):
                table[key] = [entry.table(defaults) for entry in value]
        return table | parameters

    def _refuse(self, keys: tuple[str, ...], reason: str) -> None:
        for key in keys:
            if getattr(self, key) is not None:
                raise ValueError(f"{key} {reason}")


class SpaceSection(Section):
    # Left out, the population decides.
    kind: str | None = None
    dimensions: Count | None = None
    bounds: list[Any] | None = None
    file: str | None = None
    # A name or, from Python, a networkx graph.
    graph: Any = None
    nodes: Count | None = None
    rows: Count | None = None
    columns: Count | None = None
    neighbours: Count | None = None
    rewire: Share | None = None
    length: str | None = None
    largest_part: Flag | None = None

    @property
    def is_network(self) -> bool:
        return self.kind == "network" or self.file is not None or self.graph is not None

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        if self.kind == "line" and self.dimensions not in (None, 1):
            raise ValueError(
                f'a line has 1 dimension, not {self.dimensions}; use kind = "euclidean"'
            )
        if self.kind in ("line", "euclidean") or not self.is_network:
            self._refuse(("file", "graph", "length", "largest_part"), 'needs kind = "network"')
        elif (self.file is None) == (self.graph is None):
            raise ValueError('a network needs either a file or a graph, such as graph = "cycle"')
        else:
            self._refuse(
                ("dimensions", "bounds"), "is not for a network, where any node may be reported"
            )
        named = self.graph if isinstance(self.graph, str) else None
        for key, graphs in GRAPH_KEYS.items():
            if named not in graphs:
                self._refuse((key,), f"is only for graph = {', '.join(graphs)}; remove it")
        return self


class PointsSection(Section):
    """Points that are listed, or that come from a table."""

    COLUMN_KEYS: ClassVar = ("columns", "lat", "lon")

    locations: list[Any] | None = None
    file: str | None = None
    columns: Annotated[list[str], Field(min_length=1)] | None = None
    lat: str | None = None
    lon: str | None = None

    @model_validator(mode="after")
    def _columns_are_named_one_way(self) -> Self:
        if self.file is None:
            self._refuse(self.COLUMN_KEYS, "names a column, so it needs a file")
        else:
            self._refuse(("locations",), "and file are both set; keep one")
        if (self.lat is None) != (self.lon is None):
            raise ValueError("name both lat and lon, or neither")
        if self.columns is not None:
            self._refuse(("lat",), "and columns are both set; keep one")
        return self


class PopulationSection(PointsSection):
    generator: str | None = None
    n: Count | None = None
    weight: str | None = None
    centres: list[Any] | None = None
    spread: Annotated[list[Length], Field(min_length=1)] | None = None
    shares: Annotated[list[Length], Field(min_length=1)] | None = None
    share: Share | None = None

    @field_validator("spread", mode="before")
    @classmethod
    def _one_spread_serves_all(cls, value: Any) -> Any:
        return value if value is None or isinstance(value, list) else [value]

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = [
            key for key in ("generator", "locations", "file") if getattr(self, key) is not None
        ]
        if len(sources) > 1:
            raise ValueError(f"{' and '.join(sources)} are both set; keep one")
        if self.file is None:
            self._refuse(("weight",), "names a column, so it needs a file")
        if self.weight is not None and self.n is None:
            raise ValueError("weight needs n, the number of residents to draw")
        if self.generator not in ("gaussian-mixture", "two-towns"):
            self._refuse(("centres", "spread"), "is for gaussian-mixture and two-towns")
        if self.generator != "gaussian-mixture":
            self._refuse(("shares",), "is for the generator gaussian-mixture")
        if self.generator != "two-towns":
            self._refuse(("share",), "is for the generator two-towns")
        return self


class PredictorSection(PointsSection):
    epsilon: Length = 0.0
    delta: BelowHalf = 0.0
    errors: str = "uniform"
    redraw: Flag = True
    independent: Flag = False
    rate: Share | None = None
    parameters: dict[str, Any] = {}

    @classmethod
    def rule_named(cls, values: Mapping[str, Any]) -> type[Rule] | None:
        return PREDICTORS.get(str(values.get("errors")))

    @field_validator("errors")
    @classmethod
    def _errors_are_known(cls, name: str) -> str:
        if (name := name.strip().casefold()) not in ERRORS and name not in PREDICTORS:
            raise InputError(
                f"{unknown('value', name, [*ERRORS, *PREDICTORS])} (one of your own needs --plugin)"
            )
        return name

    @model_validator(mode="after")
    def _rate_needs_independence(self) -> Self:
        if not self.independent:
            self._refuse(("rate",), "is the chance of an independent error; set independent = true")
        return self


class Behaviour(Section):
    strategy: str = "best-response"
    parameters: dict[str, Any] = {}

    @classmethod
    def rule_named(cls, values: Mapping[str, Any]) -> type[Rule]:
        return STRATEGIES.find(str(values.get("strategy", "best-response")))

    @field_validator("strategy")
    @classmethod
    def _own_spelling(cls, name: str) -> str:
        return STRATEGIES.find(name).name


class MixEntry(Behaviour):
    share: Share
    label: Annotated[str, Field(min_length=1)] | None = None


class AgentsSection(Behaviour):
    start: str = "truthful"
    tie: Literal["truth", "keep"] = "truth"
    information: str = "predictions"
    samples: Annotated[Count, Field(le=64)] = 8
    mix: list[MixEntry] | None = None

    @field_validator("mix", mode="before")
    @classmethod
    def _read_mix(cls, entries: Any) -> Any:
        if not isinstance(entries, list):
            raise ValueError("write each part of the mix as an [[agents.mix]] table")
        mix = [MixEntry.read(entry) for entry in entries]
        if (total := sum(entry.share for entry in mix)) > 1 + 1e-9:
            raise ValueError(f"the shares add up to {total:g}; they may reach 1 at most")
        return mix


class SweepSection(Section):
    seeds: Count | None = None
    vary: dict[str, Annotated[list[Any], Field(min_length=1)]] | None = None
    combinations: Annotated[list[dict[str, Any]], Field(min_length=1)] | None = None

    @field_validator("vary", "combinations", mode="before")
    @classmethod
    def _dotted(cls, value: Any) -> Any:
        """TOML reads a dotted key without quotes as a table in a table."""
        if isinstance(value, list):
            return [cls._dotted(entry) for entry in value]
        if not isinstance(value, Mapping):
            return value
        flat: dict[str, Any] = {}
        for key, entry in value.items():
            inner = cls._dotted(entry) if isinstance(entry, Mapping) else {"": entry}
            flat |= {f"{key}.{rest}".rstrip("."): leaf for rest, leaf in inner.items()}
        return flat


class DynamicsSection(Section):
    schedule: str = "sequential"
    regret: str = "every"


class LogSection(Section):
    agents: str = "every"
    step: Count = 1
    sample: Count | None = None


class MechanismEntry(Section):
    name: str
    label: Annotated[str, Field(min_length=1)] | None = None
    parameters: dict[str, Any] = {}

    @classmethod
    def rule_named(cls, values: Mapping[str, Any]) -> type[Rule]:
        if "name" not in values:
            raise InputError('name is missing; add one such as name = "median"')
        return MECHANISMS.find(str(values["name"]))

    @field_validator("name")
    @classmethod
    def _own_spelling(cls, name: str) -> str:
        return MECHANISMS.find(name).name


class Stage(Section):
    """A part of a classroom lesson."""

    mechanism: str
    title: str | None = None
    note: str = ""
    rounds: Count = 3
    delta: BelowHalf | None = None
    seconds: Annotated[Count, Field(le=86_400)] | None = None
    homes: str = "new"


SECTIONS: dict[str, type[Section]] = {
    "space": SpaceSection,
    "population": PopulationSection,
    "predictor": PredictorSection,
    "agents": AgentsSection,
    "dynamics": DynamicsSection,
    "log": LogSection,
    "sweep": SweepSection,
}


class Scenario(Section):
    """A checked scenario. It is data alone; its files are read when it is played."""

    format: Count = FORMAT
    name: str = "scenario"
    description: str = ""
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = 0
    rounds: Annotated[int, Field(strict=True, ge=0)] = 30
    space: SpaceSection
    population: PopulationSection
    predictor: PredictorSection
    mechanisms: list[MechanismEntry]
    agents: AgentsSection
    dynamics: DynamicsSection
    log: LogSection
    sweep: SweepSection
    stages: list[Stage] | None = None
    _origin: str = "scenario"

    @property
    def origin(self) -> str:
        """Where it came from, for error messages."""
        return self._origin

    @property
    def rounds_with_regret(self) -> int:
        return {"every": self.rounds + 1, "final": 1, "never": 0}[self.dynamics.regret]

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
                raise _misplaced(key, "top", cls.model_fields)
        parts = dict(values)
        for name, section in SECTIONS.items():
            with blaming(f"[{name}]"):
                parts[name] = section.read(values.get(name, {}), name)
        entries = values.get("mechanisms", [])
        if not isinstance(entries, list) or not entries:
            raise InputError('needs at least one [[mechanisms]] table, such as name = "median"')
        parts["mechanisms"] = []
        for number, entry in enumerate(entries, start=1):
            with blaming(f"[[mechanisms]] number {number}:"):
                table = {"name": entry} if isinstance(entry, str) else entry
                parts["mechanisms"].append(MechanismEntry.read(table))
        if isinstance(stages := values.get("stages"), list):
            parts["stages"] = []
            for number, stage in enumerate(stages, start=1):
                with blaming(f"[[stages]] number {number}:"):
                    parts["stages"].append(Stage.read(stage))
        scenario = validated(cls, parts, "key")
        scenario._origin = origin
        return scenario

    def tables(self) -> dict[str, Any]:
        """The inverse of `parse`."""
        return {key: value for key, value in self.table().items() if value != {} or key != "sweep"}


def _table(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"must be a table of keys, not {value!r:.60}")
    return value


def _misplaced(key: str, section: str, known: Iterable[str]) -> InputError:
    """The error for an unknown key, which may just stand in the wrong table."""
    owners: dict[str, type[Section]] = {"top": Scenario, **SECTIONS}
    for owner, model in owners.items():
        if key in model.model_fields and key != "parameters" and owner != section:
            where = "at the top, before any [table]" if owner == "top" else f"under [{owner}]"
            return InputError(f"unknown key {key!r}; it belongs {where}")
    if section == "agents" and (
        takers := [name for name, kind in STRATEGIES.items() if key in kind.defaults()]
    ):
        return InputError(f"{key} is only for the strategy {' or '.join(takers)}")
    return unknown("key", key, known)
