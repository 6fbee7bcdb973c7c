"""Choosing k sites from a table with a row for each site, and a column for each place."""

from collections.abc import Callable
from functools import lru_cache
from itertools import chain, combinations
from math import comb
from typing import NamedTuple

import numpy as np

from mechanisms.arrays import Floats, Ints

TIE = 1e-13
# Sites times places.
LARGEST_TABLE = 25_000_000
# Choices times places, up to which every choice is priced.
LISTED_ENTRIES = 4_000_000
# Branch and bound is tried among this many placements, and gives up after reading this many costs:
# a second or two.
MOST_BRANCHED, MOST_BRANCHED_FACILITIES = 1e10, 12
BRANCHING_WORK = 4e9

# `Objective.combine`
Combine = Callable[[Floats, Floats], Floats]


class Choice(NamedTuple):
    rows: Ints
    exact: bool
    lower_bound: float


def first_least(costs: Floats) -> Ints:
    """Along the last axis, the first entry that ties for the least."""
    return ties_for_least(costs).argmax(axis=-1)


def ties_for_least(costs: Floats) -> np.ndarray:
    least = costs.min(axis=-1, keepdims=True)
    return costs <= least + TIE * np.abs(least)


def can_list(sites: int, places: int, k: int) -> bool:
    return k == 1 or (k <= MOST_BRANCHED_FACILITIES and comb(sites, k) * places <= LISTED_ENTRIES)


@lru_cache(maxsize=2)
def choices(sites: int, k: int) -> Ints:
    """Every set of k sites, in lexicographic order."""
    return np.fromiter(chain.from_iterable(combinations(range(sites), k)), np.intp).reshape(-1, k)


def paid_under(distances: Floats, listed: Ints) -> Floats:
    """For each of the `listed` choices, what each place pays."""
    paid = distances[listed[:, 0]]
    for column in listed.T[1:]:
        np.minimum(paid, distances[column], out=paid)
    return paid


def best_by_listing(distances: Floats, heads: Floats, k: int, combine: Combine) -> Choice:
    """Of equally good choices, the earliest with the least total distance."""
    paid = paid_under(distances, listed := choices(len(distances), k))
    best = first_least(np.where(ties_for_least(combine(paid, heads)), paid @ heads, np.inf))
    return Choice(listed[best], True, 0.0)


def best_by_swaps(distances: Floats, heads: Floats, k: int, combine: Combine) -> Choice:
    """Add the best site k times, and then replace one at a time while that pays. It proves nothing."""
    chosen, best, unmoved = list[int](), np.inf, 0
    while unmoved < k:
        kept = chosen[len(chosen) == k :]
        paid = np.minimum(distances, distances[kept].min(axis=0, initial=np.inf))
        costs = combine(paid, heads)
        costs[kept] = np.inf
        site = int(first_least(np.where(ties_for_least(costs), paid @ heads, np.inf)))
        unmoved = 0 if len(chosen) < k or costs[site] < best - TIE * abs(best) else unmoved + 1
        chosen, best = [*kept, site], costs[site]
    return Choice(np.sort(chosen), False, 0.0)


def can_branch(sites: int, places: int, k: int) -> bool:
    """Whether the placements are few enough for `near_best`."""
    few = k <= min(MOST_BRANCHED_FACILITIES, sites) and comb(sites, k) <= MOST_BRANCHED
    return few and sites * places <= LARGEST_TABLE


def in_tie_order(found: Ints, totals: Floats) -> tuple[Ints, Floats]:
    """Placements and their totals, with the earliest sites first."""
    found = np.sort(found, axis=1)
    order = np.lexsort(found.T[::-1])
    return found[order], totals[order]


def least_total(costs: Floats, k: int, may_branch: bool = True) -> Choice:
    """The k-median. Where all the best choices can be listed, ties go to the earliest sites."""
    if k == 1:
        return Choice(first_least(costs.sum(axis=1))[None], True, 0.0)
    if may_branch and can_branch(len(costs), costs.shape[1], k):
        from mechanisms.solvers.kernels.near_best import good_placement, near_best

        chosen, upper = good_placement(costs, k)
        found, totals, done = near_best(costs, chosen, upper, np.zeros(len(costs)), BRANCHING_WORK)
        if done:
            listed, totals = in_tie_order(found, totals)
            return Choice(listed[first_least(totals)], True, 0.0)
    from mechanisms.solvers.table import solve

    chosen, bound, exact = solve(costs, k)
    return Choice(chosen, exact, bound)
