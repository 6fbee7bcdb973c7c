"""Exact clustering on the line, where every cluster is a run of the sorted points.

Each function takes `rows`, one sorted instance to a row, so that all the reports that an agent
might try are solved at once. Ties go to the lexicographically least centres.
"""

import numpy as np

from mechanisms.arrays import ROUNDING, Floats, Ints

TIE = 32 * ROUNDING


class Runs:
    """Prefix sums that price any run of a row: by distances to its median or, if `squared`,
    by squared distances to its mean."""

    def __init__(self, rows: Floats, squared: bool = False) -> None:
        self.rows, self.squared, self.n = rows, squared, rows.shape[1]
        self.origin = rows[:, (self.n - 1) // 2, None]
        offsets = rows - self.origin
        self.sums = outward_sums(offsets)
        self.squares = outward_sums(offsets**2) if squared else self.sums
        # Costs that differ by no more than the rounding of a typical point are a tie.
        quartiles = rows[:, [self.n // 4, (self.n - 1) * 3 // 4]]
        self.noise = 4 * ROUNDING * np.sqrt(self.n) * np.abs(quartiles).max(axis=1, keepdims=True)
        if squared:
            self.noise *= np.abs(quartiles - self.origin).max(axis=1, keepdims=True)

    def costs(self, starts: Ints, ends: Ints) -> Floats:
        """The cost of each run `start:end`, in each row."""
        sums, sizes = self.sums, ends - starts
        if self.squared:
            totals = sums[:, ends] - sums[:, starts]
            spread = self.squares[:, ends] - self.squares[:, starts]
            return np.maximum(spread - totals**2 / np.maximum(sizes, 1), 0)
        half = sizes // 2
        return (sums[:, ends] - sums[:, ends - half]) - (sums[:, starts + half] - sums[:, starts])

    def centres(self, starts: Ints, ends: Ints) -> Floats:
        """The centres of runs that differ from row to row. An empty run takes the least point."""
        row = np.arange(len(self.rows))[:, None]
        lowest = self.rows[row, np.minimum(starts, self.n - 1)]
        highest = self.rows[row, np.maximum(ends - 1, 0)]
        if self.squared:
            totals = self.sums[row, ends] - self.sums[row, starts]
            centres = np.clip(self.origin + totals / np.maximum(ends - starts, 1), lowest, highest)
        else:
            centres = self.rows[row, (starts + ends - 1) // 2]
        return np.where(ends > starts, centres, self.rows[:, :1])

    def cheapest(self, costs: Floats) -> np.ndarray:
        """Which entries of each row tie for its least cost."""
        least = costs.min(axis=1, keepdims=True)
        return costs <= least + TIE * np.abs(least) + self.noise


def outward_sums(offsets: Floats) -> Floats:
    """Prefix sums that are zero in the middle, so that an outlier blurs only runs that hold it."""
    middle = (offsets.shape[1] - 1) // 2
    sums = np.zeros((len(offsets), offsets.shape[1] + 1))
    sums[:, middle + 1 :] = np.cumsum(offsets[:, middle:], axis=1)
    sums[:, :middle] = -np.cumsum(offsets[:, :middle][:, ::-1], axis=1)[:, ::-1]
    return sums


def best_edges(runs: Runs, k: int, least_size: int = 0) -> Ints:
    """The k + 1 edges of the cheapest split into k runs of at least `least_size` points."""
    n = runs.n
    if k == 1:
        return np.tile([0, n], (len(runs.rows), 1))
    cuts, last_cuts = np.arange(n + 1), []
    heads = np.where(cuts >= least_size, runs.costs(cuts[:1], cuts), np.inf)
    for _ in range(k - 2):
        # Imported late: two facilities need no compiled code, and so no wait for it.
        from mechanisms.solvers.kernels.line import add_run

        heads, last_cut = add_run(
            heads, runs.sums, runs.squares, runs.squared, least_size, runs.noise[:, 0], TIE
        )
        last_cuts.append(last_cut)
    tails = np.where(n - cuts >= least_size, runs.costs(cuts, cuts[-1:]), np.inf)
    edges = np.zeros((len(heads), k + 1), dtype=np.intp)
    edges[:, k - 1], edges[:, k] = runs.cheapest(heads + tails).argmax(axis=1), n
    for edge in range(k - 2, 0, -1):
        edges[:, edge] = last_cuts[edge - 1][np.arange(len(heads)), edges[:, edge + 1]]
    return edges


def best_centres(rows: Floats, k: int, squared: bool = False) -> Floats:
    """The k-median of each row, or its k-means if `squared`."""
    runs = Runs(rows, squared)
    edges = best_edges(runs, k)
    return runs.centres(edges[:, :-1], edges[:, 1:])


def second_facility_costs(runs: Runs, first: float) -> Floats:
    """The total if one more facility serves a head (n columns, by its end) or else a tail (n more,
    by its start), and `first` serves the rest."""
    rows, n = runs.rows, runs.n
    to_first = np.abs(rows - first)
    before, after = np.zeros((2, len(rows), n + 1))
    before[:, 1:] = np.cumsum(to_first, axis=1)
    after[:, :-1] = np.cumsum(to_first[:, ::-1], axis=1)[:, ::-1]
    cuts = np.arange(n + 1)
    heads = (runs.costs(cuts[:1], cuts) + after)[:, 1:]
    tails = (before + runs.costs(cuts, cuts[-1:]))[:, :-1]
    return np.hstack([heads, tails])


def best_second(rows: Floats, first: float) -> Floats:
    """The best facility to add to `first`."""
    runs, cuts = Runs(rows), np.arange(rows.shape[1])
    medians = np.concatenate([cuts // 2, (cuts + runs.n - 1) // 2])
    best = runs.cheapest(second_facility_costs(runs, first)).argmax(axis=1)
    return rows[np.arange(len(rows)), medians[best]]


def balanced_pair(row: Floats, size: int) -> Floats:
    """The best two centres that are each the nearest for at least `size` points of a sorted row.

    They are balanced exactly when their midpoint lies between the size-th point from the left and
    the size-th from the right. Strictly between, nothing binds and they are the medians of a cut.
    With the midpoint at either end, folding the line there leaves one median to find.
    """
    runs, n = Runs(row[None]), len(row)
    low, high = row[size - 1], row[n - size]
    cuts = np.arange(size, n - size + 1)
    pairs = np.column_stack([row[(cuts - 1) // 2], row[(cuts + n - 1) // 2]])
    costs = (runs.costs(np.array([0]), cuts) + runs.costs(cuts, np.array([n])))[0]
    midpoints = pairs.mean(axis=1)
    costs[(midpoints < low) | (midpoints > high)] = np.inf
    for fold in (low, high):
        folded = np.abs(row - fold)
        # The upper median, since the wider pair has the lesser left centre.
        middle = np.argpartition(folded, n // 2)[n // 2]
        pairs = np.vstack([pairs, np.sort([row[middle], fold - (row[middle] - fold)])])
        costs = np.append(costs, np.abs(folded - folded[middle]).sum())
    tied = pairs[runs.cheapest(costs[None])[0]]
    tied = tied[tied[:, 0] <= tied[:, 0].min() + runs.noise[0, 0]]
    return tied[tied[:, 1].argmin()]
