"""Who lives where, and with whom they play."""

from itertools import count
from typing import Any

import numpy as np

from simulation.classroom.game.records import ClassRound, GameRecord
from simulation.classroom.lessons.lesson import Lesson

# A bigger group is not searched for the homes that show a stage's point, since a class is waiting.
LARGEST_SEARCHED = 250


def homes_for_all(record: GameRecord, lesson: Lesson) -> dict[str, Any]:
    """Seats keep the homes of this deal. Those that have none get the next ones, shuffled."""
    dealt = {seat: home for past in _rounds_of_deal(record) for seat, home in past.homes.items()}
    seats = [str(seat.number) for seat in record.present]
    if homeless := [seat for seat in seats if seat not in dealt]:
        rng = np.random.default_rng(record.seed("deal", record.state.deal))
        pool = lesson.deal(rng, len(dealt) + len(homeless))
        # Without the shuffle, the order of joining would tell who lives in which town.
        places = len(dealt) + rng.permutation(len(homeless))
        dealt |= {seat: pool[at % len(pool)] for seat, at in zip(homeless, places, strict=True)}
    return {seat: dealt[seat] for seat in seats}


def homes_in_groups(record: GameRecord, lesson: Lesson, size: int) -> list[dict[str, Any]]:
    """Each group's homes, by player. Bots without a seat hold the places that are left over.

    Seats keep their places during a deal. Others take those of such bots, or start a new group.
    """
    deal, past = record.state.deal, _rounds_of_deal(record)
    before = [{key: past[-1].homes[key] for key in keys} for keys in past[-1].teams] if past else []
    seats = {str(seat.number): seat for seat in record.present}
    placed = {key for group in before for key in group}
    people = [key for key, seat in seats.items() if key not in placed and not seat.strategy]
    bots = [key for key, seat in seats.items() if key not in placed and seat.strategy]
    np.random.default_rng(record.seed("groups", deal)).shuffle(people)
    waiting, groups = (people + bots)[::-1], []
    for number in count():
        if number < len(before):
            places = list(before[number].items())
        elif waiting:
            rng = np.random.default_rng(record.seed(f"group {number}", deal))
            pool = lesson.deal(rng, size)
            places = [("", pool[at % len(pool)]) for at in rng.permutation(size)]
        else:
            break
        group = {}
        for at, (key, home) in enumerate(places, start=1):
            if key not in seats:
                key = waiting.pop() if waiting else f"bot {number + 1}.{at}"
            group[key] = home
        groups.append(group)
    return groups


def newly_mixed(record: GameRecord, played: ClassRound) -> list[str]:
    """The players, people first, of a group that has just been dealt to both people and bots.

    People are placed before bots, so there is at most one such group.
    """
    known = {key for past in _rounds_of_deal(record) for key in past.homes}
    for keys in played.teams if played.town is None else ():
        people = [key for key in keys if not record.seat(key).strategy]
        if 0 < len(people) < len(keys) <= LARGEST_SEARCHED and known.isdisjoint(keys):
            return people + [key for key in keys if key not in people]
    return []


def _rounds_of_deal(record: GameRecord) -> list[ClassRound]:
    return [past for past in record.rounds.values() if past.deal == record.state.deal]
