"""A table of trips as a space: people live on one side of it, and facilities stand on the other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mechanisms.arrays import ROUNDING, Floats, distinct
from mechanisms.errors import InputError, unknown
from mechanisms.solvers.sites import least_total
from mechanisms.solvers.solution import Solution
from mechanisms.spaces.network import Network, indices, node_key


class Trips(Network):
    """Its `nodes` are the homes, any of which may be reported. The rows of its `sites` follow them.

    No trip between two homes is known. For the size of a lie or of an error, two homes count as
    being as far apart as their trips to any one site differ, and so do two sites.

    A trip that cannot be made counts as `unreachable`: so long that reaching one more person
    outweighs all other trips. `people` is the whole head count, in units of the least one.
    """

    def __init__(
        self, distances: Floats, homes: Sequence[Any], sites: Sequence[Any], people: float = 0
    ) -> None:
        possible = np.isfinite(distances)
        self.longest = float(distances[possible].max(initial=0)) or 1.0
        if not possible.all():
            self.unreachable = 2 * self.longest * max(people, len(homes), 1000)
        self._trips = np.where(possible, distances, self.unreachable)
        self._profiles = np.minimum(self._trips, 2 * self.longest)
        self.names = [*homes, *sites]
        # A home and a site may have the same name.
        self.originals = list(range(len(self.names)))
        self._positions = {node_key(name): at for at, name in enumerate(homes)}
        self._site_rows = {node_key(name): at for at, name in enumerate(sites, len(homes))}
        rows = np.arange(len(self.names), dtype=float)[:, None]
        self.nodes, self.sites = rows[: len(homes)], rows[len(homes) :]
        self.lengths, self.remarks, self.tree = {}, [], None

    @property
    def kinds(self) -> frozenset[str]:
        return frozenset(["any", "trips"])

    @property
    def title(self) -> str:
        return f"a table of trips from {len(self.nodes):,} homes to {len(self._site_rows):,} sites"

    def facility_points(self, values: Any, what: str = "facilities") -> Floats:
        for key in (keys := [node_key(name) for name in values]):
            if key not in self._site_rows:
                raise InputError(f"{what}: {unknown('site', key, self._site_rows)}")
        return np.array([self._site_rows[key] for key in keys], dtype=float)[:, None]

    def require_inside(self, points: Floats, what: str) -> None:
        if (points >= len(self.nodes)).any():
            raise InputError(f"{what} must be one of the homes, that is, a row of `space.nodes`")

    def facts(self) -> dict[str, Any]:
        trips = {"homes": len(self.nodes), "sites": len(self._site_rows), "notes": self.remarks}
        trips["unreachable_counts_as"] = self.unreachable if self.unreachable < np.inf else None
        return {"bounds": None, "trips": trips}

    def distances(self, sources: Floats, targets: Floats) -> Floats:
        starts, ends, first_site = indices(sources), indices(targets), len(self.nodes)
        if starts.min(initial=first_site) >= first_site > ends.max(initial=0):
            return self._trips.T[starts - first_site].take(ends, axis=1)
        if ends.min(initial=first_site) >= first_site > starts.max() or len(starts) > len(ends):
            return self.distances(targets, sources).T
        rows = [
            self.paired_distances(np.broadcast_to(row, targets.shape), targets) for row in sources
        ]
        return np.array(rows).reshape(len(starts), len(ends))

    def paired_distances(self, sources: Floats, targets: Floats) -> Floats:
        low, high = np.sort([indices(sources), indices(targets)], axis=0)
        first_site, found = len(self.nodes), np.empty(len(low))
        homes, sites = high < first_site, low >= first_site
        across = ~(homes | sites)
        found[across] = self._trips[low[across], high[across] - first_site]
        for side, table, start in (
            (homes, self._profiles, 0),
            (sites, self._profiles.T, first_site),
        ):
            found[side] = np.abs(table[low[side] - start] - table[high[side] - start]).max(axis=1)
        return found

    def to_nearest(self, points: Floats) -> Floats:
        return self.distances(distinct(points)[0], self.nodes).min(axis=0)

    def resolution(self, points: Floats) -> Floats:
        return np.full(len(points), 8 * ROUNDING * self.longest)

    def scale(self, points: Floats) -> float:
        return float(np.median(self._profiles[indices(points)[:1000]])) or self.longest

    def k_median(self, points: Floats, k: int) -> Solution:
        assert self.sites is not None
        (places, counts), sites = distinct(points), self.sites
        if k >= len(sites):
            return Solution.of(self, points, np.resize(sites, (k, 1)), exact=True)
        rows, exact, bound = least_total(self.distances(sites, places) * counts, k)
        return Solution.of(self, points, sites[rows], exact, bound)

    def balanced_k_median(self, points: Floats, k: int, size: int) -> Solution:
        raise InputError("a table of trips has no balanced k-median")

    def best_second(self, points: Floats, first: Floats) -> Solution:
        raise InputError(
            "in a table of trips, list a facility that stands already under [existing]"
        )
