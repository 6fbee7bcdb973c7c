"""Every placement of k sites that costs little more than the best, by branch and bound.

`costs[j, i]` is what site j costs client i. For any prices that the clients offer, a placement
costs at least the sum of the prices less what its sites earn, which rules most placements out.
"""

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import kernel
from mechanisms.solvers.kernels.table import swap
from mechanisms.solvers.portable import sort_pairs

# Sums may be regrouped, which lets the processor do them in parallel.
PARALLEL = {"reassoc", "nsz"}
# The bounds are sums of many rounded terms, and are trusted only beyond this share of their size.
BOUND_ROUNDING = 1e-10
# Visiting a placement takes about as long as reading this many more costs.
VISIT = 16
# Subgradient steps for each site after the first. More sites repay a tighter bound.
STEPS_A_SITE = 25
MOST_PLACEMENTS = 2_000_000


@kernel(fastmath=PARALLEL)
def _total(paid: Floats, costs: Floats) -> float:
    """What the clients pay if each takes the cheaper of two."""
    total = 0.0
    for client in range(len(paid)):
        total += paid[client] if paid[client] < costs[client] else costs[client]
    return total


@kernel(fastmath=PARALLEL)
def _lower(paid: Floats, costs: Floats, out: Floats) -> None:
    for client in range(len(paid)):
        out[client] = paid[client] if paid[client] < costs[client] else costs[client]


@kernel()
def good_placement(costs: Floats, k: int) -> tuple[Ints, float]:
    """k sites that no single swap improves, and their total."""
    chosen, paid = np.zeros(k, dtype=np.intp), np.full(costs.shape[1], np.inf)
    for j in range(k):
        least = np.inf
        for site in range(len(costs)):
            total = _total(paid, costs[site])
            if total < least:
                chosen[j], least = site, total
        _lower(paid, costs[chosen[j]], paid)
    return chosen, swap(costs, chosen)


@kernel()
def best_swaps(costs: Floats, chosen: Ints) -> tuple[Ints, Floats]:
    """For each site, which of the `chosen` it had best replace, and the total then."""
    leavers, totals = np.zeros(len(costs), dtype=np.intp), np.full(len(costs), np.inf)
    for leaver in range(len(chosen)):
        paid = np.full(costs.shape[1], np.inf)
        for j in range(len(chosen)):
            if j != leaver:
                _lower(paid, costs[chosen[j]], paid)
        for site in range(len(costs)):
            total = _total(paid, costs[site])
            if total < totals[site]:
                leavers[site], totals[site] = leaver, total
    return leavers, totals


@kernel()
def _prices(costs: Floats, chosen: Ints, upper: float, steps: int) -> Floats:
    """Prices with a high bound, by subgradient steps from what the clients pay under `chosen`."""
    sites, clients = costs.shape
    k, offers, heading = len(chosen), np.zeros(clients), np.zeros(clients)
    for client in range(clients):
        nearest = second = np.inf
        for site in chosen:
            second = min(second, max(nearest, costs[site, client]))
            nearest = min(nearest, costs[site, client])
        offers[client] = (nearest + second) / 2
    prices, top, earned = offers.copy(), np.zeros(k, dtype=np.intp), np.empty(k)
    best, stride, stalled = -np.inf, 1.5, 0
    for _ in range(steps):
        offered = _total(offers, offers)
        earned.fill(-np.inf)
        for site in range(sites):
            earnings, slot = offered - _total(offers, costs[site]), k - 1
            if earnings > earned[slot]:
                while slot and earned[slot - 1] < earnings:
                    top[slot], earned[slot], slot = top[slot - 1], earned[slot - 1], slot - 1
                top[slot], earned[slot] = site, earnings
        bound = offered - _total(earned, earned)
        stalled += 1
        if bound > best:
            best, stalled = bound, 0
            _lower(offers, offers, prices)
        if stalled >= 4:
            stride, stalled = stride / 2, 0
        # Each client should be served once. Some of the last heading damps the zigzag.
        length = 0.0
        for client in range(clients):
            heading[client] = 0.5 * heading[client] + 1
            for site in top:
                heading[client] -= costs[site, client] < offers[client]
            length += heading[client] ** 2
        if length < 1e-9 or bound >= upper * (1 - 1e-3):
            break
        for client in range(clients):
            offers[client] += stride * (upper - bound) / length * heading[client]
    return prices


@kernel()
def near_best(
    costs: Floats, chosen: Ints, upper: float, allowances: Floats, most_work: float
) -> tuple[Ints, Floats, bool]:
    """The sets of k ≥ 2 different sites whose total is at most `upper` plus the greatest of their
    `allowances`; those totals; and whether all were found within `most_work` costs read."""
    (sites, clients), k = costs.shape, len(chosen)
    prices = _prices(costs, chosen, upper, STEPS_A_SITE * (k - 1))
    offered, earnings, ranks = _total(prices, prices), np.empty(sites), np.empty((sites, 2))
    for site in range(sites):
        earnings[site] = offered - _total(prices, costs[site])
        ranks[site, 0], ranks[site, 1] = -earnings[site], site
    order = sort_pairs(ranks)[:, 1].astype(np.intp)
    ceiling = upper + BOUND_ROUNDING * (abs(offered) + k * earnings[order[0]])

    # At each depth: the position in `order`, and what the clients pay, and would offer, given the
    # sites above it. Depth 0 holds the site with the greatest allowance, and the rest come in order.
    at, paid, offers = np.full(k, -1), np.full((k, clients), np.inf), np.full(k, offered)
    found, totals = np.empty((64, k), dtype=np.intp), np.empty(64)
    depth, count, work, allowed = 0, 0, 0.0, 0.0
    while depth >= 0 and work <= most_work and count < MOST_PLACEMENTS:
        at[depth] += 1
        bound, last = offers[depth], at[depth] + (k - depth if depth else 1)
        for position in range(at[depth], min(last, sites)):
            bound -= earnings[order[position]]
        if last > sites or (depth and bound > ceiling + allowed):
            depth -= 1
            continue
        site, work = order[at[depth]], work + VISIT
        if not depth:
            allowed = allowances[site]
        elif allowances[site] > allowed or (allowances[site] == allowed and at[depth] <= at[0]):
            continue
        work += clients
        if depth < k - 1:
            _lower(paid[depth], costs[site], paid[depth + 1])
            at[depth + 1] = at[depth] if depth else -1
            depth += 1
            offers[depth] = _total(paid[depth], prices)
            continue
        total = _total(paid[depth], costs[site])
        if total <= ceiling + allowed:
            if count == len(totals):
                found, totals = np.concatenate((found, found)), np.concatenate((totals, totals))
            for j in range(k):
                found[count, j] = order[at[j]]
            totals[count], count = total, count + 1
    return found[:count], totals[:count], depth < 0
