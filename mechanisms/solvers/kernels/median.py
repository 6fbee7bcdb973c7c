"""The geometric median, compiled: Newton's method, with the kinks at the points handled apart.

It stops on the subgradient, and compares places by a change in cost that is summed term by term.
The cost itself is useless for either once a point lies at 1e12.
"""

import math

import numpy as np

from mechanisms.arrays import ROUNDING, Floats
from mechanisms.compilation import kernel
from mechanisms.solvers.portable import copy_into, gap, insert_in_order

# Points are summed this many at a time, axis by axis, which the processor does in parallel.
BLOCK = 256


@kernel()
def _change(points: Floats, old: Floats, new: Floats) -> float:
    """cost(new) − cost(old)"""
    change = 0.0
    for i in range(len(points)):
        before = after = difference = 0.0
        for axis in range(len(old)):
            a, b = old[axis] - points[i, axis], new[axis] - points[i, axis]
            before += a * a
            after += b * b
            difference += (new[axis] - old[axis]) * (a + b)
        if before + after > 0:
            change += difference / (math.sqrt(before) + math.sqrt(after))
    return change


@kernel(fastmath={"reassoc"}, error_model="numpy")
def _add_block(units: Floats, inverses: Floats, size: int, pull: Floats, hessian: Floats) -> float:
    """Turn offsets and their squared lengths into what they are named for, and add their share."""
    closeness = 0.0
    for i in range(size):
        inverses[i] = 1 / math.sqrt(inverses[i]) if inverses[i] else 0.0
        closeness += inverses[i]
    for a in range(len(pull)):
        total = 0.0
        for i in range(size):
            units[a, i] *= inverses[i]
            total += units[a, i]
        pull[a] += total
        for b in range(a + 1):
            total = 0.0
            for i in range(size):
                total += units[a, i] * units[b, i] * inverses[i]
            hessian[a, b] -= total
    return closeness


@kernel()
def _survey(
    points: Floats, place: Floats, pull: Floats, hessian: Floats
) -> tuple[float, float, int]:
    """Fill in the pull of the points on `place` and the Hessian there. Return how far the pull
    exceeds what the points at `place` hold back, the sum of 1/distance, and the nearest point."""
    d = len(place)
    pull.fill(0)
    hessian.fill(0)
    held, closeness, nearest, least = 0, 0.0, 0, np.inf
    units, inverses = np.empty((d, min(len(points), BLOCK))), np.empty(min(len(points), BLOCK))
    for start in range(0, len(points), BLOCK):
        size = min(BLOCK, len(points) - start)
        inverses.fill(0)
        for a in range(d):
            for i in range(size):
                units[a, i] = points[start + i, a] - place[a]
                inverses[i] += units[a, i] ** 2
        for i in range(size):
            held += inverses[i] == 0
            if inverses[i] < least:
                nearest, least = start + i, inverses[i]
        closeness += _add_block(units, inverses, size, pull, hessian)
    strength = 0.0
    for a in range(d):
        hessian[a, a] += closeness * (1 + 8 * ROUNDING)
        strength += pull[a] ** 2
    return math.sqrt(strength) - held - 2 * ROUNDING * len(points), closeness, nearest


@kernel()
def solve_by_cholesky(hessian: Floats, pull: Floats, closeness: float, step: Floats) -> None:
    """Solve hessian · step = pull by Cholesky, in the lower triangle."""
    d = len(pull)
    for a in range(d):
        for b in range(a + 1):
            rest = hessian[a, b]
            for c in range(b):
                rest -= hessian[a, c] * hessian[b, c]
            floor = ROUNDING * closeness
            hessian[a, b] = math.sqrt(max(rest, floor)) if a == b else rest / hessian[b, b]
        step[a] = pull[a]
        for b in range(a):
            step[a] -= hessian[a, b] * step[b]
        step[a] /= hessian[a, a]
    for a in range(d - 1, -1, -1):
        for b in range(a + 1, d):
            step[a] -= hessian[b, a] * step[b]
        step[a] /= hessian[a, a]


@kernel()
def _walk(
    points: Floats, start: Floats, step: Floats, factor: float, enough: float, end: Floats
) -> float:
    """Scale `step` by powers of `factor` for as long as that helps, or until it saves `enough`. Put
    the best place in `end` and return the scale that led there, or 0 if none beat `start`."""
    trial = np.empty(len(start))
    copy_into(end, start)
    scale, best, best_scale = 1.0, 0.0, 0.0
    for _ in range(400):
        for axis in range(len(start)):
            trial[axis] = start[axis] + scale * step[axis]
        moved = gap(trial, start) > 0
        change = _change(points, start, trial)
        if change < best:
            best, best_scale = change, scale
            copy_into(end, trial)
            if -change >= enough:
                break
        elif best < 0 or (change > 0 if factor > 1 else not moved):
            break
        scale *= factor
    return best_scale


@kernel()
def refine_median(points: Floats, place: Floats) -> None:
    """Move `place` to a geometric median of the points."""
    d = len(place)
    pull, step, hessian = np.empty(d), np.empty(d), np.empty((d, d))
    best, rival, source = np.empty(d), np.empty(d), np.empty(d)
    last = np.inf
    for _ in range(500):
        excess, closeness, nearest = _survey(points, place, pull, hessian)
        if excess <= 0:
            return
        solve_by_cholesky(hessian, pull, closeness, step)
        # A quadratic cost would fall by half of pull · step.
        enough = 0.0
        for axis in range(d):
            enough += 0.4 * pull[axis] * step[axis]
        trusted = _walk(points, place, step, 0.5, enough, best) == 1
        stalls, last = excess > last / 10, excess
        if not trusted or (stalls and gap(points[nearest], place) <= 4 * gap(best, place)):
            # Newton's method can jam against a point. Follow the pull instead, from here and from
            # that point, which may itself be the answer.
            for attempt in range(2):
                copy_into(source, points[nearest] if attempt else place)
                excess, closeness, _ = _survey(points, source, pull, hessian)
                if excess <= 0:
                    copy_into(place, source)
                    return
                for axis in range(d):
                    step[axis] = pull[axis] * excess / (len(points) * closeness)
                _walk(points, source, step, 2.0, np.inf, rival)
                if _change(points, best, rival) < 0:
                    copy_into(best, rival)
        if gap(best, place) == 0:
            return
        copy_into(place, best)


@kernel()
def settle_median(points: Floats, middle: Floats, place: Floats) -> None:
    """`refine_median`, with the least answer where many tie.

    Only points on one line have many, and there the least is the lower `middle` point.
    """
    d = len(place)
    if _survey(points, middle, np.empty(d), np.empty((d, d)))[0] <= 0:
        copy_into(place, middle)
    else:
        refine_median(points, place)


@kernel()
def medians_with(others: Floats, extras: Floats, start: Floats) -> Floats:
    """For each extra point, the geometric median of it and the `others`, which are in order."""
    n, d = others.shape
    points, medians = np.empty((n + 1, d)), np.empty((len(extras), d))
    for row in range(len(extras)):
        insert_in_order(others, extras[row], points)
        copy_into(medians[row], start)
        settle_median(points, points[n // 2], medians[row])
    return medians
