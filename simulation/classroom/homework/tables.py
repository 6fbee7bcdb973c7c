"""Every outcome of a stage for one student among honest bots, worked out by the referee."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mechanisms.spaces.base import Space
from mechanisms.spaces.euclidean import Euclidean
from scenarios.files.inputs import fingerprint
from simulation.classroom.game import setups
from simulation.classroom.game.records import GameRecord, GameState, Seat
from simulation.classroom.game.starting import going_to_stage, state_at_stage
from simulation.classroom.lessons.lesson import Lesson, report_digits
from simulation.classroom.referee.attack import Town, attack_result
from simulation.classroom.referee.group import Referee
from simulation.classroom.referee.rounds import gainers_first
from simulation.classroom.referee.setup import Setup
from simulation.record.ratio import ratio

DEALS = 8
# For a stage that states no size: the student and 11 bots, as in practice.
USUAL_GROUP = 12
STUDENT = "1"

Table = dict[str, Any]


def dealt(lesson: Lesson, payload: bytes, deal: int) -> Iterator[tuple[GameState, Setup]]:
    """Each stage's state and setup, dealt as in a class of one. A lesson always gets the same."""
    secret = f"{fingerprint(lesson.world.scenario, lesson.world.inputs)} {deal}"
    state, seats = GameState(**state_at_stage(lesson, 0)), {1: Seat(1, "student")}
    record = GameRecord(0, "", "", {}, {}, secret, "", "", state, seats)
    for number, stage in enumerate(lesson.stages):
        changes = going_to_stage(lesson, number, replace(record.state, group_size=None))
        size = stage.group_size or USUAL_GROUP
        record.state = replace(record.state, **changes, round=number, group_size=size)
        played = setups.next_round(record, lesson)
        if played.town is not None:
            setup = setups.attack_inputs(record, played)[0]
        else:
            if all(past.deal != played.deal for past in record.rounds.values()):
                played.homes = gainers_first(setups.plain_setup(played, played.teams[0]), payload)
            setup = setups.round_inputs(record, played)[0][0]
        record.rounds[played.number] = played
        yield record.state, replace(setup, groups=DEALS)


def report_table(setup: Setup, payload: bytes) -> tuple[list[Any], Table]:
    """The spots that the student may report, and the outcome of each and then of the truth."""
    world = setup.world(payload)
    referee, honest = Referee(world, setup, grid_only=True), {STUDENT: setup.homes[STUDENT]}
    referee.play(honest)
    result, rule, board = referee.result(honest), referee.model.mechanism, referee.searcher.board
    space, homes, problem = board.space, world.population.homes, world.problem(rule)
    you, rng = result["players"][STUDENT], np.random.default_rng(setup.seed)
    options, rows = referee.options(referee.searcher, 0, you["cost"]), []
    for report, priced in zip(
        [*referee.grid.reports, homes[0]], [*options.costs, you["cost"]], strict=True
    ):
        lottery = rule.lottery(np.vstack([report, homes[1:]]), board.predictions)
        total, facilities = problem.expected_cost(lottery, homes), lottery.draw(rng)
        cost = float(priced) if abs(priced - options.truth) > options.noise else options.truth
        rows.append(
            {
                "social_cost": total,
                "drawn_cost": problem.cost(facilities, homes),
                # A report may lead to a placement that beats an unproven optimum.
                "ratio": ratio(total, min(total, result["optimum"])),
                "facilities": space.plain(facilities),
                "lottery": not lottery.is_certain,
                "you": {
                    "cost": cost,
                    "drawn_cost": problem.cost(facilities, homes[:1]),
                    "gain": options.truth - cost,
                    "points": options.points(cost),
                },
            }
        )
    players = list(result["players"].values())
    predictions = [[one["home"], one["prediction"], one["wrong"]] for one in players]
    shared = {
        key: result[key] for key in ("honest_cost", "optimum", "optimum_facilities", "grid")
    } | {
        "you": you | {"truth_cost": _short(you["truth_cost"])},
        "curve": result["curves"][STUDENT],
        "others": [one["home"] for one in players[1:]],
        "predictions": predictions if result["predicted"] else [],
    }
    return space.plain(referee.grid.reports), _table(space, shared, rows)


def attack_table(setup: Setup, payload: bytes) -> tuple[list[Any], Table]:
    """The spots that the student may vote for, and the outcome of each."""
    town = Town(setup.world(payload))
    spots, rng, rows = town.space.plain(town.grid.reports), np.random.default_rng(setup.seed), []
    # Each spot is scored as one vote of a class that has tried them all.
    votes = {str(move): spot for move, spot in enumerate(spots)}
    result = attack_result(town, setup, list(votes), votes)
    for spot, voter in zip(town.grid.reports, result["players"].values(), strict=True):
        row = town.carried_out(spot, rng)
        # As the bits of one number, which take a fraction of a list's room.
        row["attack"]["victims"] = f"{sum(1 << victim for victim in row['attack']['victims']):x}"
        rows.append(row | {"you": {"damage": voter["damage"], "points": voter["points"]}})
    shared = {key: result[key] for key in ("optimum", "optimum_facilities", "grid", "attack")}
    shared |= {"town": list(setup.homes.values()), "you": {"default": False}}
    return spots, _table(town.space, shared, rows)


def _table(space: Space, shared: Table, rows: list[Table]) -> Table:
    """`moves` has the keys of a row, with a list of every row's value. The page puts the two together."""
    if isinstance(space, Euclidean):
        for row in rows:
            row["facilities"] = np.round(row["facilities"], report_digits(space) + 1).tolist()
    return {"shared": shared, "moves": _columns(rows)}


def _columns(rows: list[Any]) -> Any:
    if isinstance(rows[0], dict):
        return {key: _columns([row[key] for row in rows]) for key in rows[0]}
    return [_short(value) for value in rows]


def _short(value: Any) -> Any:
    """A number with more digits than a screen shows, and no more. Anything else as it is."""
    if not isinstance(value, float):
        return value
    return int(value) if value.is_integer() else float(f"{value:.6g}")
