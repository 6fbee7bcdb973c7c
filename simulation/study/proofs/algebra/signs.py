"""The sign of a polynomial on a cone.

Write each point as a sum of the cone's rays with weights of at least 0. If the polynomial in those
weights has no positive coefficient, it is nowhere positive. If it has one, halving the cone and
asking again either settles the matter or leads to a positive point.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from random import Random

import numpy as np

from simulation.study.proofs.algebra.cases import Polynomial, Work, in_weights, variables
from simulation.study.proofs.algebra.cones import Cone, Vector

# Halvings that are compared before one is made.
MOST_EDGES = 12
SAMPLES = 24
# Positive terms that are tried for a cusp, in a polynomial of at most so many terms.
CUSP_TERMS, CUSP_LENGTH = 4, 2000


def weighted(rays: Sequence[Vector], weights: Sequence[int]) -> Vector:
    return tuple(sum(map(int.__mul__, weights, axis)) for axis in zip(*rays, strict=True))


class Chart:
    """Rewrites polynomials in the weights of a cone's rays and then of its lines."""

    def __init__(self, cone: Cone, work: Work) -> None:
        self._cone, self._work, self._images = cone, work, in_weights(cone)
        self._context = self._images[0].context()
        work.spend(20 + self._context.nvars() * len(self._images))

    def __call__(self, polynomial: Polynomial) -> Polynomial:
        image = polynomial.compose(*self._images, ctx=self._context)
        self._work.spend(10 + len(self._images) + len(image) * (2 + len(polynomial) // 8))
        return image

    def sectors(self, *polynomials: Polynomial) -> list["Sector"]:
        """For rewritten polynomials: the cone, with each line that matters to them cut in two."""
        edges = (*self._cone.rays, *self._cone.lines)
        found, weights = [Sector(edges, polynomials)], variables(len(edges))
        for at in range(len(self._cone.rays), len(edges)):
            if any(polynomial.degrees()[at] > 0 for polynomial in polynomials):
                opposite = tuple(-x for x in edges[at])
                found += [each.changed(at, opposite, at, -weights[at]) for each in found]
        return found


@dataclass(frozen=True)
class Sector:
    """Polynomials in the weights, all at least 0, of these rays."""

    rays: tuple[Vector, ...]
    polynomials: tuple[Polynomial, ...]

    def changed(self, at: int, ray: Vector, weight: int, image: Polynomial) -> "Sector":
        """With another ray at one place, and an `image` in place of one weight."""
        images = list(variables(len(self.rays)))
        images[weight] = image
        rays = (*self.rays[:at], ray, *self.rays[at + 1 :])
        return Sector(rays, tuple(polynomial.compose(*images) for polynomial in self.polynomials))

    def halves(self, i: int, j: int) -> list["Sector"]:
        """The part in which weight i is the greater of the two, and the part in which j is."""
        weights, middle = variables(len(self.rays)), weighted([self.rays[i], self.rays[j]], [1, 1])
        both = weights[i] + weights[j]
        return [self.changed(j, middle, i, both), self.changed(i, middle, j, both)]

    def best_halves(self, excess: Polynomial, work: Work) -> list["Sector"]:
        """The halves in which `excess`, a polynomial in the same weights, has fewest positive terms."""
        terms = [powers for powers, coefficient in excess.terms() if coefficient > 0]
        involved = [sum(powers[at] > 0 for powers in terms) for at in range(len(self.rays))]
        used = [at for at, degree in enumerate(excess.degrees()) if degree > 0]

        def promise(edge: tuple[int, int]) -> tuple[int, int]:
            # Short rays are those that were halved least often.
            length = sum(abs(x) for at in edge for x in self.rays[at])
            return length // (1 + sum(involved[at] > 0 for at in edge)), -sum(
                map(involved.__getitem__, edge)
            )

        def left_over(edge: tuple[int, int]) -> int:
            halves = Sector(self.rays, (excess,)).halves(*edge)
            parts = [half.polynomials[0] for half in halves]
            work.spend(100 + 8 * sum(map(len, parts)))
            return sum(coefficient > 0 for part in parts for coefficient in part.coeffs())

        edges = sorted(combinations(used, 2), key=promise)[:MOST_EDGES]
        return self.halves(*min(edges, key=left_over))


def is_nowhere_positive(polynomial: Polynomial, work: Work) -> bool:
    """True if the coefficients show it. False settles nothing."""
    work.spend(5 + len(polynomial) // 2)
    return bool(max(polynomial.coeffs(), default=0) <= 0)


def sample_weights(count: int) -> Iterator[list[int]]:
    """Without end: small weights, and ever more uneven ones."""
    dice = Random(0)
    yield [1] * count
    while True:
        yield [dice.choice([0, 0, 1, 1, 2, 3]) for _ in range(count)]
        yield [dice.choice([1, 1, 2, 5]) for _ in range(count)]
        yield [dice.choice([1, 1, 10, 100, 1000]) for _ in range(count)]


def positive_points(sector: Sector, work: Work) -> list[Vector]:
    """Points at which the sector's one polynomial is positive. None proves that there are none."""
    waiting, is_whole = [sector], True
    while waiting:
        sector = waiting.pop(0)
        if is_nowhere_positive(excess := sector.polynomials[0], work):
            continue
        # A factor that has one sign says nothing, and a square may vanish inside the cone.
        work.spend(200 + 60 * len(excess))
        constant, factors = excess.factor()
        core = constant * excess.context().constant(1)
        for factor, power in factors:
            core *= factor if power % 2 and min(factor.coeffs()) < 0 else 1
        if is_nowhere_positive(core, work):
            continue
        if found := _sampled(sector, work) or (is_whole and _in_a_cusp(sector, work)):
            return found
        is_whole = False
        waiting += Sector(sector.rays, (core,)).best_halves(core, work)
    return []


def _sampled(sector: Sector, work: Work) -> list[Vector]:
    """Positive points among a few simple ones, and near each single ray."""
    (excess,), count = sector.polynomials, len(sector.rays)
    near_rays = [
        [heavy if at == ray else 1 for at in range(count)]
        for heavy in (4, 30, 10**4, 10**12)
        for ray in range(count)
    ]

    def positive(tries: list[list[int]]) -> list[Vector]:
        work.spend(len(tries) * (10 + count + len(excess)))
        return [weighted(sector.rays, weights) for weights in tries if excess(*weights) > 0]

    found = positive([*islice(sample_weights(count), SAMPLES), *near_rays])
    return found and found + positive(list(islice(sample_weights(count), SAMPLES, 12 * SAMPLES)))


def _in_a_cusp(sector: Sector, work: Work) -> list[Vector]:
    """Positive points where weights of several different scales let one term outweigh the negative ones.

    Halving would take very long to get there. A linear programme suggests the scales.
    """
    from scipy.optimize import linprog

    (excess,) = sector.polynomials
    if len(excess) > CUSP_LENGTH:
        return []
    powers, is_positive = np.array(excess.monoms(), int), np.array([c > 0 for c in excess.coeffs()])
    for term in powers[is_positive][:CUSP_TERMS]:
        work.spend(2000 + 2 * powers.size)
        rivals = powers[~is_positive] - term
        scales = linprog(np.ones(len(term)), rivals, -np.ones(len(rivals))).x
        if scales is None:
            continue
        # A point is simpler without the rays that the term does not need, but one must hold the unit.
        needed = (term > 0) | [ray[0] > 0 for ray in sector.rays]
        lowest = scales[term > 0].min()
        tries = [[round(base ** float(scale)) for scale in scales] for base in (2, 4, 16, 256)] + [
            [
                round(base ** max(float(scale - lowest), 0)) * int(used)
                for scale, used in zip(scales, needed, strict=True)
            ]
            for base in (2, 3, 4, 5, 6, 8, 10, 30)
        ]
        if found := [weighted(sector.rays, weights) for weights in tries if excess(*weights) > 0]:
            return found
    return []
