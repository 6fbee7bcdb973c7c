"""The tables about places: the space, the homes, their predictions, sites and facilities."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictInt, field_validator, model_validator

from mechanisms.base import BelowHalf
from mechanisms.errors import InputError, unknown
from mechanisms.rule import Rule
from scenarios import limits
from scenarios.predictor import PREDICTORS
from scenarios.schema.base import Count, Flag, Length, Parameters, Section, Share, within
from scenarios.schema.choices import ERRORS, GRAPH_KEYS

FILE_KEYS = ("sheet", "layer", "encoding", "crs", "names", "skip")
EDGE_KEYS = ("source", "target", "two_way", "merge_names", "close_gaps", "people")


class FileSection(Section):
    """The keys that say how a file is read."""

    file: str | None = None
    sheet: str | None = None
    layer: str | None = None
    encoding: str | None = None
    crs: str | None = None
    names: str | None = None
    # Rows by number, and columns by name.
    skip: list[StrictInt | str] | None = None

    @field_validator("encoding")
    @classmethod
    def _encoding_is_known(cls, name: str | None) -> str | None:
        try:
            # Only the codecs of text can encode a string.
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'{name!r} is not known; write one such as "cp1250"') from None
        return name

    @field_validator("crs", mode="before")
    @classmethod
    def _crs_as_text(cls, value: Any) -> Any:
        if isinstance(value, str) and value.strip().casefold() in ("degrees", "radians", "flat"):
            return value.strip().casefold()
        return f"EPSG:{value}" if type(value) is int else value


class SpaceSection(FileSection):
    # Left out, the population decides.
    kind: str | None = None
    dimensions: Annotated[Count, within(limits.DIMENSIONS)] | None = None
    bounds: list[Any] | None = None
    unit: Annotated[str, Field(min_length=1, max_length=20)] | None = None
    # A name or, from Python, a networkx graph.
    graph: Any = None
    nodes: Count | None = None
    rows: Count | None = None
    columns: Count | None = None
    neighbours: Count | None = None
    rewire: Share | None = None
    length: str | None = None
    largest_part: Flag | None = None
    source: str | None = None
    target: str | None = None
    two_way: Literal["shorter", "mean", "longer"] | None = None
    merge_names: Flag | None = None
    close_gaps: Flag | None = None
    # The side of a table of trips on which people live.
    people: str | None = None

    @property
    def is_network(self) -> bool:
        """A table of trips counts as one: its places are nodes too."""
        return self.kind in ("network", "trips") or self.file is not None or self.graph is not None

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        if self.kind == "line" and self.dimensions not in (None, 1):
            raise ValueError(
                f'a line has 1 dimension, not {self.dimensions}; use kind = "euclidean"'
            )
        if self.kind == "trips":
            self._refuse(("graph", "two_way", "merge_names", "close_gaps"), "is for a network")
            if self.file is None:
                raise ValueError("a table of trips needs a file")
        elif self.kind is not None:
            self._refuse(("people",), 'needs kind = "trips"')
        if self.kind in ("line", "euclidean") or not self.is_network:
            self._refuse(("file", "graph", "length", "largest_part"), 'needs kind = "network"')
        elif (self.file is None) == (self.graph is None):
            raise ValueError('a network needs either a file or a graph, such as graph = "cycle"')
        else:
            self._refuse(
                ("dimensions", "bounds"), "is not for a network, where any node may be reported"
            )
        if self.file is None:
            self._refuse((*FILE_KEYS, *EDGE_KEYS), "is for a file")
        if (self.source is None) != (self.target is None):
            raise ValueError("name both source and target, or neither")
        named = self.graph if isinstance(self.graph, str) else None
        for key, graphs in GRAPH_KEYS.items():
            if named not in graphs:
                self._refuse((key,), f"is only for graph = {', '.join(graphs)}; remove it")
        return self


class PointsSection(FileSection):
    """Points that are listed, or that come from a table."""

    locations: list[Any] | None = None
    columns: Annotated[list[str], Field(min_length=1)] | None = None
    lat: str | None = None
    lon: str | None = None
    # Rows that are meant as they stand, however odd they look.
    keep: list[StrictInt] | None = None

    @model_validator(mode="after")
    def _columns_are_named_one_way(self) -> Self:
        if self.file is None:
            self._refuse(("columns", "lat", "lon"), "names a column, so it needs a file")
            self._refuse((*FILE_KEYS, "keep"), "is for a file")
        else:
            self._refuse(("locations",), "and file are both set; keep one")
        if (self.lat is None) != (self.lon is None):
            raise ValueError("name both lat and lon, or neither")
        if self.columns is not None:
            self._refuse(("lat",), "and columns are both set; keep one")
        return self


class FacilitiesSection(PointsSection):
    """[sites] and [existing]."""

    @property
    def is_given(self) -> bool:
        return self.file is not None or self.locations is not None


class PopulationSection(PointsSection):
    generator: str | None = None
    n: Annotated[Count, within(limits.AGENTS)] | None = None
    weight: str | None = None
    pick: Count | None = None
    # Left out, people are drawn as release 0.2 drew them, unless there are sites or facilities.
    sampling: str | None = None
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
            # With no source at all, the column may be in a table of trips.
            self._refuse(("weight",) * len(sources), "names a column, so it needs a file")
            self._refuse(("pick",), "is for a file")
        if self.pick is not None:
            self._refuse(("weight", "n"), "and pick are both set; keep one")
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
    parameters: Parameters

    @property
    def chance_of_error(self) -> float:
        """With independent errors, the probability that any one prediction is wrong."""
        return self.delta / 2 if self.rate is None else self.rate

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
