"""Predictions of the true locations: mostly within ε, and a share δ anywhere."""

from typing import Any

import numpy as np

from mechanisms.arrays import Floats, as_points
from mechanisms.base import Mechanism
from mechanisms.counts import floor_share
from mechanisms.errors import InputError, validated
from mechanisms.problem import Problem
from mechanisms.spaces.base import Space
from scenarios.predictions.adversary import Adversary
from scenarios.predictions.errors import errors_in
from scenarios.predictor import PREDICTORS, Predictor
from scenarios.schema.choices import ERRORS
from scenarios.schema.places import PredictorSection


class PredictionSource:
    """Draws each round's predictions for one mechanism, at which only the adversary looks."""

    def __init__(
        self,
        section: PredictorSection,
        mechanism: Mechanism,
        problem: Problem,
        homes: Floats,
        fixed: Floats | None,
        rng: np.random.Generator,
    ) -> None:
        self._section, self._homes, self._fixed, self._rng = section, homes, fixed, rng
        self._errors = errors_in(mechanism.space, homes, section.epsilon)
        self._adversary = Adversary(mechanism, problem, self._errors)
        self._own = own_predictor(section, mechanism.space)
        self._last: Floats | None = None

    def predict(self) -> Floats:
        """This round's predictions."""
        if self._last is None or self._section.redraw:
            self._last = self.sample(self._rng)
        return self._last

    def sample(self, rng: np.random.Generator) -> Floats:
        """Predictions as the predictor might make them."""
        section, n = self._section, len(self._homes)
        if self._fixed is not None:
            return self._fixed
        if self._own is not None:
            return self._checked(self._own.guarded(self._own.predict, self._homes, rng))
        predictions = self._errors.space.jitter(rng, self._homes, section.epsilon)
        count = floor_share(section.delta, n)
        if section.independent:
            count = rng.binomial(n, section.chance_of_error)
        fallible = np.flatnonzero(self._errors.fallible)
        if not (count := min(count, len(fallible))):
            return predictions
        if section.errors == "adversarial":
            return self._adversary.corrupt(predictions, count)
        victims = fallible[rng.choice(len(fallible), count, replace=False)]
        predictions[victims] = getattr(self._errors, section.errors)(self._homes[victims], rng)
        return predictions

    def _checked(self, answer: Any) -> Floats:
        what = f"the predictions from {self._section.errors!r}"
        predictions = as_points(answer, what)
        if predictions.shape != self._homes.shape:
            raise InputError(f"{what} have the shape {np.shape(answer)}, not {self._homes.shape}")
        self._errors.space.require_points(predictions, what)
        return predictions


def own_predictor(section: PredictorSection, space: Space) -> Predictor | None:
    """The user's predictor that the section names, if it names one."""
    if section.errors in ERRORS:
        return None
    context = {"space": space, "epsilon": section.epsilon, "delta": section.delta}
    return validated(PREDICTORS[section.errors], section.parameters, "parameter", **context)
