"""Local search for k centres in R^d, compiled.

`caps` holds what each point pays without any of the centres: its distance to a facility that is
already there, or infinity. With `squared`, costs are squared distances and centres are means.
"""

import numpy as np
from numba import njit

from mechanisms.arrays import Floats, Ints
from mechanisms.solvers.median_kernel import copy_into, gap, settle_median

# Multiples of this fall evenly over [0, 1): the search's dice, the same on every call.
GOLDEN = 0.6180339887498949


@njit(cache=True)
def _assign(
    points: Floats, caps: Floats, centres: Floats, squared: bool, labels: Ints, costs: Floats
) -> float:
    """Give each point its nearest centre, or -1 if its cap is less. Return the total cost."""
    total = 0.0
    for i in range(len(points)):
        label, least = -1, caps[i] ** 2
        for j in range(len(centres)):
            square = 0.0
            for axis in range(points.shape[1]):
                square += (points[i, axis] - centres[j, axis]) ** 2
            if square < least:
                label, least = j, square
        labels[i], costs[i] = label, least if squared else np.sqrt(least)
        total += costs[i]
    return total


@njit(cache=True)
def _descend(
    points: Floats, caps: Floats, centres: Floats, squared: bool, labels: Ints, costs: Floats
) -> float:
    """Alternate assignment with one step of each centre (Lloyd's, or Vardi and Zhang's)."""
    k, d = centres.shape
    pulls, weights, held = np.empty((k, d)), np.empty(k), np.empty(k)
    total = _assign(points, caps, centres, squared, labels, costs)
    for _ in range(60):
        pulls.fill(0)
        weights.fill(0)
        held.fill(0)
        for i in range(len(points)):
            j = labels[i]
            if j >= 0 and (squared or costs[i] > 0):
                weight = 1.0 if squared else 1 / costs[i]
                weights[j] += weight
                for axis in range(d):
                    pulls[j, axis] += weight * (points[i, axis] - centres[j, axis])
            elif j >= 0:
                held[j] += 1
        for j in range(k):
            strength = 0.0
            for axis in range(d):
                strength += pulls[j, axis] ** 2
            if strength > held[j] ** 2:
                # Weiszfeld's step is timid; any stretch below 2 still descends.
                stretch = 1.0 if squared else 1.8 * (1 - held[j] / np.sqrt(strength))
                for axis in range(d):
                    centres[j, axis] += stretch * pulls[j, axis] / weights[j]
        before, total = total, _assign(points, caps, centres, squared, labels, costs)
        if total >= before * (1 - 1e-6):
            break
    return total


@njit(cache=True)
def _polish(
    points: Floats, caps: Floats, centres: Floats, squared: bool, labels: Ints, costs: Floats
) -> float:
    """Put each centre exactly where its cluster wants it, until the clusters stay."""
    n, d = points.shape
    members = np.empty((n, d))
    total = _assign(points, caps, centres, squared, labels, costs)
    for _ in range(200):
        for j in range(len(centres)):
            size = 0
            for i in range(n):
                if labels[i] == j:
                    copy_into(members[size], points[i])
                    size += 1
            if size and squared:
                for axis in range(d):
                    offset = 0.0
                    for i in range(size):
                        offset += members[i, axis] - members[0, axis]
                    centres[j, axis] = members[0, axis] + offset / size
            elif size:
                settle_median(members[:size], centres[j])
        before, total = total, _assign(points, caps, centres, squared, labels, costs)
        if total >= before:
            break
    return total


@njit(cache=True)
def _pick(costs: Floats, total: float, die: float) -> int:
    """A point, drawn in proportion to what it pays."""
    if not 0 < total < np.inf:
        return int(die * len(costs))
    rest = die * total
    for i in range(len(costs)):
        rest -= costs[i]
        if rest < 0:
            return i
    return len(costs) - 1


@njit(cache=True)
def _least_missed(points: Floats, caps: Floats, centres: Floats, newcomer: Floats) -> int:
    """The centre whose points lose least by its going, once `newcomer` stands too."""
    losses = np.zeros(len(centres))
    for i in range(len(points)):
        label, nearest = -1, min(caps[i], gap(points[i], newcomer))
        second = nearest
        for j in range(len(centres)):
            distance = gap(points[i], centres[j])
            if distance < nearest:
                label, nearest, second = j, distance, nearest
            elif distance < second:
                second = distance
        if label >= 0:
            losses[label] += second - nearest
    least = 0
    for j in range(len(centres)):
        if losses[j] < losses[least]:
            least = j
    return least


@njit(cache=True)
def search(points: Floats, caps: Floats, k: int, squared: bool, starts: int, moves: int) -> Floats:
    """The best of `starts` searches, each of which tries `moves` relocations of one centre."""
    n, d = points.shape
    labels, costs, kept_costs = np.empty(n, dtype=np.intp), np.empty(n), np.empty(n)
    best, kept, trial = np.empty((k, d)), np.empty((k, d)), np.empty((k, d))
    best_total, die = np.inf, 0.0
    for _ in range(starts):
        for j in range(k):
            die = (die + GOLDEN) % 1
            total = _assign(points, caps, trial[:j], squared, labels, costs)
            copy_into(trial[j], points[_pick(costs, total, die)])
        kept_total = np.inf
        for move in range(moves + 1):
            if move:
                die = (die + GOLDEN) % 1
                site = points[_pick(kept_costs, kept_total, die)]
                leaver = _least_missed(points, caps, kept, site) if move % 2 else move // 2 % k
                for j in range(k):
                    copy_into(trial[j], site if j == leaver else kept[j])
            total = _descend(points, caps, trial, squared, labels, costs)
            if total < kept_total:
                kept_total, kept, trial = total, trial, kept
                kept_costs, costs = costs, kept_costs
        total = _polish(points, caps, kept, squared, labels, costs)
        if total < best_total * (1 - 1e-14):
            best_total, best, kept = total, kept, best
    return best
