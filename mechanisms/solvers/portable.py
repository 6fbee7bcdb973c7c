"""Small loops for compiled code, in place of NumPy's own, which take seconds to compile."""

import math

from mechanisms.arrays import Floats
from mechanisms.compilation import portable


@portable
def copy_into(target: Floats, source: Floats) -> None:
    for axis in range(len(source)):
        target[axis] = source[axis]


@portable
def gap(a: Floats, b: Floats) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += (a[axis] - b[axis]) ** 2
    return math.sqrt(total)


@portable
def insert_in_order(points: Floats, extra: Floats, joined: Floats) -> int:
    """Fill `joined` with the sorted `points` and one more, in order. Return that one's row."""
    slot = len(points)
    while slot:
        axis = 0
        while axis < len(extra) - 1 and points[slot - 1, axis] == extra[axis]:
            axis += 1
        if points[slot - 1, axis] <= extra[axis]:
            break
        slot -= 1
    for i in range(len(joined)):
        copy_into(joined[i], extra if i == slot else points[i - (i > slot)])
    return slot


@portable
def sort_pairs(pairs: Floats) -> Floats:
    """Sort rows of two numbers in place, by Shell's sort: quick too if they are in order."""
    stride = len(pairs)
    while stride > 1:
        stride = max(1, stride * 5 // 11)
        for index in range(stride, len(pairs)):
            pair, slot = (pairs[index, 0], pairs[index, 1]), index
            while slot >= stride and (pairs[slot - stride, 0], pairs[slot - stride, 1]) > pair:
                copy_into(pairs[slot], pairs[slot - stride])
                slot -= stride
            pairs[slot, 0], pairs[slot, 1] = pair
    return pairs
