"""A game's course. Every change is stored first, and only then made and announced."""

import asyncio
import time
from collections import deque
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mechanisms.errors import InputError, unknown
from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.classroom.game import setups
from simulation.classroom.game.groups import newly_mixed
from simulation.classroom.game.listeners import STAFF, Listeners
from simulation.classroom.game.records import (
    ClassRound,
    GameRecord,
    GameState,
    Phase,
    Refusal,
    Report,
    Seat,
)
from simulation.classroom.game.seating import Seating
from simulation.classroom.game.starting import first_record, going_to_stage
from simulation.classroom.game.store import (
    Statement,
    Store,
    saving_game,
    saving_report,
    saving_round,
    saving_state,
)
from simulation.classroom.game.worker import WorkerProcess
from simulation.classroom.lessons.lesson import Lesson
from simulation.classroom.referee import attack, rounds
from simulation.workers import pack_everything

# How long a result may take before phones are told to wait, and how much longer for each player.
NOTICE_SECONDS, NOTICE_SECONDS_EACH = 0.6, 0.001
# How long the opening of a round waits to learn from which homes a lie pays.
DEALING_SECONDS = 20
# The phases in which each step of a round can be taken.
PHASES: dict[str, tuple[Phase, ...]] = {
    "open": ("between",),
    "pause": ("open",),
    "resume": ("paused",),
    "extend": ("open", "paused"),
    "close": ("open", "paused"),
    "cancel": ("open", "paused", "closing"),
}


class Game:
    """A class at play: its lesson and rounds. Hold `lock` while changing anything but a report.

    `next_lessons` holds the lessons that the class may go on to, by name.
    """

    def __init__(
        self, record: GameRecord, store: Store, next_lessons: Mapping[str, Scenario]
    ) -> None:
        self.store, self.next_lessons = store, next_lessons
        self.listeners, self.lock = Listeners(), asyncio.Lock()
        # The teacher's latest requests, kept to recognise one that is sent twice.
        self.carried_out: deque[tuple[str, str | None]] = deque(maxlen=1000)
        self._shutting = False
        self._take_up(record, Lesson.stored(record.tables, record.files))

    def _take_up(self, record: GameRecord, lesson: Lesson) -> None:
        self.record, self.lesson, self.seating = record, lesson, Seating(record, self.store)
        # The class's games before this one, oldest first.
        self.earlier = self.store.games_before(record.number)
        # Why the round that is closing has no result yet, if something went wrong.
        self.trouble: str | None = None
        payload = pack_everything(record.tables, record.files)
        self._referee = WorkerProcess(payload)
        self._analyst = WorkerProcess(payload, low_priority=True)
        self._tasks: dict[str, asyncio.Task[Any]] = {}
        self._rehearsed: list[tuple[dict[str, Any], bool]] = []

    @property
    def state(self) -> GameState:
        return self.record.state

    @property
    def current(self) -> ClassRound | None:
        """The round that is open, paused or closing."""
        going_on = self.state.phase not in ("between", "ended")
        return self.record.rounds[self.state.round] if going_on else None

    def start(self) -> None:
        """Start the workers, and resume whatever was going on when the server stopped."""
        self._launch("warming", self._referee.run(rounds.warm_up))
        self._launch("analysing", self._analyse())
        if self.state.phase == "closing":
            self._launch("judging", self._judge())
        self._watch_the_clock()

    def stop(self) -> None:
        for task in self._tasks.values():
            task.cancel()
        self._referee.stop()
        self._analyst.stop()

    async def report(
        self, seat: Seat, number: int, point: Any, serial: int | None
    ) -> dict[str, Any]:
        """Store a seat's report for round `number`. A repeated request changes nothing."""
        point = self.lesson.checked(point)
        played = self.record.rounds.get(number)
        key = str(seat.number)
        standing = played.reports.get(key) if played else None
        is_new = standing is None or (
            standing.point != point if serial is None else serial > standing.serial
        )
        if is_new or (standing and played is not self.current and standing.point != point):
            self._require_taking_part(key, number)
            assert played is not None
            report = Report(
                point, (standing.serial + 1 if standing else 1) if serial is None else serial
            )
            await self.store.write(saving_report(self.record.number, number, seat.number, report))
            standing = max(played.reports.get(key, report), report, key=lambda entry: entry.serial)
            played.reports[key] = standing
            # The sender has the answer below; only a second tab needs telling.
            self.listeners.announce(seat.number if self.listeners.count(seat.number) > 1 else STAFF)
        assert standing is not None
        return {
            "status": "stored" if is_new else "repeated",
            "report": standing.point,
            "serial": standing.serial,
        }

    def _require_taking_part(self, key: str, number: int) -> None:
        state = self.state
        if number > state.round:
            raise Refusal(409, f"Round {number} has not opened yet.")
        if number == state.round and state.phase == "paused":
            raise Refusal(409, "The round is paused. Send your report when it goes on.")
        overdue = state.deadline is not None and time.time() > state.deadline
        if number < state.round or state.phase != "open" or overdue or self._shutting:
            raise Refusal(409, f"Too late: round {number} has closed.")
        if key not in self.record.rounds[number].homes:
            raise Refusal(409, "You joined during this round, and play from the next one.")

    async def open(self, seconds: float | None) -> None:
        """Deal homes where needed, and open the next round; with a timer if `seconds` is given."""
        self._require(self.allows("open"), "A round is still going on.")
        if not self.record.present:
            raise Refusal(409, "Nobody has joined yet. Add bots to rehearse alone.")
        played = setups.next_round(self.record, self.lesson)
        if keys := newly_mixed(self.record, played):
            # If that fails, the homes stay as they were dealt, and the real round tells why.
            with suppress(Exception):
                dealing = self._referee.run(rounds.gainers_first, setups.plain_setup(played, keys))
                played.homes |= await asyncio.wait_for(dealing, DEALING_SECONDS)
        deadline = None if seconds is None else time.time() + seconds
        await self.change(
            played,
            phase="open",
            round=played.number,
            deadline=deadline,
            debrief=False,
            extensions=[],
        )
        self._launch("rehearsing", self._rehearse(played))

    async def pause(self) -> None:
        self._require(self.allows("pause"), "No round is open.")
        left = None if self.state.deadline is None else max(0, self.state.deadline - time.time())
        await self.change(phase="paused", deadline=None, paused_with=left)

    async def resume(self) -> None:
        self._require(self.allows("resume"), "No round is paused.")
        left = self.state.paused_with
        await self.change(
            phase="open", deadline=None if left is None else time.time() + left, paused_with=None
        )

    async def extend(self, seconds: float, request: str) -> None:
        """Add time to the round, unless this request has done so, perhaps before a restart."""
        state = self.state
        if request in state.extensions:
            return
        self._require(self.allows("extend"), "No round is open.")
        timer = "deadline" if state.phase == "open" else "paused_with"
        self._require(getattr(state, timer) is not None, "This round has no timer.")
        more = {timer: getattr(state, timer) + seconds, "extensions": [*state.extensions, request]}
        await self.change(**more)

    async def close(self) -> None:
        """Take no more reports, and start working out the result."""
        self._require(self.allows("close"), "No round is open.")
        # Reports that are on their way to the disk still count; later ones do not.
        self._shutting, self.trouble = True, None
        try:
            await self.change(phase="closing", deadline=None, paused_with=None)
        finally:
            self._shutting = False
        self._launch("judging", self._judge())

    async def cancel(self) -> None:
        """Give up the round. Its reports stay in the database, but it has no result."""
        self._require(self.allows("cancel"), "No round is going on.")
        if self.state.phase == "closing":
            for name in self._tasks.keys() & {"judging", "rehearsing"}:
                self._tasks[name].cancel()
            self._referee.stop()
        self.trouble = None
        await self.change(phase="between", deadline=None, paused_with=None)

    async def prepare(self, **changes: Any) -> None:
        """Change what the next round will be."""
        self._require(self.allows("open"), "That can be changed only between rounds.")
        await self.change(**changes)

    async def regroup(self, size: int | None) -> None:
        """Set the state's `group_size`. If that changes the next round's groups, deal new homes."""
        state = self.state
        sizes = {self.lesson.group_size(state.stage, one) for one in (size, state.group_size)}
        await self.prepare(group_size=size, deal=state.deal + (len(sizes) > 1))

    async def go_on_to(self, name: str) -> None:
        """End this game, and start one of another lesson with the same seats."""
        self._require(not self.current, "The lesson can be changed only between rounds.")
        if name not in self.next_lessons:
            raise unknown("lesson", name, self.next_lessons)
        fresh = await asyncio.to_thread(lambda: Lesson(World.of(self.next_lessons[name])))
        record = first_record(self.store, fresh, self.record)
        lesson = await asyncio.to_thread(Lesson.stored, record.tables, record.files)
        ended = saving_state(self.record.number, replace(self.state, phase="ended"))
        await self.store.write(ended, *saving_game(record))
        self.stop()
        self._take_up(record, lesson)
        self.start()
        self.listeners.announce()

    def stage_changes(self, number: int) -> dict[str, Any]:
        """The fields of the state that change on going to this stage."""
        if not 0 <= number < len(self.lesson.stages):
            raise Refusal(404, "There is no such stage.")
        return going_to_stage(self.lesson, number, self.state)

    async def change(self, played: ClassRound | None = None, **changes: Any) -> None:
        """Store these fields of the state, and the round if given; then tell the screens."""
        state, statements = replace(self.state, **changes), list[Statement]()
        if played:
            statements.append(saving_round(self.record.number, played))
        await self.store.write(*statements, saving_state(self.record.number, state))
        self.record.state = state
        if played:
            self.record.rounds[played.number] = played
        if "deadline" in changes:
            self._watch_the_clock()
        # Phones show nothing of an analysis or of other groups, and `_judge` tells of the closing.
        for_phones = changes.keys() - {"shown_group"} and changes.get("phase") != "closing"
        self.listeners.announce(None if for_phones else STAFF)

    def allows(self, step: str) -> bool:
        """Whether one of the steps in `PHASES` can be taken. A failed closing can be tried again."""
        return self.state.phase in PHASES[step] or (step == "close" and bool(self.trouble))

    def _require(self, allowed: bool, otherwise: str) -> None:
        if not allowed:
            raise Refusal(409, "The game has ended." if self.state.phase == "ended" else otherwise)

    def _launch(self, name: str, work: Coroutine[Any, Any, Any]) -> None:
        self._tasks[name] = asyncio.create_task(work)

    def _watch_the_clock(self) -> None:
        if self.state.deadline is not None and (
            "clock" not in self._tasks or self._tasks["clock"].done()
        ):
            self._launch("clock", self._close_on_time())

    async def _close_on_time(self) -> None:
        # Sleep briefly each time, since the wall clock jumps when a laptop sleeps.
        while (deadline := self.state.deadline) is not None:
            await asyncio.sleep(min(0.25, max(0.01, deadline - time.time())))
            async with self.lock:
                if self.state.deadline == deadline and time.time() >= deadline:
                    try:
                        await self.close()
                    except Refusal:
                        await asyncio.sleep(1)

    async def _rehearse(self, played: ClassRound) -> None:
        """Get the worker ready for this rule while the class thinks."""
        # Whatever fails here fails again in the real round, which tells the teacher.
        with suppress(Exception):
            kind = played.mechanism, played.town is None
            if played.town is None:
                await self._referee.run(rounds.prepare, setups.round_inputs(self.record, played))
                work, setup = rounds.rehearse, setups.plain_setup(played, played.teams[0])
            else:
                work, setup = attack.rehearse, setups.attack_inputs(self.record, played)[0]
            if kind not in self._rehearsed and self.state.phase != "closing":
                self._rehearsed.append(kind)
                await self._referee.run(work, setup)

    async def _judge(self) -> None:
        """Have the worker play the round that has closed, and store its result."""
        played = self.record.rounds[self.state.round]
        # Most results come so soon that telling a whole hall to wait would only delay them.
        patience = NOTICE_SECONDS + NOTICE_SECONDS_EACH * len(played.homes)
        notice = asyncio.get_running_loop().call_later(patience, self.listeners.announce)
        try:
            result = await (
                self._referee.run(rounds.play_round, setups.round_inputs(self.record, played))
                if played.town is None
                else self._referee.run(
                    attack.play_attack, *setups.attack_inputs(self.record, played)
                )
            )
            async with self.lock:
                await self.change(
                    replace(played, result=result), phase="between", **self._moving_on()
                )
        except Exception as error:
            self.trouble = str(error) if isinstance(error, InputError | Refusal) else repr(error)
            self.listeners.announce()
        else:
            if self._tasks["analysing"].done():
                self._launch("analysing", self._analyse())
        finally:
            notice.cancel()

    def _moving_on(self) -> dict[str, Any]:
        """The fields of the state that change after a round: the stage, and perhaps the homes."""
        state, stages = self.state, self.lesson.stages
        played, stage = state.played_in_stage + 1, stages[state.stage]
        if played >= stage.rounds and state.stage + 1 < len(stages):
            return self.stage_changes(state.stage + 1)
        return {
            "played_in_stage": played,
            "deal": state.deal + (played == stage.rounds or stage.homes == "every-round"),
        }

    async def _analyse(self) -> None:
        """Add the best-response outcome to every result, in a process that nobody waits for."""
        while pending := [
            played for played, result in self.record.played if "best_response" not in result
        ]:
            played = pending[0]
            # Let the results reach the phones first.
            await asyncio.sleep(1)
            try:
                groups = setups.best_response_inputs(self.record, played)
                outcome = await self._analyst.run(rounds.best_response_outcome, groups)
            except Exception:
                outcome = None
            async with self.lock:
                try:
                    await self.change(
                        replace(played, result={**(played.result or {}), "best_response": outcome})
                    )
                except Refusal:
                    return
