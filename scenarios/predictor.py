"""Predictions of the true locations: mostly within ε, and a share δ anywhere."""

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.base import Mechanism
from mechanisms.counts import floor_share
from scenarios.adversary import Adversary
from scenarios.misplacing import errors_in
from scenarios.schema import PredictorSection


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
        self._errors = errors_in(mechanism.space, homes, section.epsilon)
        self._adversary = Adversary(mechanism, self._errors)

    def predict(self) -> Floats:
        if self._fixed is not None:
            return self._fixed
        predictions = self._draw()
        if not self._section.redraw:
            self._fixed = predictions
        return predictions

    def _draw(self) -> Floats:
        section, rng, n = self._section, self._rng, len(self._homes)
        predictions = self._errors.space.jitter(rng, self._homes, section.epsilon)
        count = floor_share(section.delta, n)
        if section.independent:
            count = rng.binomial(n, section.delta / 2 if section.rate is None else section.rate)
        fallible = np.flatnonzero(self._errors.fallible)
        if not (count := min(count, len(fallible))):
            return predictions
        if section.errors == "adversarial":
            return self._adversary.corrupt(predictions, count)
        victims = fallible[rng.choice(len(fallible), count, replace=False)]
        predictions[victims] = getattr(self._errors, section.errors)(self._homes[victims], rng)
        return predictions
