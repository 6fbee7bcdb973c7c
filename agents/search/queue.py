"""Turns of many agents in one call, through a tracker."""

from typing import NamedTuple

import numpy as np

from agents.search.response import (
    COST,
    CURRENT,
    CURRENT_COST,
    EQUALLY_GOOD,
    TOLERANCE,
    TRUTH,
    TRUTH_COST,
    tolerance_in_flat_space,
)
from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import portable
from mechanisms.pricing.trackers.protocol import (
    Tracker,
    candidates,
    focus,
    join,
    leave,
    prefetch,
    price,
)

# What each agent does with its response: nothing, or send it under one of the two tie rules.
STAY, MOVE_OR_KEEP, MOVE_OR_TRUTH = 0, 1, 2


class Crowd(NamedTuple):
    """Everybody's homes and standing reports, the bounds, and a typical distance."""

    homes: Floats
    reports: Floats
    low: Floats
    high: Floats
    scale: float


@portable
def replace_report(tracker: Tracker, agent: int, old: Floats, new: Floats) -> None:
    leave(tracker, agent, old)
    join(tracker, agent, new)


@portable
def price_tries(tracker: Tracker, crowd: Crowd, agent: int, tries: Floats) -> Floats:
    home, report = crowd.homes[agent], crowd.reports[agent]
    costs = np.empty(len(tries))
    leave(tracker, agent, report)
    focus(tracker, agent, home)
    price(tracker, home, tries, costs)
    join(tracker, agent, report)
    return costs


@portable
def prefetched(tracker: Tracker, crowd: Crowd, queue: Ints) -> tuple[Floats, Floats]:
    """The queue's homes and reports. One loop waits for memory once, and not once each turn."""
    d = crowd.homes.shape[1]
    homes, reports = np.empty((len(queue), d)), np.empty((len(queue), d))
    prefetch(tracker, queue)
    for turn in range(len(queue)):
        for axis in range(d):
            homes[turn, axis] = crowd.homes[queue[turn], axis]
            reports[turn, axis] = crowd.reports[queue[turn], axis]
    return homes, reports


@portable
def act(action: int, figures: Floats, home: Floats, best: Floats, report: Floats) -> None:
    """Change `report` as `Strategy.settle` would, given the `figures` of the response `best`."""
    gains = figures[CURRENT_COST] - figures[COST] > figures[TOLERANCE]
    truth_is_best = figures[TRUTH_COST] <= figures[COST] + figures[TOLERANCE]
    if action != STAY and (gains or (truth_is_best and action == MOVE_OR_TRUTH)):
        for axis in range(len(report)):
            report[axis] = home[axis] if truth_is_best else best[axis]


@portable
def respond_in_turn(
    tracker: Tracker, crowd: Crowd, queue: Ints, action: int
) -> tuple[Floats, Floats]:
    """Each agent's best report and its figures. A move is made before the next agent's turn."""
    homes, found = prefetched(tracker, crowd, queue)
    figures, d = np.empty((len(queue), 4)), homes.shape[1]
    tries, costs = np.empty((0, d)), np.empty(0)
    for turn in range(len(queue)):
        agent = queue[turn]
        home, report = homes[turn], crowd.reports[agent]
        leave(tracker, agent, report)
        focus(tracker, agent, home)
        listed = candidates(tracker, home, crowd.low, crowd.high, crowd.scale)
        if len(tries) != 2 + len(listed):
            tries, costs = np.empty((2 + len(listed), d)), np.empty(2 + len(listed))
        for axis in range(d):
            tries[TRUTH, axis], tries[CURRENT, axis] = home[axis], report[axis]
            for row in range(len(listed)):
                tries[2 + row, axis] = listed[row, axis]
        price(tracker, home, tries, costs)

        tolerance = tolerance_in_flat_space(home, crowd.scale, costs[TRUTH])
        least, best = np.inf, 0
        for cost in costs:
            least = min(least, cost)
        while costs[best] > least + EQUALLY_GOOD * tolerance:
            best += 1
        for axis in range(d):
            found[turn, axis] = tries[best, axis]
        figures[turn, COST], figures[turn, TOLERANCE] = costs[best], tolerance
        figures[turn, TRUTH_COST], figures[turn, CURRENT_COST] = costs[TRUTH], costs[CURRENT]
        act(action, figures[turn], home, found[turn], report)
        join(tracker, agent, report)
    return found, figures
