"""What a teacher can do."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from mechanisms.base import BelowHalf
from scenarios.schema.play import LARGEST_GROUP
from simulation.classroom.game.course import PHASES, Game
from simulation.classroom.game.listeners import STAFF
from simulation.classroom.game.records import Refusal
from simulation.classroom.game.seating import MOST_SEATS


class ActionArguments(BaseModel):
    """The body of a teacher's request. Each action reads the fields that it needs."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    # Requests with the same `once` are carried out one time.
    once: Annotated[str, Field(min_length=1, max_length=64)] | None = None
    # The number of the latest round, as the sender saw it.
    round: int | None = None
    seconds: Annotated[float, Field(gt=0, le=86_400)] | None = None
    mechanism: str | None = None
    k: Annotated[int, Field(ge=1, le=20)] | None = None
    delta: BelowHalf | None = None
    stage: int = 0
    lesson: str = ""
    seat: int = 0
    name: str = ""
    strategy: str = "best-response"
    count: Annotated[int, Field(ge=1, le=MOST_SEATS)] = 1
    # Of groups: 0 for the whole class together, and None for what each stage says.
    size: Annotated[int, Field(ge=0, le=LARGEST_GROUP)] | None = None
    group: Annotated[int, Field(ge=1, le=MOST_SEATS)] = 1
    on: bool = True
    address: str | None = None


async def act(game: Game, action: str, details: ActionArguments) -> None:
    """Carry out one of the teacher's actions, unless it is a repeat. The caller holds the lock."""
    if (action, details.once) in game.carried_out or _is_overtaken(game, action, details.round):
        return
    await _carry_out(game, action, details)
    if details.once:
        game.carried_out.append((action, details.once))
    game.listeners.announce(details.seat if details.seat in game.record.seats else STAFF)


def _is_overtaken(game: Game, action: str, seen: int | None) -> bool:
    """Whether the action comes too late: the round that the sender saw has moved on."""
    if seen is None or action not in PHASES:
        return False
    return seen != game.state.round or not game.allows(action)


async def _carry_out(game: Game, action: str, details: ActionArguments) -> None:
    state = game.state
    match action:
        case "open":
            await game.open(details.seconds)
        case "pause" | "resume" | "close" | "cancel":
            await getattr(game, action)()
        case "extend":
            if not (details.seconds and details.once):
                raise Refusal(
                    422, "To add time, send `seconds`, and a `once` that names the request."
                )
            await game.extend(details.seconds, details.once)
        case "groups":
            if details.size == 1:
                raise Refusal(422, "A group has at least 2 players; 0 keeps the class together.")
            await game.regroup(details.size)
        case "show-group":
            await game.change(shown_group=details.group - 1)
        case "rule":
            table = game.lesson.mechanism(details.mechanism or state.mechanism["label"], details.k)
            unchanged = details.mechanism is None and details.k is None
            delta = state.delta if details.delta is None else details.delta
            await game.prepare(mechanism=state.mechanism if unchanged else table, delta=delta)
        case "stage":
            await game.prepare(**game.stage_changes(details.stage))
        case "deal":
            await game.prepare(deal=state.deal + 1)
        case "end":
            await game.prepare(phase="ended", deal=state.deal + 1, debrief=True)
        case "lesson":
            await game.go_on_to(details.lesson)
        case "debrief":
            await game.change(debrief=details.on)
        case "lock":
            await game.change(locked=details.on)
        case "address":
            await game.change(address=details.address)
        case "bots":
            await game.seating.add_bots(details.strategy, details.count)
        case "rename":
            await game.seating.rename(details.seat, details.name)
        case "remove":
            await game.seating.remove(details.seat)
        case "hand-over":
            await game.seating.hand_over(details.seat)
        case _:
            raise Refusal(404, f"There is no action called {action!r:.40}.")
