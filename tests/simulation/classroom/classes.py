"""Classes that are dealt and refereed as the server does it, but in this process."""

from dataclasses import replace

from scenarios import load_scenario
from scenarios.world import World
from simulation.classroom.game import setups
from simulation.classroom.game.records import GameRecord, GameState, Seat
from simulation.classroom.game.starting import state_at_stage
from simulation.classroom.lessons.lesson import Lesson
from simulation.classroom.referee.attack import Town
from simulation.classroom.referee.rounds import Referee
from simulation.workers import pack_everything


class Hall:
    """A lesson with this many seats."""

    def __init__(self, source, size, overrides=None):
        self.lesson = Lesson(World.of(load_scenario(source, overrides)))
        self.tables, files = self.lesson.world.replay()
        self.payload = pack_everything(self.tables, files)
        seats = {number: Seat(number, f"P{number}", "token") for number in range(1, size + 1)}
        state = GameState(**state_at_stage(self.lesson, 0))
        self.record = GameRecord(1, "", "", self.tables, {}, "secret", "", "", state, seats)

    def dealt(self, stage=0, deal=0):
        self.record.state = GameState(**state_at_stage(self.lesson, stage), deal=deal)
        return setups.next_round(self.record, self.lesson)

    def setup(self, stage=0, deal=0):
        played = self.dealt(stage, deal)
        inputs = setups.round_inputs if played.town is None else setups.attack_inputs
        return replace(inputs(self.record, played)[0], seed=deal)

    def world(self, setup):
        return setup.world(self.payload)

    def town(self, stage, deal=0):
        return Town(self.world(self.setup(stage, deal)))

    def result(self, setup, lies=None):
        """The round in which everybody but these seats tells the truth."""
        referee, sent = Referee(self.world(setup), setup), setup.homes | (lies or {})
        referee.play(sent)
        return referee.result(sent)
