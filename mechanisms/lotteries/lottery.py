"""What a mechanism returns: placements with their exact probabilities."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.arrays import Floats, distinct
from mechanisms.errors import InputError
from mechanisms.solvers.line import outward_sums
from mechanisms.spaces.base import Space

# Distances held at once; a table this size stays in the processor's cache.
CHUNK = 1 << 18
SHORT_LOTTERY = 200
# While a proof runs a rule on symbols, this makes a lottery's two arrays. The proof checks them itself.
EXACT_ARRAYS: ContextVar[Callable[[Any, Any], tuple[Floats, Floats]] | None] = ContextVar(
    "exact_arrays", default=None
)
MOST_OUTCOMES_SHOWN = 4


def require_listable(count: int, most: float) -> None:
    """Refuse to go through the outcomes of a lottery that has too many."""
    if count > most:
        raise InputError(
            f"the rule's lottery has {count:.3g} outcomes, and the exact cost needs each of them for "
            "the maximum, and with sites; play with fewer agents"
        )


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, each of about `CHUNK` entries when a row has `width`."""
    rows = max(1, CHUNK // max(width, 1))
    return (slice(start, start + rows) for start in range(0, count, rows))


class Lottery:
    """A mechanism's answer: the possible placements, each with its probability.

    A mechanism never draws at random itself. It lists every outcome, so that expected costs
    are exact.

    Parameters
    ----------
    placements : array_like of shape (outcomes, facilities, dimensions)
        For each outcome, a row for each facility.
    probabilities : array_like of shape (outcomes,)
        The chance of each outcome.

    Raises
    ------
    InputError
        If the shapes do not fit, a coordinate is not finite, or the probabilities are
        negative or do not sum to 1.

    Examples
    --------
    >>> from mechanisms import Lottery
    >>> coin_toss = Lottery([[[0]], [[10]]], [0.5, 0.5])
    >>> coin_toss.placements.shape
    (2, 1, 1)
    >>> Lottery.certain(3, 8).placements.tolist()
    [[[3.0], [8.0]]]
    """

    def __init__(self, placements: ArrayLike, probabilities: ArrayLike) -> None:
        if exact_arrays := EXACT_ARRAYS.get():
            self._placements, self._probabilities = exact_arrays(placements, probabilities)
            return
        places, chances = np.asarray(placements, float), np.asarray(probabilities, float)
        if places.ndim != 3 or not places.size or chances.shape != places.shape[:1]:
            raise InputError(
                "a lottery needs placements of shape (outcomes, facilities, dimensions) and one "
                f"probability for each, not shapes {places.shape} and {chances.shape}"
            )
        if not np.isfinite(places).all():
            raise InputError("facilities must have finite coordinates")
        if not (chances.min() >= 0 and abs(chances.sum() - 1) <= 1e-9):
            raise InputError(
                "a lottery's probabilities must be at least 0 and sum to 1; "
                f"these sum to {chances.sum():.12g}, and the least is {chances.min():.12g}"
            )
        self._placements, self._probabilities = places, chances

    def __repr__(self) -> str:
        count = len(self.placements)
        outcomes = [
            f"{self.probabilities[at]:.4g} for {self.placements[at].tolist()}"
            for at in np.argsort(-self.probabilities, kind="stable")[:MOST_OUTCOMES_SHOWN]
        ]
        rest = [f"and {count - len(outcomes):,} more"] * (count > len(outcomes))
        return f"<Lottery: {', '.join(outcomes + rest)}>"

    @staticmethod
    def certain(*facilities: ArrayLike) -> "Lottery":
        """Make the lottery that has only one outcome.

        Parameters
        ----------
        *facilities : array_like
            A row for each facility; on the line a number will do.

        Returns
        -------
        Lottery
            These facilities, with probability 1.

        Raises
        ------
        InputError
            If there is no facility, or a coordinate is not finite.
        """
        return Lottery([[np.atleast_1d(facility) for facility in facilities]], [1.0])

    @property
    def placements(self) -> Floats:
        """The outcomes, as an array of shape (outcomes, facilities, dimensions)."""
        return self._placements

    @property
    def probabilities(self) -> Floats:
        """The chance of each outcome, as an array that sums to 1."""
        return self._probabilities

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one placement: (facilities, dimensions)."""
        return self._placements.shape[1:]

    @property
    def is_certain(self) -> bool:
        return len(self._placements) == 1

    def draw(self, rng: np.random.Generator) -> Floats:
        """One placement, drawn at random."""
        return self._placements[rng.choice(len(self._placements), p=self._probabilities)]

    def expected_costs(self, space: Space, homes: Floats) -> Floats:
        """Each home's expected distance to its nearest facility, summed over every outcome."""
        placements = self.placements
        if (
            "line" in space.kinds
            and len(placements) > SHORT_LOTTERY
            and (placements[:, :-1] == placements[0, :-1]).all()
        ):
            return _costs_on_the_line(
                placements[0, :-1, 0], placements[:, -1, 0], self.probabilities, homes[:, 0]
            )
        costs = np.zeros(len(homes))
        for part, distances in self.distances(space, homes):
            costs += (self.probabilities[part, None] * distances).sum(axis=0)
        return costs

    def outcomes(self) -> Iterator[tuple[Floats, Floats]]:
        """The placements and their probabilities, a part at a time."""
        for part in chunks(len(self.placements), self.shape[0]):
            yield self.placements[part], self.probabilities[part]

    def distances(self, space: Space, homes: Floats) -> Iterator[tuple[slice, Floats]]:
        """For a slice of the outcomes at a time, each home's distance to its nearest facility."""
        placements = self.placements
        for part in chunks(len(placements), len(homes)):
            nearest = space.distances(placements[part, 0], homes)
            for facility in range(1, placements.shape[1]):
                nearest = np.minimum(nearest, space.distances(placements[part, facility], homes))
            yield part, nearest


class UnlistedLottery(Lottery, ABC):
    """A lottery that is held in a short form, and lists its `outcomes` only on request."""

    @abstractmethod
    def capped_costs(self, space: Space, homes: Floats, caps: Floats) -> Floats:
        """`expected_costs`, if in no outcome a home pays more than its cap."""

    @abstractmethod
    def on_sites(self, space: Space) -> Lottery:
        """What `moved_to_sites` makes of the outcomes."""

    def expected_costs(self, space: Space, homes: Floats) -> Floats:
        return self.capped_costs(space, homes, np.full(len(homes), np.inf))

    @cached_property
    def _table(self) -> Lottery:
        return Lottery(*map(np.concatenate, zip(*self.outcomes(), strict=True)))

    @property
    def placements(self) -> Floats:
        return self._table.placements

    @property
    def probabilities(self) -> Floats:
        return self._table.probabilities


def _costs_on_the_line(fixed: Floats, drawn: Floats, chances: Floats, homes: Floats) -> Floats:
    """Expected costs when only one facility is drawn, by prefix sums: n log n in place of n²."""
    order, by_place = drawn.argsort(kind="stable"), homes.argsort()
    places, chances, homes = drawn[order], chances[order], homes[by_place]
    reach = np.abs(homes - fixed[:, None]).min(axis=0, initial=np.inf)
    start, middle, end = (
        np.searchsorted(places, homes + way * reach if way else homes) for way in (-1, 0, 1)
    )
    # Each sum starts where its terms are small, so that a far place blurs nothing that it is not in.
    origin = places[(len(places) - 1) // 2]
    mass, moment = outward_sums(np.array([chances, chances * (places - origin)]))
    beyond = np.append(0, chances.cumsum())[start] + np.append(chances[::-1].cumsum()[::-1], 0)[end]
    costs = np.empty(len(homes))
    costs[by_place] = (
        (homes - origin) * (2 * mass[middle] - mass[start] - mass[end])
        + (moment[start] + moment[end] - 2 * moment[middle])
        + np.where(beyond > 0, reach, 0) * beyond
    )
    return np.maximum(costs, 0)


def proportional_second(space: Space, reports: Floats, first: Floats, shown: Floats) -> Lottery:
    """Two facilities: `shown`, and a report drawn in proportion to its distance from `first`.

    The two arguments differ only for a rule that moves its first facility after the draw.
    """
    places, counts = distinct(reports)
    weights = counts * space.distances(first[None], places)[0]
    if not weights.any():
        return Lottery.certain(shown, first)
    places, weights = places[weights > 0], weights[weights > 0]
    return Lottery(np.stack(np.broadcast_arrays(shown, places), axis=1), weights / weights.sum())
