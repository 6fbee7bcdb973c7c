"""Numbers that stand for any report: fractions of polynomials, in place of floats."""

import math
from collections.abc import Callable
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np
from flint import fmpq

from simulation.study.proofs.algebra.cases import Case, Polynomial, Undecided

# Few enough fractions are short that an irrational number passes for one about once in a million.
SHORT_DIGITS, SHORT_DENOMINATOR, SHORT_PRODUCT = 7, 10**5, 10**9
HIGHEST_POWER = 16


def is_short(fraction: Fraction) -> bool:
    """Whether a person could have meant this very number: a decimal of few digits, or 2/7."""
    is_decimal = fraction == Fraction(f"{float(fraction):.{SHORT_DIGITS}g}")
    return is_decimal or abs(fraction.numerator) * fraction.denominator <= SHORT_PRODUCT


def fraction_of(number: float) -> Fraction:
    """The short fraction that a float is up to rounding, as 1 - 0.7 is 3/10; or else its own value."""
    if not math.isfinite(number):
        raise Undecided(f"it computes with {number}")
    exact, slack = Fraction(number), min(2**-50 * max(1, abs(number)), 1e-12 * abs(number))
    near = Fraction(f"{number:.{SHORT_DIGITS}g}"), exact.limit_denominator(SHORT_DENOMINATOR)
    return next((each for each in near if abs(each - exact) <= slack and is_short(each)), exact)


class Arithmetic:
    """What the symbols of one run of a rule share."""

    def __init__(self, case: Case, one: Polynomial) -> None:
        self.case, self.one = case, one
        # Whether a constant was no short fraction, and so perhaps stands for an irrational number.
        self.met_rounded_constant = False

    def symbol(self, number: Any) -> "Symbol":
        if isinstance(number, Symbol):
            return number
        if isinstance(number, Unavailable):
            number.refuse()
        if isinstance(number, Integral | np.bool_):
            return Symbol(self, self.one * int(number), self.one)
        exact = number if isinstance(number, Fraction) else fraction_of(float(number))
        self.met_rounded_constant |= not is_short(exact)
        return Symbol(self, self.one * fmpq(exact.numerator, exact.denominator), self.one)

    def at_most(self, a: Any, b: Any) -> bool:
        """a ≤ b, for a caller to whom the answer does not matter if they are equal."""
        if isinstance(a, Real) and isinstance(b, Real):
            return bool(a <= b)
        if infinite := _infinite_side(a, b):
            return infinite < 0
        return self.case.at_least_zero((self.symbol(b) - a).signed())


def _infinite_side(a: Any, b: Any) -> int:
    """The sign of a − b if one of them is an infinite constant, and else 0."""
    for number, sign in ((a, 1), (b, -1)):
        if isinstance(number, float) and math.isinf(number):
            return sign if number > 0 else -sign
    return 0


def _with_a_number(method: Callable[["Symbol", "Symbol"], Any]) -> Callable[["Symbol", Any], Any]:
    """Leave an operation with an array to the array."""

    def operator(self: "Symbol", other: Any) -> Any:
        if isinstance(other, Symbol | Real | np.bool_ | Unavailable):
            return method(self, self.arithmetic.symbol(other))
        return NotImplemented

    return operator


def _comparison(test: Callable[[Case, Polynomial], bool]) -> Callable[["Symbol", Any], Any]:
    """An operator from a test of the difference. As for NumPy's floats, it gives NumPy's booleans."""
    finite = _with_a_number(lambda a, b: np.bool_(test(a.arithmetic.case, (a - b).signed())))

    def operator(self: "Symbol", other: Any) -> Any:
        if infinite := _infinite_side(self, other):
            return np.bool_(test(self.arithmetic.case, self.arithmetic.one * infinite))
        return finite(self, other)

    return operator


def _leaving(what: str) -> Callable[..., NoReturn]:
    def refuse(self: "Symbol", *_: Any) -> NoReturn:
        raise self.arithmetic.case.stop(Undecided(f"it leaves exact arithmetic: {what}"))

    return refuse


class Symbol:
    """`top` / `bottom`, where `bottom` is nowhere 0 on the case's cone."""

    __slots__ = ("arithmetic", "bottom", "top")
    shape, ndim, size = (), 0, 1

    def __init__(self, arithmetic: Arithmetic, top: Polynomial, bottom: Polynomial) -> None:
        if not bottom.is_one():
            arithmetic.case.work.spend(20 + len(top) + len(bottom))
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.arithmetic, self.top, self.bottom = arithmetic, top, bottom

    def signed(self) -> Polynomial:
        """A polynomial with the same sign."""
        if self.bottom.is_one():
            return self.top
        unit, *rest = self.arithmetic.case.cone.inner_point
        at_inner_point = self.bottom(fmpq(1), *(fmpq(x, unit) for x in rest))
        return self.top if at_inner_point > 0 else -self.top

    def _plus(self, other: "Symbol") -> "Symbol":
        if self.bottom == other.bottom:
            return Symbol(self.arithmetic, self.top + other.top, self.bottom)
        top = self.top * other.bottom + other.top * self.bottom
        return Symbol(self.arithmetic, top, self.bottom * other.bottom)

    def _times(self, other: "Symbol") -> "Symbol":
        self.arithmetic.case.work.spend(5 + len(self.top) * len(other.top) // 10)
        return Symbol(self.arithmetic, self.top * other.top, self.bottom * other.bottom)

    def _over(self, other: "Symbol") -> "Symbol":
        if not other:
            raise self.arithmetic.case.stop(Undecided("on some profiles it divides by zero"))
        return Symbol(self.arithmetic, self.top * other.bottom, self.bottom * other.top)

    __add__ = __radd__ = _with_a_number(_plus)
    __sub__ = _with_a_number(lambda a, b: a._plus(-b))
    __rsub__ = _with_a_number(lambda a, b: b._plus(-a))
    __mul__ = __rmul__ = _with_a_number(_times)
    __truediv__ = _with_a_number(_over)
    __rtruediv__ = _with_a_number(lambda a, b: b._over(a))
    __gt__ = _comparison(lambda case, lead: case.is_positive(lead))
    __lt__ = _comparison(lambda case, lead: case.is_positive(-lead))
    __ge__ = _comparison(lambda case, lead: not case.is_positive(-lead))
    __le__ = _comparison(lambda case, lead: not case.is_positive(lead))
    __eq__ = _comparison(lambda case, lead: not case.sign(lead))
    __ne__ = _comparison(lambda case, lead: bool(case.sign(lead)))

    def __neg__(self) -> "Symbol":
        return Symbol(self.arithmetic, -self.top, self.bottom)

    def __abs__(self) -> "Symbol":
        return self if self.arithmetic.case.at_least_zero(self.signed()) else -self

    def __bool__(self) -> bool:
        return bool(self.arithmetic.case.sign(self.top))

    def __pow__(self, power: Any) -> "Symbol":
        if isinstance(power, Symbol) or power not in range(-HIGHEST_POWER, HIGHEST_POWER + 1):
            _leaving("a root or a high power")(self)
        result = Symbol(
            self.arithmetic, self.top ** abs(int(power)), self.bottom ** abs(int(power))
        )
        return result if power >= 0 else 1 / result

    def item(self) -> "Symbol":
        return self

    __pos__ = copy = conjugate = item
    __float__ = _leaving("it turns a position into a float, or stores it in an array of floats")
    __int__ = __index__ = __round__ = __floor__ = __ceil__ = __trunc__ = _leaving("it rounds")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = rint = __int__
    __hash__ = _leaving("it puts a position in a set or a dict")
    __repr__ = __str__ = __format__ = _leaving("it turns a position into text")
    sqrt = exp = log = sin = cos = tanh = __rpow__ = _leaving("a root, power or the like")


class Unavailable:
    """A value that may be moved about, but raises `trouble` on any other use."""

    def __init__(self, case: Case, trouble: BaseException) -> None:
        self._case, self._trouble = case, trouble

    def refuse(self, *_: Any) -> NoReturn:
        raise self._case.stop(self._trouble)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = __abs__ = refuse
    __truediv__ = __rtruediv__ = __pow__ = __bool__ = __float__ = refuse
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __hash__ = __repr__ = refuse
