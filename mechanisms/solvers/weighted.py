"""The k-median in R^d of places with head counts, beside any facilities that exist already."""

import numpy as np

from mechanisms.arrays import Floats, Ints, euclidean_distances, systematic
from mechanisms.solvers.euclidean import search

# Off the line, the search runs on a sample of at most so many people.
MOST_SEARCHED = 3000
# Steps towards one median; and for several, the times that people regroup and the steps after each.
MOST_STEPS, MOST_REGROUPINGS, STEPS_A_REGROUPING = 2000, 30, 10
# A median counts as proven once no place can be cheaper by this share.
CLOSED_GAP = 1e-9


def k_median(places: Floats, heads: Floats, k: int, existing: Floats) -> tuple[Floats, bool]:
    """The new centres for different places in order, and whether they are proven best."""
    caps = euclidean_distances(existing, places).min(axis=0, initial=np.inf)
    if len(unserved := places[caps > 0]) <= k:
        return np.vstack([unserved, places[np.zeros(k - len(unserved), dtype=int)]]), True
    if places.shape[1] == 1:
        return _on_the_line(places[:, 0], heads, k, existing[:, 0])[:, None], True
    if k == 1 and not len(existing):
        centre, exact = _median(places, heads, heads @ places / heads.sum(), MOST_STEPS)
        return centre[None], exact
    is_whole = heads.sum() <= MOST_SEARCHED and (heads == heads.round()).all()
    rows = systematic(heads, int(heads.sum()) if is_whole else MOST_SEARCHED)
    centres, cost = search(places[rows], caps[rows], k, squared=False), np.inf
    for _ in range(0 if is_whole else MOST_REGROUPINGS):
        distances = np.vstack([caps, euclidean_distances(centres, places)])
        before, cost, labels = cost, distances.min(axis=0) @ heads, distances.argmin(axis=0) - 1
        if cost >= before * (1 - CLOSED_GAP):
            break
        for j in np.unique(labels[labels >= 0]):
            own = labels == j
            centres[j] = _median(places[own], heads[own], centres[j], STEPS_A_REGROUPING)[0]
    return centres, False


def _median(places: Floats, heads: Floats, centre: Floats, steps: int) -> tuple[Floats, bool]:
    """Vardi and Zhang's steps from `centre`, until the subgradient proves it best."""
    for _ in range(steps):
        nearest = places[euclidean_distances(centre[None], places)[0].argmin()]
        # The steps only creep towards a median that lies on a place, so that is tried too.
        for trial in (nearest, centre):
            away = euclidean_distances(trial[None], places)[0]
            rates = np.divide(heads, away, out=np.zeros_like(away), where=away > 0)
            strength = np.linalg.norm(pull := rates @ (places - trial))
            excess = strength - heads[away == 0].sum()
            # The median lies within twice the mean distance, and the cost is convex.
            if 2 * excess <= CLOSED_GAP * heads.sum():
                return trial, True
        centre = centre + pull * (excess / strength / rates.sum())
    return centre, False


def _on_the_line(xs: Floats, heads: Floats, k: int, existing: Floats) -> Floats:
    """A dynamic programme over the place of the latest new facility, from left to right."""
    origin = xs[len(xs) // 2]
    stops, mass = xs - origin, np.append(0, heads.cumsum())
    moment = np.append(0, (heads * stops).cumsum())
    # Two more facilities, too far off to serve anybody, spare the ends a case of their own.
    far = 4 * np.abs(np.append(stops, existing - origin)).max()
    fixed = np.concatenate([[-far], np.sort(existing) - origin, [far]])

    def between(left: Floats, right: Floats) -> Floats:
        """What the people between two neighbouring facilities pay."""
        a, middle, b = (stops.searchsorted(x) for x in (left, (left + right) / 2, right))
        leftwards = moment[middle] - moment[a] - left * (mass[middle] - mass[a])
        return leftwards + right * (mass[b] - mass[middle]) - (moment[b] - moment[middle])

    up_to_fixed = np.append(0, between(fixed[:-1], fixed[1:]).cumsum())
    after = fixed.searchsorted(stops)
    # What the people pay up to each stop; and from there to the next fixed facility, less the head.
    head = up_to_fixed[after - 1] + between(fixed[after - 1], stops)
    tail = between(stops, fixed[after]) - up_to_fixed[after]

    def step(before: Ints, now: Ints) -> Floats:
        same_stretch = after[before] == after[now]
        return np.where(same_stretch, between(stops[before], stops[now]), tail[before] + head[now])

    costs, trail, n = head, list[Ints](), len(xs)
    for _ in range(k - 1):
        new, best = np.empty(n), np.zeros(n, dtype=np.intp)
        # The best earlier stop never moves left as the latest moves right, so halve the strides.
        for stride in 2 ** np.arange(n.bit_length())[::-1]:
            now = np.arange(stride - 1, n, 2 * stride)
            low = np.where(now >= stride, best[now - stride], 0)
            high = np.where(now + stride < n, best[np.minimum(now + stride, n - 1)], now)
            sizes = np.maximum(np.minimum(high, now) - low, 0) + 1
            starts, owner = sizes.cumsum() - sizes, np.repeat(np.arange(len(now)), sizes)
            before = low[owner] + np.arange(len(owner)) - starts[owner]
            totals = costs[before] + step(before, now[owner])
            new[now] = np.minimum.reduceat(totals, starts)
            best[now] = np.minimum.reduceat(np.where(totals == new[now][owner], before, n), starts)
        costs, trail = new, [best, *trail]
    chosen = [int((costs + tail).argmin())]
    for best in trail:
        chosen.append(best[chosen[-1]])
    return xs[chosen[::-1]]
