"""The smallest ball around points in R^d, and the k smallest, compiled."""

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import kernel
from mechanisms.solvers.covers.line import covering_intervals
from mechanisms.solvers.kernels.median import solve_by_cholesky
from mechanisms.solvers.portable import copy_into, gap, insert_in_order

# Radii that differ by less than this share count as equal.
SAME_RADIUS = 1e-12
# Starts of the quick search, and the points that one path of the exact search may hand out.
MOST_STARTS, MOST_HANDED_OUT = 200, 400
# Distances that one search may measure for each point and at most, which is about a second.
WORK_A_POINT, MOST_WORK = 2e5, 4e8
# Making a small ball takes about as long as measuring so many distances.
WORK_A_BALL = 500


@kernel()
def smallest_ball(points: Floats, centre: Floats) -> float:
    """Fill in the centre and return the radius.

    The centre is a weighted mean of a few points on the sphere. The farthest point joins those, and
    the weights move towards their circumcentre; a point leaves when its weight reaches 0.
    """
    (n, d), size, radius = points.shape, 1, 0.0
    room = min(n, d + 2) + 1
    support, weights, target = np.zeros(room, np.intp), np.ones(room), np.empty(room)
    gram, halves = np.empty((room, room)), np.empty(room)
    copy_into(centre, points[0])
    for _ in range(100 * room):
        farthest, radius, held = 0, 0.0, 0.0
        for i in range(n):
            if gap(points[i], centre) > radius:
                farthest, radius = i, gap(points[i], centre)
        for a in range(size):
            held = max(held, gap(points[support[a]], centre))
        if radius <= held * (1 + 1e-14) or size == room:
            break
        support[size], weights[size], size, leaver = farthest, 0.0, size + 1, 0
        while leaver >= 0:
            origin, largest = points[support[0]], 0.0
            for a in range(1, size):
                for b in range(1, a + 1):
                    product = 0.0
                    for axis in range(d):
                        offset = points[support[a], axis] - origin[axis]
                        product += offset * (points[support[b], axis] - origin[axis])
                    gram[a - 1, b - 1] = product
                halves[a - 1], largest = gram[a - 1, a - 1] / 2, max(largest, gram[a - 1, a - 1])
            # Points that are not in general position give a huge step, which a weight cuts short.
            solve_by_cholesky(gram, halves[: size - 1], largest, target[1:])
            target[0], share, leaver = 1.0, 1.0, -1
            for a in range(1, size):
                target[0] -= target[a]
            for a in range(size):
                if target[a] < 0 and weights[a] / (weights[a] - target[a]) < share:
                    share, leaver = weights[a] / (weights[a] - target[a]), a
            for a in range(size):
                weights[a] = max(weights[a] + share * (target[a] - weights[a]), 0.0)
            if leaver >= 0:
                size -= 1
                support[leaver], weights[leaver] = support[size], weights[size]
        for axis in range(d):
            centre[axis] = corner = points[support[0], axis]
            for a in range(1, size):
                centre[axis] += weights[a] * (points[support[a], axis] - corner)
    return radius


@kernel()
def _farthest(points: Floats, caps: Floats, centres: Floats, labels: Ints) -> tuple[int, float]:
    """The point that pays most, and what it pays. `labels` gets each one's centre, or -1."""
    farthest, most = 0, -1.0
    for i in range(len(points)):
        labels[i], least = -1, caps[i] * caps[i]
        for j in range(len(centres)):
            square = 0.0
            for axis in range(points.shape[1]):
                square += (points[i, axis] - centres[j, axis]) ** 2
            if square < least:
                labels[i], least = j, square
        if least > most:
            farthest, most = i, least
    return farthest, np.sqrt(most)


@kernel()
def _recentre(points: Floats, labels: Ints, j: int, centre: Floats, members: Floats) -> float:
    """Move `centre` to the middle of the points with label j, and return their radius."""
    size = 0
    for i in range(len(labels)):
        if labels[i] == j:
            copy_into(members[size], points[i])
            size += 1
    return smallest_ball(members[:size], centre) if size else 0.0


@kernel()
def _settle(points: Floats, caps: Floats, centres: Floats, labels: Ints, members: Floats) -> float:
    """Move each centre to the middle of those whom it serves, while the radius falls."""
    radius = np.inf
    while True:
        before, radius = radius, _farthest(points, caps, centres, labels)[1]
        if radius >= before * (1 - SAME_RADIUS):
            return radius
        for j in range(len(centres)):
            _recentre(points, labels, j, centres[j], members)


@kernel()
def least_balls(points: Floats, caps: Floats, k: int) -> tuple[Floats, bool, float]:
    """The best k centres found, whether they are proven best, and a lower bound on the radius.

    Nobody pays more than their cap. The exact search hands the point that pays most to each ball in
    turn, and gives up a path once one of its balls is as large as the best radius so far.
    """
    (n, d), upper, lower = points.shape, np.inf, 0.0
    work = min(WORK_A_POINT * n, MOST_WORK)
    labels, members = np.empty(n, np.intp), np.empty((n + MOST_HANDED_OUT, d))
    best, trial = np.empty((k, d)), np.empty((k, d))
    starts = int(max(1, min(n, (k - 1) ** 2, MOST_STARTS, work / (n * k * (k + 30)))))
    for start in range(starts):
        for j in range(k):
            far = _farthest(points, caps, trial[:j], labels)[0] if j else start * n // starts
            copy_into(trial[j], points[far])
        if caps[0] == np.inf:
            # Gonzalez: k + 1 points lie at least this far apart, and two must share a ball.
            lower = max(lower, _farthest(points, caps, trial, labels)[1] / 2)
        radius = _settle(points, caps, trial, labels, members)
        if radius < upper:
            upper, best = radius, trial.copy()

    # By depth: the point, the ball that has it, and that ball's old centre; and before that point,
    # how many balls are in use and the largest radius.
    handed, owners = np.empty((MOST_HANDED_OUT, d)), np.full(MOST_HANDED_OUT, -1)
    saved, largest = np.empty((MOST_HANDED_OUT, d)), np.zeros(MOST_HANDED_OUT)
    used, depth = np.zeros(MOST_HANDED_OUT, np.intp), 0
    copy_into(handed[0], points[_farthest(points, caps, trial[:0], labels)[0]])
    while 0 <= depth < MOST_HANDED_OUT - 1 and work > 0 and upper > lower:
        if owners[depth] >= 0:
            copy_into(trial[owners[depth]], saved[depth])
        j = owners[depth] = owners[depth] + 1
        if j > min(used[depth], k - 1) or largest[depth] >= upper * (1 - 2 * SAME_RADIUS):
            owners[depth], depth = -1, depth - 1
            continue
        copy_into(saved[depth], trial[j])
        work -= WORK_A_BALL
        own = _recentre(handed, owners[: depth + 1], j, trial[j], members)
        if own >= upper * (1 - 2 * SAME_RADIUS):
            continue
        count = max(used[depth], j + 1)
        far, radius = _farthest(points, caps, trial[:count], labels)
        work -= n * count
        if radius < upper * (1 - SAME_RADIUS):
            upper = radius
            for ball in range(k):
                copy_into(best[ball], trial[min(ball, count - 1)])
        depth += 1
        used[depth], largest[depth] = count, max(largest[depth - 1], own)
        copy_into(handed[depth], points[far])
    _settle(points, caps, best, labels, members)
    return best, depth < 0 or upper <= lower, lower


@kernel()
def _serve(points: Floats, caps: Floats, level: float, centres: Floats) -> float:
    """Place the centres best for the points whose cap is `level` or more, and return the radius."""
    members, size = np.empty_like(points), 0
    for i in range(len(points)):
        if caps[i] >= level:
            copy_into(members[size], points[i])
            size += 1
    if points.shape[1] > 1:
        return smallest_ball(members[:size], centres[0])
    intervals = covering_intervals(members[:size].reshape(1, size), len(centres), True)
    for j in range(len(centres)):
        centres[j, 0] = (intervals[0, j, 0] + intervals[1, j, 0]) / 2
    return intervals[2, 0, 0] / 2


@kernel()
def exact_centres(points: Floats, caps: Floats, k: int) -> Floats:
    """The best centres for sorted points on the line, or the best single one in R^d.

    They serve the points with the highest caps. Bisect for how many those are.
    """
    centres, low, high = np.empty((k, points.shape[1])), caps.min(), caps.max()
    while low < high:
        # Each try moves one limit to some point's cap, so the two end up equal.
        middle = (low + high) / 2
        below, above = low, high
        for cap in caps:
            if cap <= middle and cap < high:
                below = max(below, cap)
            else:
                above = min(above, cap)
        # Leave a point to the existing facilities unless the new ones can serve it from nearer.
        low, high = (low, below) if _serve(points, caps, below, centres) < below else (above, high)
    _serve(points, caps, low, centres)
    return centres


@kernel()
def centres_with(
    others: Floats, caps: Floats, extras: Floats, extra_caps: Floats, k: int
) -> Floats:
    """For each facility and extra point, where it stands once that point joins the sorted `others`."""
    n, d = others.shape
    joined, joined_caps = np.empty((n + 1, d)), np.empty(n + 1)
    centres = np.empty((k, len(extras), d))
    for row in range(len(extras)):
        slot = insert_in_order(others, extras[row], joined)
        for i in range(n + 1):
            joined_caps[i] = extra_caps[row] if i == slot else caps[i - (i > slot)]
        is_new = slot == 0 or gap(others[slot - 1], extras[row]) > 0
        points, limits = (joined, joined_caps) if is_new else (others, caps)
        is_easy = d == 1 or k == 1
        found = exact_centres(points, limits, k) if is_easy else least_balls(points, limits, k)[0]
        for j in range(k):
            copy_into(centres[j, row], found[j])
    return centres
