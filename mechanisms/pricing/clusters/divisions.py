"""A list of divisions of the others' reports into k clusters, compiled. `pool` says what it is for."""

import math
from typing import NamedTuple

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import inner_loop, kernel
from mechanisms.solvers.kernels.descent import assign, cluster_key, gather, recentre, scrambled

# Totals that differ by less than this share may come out in either order in the plain rule.
DOUBT = 1e-9
# The columns of `Divisions.spans` and `Divisions.figures`.
START, SIZE = 0, 1
COST, MOST_SAVING = 0, 1
# The places in `Divisions.filled`.
ROWS, CLUSTERS, MEMBERS = range(3)


class Divisions(NamedTuple):
    """Each division is a row of k clusters. Divisions share the clusters that they have in common.

    An empty cluster stands for a facility that is free to go to the report.
    """

    filled: Ints
    # By division: its clusters, and what the others pay.
    parts: Ints
    totals: Floats
    # By cluster. Its points are a span of columns in `members`.
    keys: np.ndarray
    spans: Ints
    figures: Floats
    centres: Floats
    members: Floats


def empty(axes: Floats, k: int, room: int) -> Divisions:
    d, m = axes.shape
    return Divisions(
        filled=np.zeros(3, np.intp),
        parts=np.empty((room, k), np.intp),
        totals=np.empty(room),
        keys=np.empty(room * k, np.uint64),
        spans=np.empty((room * k, 2), np.intp),
        figures=np.empty((room * k, 2)),
        centres=np.empty((room * k, d)),
        members=np.empty((d, room * m)),
    )


@inner_loop
def _distance(points: Floats, row: int, place: Floats) -> float:
    square = 0.0
    for axis in range(len(place)):
        square += (points[row, axis] - place[axis]) ** 2
    return math.sqrt(square)


@inner_loop
def _least_distance(points: Floats, place: Floats) -> float:
    least = np.inf
    for row in range(len(points)):
        least = min(least, _distance(points, row, place))
    return least


@inner_loop
def _most_saving(members: Floats, size: int, centre: Floats, cost: float, spare: Floats) -> float:
    """Generously, how much a cluster saves by moving its median towards one more point.

    That is half the inverse of the least curvature of its cost. Points near the centre bend the
    cost only nearby, so they count as if they were some way off.
    """
    d, mean, closeness, bent = len(centre), cost / size, 0.0, 0.0
    if not cost:
        return 0.0
    for axis in range(d):
        for i in range(size):
            spare[i] = (spare[i] if axis else 0.0) + (members[axis, i] - centre[axis]) ** 2
    for i in range(size):
        inverse = 1 / math.sqrt(spare[i] + 16 * mean * mean / size)
        spare[i] = inverse / spare[i] if spare[i] else 0.0
        closeness += inverse if spare[i] else 0.0
    for a in range(d):
        for b in range(d):
            entry = 0.0
            for i in range(size):
                entry += spare[i] * (members[a, i] - centre[a]) * (members[b, i] - centre[b])
            bent += entry * entry
    # Twice that in the plane. Past it, a margin of a fifth finds the same lies sooner.
    return min((1.0 if d == 2 else 0.6) / max(closeness - math.sqrt(bent), 1e-300), cost)


@kernel()
def record(known: Divisions, axes: Floats, caps: Floats, squared: bool, placements: Floats) -> bool:
    """Add the divisions that these placements make of the points. Say whether any was new.

    A placement may be one facility short.
    """
    (d, m), k, filled, grew = axes.shape, known.parts.shape[1], known.filled, False
    labels, work, bits = np.empty(m, np.intp), np.empty((3 + d, m + d)), np.empty(m, np.uint64)
    members = work[3:]
    for i in range(m):
        bits[i] = scrambled(i)
    for index in range(len(placements)):
        row = filled[ROWS]
        if row == len(known.totals):
            break
        assign(axes, caps, placements[index], squared, labels, work)
        total = 0.0
        for i in range(m):
            total += caps[i] if labels[i] < 0 else 0.0
        for j in range(k):
            key, cluster = cluster_key(labels, j, bits), 0
            while cluster < filled[CLUSTERS] and known.keys[cluster] != key:
                cluster += 1
            if cluster == filled[CLUSTERS]:
                size, start = gather(axes, labels, j, members), filled[MEMBERS]
                centre, cost, saving = known.centres[cluster], 0.0, 0.0
                for axis in range(d):
                    centre[axis] = placements[index, j, axis] if size else np.inf
                    for i in range(size):
                        known.members[axis, start + i] = members[axis, i]
                if size:
                    cost = recentre(members, size, squared, centre, work[2])
                    saving = 0.0 if squared else _most_saving(members, size, centre, cost, work[2])
                known.keys[cluster] = key
                known.spans[cluster, START], known.spans[cluster, SIZE] = start, size
                known.figures[cluster, COST], known.figures[cluster, MOST_SAVING] = cost, saving
                filled[CLUSTERS], filled[MEMBERS] = cluster + 1, start + size
            # In order, so that equal divisions have equal rows.
            place = j
            while place and known.parts[row, place - 1] > cluster:
                known.parts[row, place] = known.parts[row, place - 1]
                place -= 1
            known.parts[row, place] = cluster
            total += known.figures[cluster, COST]
        is_new = True
        for earlier in range(row):
            differs = False
            for j in range(k):
                differs |= known.parts[earlier, j] != known.parts[row, j]
            is_new &= differs
        if is_new:
            known.totals[row], filled[ROWS], grew = total, row + 1, True
    return grew


@kernel()
def outcomes(
    known: Divisions, first: Floats, squared: bool, home: Floats, tries: Floats
) -> tuple[Floats, Floats]:
    """For each try, what the agent pays and the placement that wins.

    `first` has a row for each facility that stands already. Where totals are too close to
    call, the placement that is worst for the agent is assumed.
    """
    parts, totals, spans, figures = known.parts, known.totals, known.spans, known.figures
    rows, count, k, d = known.filled[ROWS], known.filled[CLUSTERS], parts.shape[1], len(home)
    paid, winners = np.empty(len(tries)), np.empty((len(tries), k, d))
    # By cluster: the others' least total with it, and its centre's distance from home.
    bases, from_home = np.empty(count), np.empty(count)
    # By cluster, if the report joins it: how much the total rises, and where the centre goes.
    # A median is searched for from where the last try left it, since tries come in close runs.
    rises, moved = np.empty(count), known.centres[:count].copy()
    cheapest, largest = np.inf, 0
    for cluster in range(count):
        bases[cluster], from_home[cluster] = np.inf, _distance(known.centres, cluster, home)
        largest = max(largest, spans[cluster, SIZE])
    for row in range(rows):
        cheapest = min(cheapest, totals[row])
        for j in range(k):
            bases[parts[row, j]] = min(bases[parts[row, j]], totals[row])
    members, spare = np.empty((d, largest + 1)), np.empty(largest + 1 + d)
    given = _least_distance(first, home)

    for index in range(len(tries)):
        report = tries[index]
        to_first = _least_distance(first, report)
        least, favourite = cheapest + to_first, 0
        for cluster in range(count):
            size, rises[cluster] = spans[cluster, SIZE], np.inf
            if bases[cluster] > least * (1 + DOUBT):
                continue
            rise = _distance(known.centres, cluster, report) if size else 0.0
            rises[cluster] = rise * rise * size / (size + 1) if squared else rise
            if bases[cluster] + rises[cluster] < least:
                least, favourite = bases[cluster] + rises[cluster], cluster
        # The favourite goes first, since what it saves rules out the most rivals.
        for turn in range(count):
            cluster = favourite if not turn else turn - (turn <= favourite)
            start, size = spans[cluster, START], spans[cluster, SIZE]
            if bases[cluster] + rises[cluster] - figures[cluster, MOST_SAVING] > least * (
                1 + DOUBT
            ):
                continue
            if squared or not size:
                for axis in range(d):
                    centre = known.centres[cluster, axis] if size else report[axis]
                    moved[cluster, axis] = centre + (report[axis] - centre) / (size + 1)
            else:
                for axis in range(d):
                    for i in range(size):
                        members[axis, i] = known.members[axis, start + i]
                    members[axis, size] = report[axis]
                cost = recentre(members, size + 1, squared, moved[cluster], spare)
                rises[cluster] = min(rises[cluster], cost - figures[cluster, COST])
                least = min(least, bases[cluster] + rises[cluster])

        paid[index], least = -1.0, least * (1 + DOUBT)
        for row in range(rows):
            # The report joins cluster j, or for j = -1 the facility that stands already.
            for j in range(-min(len(first), 1), k if totals[row] <= least else -1):
                if totals[row] + (to_first if j < 0 else rises[parts[row, j]]) > least:
                    continue
                cost = given if j < 0 else min(given, _distance(moved, parts[row, j], home))
                for other in range(k):
                    cost = cost if other == j else min(cost, from_home[parts[row, other]])
                if cost > paid[index]:
                    paid[index] = cost
                    for other in range(k):
                        source = moved if other == j else known.centres
                        for axis in range(d):
                            winners[index, other, axis] = source[parts[row, other], axis]
    return paid, winners
