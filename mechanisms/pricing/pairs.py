"""Rules that draw a pair of reports."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mechanisms.arrays import Floats, distinct
from mechanisms.lotteries import pairs
from mechanisms.lotteries.lottery import chunks
from mechanisms.pricing.shape import Shape
from mechanisms.what_if import CostCurve, Viewpoint


@dataclass(frozen=True)
class PairDraw(Shape):
    """The draw of `pair_lottery`."""

    dictator_share: float

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        if view.n == 1:
            return lambda tries: view.cost(tries, tries)
        return _pair_costs(view, self.dictator_share)


def _in_their_order(view: Viewpoint, firsts: Floats, seconds: Floats, is_ordered: bool) -> Floats:
    """`view.pair_costs`. Unless the draw `is_ordered`, the left one on the line chooses its site first."""
    costs = view.pair_costs(firsts, seconds)
    if is_ordered:
        return costs
    return np.where(firsts <= seconds.T, costs, view.pair_costs(seconds, firsts).T)


def _pair_costs(view: Viewpoint, dictator_share: float) -> CostCurve:
    space, (places, counts) = view.space, distinct(view.others)
    weights = counts.astype(float)
    away, totals = view.cost(places), pairs.total_distances(space, places, weights)
    paid_by = partial(_in_their_order, view, is_ordered=dictator_share > 0)
    if space.is_constrained:
        parts = (places[part] for part in chunks(len(places), len(places)))
        rows = [(space.distances(each, places) * paid_by(each, places)) @ weights for each in parts]
        sums = np.concatenate(rows)
    else:
        sums = pairs.pair_sums(space, places, weights, view.home)

    def summed(tries: Floats) -> Floats:
        """For each try: its distance to the others; what those pairs cost if it is the first, and if
        it is the second; and what is paid in all when one of the others is the first."""
        if len(places) > pairs.FEW_PLACES and not space.is_constrained:
            from mechanisms.lotteries.pair_kernel import pair_terms

            gaps = (
                np.empty((0, 0))
                if "line" in space.kinds
                else space.distances(places, tries).T.copy()
            )
            line = places[:, 0].copy(), tries[:, 0].copy()
            return pair_terms(gaps, *line, view.cost(tries), away, weights, sums, totals)[
                [0, 1, 1, 2]
            ]
        gaps = space.distances(places, tries).T
        if space.is_constrained:
            leading, following = gaps * paid_by(tries, places), gaps * paid_by(places, tries).T
        else:
            leading = following = gaps * np.minimum(view.cost(tries)[:, None], away)
        dictated = (sums + following) / np.maximum(totals + gaps, 1e-300)
        return np.array([terms @ weights for terms in (gaps, leading, following, dictated)])

    def costs(tries: Floats) -> Floats:
        length, leading, following, dictated = summed(tries)
        # Where everybody is in one place, both facilities stand there.
        apart = length > 0
        length[~apart] = 1
        by_length = (sums @ weights + (leading + following)) / (totals @ weights + 2 * length)
        by_dictator = (dictated + leading / length) / view.n
        drawn = dictator_share * by_dictator + (1 - dictator_share) * by_length
        return drawn if apart.all() else np.where(apart, drawn, view.cost(tries, tries))

    return costs
