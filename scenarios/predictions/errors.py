"""Where wrong predictions go in each kind of space: always more than ε from the truth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mechanisms.arrays import Floats, distinct, evenly_picked
from mechanisms.estimators import wrong_predictions
from mechanisms.spaces.base import Space
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.spaces.network import Network, indices

# How many diameters away "far" is.
FAR = 1000
DECOY_SPREAD = 0.01


@dataclass(frozen=True)
class EuclideanErrors:
    """`homes` are everybody's; each kind of error gets those of its victims."""

    space: Euclidean
    homes: Floats
    epsilon: float

    @property
    def fallible(self) -> np.ndarray:
        """Whose prediction can be wrong at all."""
        return np.ones(len(self.homes), dtype=bool)

    def uniform(self, homes: Floats, rng: np.random.Generator) -> Floats:
        space, places = self.space, self.space.sample(rng, len(homes))
        for _ in range(100):
            right = ~wrong_predictions(space, homes, places, self.epsilon)
            if not right.any():
                return places
            places[right] = space.sample(rng, int(right.sum()))
        # ε covers about all of the bounds, so a wrong prediction has to leave them.
        right = ~wrong_predictions(space, homes, places, self.epsilon)
        leaps = (self.epsilon + space.diameter) * space.directions(rng, len(homes))
        return np.where(right[:, None], homes + leaps, places)

    def far(self, homes: Floats, rng: np.random.Generator) -> Floats:
        reach = FAR * (self.space.diameter + self.epsilon)
        return homes + reach * self.space.directions(rng, len(homes))

    def decoy(self, homes: Floats, rng: np.random.Generator) -> Floats:
        """A tight cluster at the loneliest of some random spots."""
        space = self.space
        spots, radius = space.sample(rng, 32), DECOY_SPREAD * space.diameter
        spot = spots[np.argmax([space.distances(spot[None], self.homes).min() for spot in spots])]
        clearance = self.epsilon + 2 * radius
        if space.distances(spot[None], homes).min() <= clearance:
            spot = spot + (space.diameter + clearance) * space.directions(rng, 1)[0]
        return space.jitter(rng, np.tile(spot, (len(homes), 1)), radius)

    def targets(self) -> Floats:
        """For an adversary: the last homes in several directions, other homes, and far beyond."""
        homes, space = self.homes, self.space
        middle = space.median(homes)
        axes = np.eye(space.dimensions)[:4]
        if space.dimensions > 1:
            principal = np.linalg.eigh(np.cov(homes - middle, rowvar=False, bias=True))[1].T[::-1]
            axes = np.vstack([principal[:2], axes, (axes[0] + axes[1] * [[1], [-1]]) / np.sqrt(2)])
        directions = np.vstack([axes, -axes])
        places, _ = distinct(homes)
        outermost = places[((places - middle) @ directions.T).argmax(axis=0)]
        near, _ = distinct(np.vstack([outermost, places[evenly_picked(len(places), 7)]]))
        return np.vstack([near, middle + FAR * (space.diameter + self.epsilon) * directions])


@dataclass(frozen=True)
class NetworkErrors:
    """The same on nodes. A home within ε of every node cannot be predicted wrongly."""

    space: Network
    homes: Floats
    epsilon: float

    @cached_property
    def fallible(self) -> np.ndarray:
        if 2.001 * self.epsilon < self.space.to_nearest(self.space.nodes[:1]).max():
            return np.ones(len(self.homes), dtype=bool)
        return wrong_predictions(self.space, self.homes, self.far(self.homes), self.epsilon)

    def uniform(self, homes: Floats, rng: np.random.Generator) -> Floats:
        nodes, places = self.space.nodes, []
        for home in homes:
            wrong = nodes[self._wrong_for(home)]
            places.append(wrong[rng.integers(len(wrong))])
        return np.array(places)

    def far(self, homes: Floats, rng: np.random.Generator | None = None) -> Floats:
        nodes = self.space.nodes
        return nodes[[self.space.distances(home[None], nodes).argmax() for home in homes]]

    def decoy(self, homes: Floats, rng: np.random.Generator) -> Floats:
        """The loneliest node, or the farthest one for whoever lives within ε of that."""
        space, nodes = self.space, self.space.nodes
        by_loneliness = np.lexsort([space.to_nearest(homes), space.to_nearest(self.homes)])
        places = np.tile(nodes[by_loneliness[-1]], (len(homes), 1))
        right = ~wrong_predictions(self.space, homes, places, self.epsilon)
        places[right] = self.far(homes[right])
        return places

    def targets(self) -> Floats:
        """Nodes that lie as far apart as they can, and some homes."""
        places, _ = distinct(self.homes)
        spread = list(indices(places[:1]))
        for _ in range(8):
            spread.append(self.space.to_nearest(self.space.nodes[spread]).argmax())
        return distinct(
            np.vstack([self.space.nodes[spread], places[evenly_picked(len(places), 7)]])
        )[0]

    def _wrong_for(self, home: Floats) -> np.ndarray:
        nodes = self.space.nodes
        return wrong_predictions(
            self.space, np.broadcast_to(home, nodes.shape), nodes, self.epsilon
        )


Errors = EuclideanErrors | NetworkErrors


def errors_in(space: Space, homes: Floats, epsilon: float) -> Errors:
    if isinstance(space, Network):
        return NetworkErrors(space, homes, epsilon)
    assert isinstance(space, Euclidean)
    return EuclideanErrors(space, homes, epsilon)
