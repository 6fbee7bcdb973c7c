"""From a rule's answer on symbols to a piece."""

from typing import Any

import numpy as np

from simulation.study.proofs.algebra.cases import Polynomial, Undecided, Work
from simulation.study.proofs.algebra.signs import Chart, positive_points
from simulation.study.proofs.pieces import Piece, added
from simulation.study.proofs.symbolic.arrays import Array, is_uniform, plain
from simulation.study.proofs.symbolic.symbols import Arithmetic

# Rounding may keep irrational chances this far from a sum of 1.
CHANCE_ROUNDING = 1e-14


def lottery_arrays(arithmetic: Arithmetic, placements: Any, chances: Any) -> tuple[Any, Any]:
    """A lottery's two arrays. Outcomes in unknown order need chances that go with them."""
    crowd = placements.crowd if isinstance(placements, Array) else None
    places = placements.entries if crowd else _objects(placements)
    if crowd and isinstance(chances, Array) and chances.crowd == crowd:
        odds = chances.entries
    elif not is_uniform(odds := _objects(chances)) and crowd:
        raise placements.reads_order()
    return Array(arithmetic, places, crowd), Array(arithmetic, odds, crowd)


def _objects(values: Any) -> np.ndarray:
    """Nested lists and arrays as one array."""
    if isinstance(values := plain(values), list | tuple):
        return np.stack([_objects(part) for part in values])
    return np.array(values, object)


def piece_of(arithmetic: Arithmetic, lottery: Any, k: int, unit: Polynomial) -> Piece:
    places, chances = lottery.placements.entries, lottery.probabilities.entries
    sites, denominators, outcomes = _Numbering(), _Numbering(), []
    for placement, chance in zip(places.reshape(len(chances), k), chances, strict=True):
        facilities = [arithmetic.symbol(facility) for facility in placement]
        if any(each.top.total_degree() > 1 or not each.bottom.is_one() for each in facilities):
            raise Undecided(
                "a facility's position is not linear in the reports; "
                "make it a sum of the reports with constant weights, "
                "and put what varies into the chances of a Lottery"
            )
        odds = arithmetic.symbol(chance)
        top = odds.signed()
        bottom = odds.bottom if top == odds.top else -odds.bottom
        degree = max(top.total_degree(), bottom.total_degree())
        numbers = tuple(sites.of(_homogeneous(each.top, 1, unit)) for each in facilities)
        if not top.is_zero():
            over = denominators.of(_homogeneous(bottom, degree, unit))
            outcomes.append((numbers, _homogeneous(top, degree, unit), over))
    case = arithmetic.case
    case.work.spend(60 * len(chances) * k)
    ties = tuple(case.sorted_leads)
    return Piece(case.cone, sites.all(), denominators.all(), tuple(outcomes), ties)


class _Numbering:
    """Gives each different polynomial a number."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[int, Polynomial]] = {}

    def of(self, polynomial: Polynomial) -> int:
        return self._known.setdefault(str(polynomial), (len(self._known), polynomial))[0]

    def all(self) -> tuple[Polynomial, ...]:
        return tuple(polynomial for _, polynomial in self._known.values())


def _homogeneous(polynomial: Polynomial, degree: int, unit: Polynomial) -> Polynomial:
    """Each term is multiplied by the unit until it has this degree."""
    terms = {(degree - sum(powers), *powers[1:]): factor for powers, factor in polynomial.terms()}
    return unit.context().from_dict(terms)


def require_a_lottery(piece: Piece, work: Work) -> None:
    chart = Chart(piece.cone, work)
    chances = [(top, piece.denominators[over]) for _, top, over in piece.outcomes]
    total, common = added(chances or [(0 * piece.sites[0], piece.sites[0] ** 0)], chart, work)
    whole = total.leading_coefficient() / common.leading_coefficient()
    sums_to_one = total == whole * common and abs(float(whole - 1)) <= CHANCE_ROUNDING
    sectors = (sector for top, _ in chances for sector in chart.sectors(chart(-top)))
    if not sums_to_one or any(positive_points(sector, work) for sector in sectors):
        raise Undecided(
            "on some profiles its chances are negative, or do not sum to exactly 1; "
            "divide the weights by their sum, and treat a sum of 0 in a branch of its own"
        )
