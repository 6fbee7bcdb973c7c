"""The k-median in R^d of places with head counts, beside any facilities that exist already."""

import numpy as np

from mechanisms.arrays import Floats, euclidean_distances, systematic
from mechanisms.compilation import Lazy
from mechanisms.solvers.euclidean import search
from mechanisms.solvers.weighted_line import weighted_k_median

# Off the line, the search runs on a sample of at most so many people.
MOST_SEARCHED = 3000
# Steps towards one median; and for several, the times that people regroup and the steps after each.
MOST_STEPS, MOST_REGROUPINGS, STEPS_A_REGROUPING = 2000, 30, 10
# A median counts as proven once no place can be cheaper by this share.
CLOSED_GAP = 1e-9
_on_the_line = Lazy(weighted_k_median)


def k_median(places: Floats, heads: Floats, k: int, existing: Floats) -> tuple[Floats, bool]:
    """The new centres for different places in order, and whether they are proven best."""
    caps = euclidean_distances(existing, places).min(axis=0, initial=np.inf)
    if len(unserved := places[caps > 0]) <= k:
        return np.vstack([unserved, places[np.zeros(k - len(unserved), dtype=int)]]), True
    if places.shape[1] == 1:
        solve, xs = _on_the_line.after(len(places) * k / 3), places[:, 0].copy()
        return solve(xs, heads.astype(float), k, np.sort(existing[:, 0]))[:, None], True
    if k == 1 and not len(existing):
        centre, exact = _median(places, heads, heads @ places / heads.sum(), MOST_STEPS)
        return centre[None], exact
    is_whole = heads.sum() <= MOST_SEARCHED and (heads == heads.round()).all()
    rows = systematic(heads, int(heads.sum()) if is_whole else MOST_SEARCHED)
    centres, cost = search(places[rows], caps[rows], k, squared=False), np.inf
    for _ in range(0 if is_whole else MOST_REGROUPINGS):
        distances = np.vstack([caps, euclidean_distances(centres, places)])
        before, cost, labels = cost, distances.min(axis=0) @ heads, distances.argmin(axis=0) - 1
        if cost >= before * (1 - CLOSED_GAP):
            break
        for j in np.unique(labels[labels >= 0]):
            own = labels == j
            centres[j] = _median(places[own], heads[own], centres[j], STEPS_A_REGROUPING)[0]
    return centres, False


def _median(places: Floats, heads: Floats, centre: Floats, steps: int) -> tuple[Floats, bool]:
    """Vardi and Zhang's steps from `centre`, until the subgradient proves it best."""
    for _ in range(steps):
        nearest = places[euclidean_distances(centre[None], places)[0].argmin()]
        # The steps only creep towards a median that lies on a place, so that is tried too.
        for trial in (nearest, centre):
            away = euclidean_distances(trial[None], places)[0]
            rates = np.divide(heads, away, out=np.zeros_like(away), where=away > 0)
            strength = np.linalg.norm(pull := rates @ (places - trial))
            excess = strength - heads[away == 0].sum()
            # The median lies within twice the mean distance, and the cost is convex.
            if 2 * excess <= CLOSED_GAP * heads.sum():
                return trial, True
        centre = centre + pull * (excess / strength / rates.sum())
    return centre, False
