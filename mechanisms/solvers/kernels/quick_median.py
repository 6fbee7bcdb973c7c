"""A cluster's geometric median in about a microsecond, for searches that need thousands.

It is good to about eight digits on ordinary clusters and promises nothing on others. A rule's answer
always gets its last digits from `median`.

Each step keeps the nearest point's kink as it is, and replaces the other points by a quadratic.
"""

import math

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.compilation import inner_loop

# A Newton step under this share of a typical distance leaves an error of about its square.
LAST_STEP = 1e-4


@inner_loop
def _with_kink(
    slope_x: float, slope_y: float, xx: float, xy: float, yy: float, held: float
) -> tuple[float, float]:
    """The v with the least slope · v + v · H v / 2 + held · |v|, where H = [[xx, xy], [xy, yy]]."""
    length = x = y = 0.0
    for _ in range(30):
        # With the right length, (x, y) is a unit vector. Newton's method rises to it from below.
        a, b, c = length * xx + held, length * xy, length * yy + held
        inverse = 1 / (a * c - b * b)
        x, y = (b * slope_y - c * slope_x) * inverse, (b * slope_x - a * slope_y) * inverse
        square = x * x + y * y
        if square <= 1 + 1e-12:
            break
        bent_x, bent_y = xx * x + xy * y, xy * x + yy * y
        rate = (x * (c * bent_x - b * bent_y) + y * (a * bent_y - b * bent_x)) * inverse
        length += square * (math.sqrt(square) - 1) / rate
    return length * x, length * y


@inner_loop
def _in_the_plane(members: Floats, size: int, place: Floats) -> float:
    x, y, least = place[0], place[1], np.inf
    for _ in range(60):
        nearest, shortest = 0, np.inf
        for i in range(size):
            square = (members[0, i] - x) ** 2 + (members[1, i] - y) ** 2
            if square < shortest:
                nearest, shortest = i, square
        kink_x, kink_y = members[0, nearest], members[1, nearest]
        cost = held = slope_x = slope_y = xx = xy = yy = 0.0
        for i in range(size):
            dx, dy = x - members[0, i], y - members[1, i]
            distance = math.sqrt(dx * dx + dy * dy)
            at_kink = (members[0, i] == kink_x) & (members[1, i] == kink_y)
            inverse = 0.0 if at_kink else 1 / distance
            dx, dy = dx * inverse, dy * inverse
            cost, held = cost + distance, held + (1.0 if at_kink else 0.0)
            slope_x, slope_y = slope_x + dx, slope_y + dy
            xx, xy, yy = xx + dy * dy * inverse, xy - dx * dy * inverse, yy + dx * dx * inverse
        if not cost <= least * (1 + 1e-14):
            x, y = place[0] + (x - place[0]) / 4, place[1] + (y - place[1]) / 4
            continue
        place[0], place[1], least = x, y, cost
        if held == size:
            place[0], place[1] = kink_x, kink_y
            return 0.0

        # Points in a row have no curvature along it.
        closeness = xx + yy
        xx, yy = xx + 1e-9 * closeness, yy + 1e-9 * closeness
        dx, dy = kink_x - x, kink_y - y
        from_x, from_y = _with_kink(
            slope_x + xx * dx + xy * dy, slope_y + xy * dx + yy * dy, xx, xy, yy, held
        )
        dx, dy = dx + from_x, dy + from_y
        step = math.sqrt(dx * dx + dy * dy)
        if step * closeness <= LAST_STEP * (size - held):
            place[0], place[1] = kink_x + from_x, kink_y + from_y
            smooth = dx * (slope_x + xx * dx / 2 + xy * dy) + dy * (slope_y + yy * dy / 2)
            return cost + smooth + held * (math.sqrt(from_x**2 + from_y**2) - math.sqrt(shortest))
        if step * size > cost:
            x, y = x + dx * cost / (size * step), y + dy * cost / (size * step)
        else:
            x, y = kink_x + from_x, kink_y + from_y
    return least


Triple = tuple[float, float, float]


@inner_loop
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner_loop
def _plus(a: Triple, factor: float, b: Triple) -> Triple:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inner_loop
def _times(diagonal: Triple, across: Triple, v: Triple) -> Triple:
    """A symmetric matrix times v. `across` holds its entries yz, xz and xy."""
    (xx, yy, zz), (yz, xz, xy) = diagonal, across
    return _dot((xx, xy, xz), v), _dot((xy, yy, yz), v), _dot((xz, yz, zz), v)


@inner_loop
def _with_kink_in_three(
    slope: Triple, diagonal: Triple, across: Triple, held: float, length: float
) -> Triple:
    """`_with_kink` in R³, from a guess at v's `length`. From above, the first step lands below."""
    unit = zero = (0.0, 0.0, 0.0)
    if _dot(slope, slope) <= held * held:
        return zero
    for _ in range(30):
        (a, b, c), (d, e, f) = (
            _plus((held, held, held), length, diagonal),
            _plus(zero, length, across),
        )
        minors, crossed = (
            (b * c - d * d, a * c - e * e, a * b - f * f),
            (e * f - a * d, d * f - b * e, d * e - c * f),
        )
        inverse = 1 / (a * minors[0] + f * crossed[2] + e * crossed[1])
        unit = _plus(zero, -inverse, _times(minors, crossed, slope))
        square = _dot(unit, unit)
        if abs(square - 1) <= 1e-10:
            break
        rate = _dot(unit, _times(minors, crossed, _times(diagonal, across, unit))) * inverse
        length = max(length + square * (math.sqrt(square) - 1) / rate, 0.0)
    return _plus(zero, length, unit)


@inner_loop
def _in_three(members: Floats, size: int, place: Floats) -> float:
    """`_in_the_plane` in R³."""
    best = here = (place[0], place[1], place[2])
    least = np.inf
    for _ in range(60):
        kink, shortest = here, np.inf
        for i in range(size):
            member = (members[0, i], members[1, i], members[2, i])
            offset = _plus(here, -1.0, member)
            if _dot(offset, offset) < shortest:
                kink, shortest = member, _dot(offset, offset)
        cost = held = closeness = 0.0
        slope = squares = across = (0.0, 0.0, 0.0)
        for i in range(size):
            member = (members[0, i], members[1, i], members[2, i])
            x, y, z = offset = _plus(here, -1.0, member)
            distance = math.sqrt(_dot(offset, offset))
            at_kink = (member[0] == kink[0]) & (member[1] == kink[1]) & (member[2] == kink[2])
            inverse = 0.0 if at_kink else 1 / distance
            cost, held, closeness = cost + distance, held + at_kink, closeness + inverse
            slope, cube = _plus(slope, inverse, offset), inverse * inverse * inverse
            squares, across = (
                _plus(squares, cube, (x * x, y * y, z * z)),
                _plus(across, -cube, (y * z, x * z, x * y)),
            )
        if not cost <= least * (1 + 1e-14):
            here = _plus(best, 0.25, _plus(here, -1.0, best))
            continue
        best, least = (kink, 0.0) if held == size else (here, cost)
        if held == size:
            break
        stiff = closeness * (1 + 1e-9)
        diagonal, move = _plus((stiff, stiff, stiff), -1.0, squares), _plus(kink, -1.0, here)
        there = _plus(slope, 1.0, _times(diagonal, across, move))
        away = _with_kink_in_three(there, diagonal, across, held, math.sqrt(shortest))
        move = _plus(move, 1.0, away)
        step = math.sqrt(_dot(move, move))
        if step * closeness <= LAST_STEP * (size - held):
            smooth = _dot(move, _plus(slope, 0.5, _times(diagonal, across, move)))
            least += smooth + held * (math.sqrt(_dot(away, away)) - math.sqrt(shortest))
            best = _plus(kink, 1.0, away)
            break
        here = (
            _plus(here, cost / (size * step), move)
            if step * size > cost
            else _plus(kink, 1.0, away)
        )
    place[0], place[1], place[2] = best
    return least


@inner_loop
def _in_space(members: Floats, size: int, place: Floats, spare: Floats) -> float:
    """The quadratic is Weiszfeld's, which in four or more dimensions is close enough to Newton's."""
    d, cost = len(place), 0.0
    for _ in range(100):
        for axis in range(d):
            for i in range(size):
                spare[i] = (spare[i] if axis else 0.0) + (members[axis, i] - place[axis]) ** 2
        nearest = 0
        for i in range(size):
            if spare[i] < spare[nearest]:
                nearest = i
        shortest, cost, held, closeness = spare[nearest], 0.0, 0.0, 0.0
        for i in range(size):
            distance, at_kink = math.sqrt(spare[i]), spare[i] == shortest
            for axis in range(d if at_kink else 0):
                at_kink &= members[axis, i] == members[axis, nearest]
            spare[i] = 0.0 if at_kink else 1 / distance
            cost, held, closeness = cost + distance, held + at_kink, closeness + spare[i]
        strength = step = 0.0
        for axis in range(d):
            pull, kink = 0.0, members[axis, nearest]
            for i in range(size):
                pull += spare[i] * (members[axis, i] - kink)
            spare[size + axis], strength = pull, strength + pull * pull
        share = (1 - held / math.sqrt(strength)) / closeness if strength > held * held else 0.0
        for axis in range(d):
            moved = members[axis, nearest] + share * spare[size + axis]
            place[axis], step = moved, step + (moved - place[axis]) ** 2
        if math.sqrt(step) * size <= LAST_STEP**2 * cost:
            break
    return cost


@inner_loop
def quick_median(members: Floats, size: int, place: Floats, spare: Floats) -> float:
    """Move `place` to the median of the first `size` columns, and return their total distance.

    `spare` is room for as many numbers as `members` has columns and rows.
    """
    if size > 2:
        if len(place) == 2:
            return _in_the_plane(members, size, place)
        if len(place) == 3:
            return _in_three(members, size, place)
        return _in_space(members, size, place, spare)
    # Every place between two points is a median. The rules take the lesser point.
    lesser, square = 0, 0.0
    for axis in range(len(place) - 1, -1, -1):
        difference = members[axis, size - 1] - members[axis, 0]
        if difference != 0:
            lesser, square = int(difference < 0), square + difference**2
    for axis in range(len(place)):
        place[axis] = members[axis, lesser]
    return math.sqrt(square)
