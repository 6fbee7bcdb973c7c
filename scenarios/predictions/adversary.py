"""Wrong predictions that are aimed at a mechanism: the worst of a few dozen attacks, no proof."""

from collections.abc import Iterator

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.base import Mechanism
from mechanisms.estimators import wrong_predictions
from mechanisms.problem import Problem
from scenarios.predictions.errors import Errors


class Adversary:
    """Moves predictions so that the mechanism costs as much as it can when all are honest."""

    def __init__(self, mechanism: Mechanism, problem: Problem, errors: Errors) -> None:
        self._mechanism, self._problem, self._errors = mechanism, problem, errors
        self._space, self._homes = errors.space, errors.homes
        self._last: tuple[tuple[bytes, int], Floats] | None = None

    def corrupt(self, predictions: Floats, count: int) -> Floats:
        """`predictions` with exactly `count` of them wrong."""
        key = predictions.tobytes(), count
        if self._last is None or self._last[0] != key:
            attempts = self._attempts(predictions, count)
            aimed = "predictions" in self._mechanism.reads
            self._last = key, max(attempts, key=self._harm) if aimed else next(attempts)
        return self._last[1]

    def _harm(self, predictions: Floats) -> float:
        """The social cost under these predictions, with honest reports."""
        lottery = self._mechanism.lottery(self._homes, predictions)
        return self._problem.expected_cost(lottery, self._homes)

    def _attempts(self, predictions: Floats, count: int) -> Iterator[Floats]:
        """Candidate attacks: each moves `count` of the predictions."""
        homes = self._homes
        centres = self._problem.optimum(homes).centres
        to_centres = self._space.distances(centres, homes)
        for target in self._errors.targets():
            # Whoever lives within ε of the target is not wrong there.
            everybody = np.broadcast_to(target, homes.shape)
            movable = wrong_predictions(self._space, homes, everybody, self._errors.epsilon)
            if movable.sum() >= count:
                for victims in self._victims(target, centres, to_centres, movable, count):
                    attempt = predictions.copy()
                    attempt[victims] = target
                    yield attempt
        # On a small network there may be no such target.
        victims, attempt = np.flatnonzero(self._errors.fallible)[:count], predictions.copy()
        attempt[victims] = self._errors.far(homes[victims], np.random.default_rng(0))
        yield attempt

    def _victims(
        self, target: Floats, centres: Floats, to_centres: Floats, movable: np.ndarray, count: int
    ) -> Iterator[Ints]:
        """Those who hold a facility back from the target most directly: overall, or in one cluster."""
        to_target = self._space.distances(target[None], self._homes)[0]
        rankings = [-to_target]
        for centre, away in list(zip(centres, to_centres, strict=True))[:4]:
            # The triangle inequality is tight for those straight behind the centre.
            reach = self._space.distances(target[None], centre[None])[0, 0]
            behind = np.divide(to_target - reach, away, out=np.ones_like(away), where=away > 0)
            rankings.append(np.where(away <= to_centres.min(axis=0), -behind.round(9), 2))
        seen = set()
        for ranking in rankings:
            victims = np.lexsort([-to_target, ranking, ~movable])[:count]
            if (key := frozenset(victims.tolist())) not in seen:
                seen.add(key)
                yield victims
