"""What a rule gets in place of a library's function that would turn symbols into floats."""

import collections
import math
import statistics
import warnings
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial, reduce
from itertools import combinations, islice, pairwise
from typing import Any

import numpy as np

from simulation.study.proofs.algebra.cases import Undecided
from simulation.study.proofs.symbolic.arrays import (
    Array,
    applied,
    as_array,
    has_symbols,
    ufunc_applied,
    wrapped,
)
from simulation.study.proofs.symbolic.containers import (
    ExactCounter,
    ExactDict,
    ExactOrderedDict,
    ExactSet,
    default_dict,
    unordered,
)
from simulation.study.proofs.symbolic.definitions import in_order, with_sign_of
from simulation.study.proofs.symbolic.kinds import ABOUT_TYPES
from simulation.study.proofs.symbolic.symbols import Arithmetic, Symbol, Unavailable, is_numpy


class StandIn:
    """Has the attributes of the `real` function or class, but is called by another definition."""

    def __init__(self, real: Any, definition: Callable[..., Any]) -> None:
        self.real, self._definition = real, definition
        if real is float or real is np.float64:
            # NumPy takes anything with this attribute for a dtype.
            self.dtype = np.dtype(float)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._definition(*arguments, **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.real, name)

    def __eq__(self, other: Any) -> bool:
        return bool(self.real == (other.real if isinstance(other, StandIn) else other))

    def __or__(self, other: Any) -> Any:
        return self.real | (other.real if isinstance(other, StandIn) else other)

    __ror__ = __or__

    def __mro_entries__(self, _: Any) -> tuple[Any]:
        return (self.real,)


def full_name(function: Any) -> str:
    """Such as "scipy.rankdata". Where in its package a function lives changes with the version."""
    package = (getattr(function, "__module__", None) or "").partition(".")[0]
    return f"{package}.{getattr(function, '__qualname__', '')}"


def is_output(function: Any) -> bool:
    """Whether it only prints, logs or warns, so that a proof can leave it out."""
    package, *_, name = full_name(function).split(".")
    is_logged = package == "logging" and name in ("debug", "info", "warning", "error")
    return is_logged or function is print or function is warnings.warn


def stand_in(arithmetic: Arithmetic, function: Any) -> Any:
    """The function as a rule on symbols needs it. Most need no change."""
    owner, name = getattr(function, "__self__", None), full_name(function)
    if name in ALWAYS:
        return StandIn(function, partial(ALWAYS[name], arithmetic))
    if isinstance(function, np.ufunc):
        return StandIn(function, partial(ufunc_applied, arithmetic, function, "__call__"))
    if isinstance(owner, np.ufunc):
        return partial(ufunc_applied, arithmetic, owner, function.__name__)
    if isinstance(function, np.vectorize):
        return partial(_vectorized, arithmetic, function)
    is_of_arrays = name.startswith(("numpy.", "scipy.")) and not isinstance(function, type)
    usual = partial(applied, arithmetic, function) if is_of_arrays else function
    if name not in ON_SYMBOLS and not name.startswith("scipy."):
        return usual

    def either(*arguments: Any, **options: Any) -> Any:
        given = [_listed(each) for each in arguments]
        if not has_symbols([given, options]):
            return usual(*given, **options)
        if name not in ON_SYMBOLS:
            raise TypeError(f"{name} of positions")
        if is_of_arrays:
            given = [as_array(arithmetic, each) if _is_list(each) else each for each in given]
        result = ON_SYMBOLS[name](*given, **options)
        return wrapped(arithmetic, result) if is_of_arrays else result

    return StandIn(function, either)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)


def _listed(value: Any) -> Any:
    is_kept = isinstance(value, Array | str | tuple) or not isinstance(value, Iterable)
    return value if is_kept else list(value)


def _float(number: Any) -> Symbol:
    return number.item()


def _are_alike(values: list[Any]) -> bool:
    """Whether it cannot matter which of two equal values is which, so that a tie needs no case."""
    are_numbers = all(isinstance(each, Symbol | float) for each in values)
    return are_numbers and has_symbols(values) and len(set(map(is_numpy, values))) == 1


def _sorted(arithmetic: Arithmetic, values: Any, key: Any = None, reverse: bool = False) -> Any:
    values = list(values if key else unordered(values))
    if key or not _are_alike(values):
        return sorted(values, key=key, reverse=reverse)
    return in_order(arithmetic, values)[:: -1 if reverse else 1]


def _extreme(pick: Any, arithmetic: Arithmetic, *values: Any, **options: Any) -> Any:
    def better(a: Any, b: Any) -> Any:
        return in_order(arithmetic, [a, b])[pick is max] if _are_alike([a, b]) else pick(a, b)

    if options.get("key"):
        return pick(*values, **options)
    candidates = list(values if values[1:] else unordered(values[0]))
    return reduce(better, candidates) if candidates else pick(candidates, **options)


def _median(function: Any, arithmetic: Arithmetic, values: Any) -> Any:
    ordered = _sorted(arithmetic, values)
    low, high = ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2]
    return function(low, high) if len(ordered) % 2 == 0 else low


def exact_set(arithmetic: Arithmetic, members: Any = (), kind: Any = set) -> Any:
    """A set of constants stays Python's own, whose order is known."""
    if isinstance(members, ExactSet) or has_symbols(members) or getattr(members, "crowd", None):
        return ExactSet(arithmetic, members)
    listed = list(members)
    if not listed or has_symbols(listed):
        return ExactSet(arithmetic, listed)
    return kind(members if isinstance(members, set | frozenset) else listed)


def _mean(values: Any) -> Any:
    return sum(unordered(values)) / len(values)


def _weighted_mean(values: Any, weights: Any = None) -> Any:
    if weights is None:
        return _float(_mean(values))
    return _float(sum(x * w for x, w in zip(values, weights, strict=True)) / sum(weights))


def _modes(values: Any) -> list[Any]:
    counts = ExactCounter(values)
    return [value for value, count in counts.items() if count == max(counts.values())]


def _is_close(a: Any, b: Any, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    return bool(a == b or abs(a - b) <= abs_tol or abs(a - b) <= rel_tol * max(abs(a), abs(b)))


def _signed_like(a: Any, b: Any) -> Any:
    arithmetic = (a if isinstance(a, Symbol) else b).arithmetic
    return _float(arithmetic.symbol(with_sign_of(arithmetic, a, b)))


def _length(*steps: Any) -> Any:
    return _float(sum(step * step for step in steps) ** 0.5)


def _array(arithmetic: Arithmetic, values: Any, dtype: Any = None, **options: Any) -> Any:
    if len(options) > 1 or not (isinstance(values, Array) or has_symbols(values)):
        return applied(arithmetic, np.array, values, dtype=dtype, **options)
    array = as_array(arithmetic, values)
    array = array if dtype is None else array.astype(dtype, copy=False)
    return array.like(array.entries.copy("K") if options["copy"] else array.entries, array.crowd)


def _empty(arithmetic: Arithmetic, shape: Any, dtype: Any = float) -> Any:
    trouble = "it uses an entry of numpy.empty that it has not set; use numpy.zeros"
    if np.dtype(dtype) not in (float, object):
        return wrapped(arithmetic, np.zeros(shape, dtype))
    return wrapped(arithmetic, np.full(shape, Unavailable(arithmetic.case, Undecided(trouble))))


def _vectorized(arithmetic: Arithmetic, function: np.vectorize, *arguments: Any) -> Any:
    """It gives its function Python's numbers, and the first result sets the type of all."""
    if function.signature or function.excluded:
        raise TypeError("numpy.vectorize with a signature or with excluded arguments")
    columns = np.broadcast_arrays(*(as_array(arithmetic, each).ordered() for each in arguments))
    rows = zip(*(Array(arithmetic, each.ravel()).tolist() for each in columns), strict=True)
    results = [function.pyfunc(*row) for row in rows]
    kind = function.otypes[0] if function.otypes else as_array(arithmetic, results[:1]).dtype
    return as_array(arithmetic, results).astype(kind).reshape(columns[0].shape)


def _are_close(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return abs(a - b) <= atol + rtol * abs(b)


def _rounded(values: Any, decimals: int = 0) -> Any:
    step = Fraction(10) ** -decimals
    return np.rint(values / step) * step if np.ndim(values) else round(values, decimals)


def _interpolated(x: Any, knots: Any, heights: Any) -> Any:
    if not all(a < b for a, b in pairwise(knots)):
        raise TypeError("numpy.interp with points that do not increase")
    slopes = np.diff(heights) / np.diff(knots)
    parts = zip(slopes, pairwise(knots), strict=True)
    return heights[0] + sum(slope * (np.clip(x, a, b) - a) for slope, (a, b) in parts)


def _digitized(x: Any, bins: Any, right: bool = False) -> Any:
    if not all(a <= b for a, b in pairwise(bins)):
        raise TypeError("numpy.digitize with bins that do not increase")
    return np.searchsorted(bins, x, "left" if right else "right")


def _totals_by_label(labels: Any, weights: Any, minlength: int = 0) -> Any:
    bins = np.arange(len(np.bincount(labels, minlength=minlength)))
    return np.where(labels[:, None] == bins, weights[:, None], 0).sum(axis=0)


def _lexical_order(keys: Array) -> Any:
    return np.array(sorted(range(keys.shape[1]), key=lambda at: keys[::-1, at].tolist()))


def _distances(a: Array, b: Array, metric: str = "euclidean") -> Any:
    if a.shape[1] != 1 or metric not in ("euclidean", "cityblock", "chebyshev", "minkowski"):
        raise TypeError(f"distances by the metric {metric!r}, or in several dimensions")
    return abs(a - b.T)


def _pair_distances(points: Array, metric: str = "euclidean") -> Any:
    table = _distances(points, points, metric)
    return np.array([table[pair] for pair in combinations(range(len(points)), 2)])


def _square_form(distances: Array) -> Any:
    n = (1 + math.isqrt(1 + 8 * distances.size)) // 2
    upper = np.zeros((n, n), object)
    upper[np.triu_indices(n, 1)] = distances.ordered()
    return upper + upper.T


def _ranks(values: Array, method: str = "average") -> Any:
    row = values.ravel()
    below, level = row[:, None] > row.ordered(), row[:, None] == row.ordered()
    least, most = below.sum(axis=1) + 1, (below | level).sum(axis=1)
    earlier = np.tril(level, -1).sum(axis=1)
    ways = {"min": least, "max": most, "average": (least + most) / 2, "ordinal": least + earlier}
    return ways[method]


def _trimmed_mean(values: Array, proportiontocut: float, axis: int = 0) -> Any:
    cut, ordered = int(proportiontocut * values.shape[axis]), np.sort(values, axis)
    return np.take(ordered, range(cut, values.shape[axis] - cut), axis).mean(axis)


# These take the arithmetic first, and stand in whatever the arguments are.
ALWAYS: dict[str, Any] = {
    full_name(function): definition
    for function, definition in {
        sorted: _sorted,
        min: partial(_extreme, min),
        max: partial(_extreme, max),
        sum: lambda _, values, start=0: sum(unordered(values), start),
        **ABOUT_TYPES,
        set: exact_set,
        frozenset: partial(exact_set, kind=frozenset),
        dict: lambda _, *items, **more: ExactDict(*items, **more),
        dict.fromkeys: lambda _, *arguments: ExactDict.fromkeys(*arguments),
        collections.defaultdict: lambda _, *arguments: default_dict(*arguments),
        collections.OrderedDict: lambda _, *items, **more: ExactOrderedDict(*items, **more),
        collections.Counter: lambda _, *counted: ExactCounter(*counted),
        statistics.median: partial(_median, lambda low, high: (low + high) / 2),
        statistics.median_low: partial(_median, lambda low, high: low),
        statistics.median_high: partial(_median, lambda low, high: high),
        np.array: partial(_array, copy=True),
        np.asarray: partial(_array, copy=None),
        np.asanyarray: partial(_array, copy=None),
        np.fromiter: lambda arithmetic, values, dtype, count=-1: _array(
            arithmetic, list(values if count < 0 else islice(values, count)), dtype, copy=True
        ),
        np.empty: _empty,
        np.empty_like: lambda arithmetic, a, dtype=None: _empty(
            arithmetic, np.shape(a), dtype or as_array(arithmetic, a).dtype
        ),
    }.items()
}
# These stand in only if an argument holds a symbol. SciPy is named, since it is imported late.
ON_SYMBOLS: dict[str, Any] = {
    function if isinstance(function, str) else full_name(function): definition
    for function, definition in {
        float: _float,
        Fraction: _float,
        math.fabs: lambda x: _float(abs(x)),
        math.copysign: _signed_like,
        math.fsum: lambda values: _float(sum(unordered(values))),
        math.sqrt: lambda x: _float(x**0.5),
        math.pow: lambda x, power: _float(x**power),
        math.hypot: _length,
        math.dist: lambda a, b: _length(*(x - y for x, y in zip(a, b, strict=True))),
        math.isclose: _is_close,
        math.isfinite: lambda x: _float(x) is not None,
        math.isinf: lambda x: _float(x) is None,
        math.isnan: lambda x: _float(x) is None,
        statistics.mean: _mean,
        statistics.fmean: _weighted_mean,
        statistics.mode: lambda values: _modes(values)[0],
        statistics.multimode: _modes,
        np.float64: lambda x: _float(x).typed(True),
        np.isclose: _are_close,
        np.allclose: lambda *arguments, **options: bool(np.all(_are_close(*arguments, **options))),
        np.round: _rounded,
        np.around: _rounded,
        np.interp: _interpolated,
        np.digitize: _digitized,
        np.bincount: _totals_by_label,
        np.lexsort: _lexical_order,
        "scipy.cdist": _distances,
        "scipy.distance_matrix": _distances,
        "scipy.pdist": _pair_distances,
        "scipy.squareform": _square_form,
        "scipy.rankdata": _ranks,
        "scipy.trim_mean": _trimmed_mean,
    }.items()
}
