"""A rule as finitely many pieces: sets of profiles, on each of which its lottery is one formula."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from simulation.study.proofs.algebra.cases import Case, Polynomial, Work, linear_form
from simulation.study.proofs.algebra.cones import Condition, Cone, Form, Vector, negated, value
from simulation.study.proofs.algebra.signs import Chart

# A polynomial over another.
Quotient = tuple[Polynomial, Polynomial]
# From the agents' distances to a social cost.
Combine = Callable[[Case, Sequence[Polynomial]], Polynomial]


def total(_: Case, distances: Sequence[Polynomial]) -> Polynomial:
    return sum(distances[1:], distances[0])


@dataclass(frozen=True)
class Piece:
    """Polynomials are homogeneous. Sites are linear, and denominators are positive on the cone."""

    cone: Cone
    # Where a facility may stand.
    sites: tuple[Polynomial, ...]
    denominators: tuple[Polynomial, ...]
    # Each outcome's sites by number, and its chance: a numerator, and a denominator by number.
    outcomes: tuple[tuple[tuple[int, ...], Polynomial, int], ...]
    # Where one of these is 0, a sort meets a tie, and may break it in favour of another piece.
    ties: tuple[Form, ...] = ()
    # The cone, with all the predictions among its coordinates, of which `cone` is a projection.
    source: Cone | None = None

    @property
    def is_uncertain(self) -> bool:
        """Whether the rule may take another piece's formula all over this one."""
        return any(not any((self.source or self.cone).signs(tie)) for tie in self.ties)

    @cached_property
    def formula(self) -> str:
        """Text that only pieces with the same lottery share."""
        return str((self.sites, self.denominators, self.outcomes))

    def renamed(self, images: Sequence[Polynomial]) -> "Piece":
        """The same formula in other variables. The cone stays as it is."""
        return replace(
            self,
            sites=tuple(site.compose(*images) for site in self.sites),
            denominators=tuple(each.compose(*images) for each in self.denominators),
            outcomes=tuple((at, top.compose(*images), over) for at, top, over in self.outcomes),
        )

    def lifted(self, point: Vector) -> Vector:
        """A point of the source, or of its border, that is projected on this one."""
        if self.source is None or not point[0]:
            return point
        unit, *rest = self.source.conditions
        closed: list[Condition] = [(form, "==" if sign == "==" else ">=") for form, sign in rest]
        above = replace(self.source, conditions=(unit, *closed)).within(
            (((0, point[at]), (at, -point[0])), "==") for at in _free(self.cone)
        )
        assert above is not None
        return above.inner_point

    def cost(
        self, case: Case, homes: Iterable[Polynomial], combine: Combine = total
    ) -> list[Quotient]:
        """The homes' expected social cost, as quotients to be added."""
        paid: list[list[Polynomial]] = [[] for _ in self.outcomes]
        for home in homes:
            case.work.spend(10 * len(self.sites) + 12 * len(self.outcomes))
            offsets = [home - site for site in self.sites]
            away = [offset if case.at_least_zero(offset) else -offset for offset in offsets]
            for number, (sites, _, _) in enumerate(self.outcomes):
                nearest = away[sites[0]]
                for site in sites[1:]:
                    nearest = nearest if case.at_least_zero(away[site] - nearest) else away[site]
                paid[number].append(nearest)
        tops = [0 * self.sites[0]] * len(self.denominators)
        for distances, (_, top, over) in zip(paid, self.outcomes, strict=True):
            tops[over] = tops[over] + top * combine(case, distances)
        return list(zip(tops, self.denominators, strict=True))


def added(quotients: Iterable[Quotient], chart: Chart, work: Work) -> Quotient:
    """Their sum, in the chart's weights. The denominator is positive if all of theirs are."""
    grouped: dict[str, Quotient] = {}
    for top, bottom in quotients:
        earlier = grouped.get(key := str(bottom))
        grouped[key] = top + earlier[0] if earlier else top, bottom
    (whole, common), *rest = ((chart(top), chart(bottom)) for top, bottom in grouped.values())
    for top, bottom in rest:
        shared = bottom.gcd(common)
        shared *= 1 if shared(*[1] * shared.context().nvars()) > 0 else -1
        whole = whole * (bottom / shared) + top * (common / shared)
        common *= bottom / shared
        work.spend(50 + len(whole) * (len(top) + len(bottom)) // 25)
    return whole, common


def with_ties_absorbed(pieces: list[Piece], work: Work) -> list[Piece]:
    """Fewer pieces for the same rule.

    A sort gives many pieces with one formula, which often make one cone together. Equal reports give
    many flat pieces. Where their formulas agree with that of a full piece beside them, the full one
    can take in its border, and they are no longer needed.
    """
    needed, alike = dict(enumerate(pieces)), dict[str, list[int]]()
    for number, piece in enumerate(pieces):
        if not piece.cone.is_flat:
            alike.setdefault(piece.formula, []).append(number)
    for first, *rest in alike.values():
        cones = [pieces[number].cone for number in (first, *rest)]
        if rest and first in needed and not _grow(needed, first, cones, work):
            # The rule jumps at the border.
            _grow(needed, first, cones, work, with_border=False)
    for number in sorted(chain(*alike.values())):
        if number in needed and any(each.cone.is_flat for each in needed.values()):
            _grow(needed, number, [needed[number].cone], work)
    return list(needed.values())


def _grow(
    needed: dict[int, Piece], number: int, cones: list[Cone], work: Work, with_border: bool = True
) -> bool:
    """Let a piece cover these cones and their borders, if its formula is right on all of that."""
    piece = needed[number]
    if (border := _around(piece, cones, work)) is None:
        return False
    if not with_border:
        border = [
            (form, sign if any(cone.where(negated(form), ">=") for cone in cones) else ">")
            for form, sign in border
        ]
    swallowed = []
    for other_number, other in needed.items():
        work.spend(4 * len(border) * (1 + len(other.cone.rays)))
        if other_number == number or not (shared := other.cone.within(border)):
            continue
        if not agree(piece, other, shared, work):
            return False
        if _lies_within(other.cone, border):
            swallowed.append(other_number)
    closed = Cone.whole(len(piece.cone.rays[0]), _free(piece.cone)).within(border)
    assert closed is not None
    needed[number] = replace(piece, cone=closed, ties=())
    for other_number in swallowed:
        del needed[other_number]
    return True


def _free(cone: Cone) -> list[int]:
    """The coordinates besides the unit that are not 0 all over a cone."""
    axes = zip(*cone.rays, *cone.lines, strict=True)
    return [at for at, axis in enumerate(axes) if at and any(axis)]


def _around(piece: Piece, cones: list[Cone], work: Work) -> list[Condition] | None:
    """The conditions that all the cones meet, with as much of the border as keeps the piece's
    denominators positive. None if that is no cone."""
    forms = dict.fromkeys(form for cone in cones for form, _ in cone.conditions[1:])
    work.spend(len(forms) * sum(len(cone.rays) for cone in cones[1:]))
    conditions: list[Condition] = [
        (form, ">=") for form in forms if not any(cone.signs(form)[1] for cone in cones)
    ]
    for factor, _ in (part for each in piece.denominators for part in each.factor()[1]):
        if factor.total_degree() > 1:
            return None
        form = linear_form(factor)
        conditions.append((form if value(form, piece.cone.inner_point) > 0 else negated(form), ">"))
    return list(dict.fromkeys(conditions))


def _lies_within(cone: Cone, conditions: list[Condition]) -> bool:
    return not any(
        cone.where(negated(form), ">" if relation == ">=" else ">=")
        for form, relation in conditions
    )


def agree(first: Piece, second: Piece, shared: Cone, work: Work) -> bool:
    """Whether each placement has the same chance under both formulas, all over a cone."""
    if first.formula == second.formula:
        return True
    chart, chances = Chart(shared, work), dict[frozenset[str], list[Quotient]]()
    for piece, sign in ((first, 1), (second, -1)):
        names = [str(chart(site)) for site in piece.sites]
        for sites, top, over in piece.outcomes:
            placement = frozenset(names[site] for site in sites)
            chances.setdefault(placement, []).append((sign * top, piece.denominators[over]))
    return all(added(parts, chart, work)[0].is_zero() for parts in chances.values())
