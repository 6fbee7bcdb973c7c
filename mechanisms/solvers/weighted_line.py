"""The k-median on the line of places with head counts, beside any facilities that exist already."""

import math

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.compilation import portable
from mechanisms.solvers.line import TIE


@portable
def _between(stops: Floats, mass: Floats, moment: Floats, left: float, right: float) -> float:
    """What the people between two neighbouring facilities pay."""
    a, b = np.searchsorted(stops, left), np.searchsorted(stops, right)
    middle = np.searchsorted(stops, (left + right) / 2)
    leftwards = moment[middle] - moment[a] - left * (mass[middle] - mass[a])
    return leftwards + right * (mass[b] - mass[middle]) - (moment[b] - moment[middle])


@portable
def weighted_k_median(xs: Floats, heads: Floats, k: int, existing: Floats) -> Floats:
    """A dynamic programme over the place of the latest new facility, from left to right.

    `xs` and `existing` are in order. Ties go to the left.
    """
    n, origin = len(xs), xs[len(xs) // 2]
    stops, mass, moment = xs - origin, np.zeros(n + 1), np.zeros(n + 1)
    for i in range(n):
        mass[i + 1], moment[i + 1] = mass[i] + heads[i], moment[i] + heads[i] * stops[i]
    # Two more facilities, too far off to serve anybody, spare the ends a case of their own.
    fixed, far = np.empty(len(existing) + 2), stops[-1] - stops[0]
    for j in range(len(existing)):
        fixed[j + 1], far = existing[j] - origin, max(far, abs(existing[j] - origin))
    fixed[0], fixed[-1], up_to = -4 * far, 4 * far, np.zeros(len(fixed))
    for j in range(1, len(fixed)):
        up_to[j] = up_to[j - 1] + _between(stops, mass, moment, fixed[j - 1], fixed[j])
    # What the people pay up to each stop; and from there to the next fixed facility, less the head.
    after, head, tail = np.empty(n, np.intp), np.empty(n), np.empty(n)
    for i in range(n):
        after[i] = j = np.searchsorted(fixed, stops[i])
        head[i] = up_to[j - 1] + _between(stops, mass, moment, fixed[j - 1], stops[i])
        tail[i] = _between(stops, mass, moment, stops[i], fixed[j]) - up_to[j]
    costs, links, slack = head, np.zeros((k, n), np.intp), TIE * (moment[n] - 2 * moment[n // 2])
    for j in range(1, k):
        # The best earlier stop never moves left as the latest moves right, so halve the strides.
        new, stride = np.empty(n), 1
        while 2 * stride <= n:
            stride *= 2
        while stride:
            for now in range(stride - 1, n, 2 * stride):
                low, new[now] = links[j, now - stride] if now >= stride else 0, math.inf
                high = min(links[j, now + stride], now) if now + stride < n else now
                for before in range(low, max(low, high) + 1):
                    step = tail[before] + head[now]
                    if after[before] == after[now]:
                        step = _between(stops, mass, moment, stops[before], stops[now])
                    if costs[before] + step < new[now] - slack:
                        new[now], links[j, now] = costs[before] + step, before
            stride //= 2
        costs = new
    centres, last = np.empty(k), 0
    for i in range(n):
        last = i if costs[i] + tail[i] < costs[last] + tail[last] - slack else last
    for j in range(k - 1, -1, -1):
        centres[j], last = xs[last], links[j, last]
    return centres


@portable
def weighted_k_medians(rows: Floats, k: int, existing: Floats) -> Floats:
    """For each sorted row of reports, the new centres that `weighted.k_median` gives."""
    centres, places, heads = (
        np.empty((k, len(rows))),
        np.empty(rows.shape[1]),
        np.empty(rows.shape[1]),
    )
    for row in range(len(rows)):
        count = unserved = 0
        for x in rows[row]:
            if not count or x != places[count - 1]:
                places[count], heads[count], count = x, 0, count + 1
            heads[count - 1] += 1
        found = np.full(k, places[0])
        for x in places[:count]:
            if x not in existing:
                found[min(unserved, k - 1)], unserved = x, unserved + 1
        if unserved > k:
            found = weighted_k_median(places[:count], heads[:count], k, existing)
        for j in range(k):
            centres[j, row] = found[j]
    return centres
