"""From a game's record to what a round needs: homes, seeds, and the referee's setup."""

from dataclasses import replace
from hashlib import sha256
from typing import Any

import numpy as np

from mechanisms.errors import InputError
from simulation.classroom.game.records import ClassRound, GameRecord
from simulation.classroom.lessons.lesson import Lesson
from simulation.classroom.referee.setup import Setup


def seed_for(record: GameRecord, purpose: str, number: int) -> int:
    """A seed that nobody can work out without the game's secret."""
    return int.from_bytes(sha256(f"{record.secret} {purpose} {number}".encode()).digest()[:8]) >> 1


def next_round(record: GameRecord, lesson: Lesson) -> ClassRound:
    """The round that the state describes, with a home for everybody who is there."""
    state, stage = record.state, lesson.stages[record.state.stage]
    town = None
    if stage.role == "adversary":
        lesson.require_an_attack(state.delta)
        rng = np.random.default_rng(seed_for(record, "town", state.deal))
        town = lesson.deal(rng, lesson.town_size)
    title, homes = stage.title or stage.mechanism, _homes(record, lesson)
    return ClassRound(
        state.round + 1, title, state.deal, state.mechanism, state.delta, homes, town=town
    )


def _homes(record: GameRecord, lesson: Lesson) -> dict[str, Any]:
    """Seats keep the homes of this deal. Those that have none get the next ones, shuffled."""
    deal = record.state.deal
    dealt = {
        seat: home
        for past in record.rounds.values()
        if past.deal == deal
        for seat, home in past.homes.items()
    }
    seats = [str(seat.number) for seat in record.seats.values() if not seat.removed]
    if homeless := [seat for seat in seats if seat not in dealt]:
        rng = np.random.default_rng(seed_for(record, "deal", deal))
        pool = lesson.deal(rng, len(dealt) + len(homeless))
        # Without the shuffle, the order of joining would tell who lives in which town.
        places = len(dealt) + rng.permutation(len(homeless))
        dealt |= {seat: pool[at % len(pool)] for seat, at in zip(homeless, places, strict=True)}
    return {seat: dealt[seat] for seat in seats}


def _players(record: GameRecord, played: ClassRound) -> tuple[dict[str, Any], dict[str, str]]:
    """The homes of those who are still in the game, and the strategies of the bots among them."""
    seats = {key: record.seats[int(key)] for key in played.homes}
    homes = {key: home for key, home in played.homes.items() if not seats[key].removed}
    if not homes:
        raise InputError("Every player of this round has been removed.")
    return homes, {key: strategy for key in homes if (strategy := seats[key].strategy)}


def _sent(played: ClassRound) -> dict[str, Any]:
    return {key: report.point for key, report in played.reports.items()}


def round_inputs(record: GameRecord, last: ClassRound) -> tuple[Setup, list[dict[str, Any]]]:
    """For `play_round`: the setup, and what people sent in each round since that setup began."""
    (homes, bots), rounds, start = _players(record, last), [last], {}
    for past, result in reversed(record.played):
        fields = ("deal", "mechanism", "delta", "town")
        if any(getattr(past, field) != getattr(last, field) for field in fields):
            break
        if result["players"].keys() != homes.keys():
            start = {key: player["report"] for key, player in result["players"].items()}
            break
        rounds.insert(0, past)
    seed = seed_for(record, "play", rounds[0].number)
    return Setup(seed, last.mechanism, last.delta, homes, bots, start), [*map(_sent, rounds)]


def rehearsal(played: ClassRound) -> Setup:
    """The round's homes and rule, without its bots."""
    homes = (
        played.homes if played.town is None else {str(at): x for at, x in enumerate(played.town)}
    )
    return Setup(0, played.mechanism, played.delta, homes)


def attack_inputs(record: GameRecord, last: ClassRound) -> tuple[Setup, list[str], dict[str, Any]]:
    """The arguments of `play_attack`."""
    seats, bots = _players(record, last)
    seed = seed_for(record, "attack", last.number)
    return replace(rehearsal(last), seed=seed, bots=bots), list(seats), _sent(last)


def best_response_inputs(record: GameRecord, played: ClassRound) -> tuple[Setup, list[Any]]:
    """The arguments of `best_response_outcome` for a round that has a result."""
    assert played.result is not None
    players = played.result["players"]
    homes = {seat: player["home"] for seat, player in players.items()}
    seed = seed_for(record, "analysis", played.deal)
    setup = Setup(seed, played.mechanism, played.delta, homes)
    return setup, [player["prediction"] for player in players.values()]
