"""What a shape is: the way in which a rule's outcome depends on one agent's report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from mechanisms.arrays import Floats
from mechanisms.pricing.sited_view import SitedView
from mechanisms.pricing.trackers.protocol import Tracker
from mechanisms.what_if import CostCurve, Viewpoint

# From the predictions to one point, or to a row for each of several. Usually `Mechanism.advice`.
Advice = Callable[[Floats], Floats]


class Estimate(Protocol):
    """Quick guesses at one agent's costs, from a short list of placements that might win.

    A guess can be wrong, so a report must be priced by the plain rule before it is sent.
    """

    @property
    def confirmations(self) -> int:
        """The most calls of the plain rule that one response is worth, besides one for the truth."""

    def costs(self, tries: Floats) -> Floats:
        """The guessed cost of each try."""

    def suggestions(self) -> Floats:
        """Reports that may bring up another placement on the list."""

    def explore(self, reports: Floats) -> bool:
        """Look for better placements under each of these reports. Say whether the list grew."""

    def learn(self, report: Floats, placement: Floats) -> None:
        """Take note that the plain rule answered `report` with `placement`."""


class Estimator(Protocol):
    """The work that the estimates of several agents share."""

    def estimate(self, view: Viewpoint, standing: Floats) -> Estimate:
        """`standing` is what the plain rule makes of the reports as they are."""


class Shape:
    """The fast paths that follow from a rule's shape. None means that there is no such path.

    They are second opinions: the tests hold each of them against the rule's `place`.
    """

    # Whether, on a network, pricing every node costs little more than pricing one.
    prices_every_node = False
    # Whether `curve` hands each whole placement to `Viewpoint.cost`, which can move it to sites.
    shows_placements = False
    is_a_lottery = False
    # Whether the truth is a best response whatever the others report, and the only one of `candidates`.
    truth_is_best = False

    def on_sites(self, given: int) -> "Shape":
        """The shape that is left once facilities move to sites, and existing ones serve too.

        The rule's first `given` facilities stand already, and stay where they are.
        """
        return OnSites(self, given) if self.shows_placements else Rerun()

    def curve(self, view: Viewpoint) -> CostCurve | None:
        """The agent's exact expected cost for any report."""
        return None

    def candidates(self, view: Viewpoint, scale: float) -> Floats | None:
        """In R^d, a complete list: the truth or one of these reports is a best response.

        Of equally good ones, the earlier is preferred. `scale` is a typical distance between people.
        """
        return None

    def tracker(self, reports: Floats, predictions: Floats, homes: Floats) -> Tracker | None:
        """In R^d, running figures that price any agent's tries without a look at everybody."""
        return None

    def estimator(self, reports: Floats) -> Estimator | None:
        """Guesses for the cases in which there is no `curve`."""
        return None

    def effort(self, n: int) -> float:
        """Roughly the arithmetic that the exact price of one more try costs."""
        return n


class Rerun(Shape):
    """A rule of no known shape, which must be run again for every try."""

    def effort(self, n: int) -> float:
        return 20_000 + 50 * n


@dataclass(frozen=True)
class OwnCurve(Shape):
    """A rule that prices reports by a `what_if` of its own."""

    what_if: Callable[[Viewpoint], CostCurve]

    def curve(self, view: Viewpoint) -> CostCurve:
        return self.what_if(view)


@dataclass(frozen=True)
class OnSites(Shape):
    """Another shape, with each placement moved to sites and joined by the existing facilities."""

    shape: Shape
    given: int

    def curve(self, view: Viewpoint) -> CostCurve | None:
        return self.shape.curve(SitedView.of(view, self.given))

    def candidates(self, view: Viewpoint, scale: float) -> Floats | None:
        # An existing facility only caps the agent's cost, so a best report for one outcome stays one.
        is_kept = view.space.sites is None and not self.shape.is_a_lottery
        return self.shape.candidates(view, scale) if is_kept else None

    def estimator(self, reports: Floats) -> Estimator | None:
        found = self.shape.estimator(reports)
        return found and _EstimatorOnSites(found, self.given)

    def effort(self, n: int) -> float:
        return self.shape.effort(n)


@dataclass(frozen=True)
class _EstimatorOnSites:
    estimator: Estimator
    given: int

    def estimate(self, view: Viewpoint, standing: Floats) -> Estimate:
        return self.estimator.estimate(SitedView.of(view, self.given), standing)
