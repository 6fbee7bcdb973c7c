"""Writing the homework page, and reading its tables back."""

import json
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from jinja2.utils import htmlsafe_json_dumps

from mechanisms.errors import InputError
from simulation.classroom.homework.questions import quiz
from simulation.classroom.homework.tables import DEALS, attack_table, dealt, report_table
from simulation.classroom.lessons.lesson import Lesson
from simulation.classroom.screens.pages import bundled, rendered
from simulation.classroom.screens.sentences import stage_view
from simulation.workers import pack_everything

# The version of the data in a page.
FORMAT = 1
# Each takes two bytes of a code.
MOST_ROUNDS = 200
DATA = re.compile(r'<script [^<>]*id="homework" data-id="(\d+)">(.*?)(?:</script>|\Z)', re.DOTALL)


def _id(data: str) -> int:
    return zlib.crc32(data.encode()) >> 8


def homework_page(lesson: Lesson, tick: Callable[[], None] = lambda: None) -> str:
    """The whole page. `tick` is called after each of the `DEALS` deals."""
    if (rounds := sum(stage.rounds for stage in lesson.stages)) > MOST_ROUNDS:
        raise InputError(
            f"homework has at most {MOST_ROUNDS} rounds, and this lesson has {rounds:,}"
        )
    payload, name = pack_everything(*lesson.world.replay()), lesson.world.scenario.name
    stages: list[dict[str, Any]] = [
        {"rounds": stage.rounds, "deals_anew": stage.homes == "every-round", "tables": []}
        for stage in lesson.stages
    ]
    for deal in range(DEALS):
        for state, setup in dealt(lesson, payload, deal):
            stage, entry = lesson.stages[state.stage], stages[state.stage]
            work = attack_table if stage.role == "adversary" else report_table
            spots, table = work(setup, payload)
            table["quiz"] = quiz(stage, table["shared"], lesson.map["cost"], setup.seed)
            entry |= stage_view(lesson, state) | {"spots": spots}
            entry["tables"].append(table)
        tick()
    page = {"format": FORMAT, "name": name, "map": lesson.map, "stages": stages}
    data = str(htmlsafe_json_dumps(page, separators=(",", ":"), allow_nan=False))
    return rendered(
        "homework.html", name=name, id=_id(data), data=data, script=bundled("homework.js")
    )


@dataclass(frozen=True)
class Homework:
    """A page's data. Every code names its page by the `id`, which is a checksum of the data."""

    id: int
    name: str
    stages: list[dict[str, Any]]

    @classmethod
    def found_in(cls, text: str, place: str) -> "Homework | None":
        """None if the text is no homework page."""
        if not (found := DATA.search(text)):
            return None
        if _id(found[2]) != int(found[1]):
            raise InputError(
                f"{place}: this homework page is damaged or was edited; use the file as it was written"
            )
        if (page := json.loads(found[2]))["format"] > FORMAT:
            raise InputError(
                f"{place} has format {page['format']}, newer than this release; upgrade facility-game"
            )
        return cls(int(found[1]), page["name"], page["stages"])

    def marks(self, name: str, choices: bytes) -> dict[str, float] | None:
        """What a code's moves and answers earn; None if they do not fit this page."""
        rounds = [(stage, turn) for stage in self.stages for turn in range(stage["rounds"])]
        if len(choices) != 2 * len(rounds) + len(self.stages):
            return None
        deal, points, right = zlib.crc32(name.lower().encode()), 0, 0
        answers = iter(choices[2 * len(rounds) :])
        for at, (stage, turn) in enumerate(rounds):
            table = stage["tables"][(deal + stage["deals_anew"] * turn) % len(stage["tables"])]
            earned, move = (
                table["moves"]["you"]["points"],
                int.from_bytes(choices[2 * at : 2 * at + 2]),
            )
            if move >= len(earned):
                return None
            points += earned[move]
            if turn + 1 == stage["rounds"]:
                right += next(answers) == table["quiz"]["right"]
        return {"rounds": len(rounds), "points": points, "right answers": right}
