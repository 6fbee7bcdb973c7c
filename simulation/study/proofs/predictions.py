"""A rule's pieces, cut down to the profiles at which only so many predictions are wrong.

A right prediction equals its agent's home, which is a linear condition. A built-in `estimate` is
traced by itself, and its pieces tie the advice to n further coordinates, the predictions.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

from simulation.study.proofs.algebra.cases import Work, linear_form, variables
from simulation.study.proofs.algebra.cones import Condition, Cone
from simulation.study.proofs.pieces import Piece
from simulation.study.proofs.tracing import Setting


def with_few_wrong(
    setting: Setting, pieces: list[Piece], of_advice: list[Piece], wrong: int, work: Work
) -> Iterator[Piece]:
    """The parts of the pieces that real instances cover. `of_advice` are the pieces of `estimate`.

    Costs depend only on the homes and on what a formula uses. So each part is projected on those
    coordinates, where most lie within an earlier one, and are left out.
    """
    usual, earlier = setting.domain(setting.n).conditions, defaultdict[Hashable, list[Cone]](list)
    parts = [
        (
            piece,
            [each for each in piece.cone.conditions if each not in usual],
            _used(setting, piece),
        )
        for piece in pieces
    ]
    for cone in _instances(setting, of_advice, wrong, work):
        for piece, conditions, used in parts:
            if not (source := _within(cone, conditions, work)):
                continue
            part = replace(piece, source=source)
            known = earlier[piece.formula, part.is_uncertain]
            work.spend(2 * len(known))
            if not any(each.contains(source) for each in reversed(known)):
                work.spend(100 + 20 * len(used) * len(source.rays) ** 2)
                known.append(source.projected(setting.hints.stop, used))
                yield replace(part, cone=known[-1])


def _used(setting: Setting, piece: Piece) -> list[int]:
    """The coordinates of the homes, and of the hints on which the lottery depends."""
    polynomials = [*piece.sites, *piece.denominators, *(top for _, top, _ in piece.outcomes)]
    hints = [at for at in setting.hints if any(each.degrees()[at] > 0 for each in polynomials)]
    return [*range(1, setting.n + 1), *hints]


def _instances(setting: Setting, of_advice: list[Piece], wrong: int, work: Work) -> Iterator[Cone]:
    """Cones of homes, hints and predictions, which together hold every instance."""
    n, hints, domain = setting.n, setting.hints, setting.domain(setting.n)
    homes, predictions = range(1, n + 1), hints
    if of_advice:
        predictions = range(hints.stop, hints.stop + n)
        in_order: list[Condition] = [(((a, -1), (b, 1)), ">=") for a, b in pairwise(predictions)]
        whole = Cone.whole(predictions.stop, [*homes, *hints, *predictions])
        domain = whole.within([*domain.conditions, *in_order]) or whole
    advised = [_giving_advice(piece, hints, predictions) for piece in of_advice] or [[]]
    for right, exact in _pairings(setting, homes, predictions, max(n - wrong, 0)):
        equal: list[Condition] = [
            (((a, 1), (b, -1)), "==") for a, b in zip(right, exact, strict=True)
        ]
        if paired := _within(domain, equal, work):
            yield from filter(None, (_within(paired, each, work) for each in advised))


def _pairings(
    setting: Setting, homes: range, predictions: range, count: int
) -> Iterable[tuple[Sequence[int], Sequence[int]]]:
    """Each way in which `count` homes can equal as many predictions, one by one."""
    if setting.has_predictions and not setting.is_anonymous:
        return zip(combinations(homes, count), combinations(predictions, count), strict=True)
    # Sorted predictions have lost their agents, so any of them may be the right ones.
    choose = combinations if setting.is_anonymous else permutations
    return product(choose(homes, count), combinations(predictions, count))


def _giving_advice(piece: Piece, hints: range, predictions: range) -> list[Condition]:
    """That the predictions lie in this piece of `estimate`, and that the hints are what it gives."""
    to, unknowns = [0, *predictions, 0], variables(predictions.stop)
    conditions: list[Condition] = [
        (tuple((to[at], factor) for at, factor in form), relation)
        for form, relation in piece.cone.conditions
    ]
    sites = piece.renamed([unknowns[at] for at in to]).sites
    for hint, ((site, *_), _, _) in zip(hints, piece.outcomes, strict=True):
        conditions.append((linear_form(unknowns[hint] - sites[site]), "=="))
    return conditions


def _within(cone: Cone, conditions: list[Condition], work: Work) -> Cone | None:
    for condition in conditions:
        work.spend(10 + len(cone.rays))
        if not (part := cone.where(*condition)):
            return None
        if part is not cone:
            work.spend(30 + len(part.rays) * (len(cone.rays) + len(cone.rays[0])) // 2)
        cone = part
    return cone
