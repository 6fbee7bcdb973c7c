"""What lies open to all agents in a round."""

import numpy as np

from agents.search import Response, best_response
from mechanisms.arrays import Floats, distinct, evenly_picked
from mechanisms.base import Mechanism
from mechanisms.lottery import Lottery
from mechanisms.what_if import Viewpoint

MOST_LANDMARKS = 4


class Board:
    """The mechanism, the standing reports and the predictions.

    Whatever was worked out from them is kept until one of them changes. `scale` is a typical
    distance between people, from which the search takes its tolerance.
    """

    def __init__(
        self, mechanism: Mechanism, reports: Floats, predictions: Floats, scale: float
    ) -> None:
        self.mechanism, self.scale = mechanism, scale
        self.reports, self.predictions = reports.copy(), predictions
        self._responses: dict[tuple[int, bytes], Response] = {}
        self._lottery: Lottery | None = None
        self._landmarks: Floats | None = None

    @property
    def lottery(self) -> Lottery:
        """What the mechanism makes of the standing reports."""
        if self._lottery is None:
            self._lottery = self.mechanism.place(self.reports.copy(), self.predictions)
        return self._lottery

    def post(self, agent: int, report: Floats) -> None:
        if (self.reports[agent] != report).any():
            self.reports[agent] = report
            self._forget()

    def begin_round(self, predictions: Floats) -> None:
        if "predictions" in self.mechanism.reads and (predictions != self.predictions).any():
            self._forget()
        self.predictions = predictions
        self.survey()

    def survey(self) -> None:
        """Note where the facilities stand now. Searches start from these landmarks."""
        drawn, _ = distinct(self.lottery.draw(np.random.default_rng(0)))
        landmarks = drawn[evenly_picked(len(drawn), MOST_LANDMARKS)]
        if self._landmarks is None or not np.array_equal(landmarks, self._landmarks):
            self._landmarks = landmarks
            self._responses.clear()

    def respond(self, agent: int, home: Floats) -> Response:
        """The best report found for an agent that lives at `home`, the others unchanged."""
        key = agent, home.tobytes()
        if key not in self._responses:
            if self._landmarks is None:
                self.survey()
            assert self._landmarks is not None
            view = Viewpoint(self.mechanism.space, self.reports, self.predictions, agent, home)
            self._responses[key] = best_response(self.mechanism, view, self._landmarks, self.scale)
        return self._responses[key]

    def _forget(self) -> None:
        self._responses.clear()
        self._lottery = None
