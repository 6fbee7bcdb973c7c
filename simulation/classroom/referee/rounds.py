"""What a worker is asked about a round in which the class reports, for all its groups at once."""

import gc
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from simulation.classroom.referee.group import Referee
from simulation.classroom.referee.setup import GroupRounds, Setup
from simulation.model import FacilityModel
from simulation.record.ratio import ratio

BEST_RESPONSE_ROUNDS = 10
# A home shows a stage's point if a lie from it saves this share of the greatest saving in its group.
CLEAR_SAVING = 0.2

# By group. They are kept from round to round, so that the worker need not replay the earlier ones.
_live: dict[int, Referee] = {}


def _referee(number: int, group: GroupRounds, payload: bytes | None) -> Referee:
    """Take out the group's referee. One that fails is not put back."""
    (setup, sent), referee = group, _live.pop(number, None)
    if referee is None or referee.setup != setup or referee.model.round >= len(sent):
        return Referee(setup.world(payload), setup)
    return referee


def play_round(groups: list[GroupRounds], payload: bytes | None = None) -> dict[str, Any]:
    """The result of the last of the rounds in which people sent these reports.

    Costs are summed over the groups. `groups` has each one's own figures, and the rest are the first's.
    """
    results = []
    for number, (setup, sent) in enumerate(groups):
        referee = _referee(number, (setup, sent), payload)
        for reports in sent[referee.model.round :]:
            referee.play(reports)
        results.append(referee.result(sent[-1]))
        _live[number] = referee
    whole: dict[str, Any] = {"groups": results}
    for key in ("players", "curves"):
        whole[key] = {seat: entry for result in results for seat, entry in result.pop(key).items()}
    for key in ("social_cost", "drawn_cost", "honest_cost", "optimum"):
        whole[key] = sum(result[key] for result in results)
    for key in ("optimum_exact", "mac_holds"):
        whole[key] = all(result[key] for result in results)
    whole["ratio"] = ratio(whole["social_cost"], whole["optimum"])
    whole["honest_ratio"] = ratio(whole["honest_cost"], whole["optimum"])
    return results[0] | whole


def prepare(groups: list[GroupRounds]) -> None:
    """While the class thinks, do the work that does not depend on its reports."""
    for number, group in enumerate(groups):
        referee = _referee(number, group, None)
        if "predictions" not in referee.model.mechanism.reads:
            referee.savings_alone()
        _live[number] = referee


def rehearse(setup: Setup) -> None:
    """Play a round and drop its result, so that the code for a real one is loaded and compiled."""
    world, n = setup.world(), len(setup.homes)
    # The code that is needed depends on the size of the class. But under a slow rule, a whole
    # class's rehearsal would keep the real round waiting.
    if any(mechanism.effort(n) > n for mechanism in world.mechanisms.values()):
        setup = replace(setup, homes=dict(islice(setup.homes.items(), 4)))
    referee = Referee(setup.world(), setup)
    referee.play({})
    referee.result({})


def gainers_first(setup: Setup, payload: bytes | None = None) -> dict[str, Any]:
    """The setup's homes dealt again, so that its first players get those from which a lie pays."""
    alone = Referee(setup.world(payload), setup, grid_only=True).savings_alone()
    savings = {seat: saving for seat, (saving, _) in alone.items()}
    enough = CLEAR_SAVING * max(savings.values(), default=0)
    order = sorted(setup.homes, key=lambda seat: savings.get(seat, 0) < enough)
    return {seat: setup.homes[other] for seat, other in zip(setup.homes, order, strict=True)}


def best_response_outcome(
    groups: list[tuple[Setup, list[Any]]], payload: bytes | None = None
) -> dict[str, Any]:
    """Where each group ends up if everybody best-responds in turn, under these predictions."""
    ends = []
    for setup, predictions in groups:
        world = setup.world(payload, agents={}, dynamics={"regret": "never"})
        space, homes = world.population.space, world.population.homes
        everybody = [replace(world.groups[0], members=np.arange(len(homes)))]
        model = FacilityModel(
            replace(world, groups=everybody, fixed_predictions=space.points(predictions))
        )
        while (
            last := model.datacollector.figures
        ).status != "converged" and model.round < BEST_RESPONSE_ROUNDS:
            model.step()
        ends.append(last)
    cost = sum(end.social_cost for end in ends)
    return {
        "social_cost": cost,
        "ratio": ratio(cost, sum(end.optimum for end in ends)),
        "settled": all(end.status == "converged" for end in ends),
    }


def warm_up() -> None:
    """Calling it makes a worker import this module before the first round."""
    # A hall's many small models would set off full collections while the class waits.
    gc.freeze()
    gc.set_threshold(50_000)
