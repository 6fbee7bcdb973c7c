"""Rules that cover the reports on the line with k intervals of the least equal length."""

from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.compilation import Lazy
from mechanisms.pricing.shape import Shape
from mechanisms.solvers.covers.line import covering_intervals
from mechanisms.what_if import CostCurve, Viewpoint

_covering_intervals = Lazy(covering_intervals)


@dataclass(frozen=True)
class LineCover(Shape):
    """A facility amid each interval's reports; or else at alternating ends, by a coin toss."""

    k: int
    at_the_ends: bool

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        def costs(tries: Floats) -> Floats:
            solve = _covering_intervals.after(len(tries) * self.k)
            first, last, length = solve(view.sorted_rows(tries), self.k, not self.at_the_ends)[
                ..., None
            ]
            if not self.at_the_ends:
                return view.cost(*(first + last) / 2)
            heads, tails = (view.cost(*first + np.maximum(way * length, 0)) for way in (-1, 1))
            return (heads + tails) / 2

        return costs
