"""Where the two sides of a table of trips lie on paper."""

from dataclasses import dataclass, field

import numpy as np

from mechanisms.arrays import Floats
from scenarios.maps.drawing import Drawing

# The layout's rounds stop after about so many trips in all.
MOST_STEPS, MOST_ROUNDS = 5_000_000, 200


@dataclass(frozen=True)
class TripsDrawing(Drawing):
    """Its graph has no edges, and a node for each home and then for each site."""

    # What a reader calls each of them.
    labels: list[str] = field(default_factory=list)

    def _layout(self) -> Floats:
        """Unfolding: homes and sites move in turn to where their trips say that they should be."""
        homes = self.network.nodes
        sites = np.arange(len(homes), len(self.labels), dtype=float)[:, None]
        trips = self.network.distances(sites, homes).T
        longest = trips[trips < self.network.unreachable].max() or 1
        trips = np.minimum(trips / longest, 1.2)
        squares = trips**2 - (trips**2).mean(axis=0)
        left, sizes, right = np.linalg.svd(squares - squares.mean(axis=1)[:, None], False)
        dice = np.random.default_rng(0)
        near, far = (dice.normal(0, 0.01, (len(side), 2)) for side in (homes, sites))
        for axis, size in enumerate(np.sqrt(sizes[:2] / 2)):
            evenly = (len(homes) / len(sites)) ** 0.25
            near[:, axis] += left[:, axis] * size * evenly
            far[:, axis] -= right[axis] * size / evenly
        for _ in range(min(MOST_ROUNDS, MOST_STEPS // trips.size)):
            near = _moved(near, far, trips)
            far = _moved(far, near, trips.T)
        return np.vstack([near, far])


def _moved(points: Floats, others: Floats, distances: Floats) -> Floats:
    steps = points[:, None] - others
    shares = distances / np.maximum(np.linalg.norm(steps, axis=2), 1e-12)
    return (others + shares[..., None] * steps).mean(axis=1)
