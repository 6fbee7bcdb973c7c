"""What every mechanism is."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from mechanisms.guarantees import Bound
from mechanisms.lotteries.answers import checked_lottery, joined_outcomes
from mechanisms.lotteries.lottery import Lottery
from mechanisms.lotteries.sites import BesideExisting, moved_to_sites
from mechanisms.pricing.fixed import Fixed
from mechanisms.pricing.shape import OwnCurve, Rerun, Shape
from mechanisms.pricing.sited_view import SitedView
from mechanisms.rule import Rule
from mechanisms.spaces.base import Space
from mechanisms.trust import guard, is_adjusted, trust_in
from mechanisms.what_if import CostCurve, Viewpoint

FacilityCount = Annotated[int, Field(ge=1, le=10_000, strict=True)]
Number = Annotated[float, Field(strict=True)]
BelowHalf = Annotated[Number, Field(ge=0, lt=0.5)]

SPACE_TITLES = {
    "any": "any space",
    "euclidean": "R^d",
    "line": "the line",
    "plane": "the plane",
    "tree": "a tree",
    "network": "a network",
}


# Advice is remembered for several sets of predictions, up to this many bytes of them.
ADVICE_MEMORY = 1 << 22
# A user's mechanism is asked twice this many times, to see that it answers alike.
REPEATED_CALLS = 30
# What a class says about its definition. A rule that changes the definition inherits none of it.
CLAIMS = (
    *("reads", "strategyproof", "guarantee", "reference_ratio", "source", "bounds", "notes"),
    *("pricing_shape", "what_if", "effort"),
)


class Mechanism(Rule):
    """A rule that places facilities, given the agents' reports and predictions of their homes.

    To write your own, subclass it and define `place`. State its facts as class attributes, and its
    parameters as annotated attributes, which a scenario can then set. The first paragraph of the
    docstring describes the rule in `facility-game list`.

    Parameters
    ----------
    space : Space
        Where agents live and facilities stand. A scenario fills it in.

    Attributes
    ----------
    name : str
        The name in scenarios. By default `MyRule` is "my-rule".
    spaces : tuple of str
        Where it works: any of "line", "plane", "euclidean", "tree", "network" and "any".
    facilities : int or str
        How many facilities it places, or the name of the parameter that says so.
    reads : tuple of str
        What `place` looks at: "reports", "predictions" or both.
    strategyproof : {"yes", "checked", "no", "unknown"}
        "yes" is proven, and "checked" means that a search found no lie. Agents never read it.

    Examples
    --------
    >>> from mechanisms import Euclidean, Mechanism
    >>> class Leftmost(Mechanism):
    ...     spaces = ("line",)
    ...     reads = ("reports",)
    ...
    ...     def place(self, reports, predictions):
    ...         return reports.min(axis=0)
    >>> Leftmost(space=Euclidean([0, 10]))([3, 5, 9]).placements.tolist()
    [[[3.0]]]
    """

    context = ("space",)

    spaces: ClassVar[tuple[str, ...]] = ("euclidean",)
    facilities: ClassVar[int | str] = 1
    reads: ClassVar[tuple[str, ...]] = ("reports", "predictions")
    strategyproof: ClassVar[Literal["yes", "checked", "no", "unknown"]] = "unknown"
    guarantee: ClassVar[str] = ""
    # A ratio worth drawing that is not a proven bound.
    reference_ratio: ClassVar[float | None] = None
    source: ClassVar[str] = ""
    # Whether `place` itself obeys the space's sites and existing facilities.
    _knows_sites: ClassVar[bool] = False
    # Whether it needs more of "any" space than the trips from homes to sites.
    _needs_a_map: ClassVar[bool] = False

    space: Space

    @abstractmethod
    def place(self, reports: Floats, predictions: Floats) -> Lottery | ArrayLike:
        """Place the facilities. This is the rule's definition, and must not draw at random.

        Parameters
        ----------
        reports : ndarray of shape (agents, dimensions)
            Where each agent says that it lives.
        predictions : ndarray of shape (agents, dimensions)
            Where each agent is predicted to live.

        Returns
        -------
        Lottery or array_like
            Every possible placement with its probability, or just a row for each facility.
        """

    def lottery(self, reports: Floats, predictions: Floats) -> Lottery:
        """`place`, with its facilities on the space's sites, and after the existing ones."""
        lottery, space = self._checked(reports, predictions), self.space
        if is_adjusted(self):
            lottery = moved_to_sites(space, lottery, self._given)
        return BesideExisting(space.existing, lottery) if len(space.existing) else lottery

    def _checked(self, reports: Floats, predictions: Floats) -> Lottery:
        answer, trust = self.guarded(self.place, reports, predictions), trust_in(self)
        if trust.needs_no_checks and isinstance(answer, Lottery):
            return answer
        try:
            lottery = checked_lottery(answer, self.facility_count, self.space)
            if not trust.is_deterministic and next(self._calls) < REPEATED_CALLS:
                self._require_the_same(lottery, reports, predictions)
            return lottery
        except InputError as error:
            raise InputError(f"mechanism {self.name!r}: {error}") from None

    @cached_property
    def _calls(self) -> Iterator[int]:
        return count()

    def _require_the_same(self, lottery: Lottery, reports: Floats, predictions: Floats) -> None:
        """Chance inside `place` would look like a profitable lie."""
        answer = self.guarded(self.place, reports, predictions)
        again = checked_lottery(answer, self.facility_count, self.space)
        for part in ("placements", "probabilities"):
            if not np.array_equal(getattr(lottery, part), getattr(again, part)):
                raise InputError(
                    "it gave two answers for the same input; instead of drawing at random, "
                    "return a Lottery of all the outcomes with their probabilities"
                )

    def __call__(self, reports: ArrayLike, predictions: ArrayLike | None = None) -> Lottery:
        """Run the rule on points as users write them: numbers, coordinate lists or node names.

        Parameters
        ----------
        reports : array_like
            One point for each agent.
        predictions : array_like, optional
            One point for each agent. By default the reports are used.

        Returns
        -------
        Lottery
            The placements with their exact probabilities.

        Raises
        ------
        InputError
            If a point is not in the space, the two lists differ in length, or `place` fails.
        """
        said = self.space.points(reports, "reports")
        guessed = said if predictions is None else self.space.points(predictions, "predictions")
        if len(guessed) != len(said):
            raise InputError(f"there are {len(said)} reports but {len(guessed)} predictions")
        return self.lottery(said, guessed)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        guard(cls, {name: vars(Mechanism)[name] for name in CLAIMS})

    @model_validator(mode="after")
    def _fits_its_space(self) -> Self:
        needs = self.where() if self.space.kinds.isdisjoint(self.spaces) else None
        if not needs and self._needs_a_map and "trips" in self.space.kinds:
            needs = "the distances between homes"
        if needs:
            raise ValueError(
                f"it needs {needs}, but the space is {self.space.title}; "
                "`facility-game list` shows which mechanism works where"
            )
        return self

    @classmethod
    def where(cls) -> str:
        """The spaces in which it works, in words."""
        return " or ".join(SPACE_TITLES[kind] for kind in cls.spaces)

    @property
    def facility_count(self) -> int:
        if isinstance(self.facilities, int):
            return self.facilities
        value = getattr(self, self.facilities)
        return value if isinstance(value, int) else len(value)

    @property
    def given_facility(self) -> Floats | None:
        """A facility that stands already, and so is part of the optimum too."""
        return None

    @property
    def _given(self) -> int:
        return int(self.given_facility is not None)

    def check(self, n: int) -> None:
        """Raise `InputError` if the parameters cannot be met with n agents."""

    def bounds(self, predictions: Floats, delta: float) -> list[Bound]:
        """State the proven bounds on the ratio. Each round checks their conditions.

        Parameters
        ----------
        predictions : ndarray of shape (agents, dimensions)
            The round's predictions.
        delta : float
            The greatest share of wrong predictions that the predictor promises.

        Returns
        -------
        list of mechanisms.guarantees.Bound
            Each ratio with the conditions under which it holds. By default there are none.
        """
        return []

    def benchmark_balance(self, n: int) -> float | None:
        """The balance of the optimum that the mechanism's theorem compares with, if it has one."""
        return None

    def notes(self, predictions: Floats) -> list[str]:
        """What a reader of the results must know, such as a theorem that does not apply."""
        return []

    def estimate(self, predictions: Floats) -> Any:
        """Do the work that depends on the predictions alone. `place` gets it through `advice`.

        Parameters
        ----------
        predictions : ndarray of shape (agents, dimensions)
            The round's predictions.

        Returns
        -------
        object
            Anything that the rule needs, such as a predicted centre.
        """
        return None

    @cached_property
    def _last_advice(self) -> dict[bytes, Any]:
        return {}

    def advice(self, predictions: Floats) -> Any:
        """Give the result of `estimate`, which is worked out once for each set of predictions.

        Parameters
        ----------
        predictions : ndarray of shape (agents, dimensions)
            The round's predictions.

        Returns
        -------
        object
            What `estimate` returned.
        """
        key, memory = predictions.tobytes(), self._last_advice
        if (advice := memory.get(key)) is None:
            while memory and (len(memory) >= 64 or len(memory) * len(key) > ADVICE_MEMORY):
                del memory[next(iter(memory))]
            advice = memory[key] = self.guarded(self.estimate, predictions)
        return advice

    def pricing_shape(self) -> Shape:
        """How the outcome depends on one report. `mechanisms.pricing` derives the fast paths."""
        return Rerun() if "reports" in self.reads else Fixed(self.lottery)

    def what_if(self, view: Viewpoint) -> CostCurve:
        """Answer "what would I pay if I alone reported r?". Override this to be faster than `place`.

        Parameters
        ----------
        view : mechanisms.what_if.Viewpoint
            The round as one agent sees it: `reports`, `predictions`, `agent` and `home`.

        Returns
        -------
        callable
            From an array with a row for each report, to the agent's exact expected cost for each.
        """
        return self._shape().curve(view) or PlainCurve(self, view)

    def _shape(self) -> Shape:
        shape = self.pricing_shape()
        return shape.on_sites(self._given) if is_adjusted(self) else shape

    def shape_in_force(self) -> Shape:
        """The shape that searches use: `pricing_shape`, unless the rule has its own `what_if`."""
        is_usual = getattr(self.what_if, "__func__", None) is Mechanism.what_if
        return self._shape() if is_usual else OwnCurve(self.what_if)

    @property
    def has_tested_prices(self) -> bool:
        """False if costs rest on a user's shortcut or claim, which nothing holds against `place`."""
        return bool(trust_in(self).original) or type(self.shape_in_force()) is Rerun

    def effort(self, n: int) -> float:
        """Roughly the arithmetic that one more try costs `what_if`. It limits a search of nodes."""
        return self.shape_in_force().effort(n)

    def rerun(self, view: Viewpoint, tries: Floats) -> Floats:
        """The agent's cost for each try, by the plain definition."""
        lotteries = (self.lottery(view.profile(report), view.predictions) for report in tries)
        return np.array([each.expected_costs(self.space, view.home[None])[0] for each in lotteries])


@dataclass(frozen=True)
class PlainCurve:
    """The `CostCurve` that runs the rule again for every try, for want of a faster one."""

    mechanism: Mechanism
    view: Viewpoint

    def __call__(self, tries: Floats) -> Floats:
        keys, known = [report.tobytes() for report in tries], self._known
        if new := {key: at for at, key in enumerate(keys) if key not in known}:
            known.update(zip(new, self._costs(tries[list(new.values())]).tolist(), strict=True))
        return np.array([known[key] for key in keys])

    @cached_property
    def _known(self) -> dict[bytes, float]:
        return {}

    def _costs(self, tries: Floats) -> Floats:
        """`Mechanism.rerun`, with all the answers checked and priced at once where they allow it."""
        rule, view = self.mechanism, self.view
        outcomes = None
        if self._allows_bulk():
            profiles = (view.profile(report) for report in tries)
            answers = (rule.guarded(rule.place, each, view.predictions) for each in profiles)
            outcomes = joined_outcomes(answers, rule.facility_count, view.space)
        if outcomes is None:
            return rule.rerun(view, tries)
        placements, chances, starts = outcomes
        seen = SitedView.of(view, rule._given) if is_adjusted(rule) else view
        to_existing = view.cost(view.space.existing).min(initial=np.inf)
        paid = np.minimum(seen.cost(*placements.swapaxes(0, 1)), to_existing)
        return np.add.reduceat(chances * paid, starts)

    def _allows_bulk(self) -> bool:
        rule = self.mechanism
        # A user's first answers go through `lottery`, which sees whether they repeat.
        is_trusted = trust_in(rule).is_deterministic or next(rule._calls) >= REPEATED_CALLS
        return is_trusted and getattr(rule.lottery, "__func__", None) is Mechanism.lottery
