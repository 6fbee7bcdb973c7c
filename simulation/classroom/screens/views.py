"""What each screen is told. Fields are picked one by one, so that no secret slips through."""

import time
from functools import cached_property
from itertools import groupby, islice
from typing import Any

from simulation.classroom.game import debrief
from simulation.classroom.game.course import Game
from simulation.classroom.game.records import ClassRound, Seat
from simulation.classroom.game.seating import bot_strategies
from simulation.classroom.screens.sentences import rule_view, stage_view

LEADERS = 8
PLACES_ON_THE_PODIUM, NAMES_IN_A_PLACE = 6, 3
# What any screen may know of a group's result.
PUBLIC = "facilities", "lottery", "social_cost", "drawn_cost", "optimum", "ratio", "grid"
View = dict[str, Any]


def _part(result: View, group: int) -> View:
    """One group's figures. An attack and a round of an earlier release have only the whole class's."""
    return result.get("groups", [result])[group]


class CommonViews:
    """The parts of views that many screens share, cached until the state or a seat changes."""

    def __init__(self, game: Game, with_bots: bool) -> None:
        self._game, self._record, self._with_bots = game, game.record, with_bots
        self._state, self._revision = game.state, game.seating.revision
        played = game.record.played
        self.latest = played[-1] if played else None
        # The latest result, while no later round is going on.
        self.shown = None if game.current else self.latest

    @property
    def is_current(self) -> bool:
        return self._state is self._game.state and self._revision == self._game.seating.revision

    def _titles(self) -> dict[int, str]:
        """The stage's title for each round that had its rule and its δ."""
        lesson = self._game.lesson
        return {
            played.number: stage.title
            for stage in lesson.stages
            for played, _ in self._record.played
            if stage.title
            and (stage.title, lesson.delta(stage)) == (played.title, played.delta)
            and played.mechanism == lesson.mechanism(stage.mechanism)
        }

    @cached_property
    def heading(self) -> View:
        state, current = self._state, self._game.current
        return stage_view(self._game.lesson, state) | {
            "game": self._record.number,
            "phase": state.phase,
            "round": state.round,
            "starts_stage": not state.played_in_stage,
            # Nobody in the class lives in this town, so it is no secret.
            "town": current.town if current else None,
        }

    @cached_property
    def _rule_played(self) -> View:
        assert self.shown is not None
        played = self.shown[0]
        return rule_view(self._game.lesson, played.mechanism, played.delta, played.town is not None)

    def outcome(self, group: int) -> View:
        """What everybody may know of one group's part in the result that is shown."""
        assert self.shown is not None
        played, result = self.shown
        return {
            "round": played.number,
            "rule": self._rule_played,
            **{key: _part(result, group).get(key) for key in PUBLIC},
            "group": group + 1,
            "groups": len(played.groups or [None]),
            "town": played.town,
            "attack": result.get("attack"),
        }

    @cached_property
    def reveal(self) -> View | None:
        """The result on the projector. Lists are sorted, so that their order names nobody."""
        if self.shown is None:
            return None
        played, result = self.shown
        group = self._state.shown_group if self._state.shown_group < len(played.teams) else 0
        players = [one for key, one in result["players"].items() if played.group_of[key] == group]
        outcome, best = self.outcome(group), _part(result, group)["optimum_facilities"]
        if played.town is not None:
            votes = sorted((one["report"] for one in players if not one["default"]), key=str)
            return outcome | {"votes": votes, "optimum_facilities": best}
        # An honest report is a home, and so are right predictions and most optima.
        if self._is_secret(played):
            return outcome
        pairs = sorted(([one["home"], one["report"]] for one in players), key=str)
        predictions = [
            [one["home"], one["prediction"], one.get("wrong", one["prediction"] != one["home"])]
            for one in (players if result["predicted"] else ())
        ]
        return outcome | {
            "pairs": pairs,
            "predictions": sorted(predictions, key=str),
            "optimum_facilities": best,
        }

    def _is_secret(self, played: ClassRound) -> bool:
        return played.town is None and played.deal == self._state.deal

    @cached_property
    def standings(self) -> dict[int, View]:
        """The leaderboard's rows in order, by seat."""
        return {row["seat"]: row for row in debrief.leaderboard(self._record, self._with_bots)}

    @cached_property
    def figures(self) -> View:
        record, rows = self._record, self.standings.values()
        # Under the mean, a player's points give the report away, and so perhaps the home.
        secret = any(self._is_secret(played) for played, _ in record.played)
        hidden = {"points": None} if secret else {}
        # With many ties, the podium would otherwise reach down to the last rank.
        lowest = max(LEADERS, len(rows) // 4)
        places = (
            list(tied) for rank, tied in groupby(rows, lambda row: row["rank"]) if rank <= lowest
        )
        return {
            "history": debrief.history(record),
            "titles": self._titles(),
            "leaders": [row | hidden for row in islice(rows, LEADERS)],
            "podium": [
                {key: tied[0][key] for key in ("rank", "points", "tied")}
                | {"names": [row["name"] for row in tied[:NAMES_IN_A_PLACE]]}
                | hidden
                for tied in islice(places, PLACES_ON_THE_PODIUM)
            ],
            "debrief": debrief.by_mechanism(record),
            "attacks": debrief.attacks(record),
        }

    @cached_property
    def summary(self) -> list[View]:
        """The debrief for phones: its rows, each under the title by which the class knows it."""
        figures = self.figures
        first = {row["mechanism"]: row["round"] for row in reversed(figures["history"])}
        rows = [row | {"round": first[row["mechanism"]]} for row in figures["debrief"]]
        return [
            row | {"title": figures["titles"].get(row["round"], row["mechanism"])}
            for row in sorted(rows + figures["attacks"], key=lambda row: row["round"])
        ]


class Views:
    """`addresses` are the URLs under which phones may reach this server.

    In `practice`, the one student also gets what the projector would show. The teacher's page
    shows the `warning`, if there is one.
    """

    def __init__(
        self, game: Game, addresses: list[str], practice: bool = False, warning: str | None = None
    ) -> None:
        self._game, self._addresses = game, addresses
        self.practice, self._warning = practice, warning
        self._kept = CommonViews(game, practice)

    @property
    def address(self) -> str:
        chosen = self._game.state.address
        return chosen if chosen in self._addresses else self._addresses[0]

    @property
    def join_url(self) -> str:
        return f"{self.address}/?code={self._game.record.code}"

    @property
    def _shared(self) -> CommonViews:
        if not self._kept.is_current:
            self._kept = CommonViews(self._game, self.practice)
        return self._kept

    def _common(self) -> View:
        state = self._game.state
        left = state.paused_with if state.deadline is None else max(0, state.deadline - time.time())
        return self._shared.heading | {
            "version": self._game.listeners.version,
            "seconds_left": left,
        }

    def student(self, seat: Seat) -> View:
        game, shared, key = self._game, self._shared, str(seat.number)
        view = self._common() | {
            "name": seat.name,
            "recovery": game.seating.recovery_code(seat),
            "student_number": seat.student_number,
            "summary": shared.summary if game.state.debrief else None,
            "playing": False,
            "home": None,
            "report": None,
            "serial": 0,
            "result": None,
        }
        if (current := game.current) and key in current.homes:
            view |= {"playing": True, "home": None if current.town else current.homes[key]}
            if current.groups:
                view |= {"group": current.group_of[key] + 1, "group_size": len(current.groups[0])}
            if shared.latest:
                played, result = shared.latest
                alike = (played.deal, played.town, None) == (current.deal, None, current.town)
                seen = alike and (group := current.group_of[key]) < len(played.groups or [None])
                view["last_facilities"] = _part(result, group)["facilities"] if seen else []
            if report := current.reports.get(key):
                view |= {"report": report.point, "serial": report.serial}
        if shared.shown and (mine := shared.shown[1]["players"].get(key)):
            curve = shared.shown[1].get("curves", {}).get(key)
            outcome = shared.outcome(shared.shown[0].group_of[key])
            view["result"] = outcome | {"you": mine, "curve": curve}
        if not current and (standing := shared.standings.get(seat.number)):
            own = {name: standing[name] for name in ("rank", "points", "tied")}
            view["standing"] = own | {"of": len(shared.standings)}
        if self.practice:
            view["practice"] = self._course() | shared.figures | {"result": shared.reveal}
        return view

    def projector(self) -> View:
        game, current, present = self._game, self._game.current, self._game.record.present
        people = {str(seat.number) for seat in present if not seat.strategy}
        room = {
            "code": game.record.code,
            "address": self.address,
            "joined": len(people),
            "bots": len(present) - len(people),
            "playing": len(people & current.homes.keys()) if current else 0,
            "reported": len(people & current.reports.keys()) if current else 0,
            "groups": len(current.groups or [None]) if current else None,
            "show_debrief": game.state.debrief,
            "result": self._shared.reveal,
        }
        return self._common() | room | self._shared.figures

    def _course(self) -> View:
        """Where the lesson stands, for whoever steers it."""
        game = self._game
        return {
            "lesson": game.record.tables["name"],
            "lessons": list(game.next_lessons),
            "stages": [
                {
                    "title": stage.title or stage.mechanism,
                    "note": stage.note,
                    "rounds": stage.rounds,
                    "seconds": stage.seconds,
                    "group_size": stage.group_size,
                }
                for stage in game.lesson.stages
            ],
            "stage": game.state.stage,
            "played_in_stage": game.state.played_in_stage,
            "trouble": game.trouble,
        }

    def teacher(self) -> View:
        game, choices = self._game, self._game.lesson.choices.items()
        desk = {
            "choices": {
                label: rule_view(game.lesson, table, 0, False)["k"] for label, table in choices
            },
            "group_size": game.state.group_size,
            "strategies": bot_strategies(),
            "addresses": self._addresses,
            "locked": game.state.locked,
            "warning": self._warning,
            "earlier": [
                {"game": past.number, "lesson": past.name}
                for past in game.earlier
                if past.rounds_played
            ],
            "seats": [self._seat_row(seat, game.current) for seat in game.record.present],
        }
        return self.projector() | self._course() | desk

    def _seat_row(self, seat: Seat, current: ClassRound | None) -> View:
        row, key = {"seat": seat.number, "name": seat.name, "status": ""}, str(seat.number)
        if seat.strategy:
            return row | {"status": "bot"}
        if seat.token_hash is None:
            row["recovery"] = self._game.seating.recovery_code(seat)
        if current:
            waiting = "thinking" if key in current.homes else "next round"
            row["status"] = "reported" if key in current.reports else waiting
        return row
