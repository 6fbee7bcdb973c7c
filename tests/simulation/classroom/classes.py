"""Classes that are dealt and refereed as the server does it, but in this process."""

from dataclasses import replace

from scenarios import load_scenario
from scenarios.world import World
from simulation.classroom.game import setups
from simulation.classroom.game.groups import newly_mixed
from simulation.classroom.game.records import GameRecord, GameState, Report, Seat
from simulation.classroom.game.starting import going_to_stage, state_at_stage
from simulation.classroom.lessons.lesson import Lesson
from simulation.classroom.referee import rounds
from simulation.classroom.referee.attack import Town, attack_result
from simulation.classroom.referee.group import Referee
from simulation.workers import pack_everything


class Hall:
    """A lesson with this many seats. `dealt` and `setup` keep the whole class together."""

    def __init__(self, source, size, overrides=None):
        self.lesson, self.size = Lesson(World.of(load_scenario(source, overrides))), size
        self.tables, files = self.lesson.world.replay()
        self.payload = pack_everything(self.tables, files)
        self.begin("secret")

    def begin(self, secret):
        seats = {number: Seat(number, f"P{number}", "token") for number in range(1, self.size + 1)}
        state = GameState(**state_at_stage(self.lesson, 0))
        self.record = GameRecord(1, "", "", self.tables, {}, secret, "", "", state, seats)

    def change(self, **changes):
        self.record.state = replace(self.record.state, **changes)

    def go_to(self, stage):
        self.change(**going_to_stage(self.lesson, stage, self.record.state))

    def open(self):
        played = setups.next_round(self.record, self.lesson)
        if keys := newly_mixed(self.record, played):
            played.homes |= rounds.gainers_first(setups.plain_setup(played, keys), self.payload)
        self.record.rounds[played.number] = played
        self.change(round=played.number)
        return played

    def close(self, played, sent):
        played.reports = {key: Report(point, 1) for key, point in sent.items()}
        if played.town is None:
            played.result = rounds.play_round(
                setups.round_inputs(self.record, played), self.payload
            )
        else:
            setup, *votes = setups.attack_inputs(self.record, played)
            played.result = attack_result(Town(self.world(setup)), setup, *votes)
        return played.result

    def dealt(self, stage=0, deal=0):
        self.record.state = GameState(**state_at_stage(self.lesson, stage), deal=deal, group_size=0)
        return setups.next_round(self.record, self.lesson)

    def setup(self, stage=0, deal=0):
        played = self.dealt(stage, deal)
        if played.town is None:
            return replace(setups.round_inputs(self.record, played)[0][0], seed=deal)
        return replace(setups.attack_inputs(self.record, played)[0], seed=deal)

    def world(self, setup):
        return setup.world(self.payload)

    def town(self, stage, deal=0):
        return Town(self.world(self.setup(stage, deal)))

    def result(self, setup, lies=None):
        """The round in which everybody but these seats tells the truth."""
        referee, sent = Referee(self.world(setup), setup), setup.homes | (lies or {})
        referee.play(sent)
        return referee.result(sent)
