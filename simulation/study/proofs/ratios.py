"""The exact worst ratio under honest reports.

The optimum is the cheapest way to split the sorted homes into runs, so the worst ratio is the
greatest of cost / (that split's cost) over all pieces and splits. Limits towards the corners of a
cone give lower bounds, and the signs of coefficients show that the greatest of those is never passed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

from flint import fmpq

from simulation.study.proofs.algebra.cases import Polynomial, Work, each_case
from simulation.study.proofs.algebra.cones import Vector
from simulation.study.proofs.algebra.signs import Chart, Sector, is_nowhere_positive, weighted
from simulation.study.proofs.objectives import priced
from simulation.study.proofs.pieces import Piece, added
from simulation.study.proofs.tracing import Setting

# Terms whose corners are tried for a lower bound, and corners that are kept as examples.
MOST_TERMS, MOST_CORNERS = 12, 30


@dataclass
class WorstRatio:
    """The greatest ratio so far; None is unbounded."""

    ratio: Fraction | None = Fraction(1)
    # Where it is reached or approached: a piece, and rays of which each counts far more than the next.
    corners: list[tuple[Piece, list[Vector]]] = field(default_factory=list)

    def offer(self, cost: fmpq, optimum: fmpq, piece: Piece, rays: list[Vector]) -> None:
        if not cost or self.ratio is None:
            return
        ratio = Fraction(int((cost / optimum).p), int((cost / optimum).q)) if optimum else None
        if ratio is None or ratio > self.ratio:
            self.ratio, self.corners = ratio, []
        if ratio == self.ratio and len(self.corners) < MOST_CORNERS:
            self.corners.append((piece, rays))

    def points(self) -> Iterator[Vector]:
        """Profiles at or near the corners."""
        for piece, rays in self.corners:
            yield from map(piece.lifted, dict.fromkeys(_near(rays, piece.cone.inner_point)))


def _near(rays: list[Vector], inner_point: Vector) -> Iterator[Vector]:
    units = [ray for ray in rays if ray[0]][:1]
    for leading in range(1, min(len(rays), 4) + 1):
        for base in (1, 10, 1000):
            chosen = rays[:leading] + units * (units[0] not in rays[:leading])
            weights = [base ** (leading - 1 - at) for at in range(leading)]
            yield weighted(chosen, [*weights, 1])
    for base in (10, 1000):
        weights = [base ** max(3 - at, 0) for at in range(len(rays))]
        yield weighted(rays, weights)
        yield weighted([*rays, inner_point], [*(base * w for w in weights), 1])


def worst_ratio(setting: Setting, pieces: Iterable[Piece], work: Work) -> WorstRatio:
    worst, curved = WorstRatio(), list[tuple[Piece, Sector]]()
    for piece in pieces:
        for case, (parts, splits) in each_case(piece.cone, partial(priced, setting, piece), work):
            part = replace(piece, cone=case.cone)
            if all(bottom.is_one() for _, bottom in parts):
                _offer_rays(worst, part, parts[0][0], splits, work)
            else:
                chart = Chart(case.cone, work)
                top, bottom = added(parts, chart, work)
                for split in splits:
                    for sector in chart.sectors(top, chart(split) * bottom):
                        if _offer_corners(worst, part, sector, work) is not None:
                            curved.append((part, sector))
            if worst.ratio is None:
                return worst
    # Only now, so that a cone is not halved in vain to prove a bound that another one breaks.
    for part, sector in curved:
        if (excess := _offer_corners(worst, part, sector, work)) is not None:
            curved += [(part, half) for half in sector.best_halves(excess, work)]
    return worst


def _offer_rays(
    worst: WorstRatio, piece: Piece, cost: Polynomial, splits: list[Polynomial], work: Work
) -> None:
    """A quotient of linear functions is greatest on a ray."""
    cone = piece.cone
    work.spend(len(cone.rays) * len(cone.rays[0]) * (2 + len(splits)) // 3)
    for ray in cone.rays:
        point = list(map(fmpq, ray))
        least = min(split(*point) for split in splits)
        worst.offer(cost(*point), least, piece, [ray, *(each for each in cone.rays if each != ray)])


def _offer_corners(
    worst: WorstRatio, piece: Piece, sector: Sector, work: Work
) -> Polynomial | None:
    """Raise the lower bound. Return cost − bound × optimum, unless that is shown nowhere positive."""
    cost, optimum = sector.polynomials
    while (bound := worst.ratio) is not None:
        excess = cost - optimum * fmpq(bound.numerator, bound.denominator)
        if is_nowhere_positive(excess, work):
            break
        work.spend(30 * MOST_TERMS * (len(cost) + len(optimum)) // 10)
        costs, optima = dict(cost.terms()), dict(optimum.terms())
        terms = [powers for powers, coefficient in excess.terms() if coefficient > 0]
        for powers in sorted(terms, key=lambda powers: -max(powers))[:MOST_TERMS]:
            order = sorted(range(len(powers)), key=lambda at: -powers[at])
            # Where each weight is far greater than the next, one term outweighs all the others.
            leading = max({*costs, *optima}, key=lambda term: [term[at] for at in order])
            rays = [sector.rays[at] for at in order]
            worst.offer(costs.get(leading, fmpq(0)), optima.get(leading, fmpq(0)), piece, rays)
        if worst.ratio == bound:
            return excess
    return None
