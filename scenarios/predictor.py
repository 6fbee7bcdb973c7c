"""Predictions of the true locations: mostly within ε, and a share δ anywhere."""

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.base import Mechanism
from mechanisms.counts import floor_share
from mechanisms.estimators import wrong_predictions
from mechanisms.spaces import Euclidean
from scenarios.adversary import FAR, Adversary
from scenarios.schema import PredictorSection

DECOY_SPREAD = 0.01


class Predictor:
    """Draws each round's predictions for one mechanism, at which only the adversary looks."""

    def __init__(
        self,
        section: PredictorSection,
        mechanism: Mechanism,
        homes: Floats,
        fixed: Floats | None,
        rng: np.random.Generator,
    ) -> None:
        self._section, self._homes, self._fixed, self._rng = section, homes, fixed, rng
        assert isinstance(mechanism.space, Euclidean)
        self._space = mechanism.space
        self._adversary = Adversary(mechanism, homes, section.epsilon)

    def predict(self) -> Floats:
        if self._fixed is not None:
            return self._fixed
        predictions = self._draw()
        if not self._section.redraw:
            self._fixed = predictions
        return predictions

    def _draw(self) -> Floats:
        section, rng, n = self._section, self._rng, len(self._homes)
        predictions = self._space.jitter(rng, self._homes, section.epsilon)
        count = floor_share(section.delta, n)
        if section.independent:
            count = rng.binomial(n, section.delta / 2 if section.rate is None else section.rate)
        if not count:
            return predictions
        if section.errors == "adversarial":
            return self._adversary.corrupt(predictions, count)
        victims = rng.choice(n, count, replace=False)
        predictions[victims] = self._wrong(victims)
        return predictions

    def _wrong(self, victims: Ints) -> Floats:
        """Places that really are wrong: more than ε from each victim's home."""
        space, rng, epsilon = self._space, self._rng, self._section.epsilon
        homes = self._homes[victims]
        if self._section.errors == "far":
            return homes + FAR * (space.diameter + epsilon) * space.directions(rng, len(homes))
        if self._section.errors == "decoy":
            return self._decoy(homes)
        places = space.sample(rng, len(homes))
        for _ in range(100):
            right = ~wrong_predictions(space, homes, places, epsilon)
            if not right.any():
                return places
            places[right] = space.sample(rng, int(right.sum()))
        # ε covers about all of the bounds, so a wrong prediction has to leave them.
        right = ~wrong_predictions(space, homes, places, epsilon)
        leaps = (epsilon + space.diameter) * space.directions(rng, len(homes))
        return np.where(right[:, None], homes + leaps, places)

    def _decoy(self, homes: Floats) -> Floats:
        """A tight cluster at the loneliest of some random spots."""
        space, rng = self._space, self._rng
        spots, radius = space.sample(rng, 32), DECOY_SPREAD * space.diameter
        spot = spots[space.distances(spots, self._homes).min(axis=1).argmax()]
        clearance = self._section.epsilon + 2 * radius
        if space.distances(spot[None], homes).min() <= clearance:
            spot = spot + (space.diameter + clearance) * space.directions(rng, 1)[0]
        return space.jitter(rng, np.tile(spot, (len(homes), 1)), radius)
