"""Rules as users write them: a plain `place`, and no pricing shape."""

import numpy as np

from mechanisms import Lottery, Mechanism
from mechanisms.arrays import Floats


class Blend(Mechanism):
    """Halfway between the mean and the median."""

    def place(self, reports: Floats, predictions: Floats) -> Floats:
        return (reports.mean(axis=0) + np.median(reports, axis=0)) / 2


class OwnMedian(Mechanism):
    """The lower median along each axis. No lie pays."""

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        return Lottery.certain(np.sort(reports, axis=0)[(len(reports) - 1) // 2])


class Reweighted(Mechanism):
    """A mean in which far reports count less."""

    def place(self, reports: Floats, predictions: Floats) -> Floats:
        weights = 1 / (0.1 + np.linalg.norm(reports - reports.mean(axis=0), axis=1))
        return weights @ reports / weights.sum()


class InnerMean(Mechanism):
    """The mean without the farthest fifth of the reports. It jumps where a report drops out."""

    def place(self, reports: Floats, predictions: Floats) -> Floats:
        away = np.linalg.norm(reports - reports.mean(axis=0), axis=1)
        return reports[away.argsort()[: len(reports) * 4 // 5]].mean(axis=0)


class NearestToMean(Mechanism):
    """The report that is nearest to the mean. Its lies are narrow."""

    def place(self, reports: Floats, predictions: Floats) -> Floats:
        return reports[np.linalg.norm(reports - reports.mean(axis=0), axis=1).argmin()]


class TwoHalves(Mechanism):
    """The means of the left and the right half of the reports."""

    facilities = 2

    def place(self, reports: Floats, predictions: Floats) -> list[Floats]:
        ordered, half = reports[reports[:, 0].argsort()], len(reports) // 2
        return [ordered[:half].mean(axis=0), ordered[half:].mean(axis=0)]


class CoinToss(Mechanism):
    """The mean, or the middle of the reports' box."""

    def place(self, reports: Floats, predictions: Floats) -> Lottery:
        middle = (reports.min(axis=0) + reports.max(axis=0)) / 2
        return Lottery([[reports.mean(axis=0)], [middle]], [0.5, 0.5])


class AnyMedoid(Mechanism):
    """Of the first twenty reports, the one with the least total distance to all."""

    spaces = ("any",)

    def place(self, reports: Floats, predictions: Floats) -> Floats:
        return reports[self.space.distances(reports[:20], reports).sum(axis=1).argmin()]


IN_THE_PLANE = (Blend, OwnMedian, Reweighted, InnerMean, NearestToMean, TwoHalves, CoinToss)
