"""The state that all agents share in a round: mechanism, reports and predictions."""

from collections.abc import Callable, Sequence

from mechanisms.arrays import Floats
from mechanisms.base import Mechanism
from mechanisms.lotteries.lottery import Lottery


class Board:
    """The mechanism, the standing reports and the predictions.

    `scale` is a typical distance between people, from which searches take their tolerance.
    """

    def __init__(
        self, mechanism: Mechanism, reports: Floats, predictions: Floats, scale: float
    ) -> None:
        self.mechanism, self.space, self.scale = mechanism, mechanism.space, scale
        self.reports, self.predictions = reports.copy(), predictions
        # Samples of the predictor, if agents see these instead of the predictions.
        self.guesses: Sequence[Floats] = ()
        # The last round's reports and drawn placement.
        self.previous, self.facilities = reports, reports[:0]
        # Goes up whenever anything changes on which a response may depend.
        self.version = 0
        # `lottery`, if somebody has worked it out since the last change.
        self.known_lottery: Lottery | None = None
        # Each is told the agent and its old report, after that agent has posted a new one.
        self.listeners: list[Callable[[int, Floats], None]] = []

    @property
    def lottery(self) -> Lottery:
        """What the mechanism makes of the standing reports."""
        if self.known_lottery is None:
            self.known_lottery = self.mechanism.lottery(self.reports, self.predictions)
        return self.known_lottery

    @property
    def believed_predictions(self) -> Sequence[Floats]:
        """The predictions that agents reckon with, all equally likely."""
        return self.guesses or [self.predictions]

    def post(self, agent: int, report: Floats) -> None:
        """Replace an agent's report."""
        if (self.reports[agent] != report).any():
            old, self.reports[agent] = self.reports[agent].copy(), report
            self.note_change()
            for listener in self.listeners:
                listener(agent, old)

    def predict(self, predictions: Floats, guesses: Sequence[Floats] = ()) -> None:
        """Replace the predictions, and the samples that agents see in their place."""
        if "predictions" in self.mechanism.reads:
            if guesses or self.guesses or (predictions != self.predictions).any():
                self.note_change()
            self.guesses = guesses
        self.predictions = predictions

    def note_change(self) -> None:
        self.version += 1
        self.known_lottery = None
