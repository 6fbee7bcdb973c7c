"""Numbers that stand for any report: fractions of polynomials, in place of floats."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np
from flint import fmpq
from flint.utils.flint_exceptions import DomainError

from simulation.study.proofs.algebra.cases import Case, Polynomial, Undecided

# Few enough fractions are short that an irrational number passes for one about once in a million.
SHORT_DIGITS, SHORT_DENOMINATOR, SHORT_PRODUCT = 7, 10**5, 10**9
HIGHEST_POWER = 16
# Rounding takes a case for each whole number, so it is followed only up to this size.
GREATEST_ROUNDED = 1024
# A tolerance is at most this, and is added to a fraction with at most this denominator.
GREATEST_TOLERANCE, PLAIN_DENOMINATOR = Fraction(1, 10**5), 1000


@lru_cache(maxsize=4096)
def is_short(fraction: Fraction) -> bool:
    """Whether a person could have meant this very number: a decimal of few digits, or 2/7."""
    is_decimal = fraction == Fraction(f"{float(fraction):.{SHORT_DIGITS}g}")
    return is_decimal or abs(fraction.numerator) * fraction.denominator <= SHORT_PRODUCT


@lru_cache(maxsize=4096)
def fraction_of(number: float) -> Fraction:
    """The short fraction that a float is up to rounding, as 1 - 0.7 is 3/10; or else its own value."""
    if not math.isfinite(number):
        raise Undecided(f"it computes with {number}; treat that case in a branch of its own")
    exact, slack = Fraction(number), min(2**-50 * max(1, abs(number)), 1e-12 * abs(number))
    near = Fraction(f"{number:.{SHORT_DIGITS}g}"), exact.limit_denominator(SHORT_DENOMINATOR)
    return next((each for each in near if abs(each - exact) <= slack and is_short(each)), exact)


@lru_cache(maxsize=4096)
def tolerance_in(number: Fraction) -> Fraction:
    """The tolerance that was added to a plain fraction, as 1e-9 in 0.500000001; or else 0."""
    plain = number.limit_denominator(PLAIN_DENOMINATOR)
    rest = number - plain
    is_round = abs(rest - Fraction(f"{float(rest):.1g}")) <= 2**-50 * abs(plain)
    return rest if abs(rest) <= GREATEST_TOLERANCE and (is_round or not plain) else Fraction(0)


class Arithmetic:
    """What the symbols of one run of a rule share."""

    def __init__(self, case: Case, one: Polynomial, shrinks_tolerances: bool = False) -> None:
        self.case, self.one = case, one
        # Whether comparisons take each tolerance as smaller than any difference but 0.
        self._shrinks_tolerances = shrinks_tolerances
        # Whether a constant was no short fraction, and so perhaps stands for an irrational number.
        self.met_rounded_constant = False
        self.on_tolerance: Callable[[float], None] = lambda size: None

    def symbol(self, number: Any) -> "Symbol":
        if isinstance(number, Symbol):
            return number
        if isinstance(number, Unavailable):
            number.refuse()
        if isinstance(number, Integral | np.bool_):
            return Symbol(self, self.one * int(number), self.one, is_numpy(number))
        exact = number if isinstance(number, Fraction) else fraction_of(float(number))
        self.met_rounded_constant |= not is_short(exact)
        if exact.denominator > PLAIN_DENOMINATOR and (size := tolerance_in(exact)):
            self.on_tolerance(abs(float(size)))
        top = self.one * fmpq(exact.numerator, exact.denominator)
        return Symbol(self, top, self.one, is_numpy(number))

    def at_most(self, a: Any, b: Any) -> bool:
        """a ≤ b, for a caller to whom the answer does not matter if they are equal."""
        if isinstance(a, Real) and isinstance(b, Real) and (a <= b or b <= a):
            return bool(a <= b)
        if infinite := _infinite_side(a, b):
            return infinite < 0
        return self.case.at_least_zero((self.symbol(b) - self.symbol(a)).signed())

    def lead(self, a: "Symbol", b: "Symbol") -> Polynomial:
        """A polynomial with the sign of a − b."""
        lead = (a - b).signed()
        if not self._shrinks_tolerances:
            return lead
        parts = {powers: tolerance_in(Fraction(int(c.p), int(c.q))) for powers, c in lead.terms()}
        small = lead.context().from_dict(
            {powers: fmpq(part.numerator, part.denominator) for powers, part in parts.items()}
        )
        return lead - small if small.is_zero() or self.case.sign(lead - small) else small

    def refusal(self, reason: str) -> BaseException:
        return self.case.stop(Undecided(reason))


def is_numpy(number: Any) -> bool:
    return number.is_numpy if isinstance(number, Symbol) else isinstance(number, np.generic)


def _infinite_side(a: Any, b: Any) -> int:
    """The sign of a − b if one of them is an infinite constant, and else 0."""
    for number, sign in ((a, 1), (b, -1)):
        if isinstance(number, float) and math.isinf(number):
            return sign if number > 0 else -sign
    return 0


def _with_a_number(
    method: Callable[["Symbol", "Symbol"], Any], with_infinity: int = 0
) -> Callable[["Symbol", Any], Any]:
    """Leave an operation with an array to the array. A sum with ±∞ is `with_infinity` times that."""

    def operator(self: "Symbol", other: Any) -> Any:
        if with_infinity and _infinite_side(self, other):
            return (np.float64 if self.is_numpy else float)(with_infinity) * other
        if isinstance(other, Symbol | Real | np.bool_):
            return method(self, self.arithmetic.symbol(other))
        return NotImplemented

    return operator


def _comparison(test: Callable[[Case, Polynomial], bool]) -> Callable[["Symbol", Any], Any]:
    """An operator from a test of the difference."""

    def operator(self: "Symbol", other: Any) -> Any:
        arithmetic = self.arithmetic
        if infinite := _infinite_side(self, other):
            lead = arithmetic.one * infinite
        elif isinstance(other, Symbol | Real | np.bool_):
            lead = arithmetic.lead(self, arithmetic.symbol(other))
        else:
            return NotImplemented
        answer = test(arithmetic.case, lead)
        return np.bool_(answer) if self.is_numpy or is_numpy(other) else answer

    return operator


def _refusing(reason: str) -> Callable[..., NoReturn]:
    def refuse(self: "Symbol", *_: Any) -> NoReturn:
        raise self.arithmetic.refusal(reason)

    return refuse


class Symbol:
    """`top` / `bottom`, where `bottom` is nowhere 0 on the case's cone.

    It stands for one of NumPy's floats or for one of Python's. The two differ in their comparisons:
    True + True is True for NumPy's booleans, and 2 for Python's.
    """

    __slots__ = ("arithmetic", "bottom", "is_numpy", "top")
    shape, ndim, size = (), 0, 1
    # NumPy's scalars then leave an operation to the symbol, and its arrays do not.
    __array_priority__ = -1

    def __init__(
        self, arithmetic: Arithmetic, top: Polynomial, bottom: Polynomial, is_numpy: bool = True
    ) -> None:
        if not bottom.is_one():
            arithmetic.case.work.spend(20 + len(top) + len(bottom))
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.arithmetic, self.top, self.bottom, self.is_numpy = arithmetic, top, bottom, is_numpy

    def typed(self, is_numpy: bool) -> "Symbol":
        """The same number, as one of NumPy's floats or one of Python's."""
        if is_numpy == self.is_numpy:
            return self
        return Symbol(self.arithmetic, self.top, self.bottom, is_numpy)

    def signed(self) -> Polynomial:
        """A polynomial with the same sign."""
        if self.bottom.is_one():
            return self.top
        unit, *rest = self.arithmetic.case.cone.inner_point
        at_inner_point = self.bottom(fmpq(1), *(fmpq(x, unit) for x in rest))
        return self.top if at_inner_point > 0 else -self.top

    def _with(self, other: "Symbol", top: Polynomial, bottom: Polynomial) -> "Symbol":
        return Symbol(self.arithmetic, top, bottom, self.is_numpy or other.is_numpy)

    def _plus(self, other: "Symbol") -> "Symbol":
        if self.bottom == other.bottom:
            return self._with(other, self.top + other.top, self.bottom)
        top = self.top * other.bottom + other.top * self.bottom
        return self._with(other, top, self.bottom * other.bottom)

    def _times(self, other: "Symbol") -> "Symbol":
        self.arithmetic.case.work.spend(5 + len(self.top) * len(other.top) // 10)
        return self._with(other, self.top * other.top, self.bottom * other.bottom)

    def _over(self, other: "Symbol") -> Any:
        if not other:
            # No harm is done if the quotient is dropped, as by numpy.where.
            trouble = "on some profiles it uses a quotient whose divisor is 0; test for that first"
            return Unavailable(self.arithmetic.case, Undecided(trouble))
        return self._with(other, self.top * other.bottom, self.bottom * other.top)

    def _whole_times(self, other: "Symbol") -> "Symbol":
        times = math.floor(self.arithmetic.symbol(self / other))
        return self._with(other, self.arithmetic.one * times, self.arithmetic.one)

    __add__ = __radd__ = _with_a_number(_plus, 1)
    __sub__ = _with_a_number(lambda a, b: a._plus(-b), -1)
    __rsub__ = _with_a_number(lambda a, b: b._plus(-a), 1)
    __mul__ = __rmul__ = _with_a_number(_times)
    __truediv__ = _with_a_number(_over)
    __rtruediv__ = _with_a_number(lambda a, b: b._over(a))
    __floordiv__ = _with_a_number(_whole_times)
    __rfloordiv__ = _with_a_number(lambda a, b: b // a)
    __mod__ = _with_a_number(lambda a, b: a - a // b * b)
    __rmod__ = _with_a_number(lambda a, b: b % a)
    __divmod__ = _with_a_number(lambda a, b: (a // b, a % b))
    __gt__ = _comparison(lambda case, lead: case.is_positive(lead))
    __lt__ = _comparison(lambda case, lead: case.is_positive(-lead))
    __ge__ = _comparison(lambda case, lead: not case.is_positive(-lead))
    __le__ = _comparison(lambda case, lead: not case.is_positive(lead))
    __eq__ = _comparison(lambda case, lead: not case.sign(lead))
    __ne__ = _comparison(lambda case, lead: bool(case.sign(lead)))

    def __neg__(self) -> "Symbol":
        return self._with(self, -self.top, self.bottom)

    def __abs__(self) -> "Symbol":
        return self if self.arithmetic.case.at_least_zero(self.signed()) else -self

    def __bool__(self) -> bool:
        return bool(self.arithmetic.case.sign(self.top))

    def __pow__(self, power: Any) -> "Symbol":
        if not isinstance(power, Symbol) and power == 0.5:
            return self.sqrt()
        if isinstance(power, Symbol) or power not in range(-HIGHEST_POWER, HIGHEST_POWER + 1):
            self.exp()
        times = abs(int(power))
        result = self._with(self.arithmetic.symbol(power), self.top**times, self.bottom**times)
        return result if power >= 0 else 1 / result

    def sqrt(self) -> "Symbol":
        """The root of a square, which is how a distance is often written."""
        try:
            return abs(self._with(self, self.top.sqrt(), self.bottom.sqrt()))
        except DomainError:
            self.exp()

    def __floor__(self) -> int:
        low, high = -GREATEST_ROUNDED, GREATEST_ROUNDED
        if self > high or self < low:
            raise self.arithmetic.refusal(
                f"it rounds a number that may lie beyond ±{high}; keep it smaller by setting "
                "space.bounds, or leave the rounding out"
            )
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self >= middle else (low, middle - 1)
        return low

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __trunc__(self) -> int:
        return math.floor(self) if self >= 0 else math.ceil(self)

    def __round__(self, digits: int | None = None) -> Any:
        if digits is not None:
            step = Fraction(10) ** -int(digits)
            return self.arithmetic.symbol(round(self / step) * step).typed(self.is_numpy)
        nearest = math.floor(self + 0.5)
        return nearest - 1 if nearest % 2 and self + 0.5 == nearest else nearest

    def item(self) -> "Symbol":
        return self.typed(False)

    def clip(self, low: Any, high: Any) -> Any:
        return self.arithmetic.symbol(min(max(self, low), high)).typed(True)

    def reshape(self, *shape: Any) -> np.ndarray:
        return np.array(self, object).reshape(*shape or [1])

    def astype(self, kind: Any) -> Any:
        return self if np.dtype(kind) == float else np.array([self]).astype(kind)[0]

    def copy(self, *_: Any) -> "Symbol":
        return self

    __int__, tolist, ravel, flatten = __trunc__, item, reshape, reshape
    __pos__ = __copy__ = __deepcopy__ = conjugate = sum = mean = min = max = squeeze = copy
    __float__ = _refusing(
        "it hands a position to code that works only on floats; use arithmetic, comparisons and "
        "NumPy's sorting and sums, on arrays that the rule makes itself"
    )
    __hash__ = _refusing(
        "it looks a position up in a set, dict or cache that was not made for positions; use a list"
    )
    __repr__ = __str__ = __format__ = _refusing("it turns a position into text; leave that out")
    exp = log = log2 = log1p = sin = cos = tanh = arctan = __rpow__ = _refusing(
        "it takes a root, a logarithm or the like of a position; use sums, products and quotients, "
        "and compare distances themselves"
    )


class Unavailable:
    """A value that may be moved about and computed with, but raises `trouble` when it matters."""

    def __init__(self, case: Case, trouble: BaseException) -> None:
        self._case, self._trouble = case, trouble

    def refuse(self, *_: Any) -> NoReturn:
        raise self._case.stop(self._trouble)

    def _spread(self, other: Any = 0) -> Any:
        """A result is as unavailable. Other trouble than `Undecided` asks for a new run at once."""
        spreads = isinstance(self._trouble, Undecided) and isinstance(
            other, Symbol | Real | np.bool_
        )
        return self if spreads else self.refuse()

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = _spread
    __neg__ = __abs__ = __rtruediv__ = __pow__ = __bool__ = __float__ = __int__ = refuse
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __hash__ = __repr__ = refuse

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self.refuse()
