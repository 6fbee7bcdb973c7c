"""The search for a certificate of three profiles.

A star is a profile of small whole numbers, with every profile that one group's lie leads to or comes
from. Each star's programme is solved, and its least important profile dropped until three are left.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, product

from simulation.study.lower_bounds.checker import Certificate, Profile, Setting, after_lie
from simulation.study.lower_bounds.programme import Family, Solved, solve

MOST_PROFILES = 3
# The greatest home in the middle of a star, and how far a lie may go.
WIDTH, LONGEST_LIE = 8, 2
# For the maximum, an agent this far away takes one facility, and leaves the problem of the other.
FAR = 10_000
# The solver's noise, and what the bound may lose for the sake of small multipliers.
ROUNDING, HARMLESS = 1e-9, 1e-6


def star_certificate(
    k: int, objective: str, n: int, work: float, tick: Callable[[float], None]
) -> Certificate:
    """The best of all stars, for at most n agents; of equal ones, the narrowest."""
    stars, best = list(_stars(k, objective, n, work)), None
    for star in stars:
        least = best.ratio + ROUNDING if best else 0
        solved = solve(star, to_vertex=True)
        while solved.ratio > least and len(used := solved.importance()) > MOST_PROFILES:
            solved = solve(star.among(dict(used.most_common()[:-1])), to_vertex=True)
        if solved.ratio > least:
            best = solved
        tick(1 / len(stars))
    assert best
    return _in_small_numbers(best)


def _in_small_numbers(solved: Solved) -> Certificate:
    """Scale the multipliers so that the least is 1, 2, 3 and so on, until rounding does no harm."""
    relative = solved.multipliers / solved.multipliers[solved.multipliers > ROUNDING].min()
    for least in [*range(1, 100), *(10**power for power in range(2, 10))]:
        certificate = solved.family.certificate([round(least * each) for each in relative])
        if Fraction(certificate["bound"]) > solved.ratio - HARMLESS:
            break
    return certificate


def _stars(k: int, objective: str, n: int, work: float) -> Iterator[Family]:
    # One group more than facilities, or else the optimum would be 0.
    is_uneven = (k, objective) == (2, "sum") and n > 3
    splits = {(n - 3, 2, 1), (1, n - 2, 1)} if is_uneven else {(1,) * (k + 1)}
    finer = work ** (1 / 3)
    places = range(1, max(k, round(WIDTH * finer)) + 1)
    middles = sorted(((0, *others) for others in combinations(places, k)), key=max)
    if (k, objective) == (2, "max"):
        middles.append((0, 1, math.ceil(FAR * work)))
    for middle, counts in product(middles, sorted(splits)):
        yield _star(Setting(k, objective, counts), middle, math.ceil(LONGEST_LIE * finer))


def _star(setting: Setting, middle: Profile, longest_lie: int) -> Family:
    profiles, lies = [middle], []
    for group, home in enumerate(middle):
        for report in sorted(set(range(home - longest_lie, home + longest_lie + 1)) - {home}):
            profiles.append(other := after_lie(middle, group, report))
            lies += [(middle, group, report), (other, group, home)]
    return Family(setting, profiles, lies)
