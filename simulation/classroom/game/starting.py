"""A game's beginning: a new record, or the stored one that a command resumes."""

import secrets
from dataclasses import replace
from datetime import datetime
from typing import Any

from scenarios.files.inputs import fingerprint
from simulation.classroom.game.records import GameRecord, GameState
from simulation.classroom.game.seating import CODE_LENGTH, CODE_LETTERS
from simulation.classroom.game.store import Store
from simulation.classroom.lessons.lesson import Lesson


def state_at_stage(lesson: Lesson, number: int) -> dict[str, Any]:
    """The fields of the state at the start of a stage."""
    stage = lesson.stages[number]
    return {
        "stage": number,
        "played_in_stage": 0,
        "mechanism": lesson.mechanism(stage.mechanism),
        "delta": lesson.delta(stage),
    }


def going_to_stage(lesson: Lesson, number: int, state: GameState) -> dict[str, Any]:
    """The fields of the state that change on going to a stage. Other groups need new homes."""
    sizes = {lesson.group_size(stage, state.group_size) for stage in (state.stage, number)}
    stay = lesson.stages[number].homes == "same" and len(sizes) == 1
    return state_at_stage(lesson, number) | {"deal": state.deal + (not stay)}


def first_record(store: Store, lesson: Lesson, before: GameRecord | None = None) -> GameRecord:
    """A game with no seats yet, and with a fresh secret, join code and teacher's key.

    A game for the same class has the seats, the join code and the key of the one `before`.
    """
    tables, files = lesson.world.replay()
    record = GameRecord(
        number=len(store.games()) + 1,
        started=datetime.now().astimezone().isoformat(" ", "minutes"),
        fingerprint=fingerprint(lesson.world.scenario, lesson.world.inputs),
        tables=tables,
        files=files,
        secret=secrets.token_hex(32),
        code="".join(secrets.choice(CODE_LETTERS) for _ in range(CODE_LENGTH)),
        key=secrets.token_hex(16),
        state=GameState(**state_at_stage(lesson, 0)),
    )
    if before:
        record.code, record.key, record.follows = before.code, before.key, before.number
        record.seats = dict(before.seats)
        record.state = replace(
            record.state, locked=before.state.locked, address=before.state.address
        )
    return record


def resumable(store: Store, fingerprints: set[str]) -> GameRecord | None:
    """The latest game with one of these fingerprints, or the one to which its class went on.

    None if that game has ended.
    """
    games = store.games()
    latest = max((game.number for game in games if game.fingerprint in fingerprints), default=0)
    if not latest:
        return None
    for game in games:
        if game.follows == latest:
            latest = game.number
    record = store.load(latest)
    return None if record.state.phase == "ended" else record
