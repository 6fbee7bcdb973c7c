"""What a game consists of. All of it is stored, so new fields need defaults."""

from dataclasses import dataclass, field
from typing import Any, Literal

Phase = Literal["between", "open", "paused", "closing", "ended"]


class Refusal(Exception):
    """A request that cannot be granted, with its HTTP status and words for whoever sent it."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class GameState:
    """Where a game stands. `round` is the latest round that was opened.

    The other fields describe that round or, between rounds, the next one.
    """

    mechanism: dict[str, Any]
    delta: float
    phase: Phase = "between"
    round: int = 0
    stage: int = 0
    played_in_stage: int = 0
    # Counts the dealings of homes. Players keep their homes until it goes up.
    deal: int = 0
    deadline: float | None = None
    paused_with: float | None = None
    locked: bool = False
    debrief: bool = False
    address: str | None = None


@dataclass(frozen=True)
class Seat:
    """A place in a game, held by a person or a bot."""

    number: int
    name: str
    # A person's seat has a token, and a bot's a strategy. One being handed over has neither.
    token_hash: str | None = None
    strategy: str | None = None
    removed: bool = False
    # How often it was handed over. Each time, it gets a new recovery code.
    handovers: int = 0


@dataclass(frozen=True)
class Report:
    """What a seat sent in one round."""

    point: Any
    # A report displaces only one with a lower serial, so a delayed request cannot undo a later one.
    serial: int


@dataclass
class ClassRound:
    """One round of a classroom game.

    Points are as users write them. Seats are keyed by their numbers as text, as JSON has them.
    """

    number: int
    title: str
    deal: int
    mechanism: dict[str, Any]
    delta: float
    homes: dict[str, Any]
    reports: dict[str, Report] = field(default_factory=dict)
    result: dict[str, Any] | None = None
    # If the class is the adversary: the homes of the town that it attacks. `homes` is then unused.
    town: list[Any] | None = None


@dataclass
class GameRecord:
    """One game, whole. `secret` seeds the homes, the predictions and the draws, and is never sent."""

    number: int
    started: str
    fingerprint: str
    tables: dict[str, Any]
    files: dict[str, bytes]
    secret: str
    code: str
    key: str
    state: GameState
    seats: dict[int, Seat] = field(default_factory=dict)
    rounds: dict[int, ClassRound] = field(default_factory=dict)
    # The game from which the class came, with its seats.
    follows: int | None = None

    @property
    def played(self) -> list[tuple[ClassRound, dict[str, Any]]]:
        """The rounds that have a result, with it."""
        return [(played, played.result) for played in self.rounds.values() if played.result]
