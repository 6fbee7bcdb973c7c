"""The draw of `chain_lottery` when its facilities, from left to right, take the nearest free sites.

Chains that have taken the same sites so far go on alike, so they are summed as one *group*.
"""

from typing import NamedTuple

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.lotteries.lottery import require_listable
from mechanisms.spaces.base import Space

# Groups × places, at most.
MOST_ENTRIES = 3e7


class _Step(NamedTuple):
    """One more facility. Both arrays have a row for each group, and a column for each place."""

    # The weight of the group's chains that go on to this place, for each report that it has.
    arriving: Floats
    # The group that they then belong to.
    child: Ints


class ChainsOnSites:
    """All chains of k of the sorted `places`, which have so many `counts` of reports, or none.

    `taken` has a row of sites for each outcome, and `weights` has their weights.
    """

    def __init__(self, space: Space, places: Floats, counts: Ints, k: int) -> None:
        assert space.sites is not None
        self._gaps, self._counts = np.diff(places[:, 0]) / np.ptp(places), counts
        self._steps: list[_Step] = []
        away, columns = space.distances(places, space.sites), np.arange(len(places))
        liked = (away + space.site_penalties).argsort(axis=1, kind="stable")[:, :k]
        # For each group, its sites and the first place at which one of its chains ends.
        taken, first = np.empty((1, 0), np.intp), np.array([-1])
        arriving = np.ones((1, len(places)))
        for facility in range(k):
            is_free = (liked[None, :, : facility + 1, None] != taken[:, None, None]).all(axis=3)
            # Once every site is taken, `nearest_free_sites` gives the first one again.
            site = liked[columns, is_free.argmax(axis=2)] * (facility < len(space.sites))
            groups, ends = np.nonzero(columns > first[:, None])
            keys = groups * len(space.sites) + site[groups, ends]
            _, firsts, children = np.unique(keys, return_index=True, return_inverse=True)
            child = np.zeros_like(site)
            child[groups, ends] = children
            self._steps.append(_Step(arriving, child))
            weights = arriving[groups, ends] * counts[ends]
            taken = np.column_stack([taken[groups[firsts]], site[groups[firsts], ends[firsts]]])
            first = ends[firsts]
            if facility < k - 1:
                require_listable(len(taken) * len(places), MOST_ENTRIES)
                ending = np.zeros((len(taken), len(places)))
                ending[children, ends] = weights
                arriving = _across_gaps(ending, self._gaps)
        self.taken, self.weights = taken, np.bincount(children, weights)

    def slopes(self, values: Floats) -> Floats:
        """For each place, what one more report there adds to the sum of `weights` × `values`."""
        columns = np.arange(len(self._counts))
        added, ahead = (
            np.zeros(len(columns)),
            np.broadcast_to(values, (len(columns), len(values))).T,
        )
        for arriving, child in reversed(self._steps):
            worth = ahead[child, columns]
            added += (arriving * worth).sum(axis=0)
            ahead = _across_gaps((worth * self._counts)[:, ::-1], self._gaps[::-1])[:, ::-1]
        return added


def _across_gaps(weights: Floats, gaps: Floats) -> Floats:
    """For each row and place, the sum over earlier places of their weight × their distance."""
    sums = np.zeros(weights.shape)
    sums[:, 1:] = (weights[:, :-1].cumsum(axis=1) * gaps).cumsum(axis=1)
    return sums
