"""Rules that draw one of the reports as a facility."""

from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats, distinct
from mechanisms.lotteries.chains import expected_distances
from mechanisms.lotteries.chains_on_sites import ChainsOnSites
from mechanisms.pricing.pairs import PairDraw
from mechanisms.pricing.shape import Advice, Shape
from mechanisms.pricing.trackers.proportional_draw import track_draw
from mechanisms.pricing.trackers.protocol import Tracker
from mechanisms.what_if import CostCurve, Viewpoint

# Tries that join the reports at once. The work on sites can grow with a power of their number.
TRIES_AT_ONCE = 150


class UniformDraw(Shape):
    """Each report is as likely as any other. The cost bends at home alone."""

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        from_others = view.cost(view.others).sum()
        return lambda tries: (from_others + view.cost(tries)) / view.n

    def candidates(self, view: Viewpoint, scale: float) -> Floats:
        return view.home[None]


@dataclass(frozen=True)
class ProportionalDraw(Shape):
    """A facility at `first`, and a report drawn in proportion to its distance from it.

    On the line, what the draw saves the agent is convex from `first` to home and falls away on
    both sides of that stretch, so it is greatest at one of the two.
    """

    first: Advice

    shows_placements = is_a_lottery = True

    def curve(self, view: Viewpoint) -> CostCurve:
        first = self.first(view.predictions)
        return lambda tries: _expected_costs(view, tries, first, first)

    def candidates(self, view: Viewpoint, scale: float) -> Floats | None:
        if "line" not in view.space.kinds:
            return None
        return view.space.clip(self.first(view.predictions))[None]

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker | None:
        on_line = reports.shape[1] == 1
        return track_draw(reports, homes, self.first(predictions)) if on_line else None


@dataclass(frozen=True)
class ClampedProportionalDraw(Shape):
    """The same, with `first` clamped to the range of the reports `before_the_draw` or after it."""

    first: Advice
    before_the_draw: bool

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        first = self.first(view.predictions)

        def costs(tries: Floats) -> Floats:
            clamped = view.clamped(tries, first)
            return _expected_costs(view, tries, clamped if self.before_the_draw else first, clamped)

        return costs


def _expected_costs(view: Viewpoint, tries: Floats, first: Floats, built: Floats) -> Floats:
    """The draw is by distance from `first`, and the other facility stands at `built`.

    Each of the two is one point, or has a row for each try.
    """
    space, firsts = view.space, np.atleast_2d(first)
    weights = space.distances(firsts, view.others)
    shared = len(firsts) == 1
    own = space.distances(firsts, tries)[0] if shared else space.paired_distances(firsts, tries)
    paid = (weights * view.pair_costs(np.atleast_2d(built), view.others)).sum(axis=1)
    paid = paid + own * view.cost(built, tries)
    total = weights.sum(axis=1) + own
    return np.where(total > 0, paid / np.where(total > 0, total, 1), view.cost(built, first))


class EndsAndMiddle(Shape):
    """The least report, the greatest, and twice as often their midpoint."""

    shows_placements = True

    def curve(self, view: Viewpoint) -> CostCurve:
        def costs(tries: Floats) -> Floats:
            left, right = view.extremes(tries)
            return (view.cost(left) + view.cost(right) + 2 * view.cost((left + right) / 2)) / 4

        return costs


@dataclass(frozen=True)
class ChainDraw(Shape):
    """The draw of `chain_lottery`."""

    k: int

    def curve(self, view: Viewpoint) -> CostCurve | None:
        k, cap = self.k, view.cost(view.space.existing).min(initial=np.inf, keepdims=True)
        if view.space.sites is None:
            return lambda tries: expected_distances(view.sorted_rows(tries), view.home, cap, k)[
                :, 0
            ]
        if len(distinct(view.others)[0]) < k:
            return None
        return lambda tries: np.concatenate(
            [
                self._costs_on_sites(view, tries[start : start + TRIES_AT_ONCE], cap)
                for start in range(0, len(tries), TRIES_AT_ONCE)
            ]
        )

    def _costs_on_sites(self, view: Viewpoint, tries: Floats, cap: Floats) -> Floats:
        """No chain has a place twice, so each sum over chains is linear in one place's reports."""
        space = view.space
        assert space.sites is not None
        xs, rows = np.unique(np.vstack([tries, view.others])[:, 0], return_inverse=True)
        counts = np.bincount(rows[len(tries) :], minlength=len(xs))
        chains = ChainsOnSites(space, xs[:, None], counts, self.k)
        paid = np.minimum(view.cost(space.sites), cap)[chains.taken].min(axis=1)
        cost, weight = (
            chains.weights @ each + chains.slopes(each) for each in (paid, np.ones_like(paid))
        )
        return (cost / weight)[rows[: len(tries)]]

    def on_sites(self, given: int) -> Shape:
        simpler = {1: UniformDraw(), 2: PairDraw(0)}.get(self.k)
        return simpler.on_sites(given) if simpler else self

    def effort(self, n: int) -> float:
        return 5 * n * self.k
