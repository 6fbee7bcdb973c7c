"""The search for a high bound, for two facilities and the sum.

A crowd lives at 0, two agents at b and one at c ≥ 2b. Both b and c lie on a geometric grid, and a lie
reports the next place away from 0. The dual of a coarse grid says where a finer one is worth its size.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import groupby, pairwise, product
from typing import Any

from simulation.study.lower_bounds.checker import Certificate, Profile, Setting, after_lie
from simulation.study.lower_bounds.programme import Family, Solved, solve

# The coarse grid's steps to an octave, and the octaves that it spans.
COARSE_STEPS, OCTAVES = 8, 7
# With the usual work, each of its steps is split into this many.
SPLIT = 2
# The finer grid leaves out the profiles and lies with less than this of the greatest share in the proof.
NEGLIGIBLE = 0.06
# The least place is this many times the steps to an octave, so that rounding hardly bends the grid.
RESOLUTION = 8
# Multipliers are rounded so that the greatest has this many digits.
DIGITS = 7

# The positions of b and c on the grid.
Cell = tuple[int, int]


def grid_certificate(n: int, work: float, tick: Callable[[float], None]) -> Certificate:
    """A certificate for n agents. The grid's steps grow with the cube root of `work`."""
    split, side = max(1, round(SPLIT * work ** (1 / 3))), range(OCTAVES * COARSE_STEPS + 1)
    cells, share = list(product(side, side)), 1 / split**2
    solved = solve(_family(n, cells, cells, COARSE_STEPS), False, lambda x: tick(x * share))
    if split > 1:
        finer = _refined(n, solved, {_profile(cell, COARSE_STEPS): cell for cell in cells}, split)
        solved = solve(finer, False, lambda x: tick(x * (1 - share)))
    # An α that is too small would let the crowd's facility move, so most numbers are rounded up.
    scaled = solved.multipliers * (10**DIGITS - 1)
    return solved.family.certificate([int(each + 0.99) for each in scaled])


def _refined(n: int, coarse: Solved, cell_of: dict[Profile, Cell], split: int) -> Family:
    """Split the profiles that matter, and let the single agent lie only where that matters."""

    def weighty(shares: Mapping[Any, float]) -> list[Any]:
        least = NEGLIGIBLE * max(shares.values())
        return [key for key, share in shares.items() if share > least]

    def finer(profiles: Iterable[Profile]) -> list[Cell]:
        return [
            (split * b + b_part, split * c + c_part)
            for b, c in map(cell_of.__getitem__, profiles)
            for b_part, c_part in product(range(split), repeat=2)
        ]

    lies = [lie for lie in weighty(coarse.lie_shares) if lie[1] == 2]
    lying = {lie[0] for lie in lies} | {after_lie(*lie) for lie in lies}
    return _family(
        n, finer(weighty(coarse.importance())), finer(sorted(lying)), split * COARSE_STEPS
    )


def _family(n: int, cells: Collection[Cell], single_lies: Collection[Cell], steps: int) -> Family:
    """The pair may lie in every profile, and the single agent in those of `single_lies`."""
    profiles = [_profile((b, c), steps) for b, c in sorted(cells) if c >= b + steps]
    lies = [(_profile((b, c), steps), 2, _place(c + 1, steps)) for b, c in single_lies]
    for _, same_c in groupby(sorted(profiles, key=lambda homes: homes[2]), lambda homes: homes[2]):
        lies += [(homes, 1, following[1]) for homes, following in pairwise(same_c)]
    return Family(Setting(2, "sum", [n - 3, 2, 1]), profiles, lies).among(set(profiles))


def _profile(cell: Cell, steps: int) -> Profile:
    return 0, _place(cell[0], steps), _place(cell[1], steps)


def _place(position: int, steps: int) -> int:
    """Each octave is exactly twice the one before, since a facility at 2x matters to an agent at x."""
    octave, step = divmod(position, steps)
    return round(RESOLUTION * steps * 2 ** (step / steps)) << octave
