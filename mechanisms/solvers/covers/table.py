"""The k-center over a table of sites and places, by set covers. HiGHS gets the hard ones.

Few places decide the answer. So a cover is sought for some of them, and those that it leaves out
are added. A radius at which even those few cannot be covered is a proven lower bound.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from mechanisms.arrays import Floats, Ints
from mechanisms.solvers.sites import Choice

# Limits on work, so that the answer depends on the table alone.
MOST_COVERS, MOST_NODES, MOST_BRANCHES = 600, 2000, 1500
# At least so many places that are left out join the few at a time.
ADDED_AT_ONCE = 5


def least_maximum(distances: Floats, heads: Floats, k: int) -> Choice:
    """Bisect on the radius until no smaller one is possible, or the work runs out."""
    floor, centre = distances.min(axis=0).max(), distances.max(axis=1).argmin()[None]
    few = _far_apart(distances, distances[centre[0]], floor, k)
    start = np.unique(np.append(centre, distances[:, few[: k - 1]].argmin(axis=0)))
    best = _filled(distances, heads, start, k)
    radii = np.unique(distances[(floor <= distances) & (distances <= distances[best].min(0).max())])
    # Radii before `proven` are impossible, those before `low` are given up, and `high` is reached.
    proven, low, high = 0, 0, len(radii) - 1
    for _ in range(MOST_COVERS):
        if low >= high:
            break
        middle = (low + high) // 2
        reaches = distances <= radii[middle]
        cover, is_decided = _branched_cover(reaches[:, few], k)
        if not is_decided:
            cover, is_decided = _cover(reaches[:, few], k)
        if cover is None:
            low, proven = middle + 1, middle + 1 if is_decided else proven
            continue
        chosen = _widened(reaches, _filled(distances, heads, cover, k), few)
        paid = distances[chosen].min(axis=0)
        if paid.max() < radii[high]:
            best, high = chosen, int(radii.searchsorted(paid.max()))
        few = np.union1d(few, _far_apart(distances, paid, radii[middle], k))
    return Choice(np.sort(best), proven >= high, float(radii[min(proven, high)]))


def _far_apart(distances: Floats, paid: Floats, radius: float, k: int) -> Ints:
    """Places that pay more than `radius`: the dearest, then the dearest were that one served, …"""
    found: list[int] = []
    while len(found) < max(k, ADDED_AT_ONCE) and paid.max() > radius:
        found.append(int(paid.argmax()))
        paid = np.minimum(paid, distances[distances[:, found[-1]].argmin()])
    return np.array(found, dtype=np.intp)


def _branched_cover(reaches: np.ndarray, k: int) -> tuple[Ints | None, bool]:
    """`_cover` for easy cases: try each site for the place that the fewest sites reach."""
    bits = np.packbits(
        reaches[:, reaches.sum(axis=0).argsort(kind="stable")], axis=1, bitorder="little"
    )
    sites = {int.from_bytes(bits[site], "little"): site for site in range(len(bits))[::-1]}
    widest = sorted(sites, key=int.bit_count, reverse=True)
    waiting, branches = [((1 << reaches.shape[1]) - 1, list[int]())], 0
    while waiting and branches < MOST_BRANCHES:
        (left, chosen), branches = waiting.pop(), branches + 1
        if not left:
            return np.array(chosen, dtype=np.intp), True
        options: list[int] = []
        for reach in widest if len(chosen) < k else ():
            # A site is needless if another reaches all that it does.
            if reach & left & -left and all(reach & left & ~other for other in options):
                options.append(reach)
        waiting += [(left & ~reach, [*chosen, sites[reach]]) for reach in options[::-1]]
    return None, not waiting


def _cover(reaches: np.ndarray, k: int) -> tuple[Ints | None, bool]:
    """At most k rows that reach every column, or None; and whether None is proven."""
    sites = np.unique(np.packbits(reaches, axis=1), axis=0, return_index=True)[1]
    matrix, ones = sparse.csr_array(reaches[sites].T, dtype=float), np.ones(len(sites))
    found = milp(
        ones,
        constraints=[LinearConstraint(matrix, lb=1), LinearConstraint(ones, ub=k)],
        integrality=ones,
        bounds=Bounds(0, 1),
        # Any cover will do.
        options={"mip_rel_gap": 1, "node_limit": MOST_NODES},
    )
    return (None, found.status == 2) if found.x is None else (sites[found.x > 0.5], True)


def _filled(distances: Floats, heads: Floats, sites: Ints, k: int) -> Ints:
    """These sites, and up to k those that lower the total distance most."""
    while len(sites) < k:
        savings = np.maximum(distances[sites].min(axis=0) - distances, 0) @ heads
        savings[sites] = -1
        sites = np.append(sites, savings.argmax())
    return sites


def _widened(reaches: np.ndarray, chosen: Ints, few: Ints) -> Ints:
    """Move each site to where it covers most of the rest, while the `few` stay covered."""
    covered = reaches[chosen].sum(axis=0)
    for j in [*range(len(chosen))] * 2:
        covered -= reaches[chosen[j]]
        gains = reaches[:, covered == 0].sum(axis=1) * reaches[:, few[covered[few] == 0]].all(
            axis=1
        )
        own, gains[chosen] = gains[chosen[j]], -1
        chosen[j] = gains.argmax() if gains.max() > own else chosen[j]
        covered += reaches[chosen[j]]
    return chosen
