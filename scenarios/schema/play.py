"""The tables that say how the game is played, logged, swept and taught."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from agents import STRATEGIES
from mechanisms.base import BelowHalf
from mechanisms.errors import InputError
from mechanisms.registry import MECHANISMS
from mechanisms.rule import Rule
from scenarios import limits
from scenarios.schema.base import Count, Parameters, Section, Share, within

LARGEST_GROUP = 2000


class StrategyEntry(Section):
    """A strategy's name, with its parameters."""

    strategy: str = "best-response"
    parameters: Parameters

    @classmethod
    def rule_named(cls, values: Mapping[str, Any]) -> type[Rule]:
        return STRATEGIES.find(str(values.get("strategy", "best-response")))

    @field_validator("strategy")
    @classmethod
    def _own_spelling(cls, name: str) -> str:
        return STRATEGIES.find(name).name


class MixEntry(StrategyEntry):
    share: Share
    label: Annotated[str, Field(min_length=1)] | None = None


class AgentsSection(StrategyEntry):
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

    def rows(self, n: int, rounds: int) -> int:
        """The rows that each mechanism adds to agents.csv."""
        # Round 0, every step-th round after it, and the last.
        every = 1 + -(-rounds // self.step)
        return {"every": every, "final": 1, "never": 0}[self.agents] * min(n, self.sample or n)


class MechanismEntry(Section):
    name: str
    label: Annotated[str, Field(min_length=1)] | None = None
    parameters: Parameters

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
    rounds: Annotated[Count, within(limits.ROUNDS)] = 3
    delta: BelowHalf | None = None
    seconds: Annotated[Count, Field(le=86_400)] | None = None
    homes: str = "new"
    role: str = "residents"
    brief: str | None = None
    group_size: Annotated[Count, Field(ge=2, le=LARGEST_GROUP)] | None = None
    # What the homework page asks after the stage. The first of the answers is the right one.
    question: str | None = None
    answers: Annotated[list[str], Field(min_length=2, max_length=9)] | None = None
    explanation: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.role == "adversary":
            self._refuse(
                ("group_size",), "is not for an attack, where the whole class has one vote"
            )
        if not (self.question and self.answers and self.explanation):
            parts = ("question", "answers", "explanation")
            self._refuse(parts, "is not enough; give question, answers and explanation together")
        return self
