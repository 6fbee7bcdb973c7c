"""From a game's record to what a round needs: homes, seeds, and the referee's setups."""

from dataclasses import replace
from typing import Any

import numpy as np

from mechanisms.errors import InputError
from simulation.classroom.game.groups import homes_for_all, homes_in_groups
from simulation.classroom.game.records import ClassRound, GameRecord
from simulation.classroom.lessons.lesson import Lesson
from simulation.classroom.referee.setup import GroupRounds, Setup


def next_round(record: GameRecord, lesson: Lesson) -> ClassRound:
    """The round that the state describes, with a home for everybody who is there."""
    state, stage = record.state, lesson.stages[record.state.stage]
    title = stage.title or stage.mechanism
    played = ClassRound(state.round + 1, title, state.deal, state.mechanism, state.delta, {})
    if size := lesson.group_size(state.stage, state.group_size):
        groups = homes_in_groups(record, lesson, size)
        played.homes = {key: home for group in groups for key, home in group.items()}
        played.groups = [list(group) for group in groups]
    else:
        played.homes = homes_for_all(record, lesson)
    if stage.role == "adversary":
        lesson.require_an_attack(state.delta)
        rng = np.random.default_rng(record.seed("town", state.deal))
        played.town = lesson.deal(rng, lesson.town_size)
    return played


def plain_setup(played: ClassRound, keys: list[str], seed: int = 0) -> Setup:
    """The round's rule, for these players' homes and without bots."""
    homes = {key: played.homes[key] for key in keys}
    return Setup(seed, played.mechanism, played.delta, homes, groups=len(played.teams))


def _players(record: GameRecord, played: ClassRound) -> list[list[str]]:
    """For each group, those who are still in the game. An emptied group plays on without reports."""
    left = [[key for key in keys if not record.seat(key).removed] for keys in played.teams]
    if not any(left):
        raise InputError("Every player of this round has been removed.")
    return [keys or everybody for keys, everybody in zip(left, played.teams, strict=True)]


def _bots(record: GameRecord, keys: list[str]) -> dict[str, str]:
    return {key: strategy for key in keys if (strategy := record.seat(key).strategy)}


def _sent(record: GameRecord, played: ClassRound, keys: list[str]) -> dict[str, Any]:
    return {
        key: played.reports[key].point
        for key in keys
        if key in played.reports and not record.seat(key).removed
    }


def round_inputs(record: GameRecord, last: ClassRound) -> list[GroupRounds]:
    """For `play_round`: each group's setup, and what it sent in each round since that began."""
    fields, alike = ("deal", "mechanism", "delta", "town"), []
    for past, result in reversed(record.played):
        if any(getattr(past, field) != getattr(last, field) for field in fields):
            break
        alike.append((past, result["players"]))
    inputs = []
    for number, keys in enumerate(_players(record, last)):
        rounds, start = [last], {}
        for past, players in alike:
            group = past.teams[number] if number < len(past.teams) else []
            if (then := {key for key in group if key in players}) != set(keys):
                start = {key: players[key]["report"] for key in then}
                break
            rounds.insert(0, past)
        setup = plain_setup(last, keys, record.seed("play", rounds[0].number) + number)
        sent = [_sent(record, played, keys) for played in rounds]
        inputs.append((replace(setup, bots=_bots(record, keys), start=start), sent))
    return inputs


def attack_inputs(record: GameRecord, last: ClassRound) -> tuple[Setup, list[str], dict[str, Any]]:
    """The arguments of `play_attack`."""
    (keys,) = _players(record, last)
    town = {str(index): home for index, home in enumerate(last.town or ())}
    seed = record.seed("attack", last.number)
    setup = Setup(seed, last.mechanism, last.delta, town, _bots(record, keys))
    return setup, keys, _sent(record, last, keys)


def best_response_inputs(record: GameRecord, played: ClassRound) -> list[tuple[Setup, list[Any]]]:
    """For `best_response_outcome`: each group's setup and predictions in a round with a result."""
    assert played.result is not None
    players, seed = played.result["players"], record.seed("analysis", played.deal)
    groups = ([key for key in keys if key in players] for keys in played.teams)
    return [
        (plain_setup(played, keys, seed), [players[key]["prediction"] for key in keys])
        for keys in groups
    ]
