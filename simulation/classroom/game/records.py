"""What a game consists of. All of it is stored, so new fields need defaults."""

from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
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
    # The teacher's choice, in place of each stage's own. With 0, the whole class plays together.
    group_size: int | None = None
    # The group that the projector shows, counted from 0.
    shown_group: int = 0
    # The requests that have added time to this round, so that none does it twice.
    extensions: list[str] = field(default_factory=list)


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
    # For the gradebook alone.
    student_number: str | None = None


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
    A bot that only fills a group has no seat, and a key such as "bot 3.12".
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
    # If the class plays in groups: the keys of each one's players.
    groups: list[list[str]] | None = None

    @property
    def teams(self) -> list[list[str]]:
        """The groups, or else the whole class as one."""
        return self.groups or [list(self.homes)]

    @cached_property
    def group_of(self) -> dict[str, int]:
        """For each player, the index of its group among the `teams`."""
        return {key: number for number, keys in enumerate(self.teams) for key in keys}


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
    def present(self) -> list[Seat]:
        return [seat for seat in self.seats.values() if not seat.removed]

    def seat(self, key: str) -> Seat:
        """A round's player. The bots that fill groups are honest, and all have the number 0."""
        return self.seats[int(key)] if key.isdigit() else Seat(0, key, strategy="truthful")

    def seed(self, purpose: str, number: int) -> int:
        """A seed that nobody can work out without the game's secret."""
        return (
            int.from_bytes(sha256(f"{self.secret} {purpose} {number}".encode()).digest()[:8]) >> 1
        )

    @property
    def played(self) -> list[tuple[ClassRound, dict[str, Any]]]:
        """The rounds that have a result, with it."""
        return [(played, played.result) for played in self.rounds.values() if played.result]
