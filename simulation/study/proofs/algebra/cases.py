"""Running code on unknown numbers, once for each way in which its comparisons can come out."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from math import gcd, lcm
from typing import TypeVar

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from simulation.study.proofs.algebra.cones import Condition, Cone, Form, negated

Polynomial = fmpq_mpoly
Result = TypeVar("Result")
# A cone, with the answers to the comparisons that led to it.
Branch = tuple[Cone, dict[Hashable, bool]]


class Undecided(BaseException):
    """The proof cannot go on, for this reason. A rule's `except Exception` does not catch it."""


class Work:
    """A budget of steps, each about a microsecond. Work, never the clock, ends a proof."""

    def __init__(self, limit: float, tick: Callable[[int], None]) -> None:
        self.left, self._tick = limit, tick

    def share(self, share: float) -> "Work":
        """A further budget, of this share of what is left."""
        return Work(share * self.left, self._tick)

    def spend(self, steps: int) -> None:
        self.left -= steps
        self._tick(steps)
        if self.left < 0:
            raise Undecided("the work limit was reached")


@cache
def variables(count: int) -> tuple[Polynomial, ...]:
    return tuple(fmpq_mpoly_ctx.get(("x", count), "lex").gens())


def in_weights(cone: Cone) -> list[Polynomial]:
    """Each coordinate of a point, from the weights of the cone's rays and then of its lines."""
    edges = *cone.rays, *cone.lines
    weights = variables(len(edges))
    return [
        sum([x * weight for x, weight in zip(axis, weights, strict=True) if x], 0 * weights[0])
        for axis in zip(*edges, strict=True)
    ]


def linear_form(polynomial: Polynomial) -> Form:
    """A positive multiple with whole coefficients. A constant term goes to the unit, coordinate 0."""
    terms = [
        (powers.index(1) if 1 in powers else 0, coefficient)
        for powers, coefficient in polynomial.terms()
    ]
    common = lcm(*(int(coefficient.q) for _, coefficient in terms))
    whole = [(at, int((coefficient * common).p)) for at, coefficient in terms]
    divisor = gcd(*(coefficient for _, coefficient in whole))
    return tuple((at, coefficient // divisor) for at, coefficient in whole)


class Case:
    """One run of the code. A comparison that `cone` leaves open narrows it, and leaves a branch."""

    def __init__(self, branch: Branch, waiting: list[Branch], work: Work) -> None:
        self.cone, self._answers = branch
        self._waiting, self.work = waiting, work
        # Why this run must not count, even if the code caught the exception that said so.
        self.trouble: BaseException | None = None
        # The differences that were put to a sort which may break a tie either way.
        self.sorted_leads: list[Form] = []

    def stop(self, trouble: BaseException) -> BaseException:
        self.trouble = self.trouble or trouble
        return trouble

    def is_positive(self, polynomial: Polynomial) -> bool:
        if polynomial.is_constant():
            return bool(polynomial.leading_coefficient() > 0)
        if polynomial.total_degree() > 1:
            return self.sign(polynomial) > 0
        if (key := (">", str(polynomial))) not in self._answers:
            form = linear_form(polynomial)
            self._choose(key, (form, ">"), (negated(form), ">="))
        return self._answers[key]

    def sign(self, polynomial: Polynomial) -> int:
        """1, 0 or −1."""
        if polynomial.total_degree() <= 1:
            return 1 if self.is_positive(polynomial) else -self.is_positive(-polynomial)
        constant, factors = polynomial.factor()
        self.work.spend(100 + 10 * len(polynomial))
        sign = 1 if constant > 0 else -1
        for factor, power in factors:
            is_linear = factor.total_degree() == 1
            sign *= (self.sign if is_linear else self._sign_by_coefficients)(factor) ** int(power)
        return sign

    def _sign_by_coefficients(self, polynomial: Polynomial) -> int:
        """If its coefficients in the weights of the rays have one sign, it is 0 only on whole faces."""
        # Within a face, every ray of that face can be given a positive weight.
        for form, relation in self.cone.conditions:
            if relation == ">=" and self.cone.signs(form)[0]:
                self._choose(form, (form, ">"), (negated(form), ">="))
        images, degree = in_weights(self.cone), polynomial.total_degree()
        terms = {(degree - sum(powers), *powers[1:]): x for powers, x in polynomial.terms()}
        image = polynomial.context().from_dict(terms).compose(*images, ctx=images[0].context())
        self.work.spend(100 + len(image) * len(polynomial))
        signs = {1 if coefficient > 0 else -1 for coefficient in image.coeffs()}
        if len(signs) > 1 or max(image.degrees()[len(self.cone.rays) :], default=0) > 0:
            raise self.stop(Undecided("it compares quantities that are not linear in the reports"))
        return sum(signs)

    def at_least_zero(self, polynomial: Polynomial) -> bool:
        """For code to which the answer does not matter at exactly 0. Both branches then include it."""
        if polynomial.total_degree() != 1:
            return not self.is_positive(-polynomial)
        if (key := str(polynomial)) not in self._answers:
            form = linear_form(polynomial)
            self.work.spend(20 + len(self.cone.rays) + len(self.cone.rays[0]))
            positive, negative = self.cone.signs(form)
            if positive and negative:
                self._choose(key, (form, ">="), (negated(form), ">="))
            else:
                self._answers[key] = not negative
        return self._answers[key]

    def greatest(self, values: Sequence[Polynomial]) -> Polynomial:
        """Of linear values. The likeliest goes first, since each close contest takes a case."""
        self.work.spend(len(values) * len(point := self.cone.inner_point))
        best, *rest = sorted(values, key=lambda each: each(*point), reverse=True)
        for rival in rest:
            best = best if self.at_least_zero(best - rival) else rival
        return best

    def comes_first(self, lead: Polynomial) -> bool:
        """Whether a sort puts a value ahead of one that is `lead` greater. A tie goes both ways."""
        if lead.total_degree() > 1:
            raise self.stop(Undecided("it sorts quantities that are not linear in the reports"))
        self.sorted_leads.append(form := linear_form(lead))
        if (key := ("sort", len(self.sorted_leads))) not in self._answers:
            self._choose(key, (form, ">="), (negated(form), ">="))
        return self._answers[key]

    def _choose(self, key: Hashable, true: Condition, false: Condition) -> None:
        size = len(self.cone.rays)
        yes, no = self.cone.where(*true), self.cone.where(*false)
        self.work.spend(40 + 2 * size + len(self.cone.rays[0]))
        if yes and no:
            self.work.spend(size * (len(yes.rays) + len(no.rays)))
            self._waiting.append((no, self._answers | {key: False}))
        chosen = yes or no
        assert chosen is not None
        self.cone, self._answers[key] = chosen, yes is not None


def each_case(
    cone: Cone, code: Callable[[Case], Result], work: Work
) -> Iterator[tuple[Case, Result]]:
    """The code's result on each of several cones that together cover this one."""
    waiting: list[Branch] = [(cone, {})]
    while waiting:
        case = Case(waiting.pop(), waiting, work)
        yield case, code(case)
