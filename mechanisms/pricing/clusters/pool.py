"""Estimates for clustering rules in R^d, from a pool of good placements.

With the others' reports fixed, few ways of dividing them into clusters can be the rule's answer to
any one report. Given such a division, the report's effect is quick to work out: it joins one cluster
and pulls that centre. The divisions come from local searches, so the best may be missing.
"""

from functools import cache

import numpy as np

from mechanisms.arrays import Floats, distinct, euclidean_distances, evenly_picked, in_order
from mechanisms.pricing.clusters import divisions
from mechanisms.pricing.sited_view import SitedView
from mechanisms.solvers.kernels.clusters import local_optima
from mechanisms.what_if import Viewpoint

# How many different local optima the pool keeps, and how many of those with one facility fewer.
POOL_SIZE, SHORT_POOL_SIZE = 32, 2
# The pool's search makes at most so many starts, with so many moves each, and so many distances.
POOL_STARTS, POOL_MOVES, POOL_WORK = 40, 5, 4e7
# Descents that one agent adds, since the pool may be from the start of the round.
OWN_MOVES = 11
# For one facility, so many of the others' reports are tried as its place too.
SINGLE_STARTS = 24
# Divisions that one agent keeps, and the most numbers that they may hold.
MOST_DIVISIONS, DIVISION_ENTRIES = 160, 1 << 25
# Reports of the grid under which an agent searches for more divisions, and others' that it tries.
PROBES, MOST_COPIED = 6, 48
# Suggestions come from this many of the centres that would serve the agent best.
MOST_TARGETS = 14
# How far beyond such a centre to suggest a report, in typical distances within a cluster.
RAY = np.array([0, 0.05, 0.15, 0.4, 1, 2, 5])
# Narrow lies are most often small ones. So many reports are suggested within this far of home.
SMALL_LIES, NEARBY = 48, 0.6


class Pool:
    """An `Estimator`: locally best placements for the reports, from which every agent starts."""

    def __init__(self, reports: Floats, k: int, squared: bool, first: Floats | None) -> None:
        self.k, self.squared = k, squared
        self.first = reports[:0].copy() if first is None else np.atleast_2d(first).copy()
        axes = in_order(reports).T.copy()
        starts = int(np.clip(POOL_WORK / (axes.size * k * POOL_MOVES), 1, POOL_STARTS))
        none = np.empty((0, k, len(axes)))
        self.placements = self.search(axes, none, starts, POOL_MOVES, 2, POOL_SIZE)
        # With one facility fewer, in case a report far from all others gets one to itself.
        none = np.empty((0, k - 1, len(axes)))
        self.short = self.search(
            axes, none, 1 + starts // 8, POOL_MOVES * (k > 1), 0, SHORT_POOL_SIZE
        )

    def caps(self, axes: Floats) -> Floats:
        """What each point pays at the facilities that stand already."""
        if not len(self.first):
            return np.full(axes.shape[1], np.inf)
        return euclidean_distances(self.first, axes.T).min(axis=0)

    def search(
        self, axes: Floats, seeds: Floats, starts: int, moves: int, shifts: int, most: int
    ) -> Floats:
        """The placements that `local_optima` finds."""
        found, totals = local_optima(
            axes, self.caps(axes), self.squared, seeds, starts, moves, shifts, most
        )
        return found[totals < np.inf]

    def estimate(self, view: Viewpoint, standing: Floats) -> "PoolEstimate":
        return PoolEstimate(self, view, standing)


class PoolEstimate:
    """An `Estimate` from divisions of the others' reports."""

    confirmations = 3

    def __init__(self, pool: Pool, view: Viewpoint, standing: Floats) -> None:
        self._pool, self._view = pool, view
        self._others = others = in_order(view.others).T.copy()
        self._caps = pool.caps(others)
        room = int(np.clip(DIVISION_ENTRIES // (others.size + 1), 8, MOST_DIVISIONS))
        self._known = divisions.empty(others, pool.k, room)
        self._standing = standing[None, -pool.k :].copy()
        self._record(self._standing)
        self._probed = False
        if others.size:
            self._record(pool.search(others, pool.short, 0, 0, 0, SHORT_POOL_SIZE))
            seeds = np.vstack([self._standing, pool.placements])
            self._record(pool.search(others, seeds, 1, OWN_MOVES, 2, min(POOL_SIZE, room // 2)))
        if pool.k == 1:
            # One report can make a local optimum of a division that is none without it.
            self._record(others.T[evenly_picked(others.shape[1], SINGLE_STARTS), None].copy())

    def _record(self, placements: Floats) -> bool:
        squared = self._pool.squared
        return divisions.record(self._known, self._others, self._caps, squared, placements)

    def _outcomes(self, tries: Floats) -> tuple[Floats, Floats]:
        pool, tries = self._pool, np.ascontiguousarray(tries)
        return divisions.outcomes(self._known, pool.first, pool.squared, self._view.home, tries)

    def costs(self, tries: Floats) -> Floats:
        if not isinstance(view := self._view, SitedView):
            return self._outcomes(tries)[0]
        return view.cost(*self._pool.first, *self._winners(tries).swapaxes(0, 1))

    def _winners(self, tries: Floats) -> Floats:
        # A free facility that the report does not take may stand anywhere.
        winners = self._outcomes(tries)[1]
        return np.where(np.isfinite(winners), winners, tries[:, None])

    def explore(self, reports: Floats) -> bool:
        """For each report, search on from the winner, and from it with a centre moved to the report."""
        k, found = self._pool.k, []
        winners = self._winners(reports)
        seeds = np.repeat(winners[:, None], 1 + min(k, 4), axis=1)
        for moved in range(min(k, 4)):
            seeds[:, 1 + moved, moved] = reports
        axes = np.hstack([self._others, reports[:1].T])
        for report, starts in zip(reports, seeds, strict=True):
            axes[:, -1] = report
            found.append(self._pool.search(axes, starts, 0, 0, 1, 2))
        return self._record(np.vstack(found))

    def learn(self, report: Floats, placement: Floats) -> None:
        self._record(placement[None, -self._pool.k :].copy())

    def suggestions(self) -> Floats:
        view, (low, high) = self._view, self._view.bounds
        grid = self._grid()
        if not self._probed:
            self._probed = True
            self.explore(np.vstack([view.home, grid[:: 1 + len(grid) // PROBES]]))
        found = [self._rays(), distinct(grid)[0], view.others[:: 1 + view.n // MOST_COPIED]]
        return np.minimum(np.maximum(np.vstack(found), low), high)

    def _rays(self) -> Floats:
        """Reports that pull a centre towards home, or that favour a division which serves it well,
        and small lies in every direction.

        A report favours a centre most from beyond it, as seen from its rival in the best division.
        """
        known, home, squared = self._known, self._view.home, self._pool.squared
        rows, count = known.filled[[divisions.ROWS, divisions.CLUSTERS]]
        parts, totals, centres = known.parts[:rows], known.totals[:rows], known.centres[:count]
        best, placed = int(totals.argmin()), np.isfinite(centres[:, 0])
        spread = (totals[best] / self._view.n) ** (0.5 if squared else 1)
        rivals = centres[parts[best][placed[parts[best]]]]
        if not spread:
            return np.vstack([rivals, home])
        apart = euclidean_distances(rivals, np.where(placed[:, None], centres, home))
        # The most by which a report through each cluster can outweigh a greater total.
        low, high = self._view.bounds
        lead = apart.min(axis=0) * (2 * np.linalg.norm(high - low) if squared else 1)
        lead += known.figures[:count, divisions.MOST_SAVING]
        hopeful = placed[parts] & (totals[:, None] - totals[best] <= lead[parts])
        paid = euclidean_distances(home[None], centres)[0][parts].min(axis=1)
        paid[best] = -1
        order = paid.argsort(kind="stable")
        chosen = list(dict.fromkeys(parts[order][hopeful[order]].tolist()))[:MOST_TARGETS]
        targets = centres[chosen]
        away = np.stack([home - targets, targets - rivals[apart.argmin(axis=0)[chosen]]])
        away /= np.maximum(np.linalg.norm(away, axis=2, keepdims=True), 1e-300)
        rays = targets[:, None] + spread * RAY[:, None] * away[:, :, None]
        return np.vstack([rays.reshape(-1, len(home)), home + NEARBY * spread * _ball(len(home))])

    def _grid(self) -> Floats:
        """A grid over the bounds; where those are far wider, also one over the reports."""
        (low, high), reports = self._view.bounds, self._view.reports
        # A mean is quicker to work out than a median, and among many reports little is narrow.
        side = 24 if self._pool.squared else 12 if self._view.n <= 60 else 6
        shares = _unit_grid(len(low), side)
        grid = low + shares * (high - low)
        least, greatest = reports.min(axis=0), reports.max(axis=0)
        if 2 * (greatest - least).sum() >= (high - low).sum():
            return grid
        near = np.clip(least + (2 * shares - 0.5) * (greatest - least), low, high)
        return np.vstack([grid, near])


@cache
def _unit_grid(dimensions: int, side: int) -> Floats:
    if dimensions == 2:
        return np.mgrid[0 : 1 : side * 1j, 0 : 1 : side * 1j].reshape(2, -1).T
    scatter = np.random.default_rng(0).random((side * side, dimensions))
    return np.vstack([scatter, scatter.round()])


@cache
def _ball(dimensions: int) -> Floats:
    """Points in the unit ball, closer together near its centre."""
    angles = np.pi * (3 - np.sqrt(5)) * np.arange(SMALL_LIES)
    units = np.column_stack([np.cos(angles), np.sin(angles)])
    if dimensions != 2:
        units = np.random.default_rng(0).normal(size=(SMALL_LIES, dimensions))
        units /= np.linalg.norm(units, axis=1, keepdims=True)
    return units * np.linspace(0.1, 1, SMALL_LIES)[:, None]
