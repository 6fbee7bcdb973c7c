"""The Mesa agent."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import mesa
import numpy as np
from numpy.typing import ArrayLike

from agents.board import Board
from agents.search.response import Response
from agents.searcher import Searcher
from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from mechanisms.spaces.base import Space

FIXED_POPULATION = (
    "the optimum and the log need the same people in the same homes throughout a run; "
    "make a new model with another [population]"
)


class Decider(Protocol):
    """What an agent asks of its strategy. `agents.strategy.Strategy` is the class to build on."""

    def moves(self, agent: "Resident") -> Mapping[int, Floats]: ...

    def is_content(self, agent: "Resident") -> bool: ...


class Resident(mesa.Agent):
    """The Mesa agent: it lives at `home`, and reports whatever its strategy advises.

    `FacilityModel` makes these; find them in `model.agents`. A point is an array with one number for
    each dimension. On a network that number is the node's position in `space.names`.

    Attributes
    ----------
    index : int
        Its row in the reports, and its number in the log.
    rng : numpy.random.Generator
        The model's seeded generator, for strategies that draw at random.

    Examples
    --------
    >>> from simulation import FacilityModel
    >>> model = FacilityModel({"population": {"locations": [0, 3, 9]}, "mechanisms": ["mean"]})
    >>> agent = list(model.agents)[1]
    >>> agent.costs([3, 1.5]).tolist()
    [1.0, 0.5]
    >>> agent.best_response().report.tolist(), agent.regret()
    ([0.0], 1.0)
    """

    _intention: Mapping[int, Floats] = {}

    def __init__(
        self,
        model: mesa.Model,
        searcher: Searcher,
        index: int,
        everybody: Floats,
        strategy: Decider,
    ) -> None:
        super().__init__(model)
        self.searcher, self.index = searcher, index
        self.everybody, self.strategy = everybody, strategy

    def __repr__(self) -> str:
        home, report = self.space.plain(np.array([self.home, self.report]))
        return f"<Resident {self.index}: home={home!r}, report={report!r}>"

    @cached_property
    def memory(self) -> dict[str, Any]:
        """A dict in which its strategy may keep whatever it likes."""
        return {}

    @property
    def board(self) -> Board:
        return self.searcher.board

    @property
    def space(self) -> Space:
        """The space in which it lives."""
        return self.board.space

    @property
    def home(self) -> Floats:
        """Where it really lives."""
        return self.everybody[self.index].copy()

    @property
    def pos(self) -> Any:
        """Its home in `model.space`: a node's name, or a tuple of coordinates; (x, 0) on the line."""
        if "euclidean" not in self.space.kinds:
            return self.space.plain(self.home[None])[0]
        coordinates = self.everybody[self.index].tolist()
        return tuple(coordinates) if len(coordinates) > 1 else (coordinates[0], 0.0)

    @pos.setter
    def pos(self, place: Any) -> None:
        # Mesa sets None as it makes an agent.
        if place is not None:
            raise InputError(f"a resident cannot leave its home: {FIXED_POPULATION}")

    @property
    def report(self) -> Floats:
        """Where it now says that it lives."""
        return self.board.reports[self.index].copy()

    @property
    def prediction(self) -> Floats:
        """Where it is predicted to live in this round."""
        return self.board.predictions[self.index].copy()

    @property
    def facilities(self) -> Floats:
        """The placement that was drawn in the last round."""
        return self.board.facilities.copy()

    @property
    def is_lying(self) -> bool:
        """Whether its report differs from its home."""
        return bool((self.report != self.home).any())

    def costs(self, reports: ArrayLike) -> Floats:
        """Work out what it would pay for other reports, if nobody else changed theirs.

        Parameters
        ----------
        reports : array_like
            Points in the form of `home`.

        Returns
        -------
        ndarray
            For each report, the exact expected distance from home to the nearest facility.
        """
        tries = np.asarray(reports, dtype=float).reshape(-1, self.space.dimensions)
        return self.searcher.curve(self.index, self.home)(tries)

    def best_response(self) -> Response:
        """Search for the report that serves it best, given what it knows.

        Returns
        -------
        Response
            The `report` found and its `cost`, beside `truth_cost` and `current_cost`. `exact` says
            whether the search was complete, so that no report at all is better.
        """
        found = self.searcher.respond(self.index, self.home)
        if found.truth_cost < np.inf:
            return found
        # A search of an estimate does not run the rule on a truth that looks worse.
        truth_cost = float(self.costs(self.home)[0])
        if truth_cost < found.cost:
            found = replace(found, report=self.home, cost=truth_cost)
        return replace(found, truth_cost=truth_cost)

    def regret(self) -> float:
        """Measure what it could gain by changing its report, under the real predictions.

        Returns
        -------
        float
            The greatest gain found, or 0. Unless the search was complete, there may be a greater one.
        """
        return self.searcher.respond(self.index, self.home, informed=True).regret

    def decide(self) -> None:
        """Pick a report, and keep it to oneself for now."""
        self._intention = self.strategy.moves(self)

    def advance(self) -> None:
        """Hand in what `decide` picked."""
        for index, report in self._intention.items():
            self.board.post(index, report)
        self._intention = Resident._intention

    def step(self) -> None:
        self.decide()
        self.advance()
