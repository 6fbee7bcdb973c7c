"""NumPy's functions by their definitions, for plain arrays that hold symbols.

NumPy has no loop over objects for some of them. For others its loop would give a tie a case of its
own, or break it in another way than on floats.
"""

import math
from collections.abc import Callable
from functools import cmp_to_key, partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from simulation.study.proofs.algebra.cases import Undecided
from simulation.study.proofs.symbolic.symbols import Arithmetic, Symbol, Unavailable


def _least(arithmetic: Arithmetic, a: Any, b: Any) -> Any:
    return a if arithmetic.at_most(a, b) else b


def _greatest(arithmetic: Arithmetic, a: Any, b: Any) -> Any:
    return b if arithmetic.at_most(a, b) else a


def _clipped(arithmetic: Arithmetic, a: Any, low: Any, high: Any) -> Any:
    a = a if low is None else _greatest(arithmetic, a, low)
    return a if high is None else _least(arithmetic, a, high)


def with_sign_of(arithmetic: Arithmetic, a: Any, b: Any) -> Any:
    """`copysign`. A float's 0 may have either sign, so each gets a case."""
    if not isinstance(b, Symbol):
        return abs(a) * math.copysign(1, b)
    return abs(a) if a == 0 or arithmetic.case.comes_first(b.signed()) else -abs(a)


# Each takes the arithmetic and one entry of each array, of which at least one is a symbol.
OF_ENTRIES: dict[str, Callable[..., Any]] = {
    "minimum": _least,
    "fmin": _least,
    "maximum": _greatest,
    "fmax": _greatest,
    "clip": _clipped,
    "copysign": with_sign_of,
    "fabs": lambda _, a: abs(a),
    "sqrt": lambda _, a: a.sqrt(),
    "hypot": lambda _, a, b: (a * a + b * b).sqrt(),
    "sign": lambda _, a: float(a > 0) - float(a < 0),
    "heaviside": lambda _, a, at_zero: at_zero if a == 0 else float(a > 0),
    "floor": lambda _, a: float(math.floor(a)),
    "ceil": lambda _, a: float(math.ceil(a)),
    "trunc": lambda _, a: float(math.trunc(a)),
    "rint": lambda _, a: float(round(a)),
    "nan_to_num": lambda arithmetic, a: arithmetic.symbol(a),
}


def of_entries(arithmetic: Arithmetic, function: Any) -> Callable[..., Any]:
    """A function that NumPy applies to each entry, for arrays that may hold symbols."""
    name = function.__name__

    def of_one(*entries: Any) -> Any:
        if any(isinstance(entry, Symbol | Unavailable) for entry in entries):
            return OF_ENTRIES[name](arithmetic, *entries)
        return function(*entries)

    def stand_in(entry: Any) -> float:
        """A symbol is as finite as 0 is."""
        return 0 if isinstance(entry, Symbol) else float(entry)

    if name in OF_ENTRIES:
        return lambda *inputs: np.frompyfunc(of_one, len(inputs), 1)(*inputs)
    if name in ("isfinite", "isnan", "isinf"):
        return lambda a: function(np.vectorize(stand_in, [float])(a))
    if name.startswith("logical_"):
        return lambda *inputs: function(*(np.asarray(each).astype(bool) for each in inputs))
    return function


def in_order(arithmetic: Arithmetic, values: Any) -> list[Any]:
    """The values sorted, with no case for a tie."""
    return sorted(values, key=cmp_to_key(lambda a, b: 0 if arithmetic.at_most(b, a) else -1))


def along(arithmetic: Arithmetic, name: str, entries: np.ndarray, axis: Any, **options: Any) -> Any:
    """NumPy's function of this name, along one axis or over all the entries."""
    if name in ("any", "all", "count_nonzero"):
        return getattr(np, name)(entries.astype(bool), axis=axis, **options)
    if name in ("sum", "prod", "mean", "var", "argmin", "argmax", "cumsum"):
        return getattr(np, name)(entries, axis=axis, **options)
    if name == "unique":
        return _unique(arithmetic, entries, axis, **options)
    if np.ndim(shares := options.get("q", 0)):
        parts = [along(arithmetic, name, entries, axis, **options | {"q": q}) for q in shares]
        return np.stack(parts)
    keepdims, keeps_width = options.pop("keepdims", False), "sort" in name or "partition" in name
    lanes = np.moveaxis(entries.ravel() if axis is None else entries, axis or 0, -1)
    shape = lanes.shape if keeps_width else (*lanes.shape[:-1], 1)
    result = np.empty(shape, np.intp if name == "argsort" else object)
    for index in np.ndindex(lanes.shape[:-1]):
        result[index] = _of_a_lane(arithmetic, name, list(lanes[index]), **options)
    result = np.moveaxis(result, -1, axis or 0)
    if keeps_width:
        return result
    if keepdims:
        return result.reshape([1] * entries.ndim) if axis is None else result
    return result.squeeze(axis or 0)


def _unique(arithmetic: Arithmetic, entries: np.ndarray, axis: Any, **wanted: bool) -> Any:
    """NumPy finds the same for the entries' ranks."""
    ordered = in_order(arithmetic, entries.flat)
    values = ordered[:1] + [b for a, b in pairwise(ordered) if a != b]
    ranks = np.array([values.index(entry) for entry in entries.flat], int).reshape(entries.shape)
    found = np.unique(ranks, axis=axis, **wanted)  # type: ignore[call-overload]
    places = np.array(values, object)
    return (places[found[0]], *found[1:]) if isinstance(found, tuple) else places[found]


def _of_a_lane(arithmetic: Arithmetic, name: str, values: list[Any], **options: Any) -> list[Any]:
    stable = options.pop("kind", None) in ("stable", "mergesort") or options.pop("stable", False)
    if name in ("min", "amin", "max", "amax") and set(options) <= {"initial"}:
        pick = partial(_least if "min" in name else _greatest, arithmetic)
        return [reduce(pick, [*values, *options.values()])]
    if name == "argsort":
        return _stable_order(values) if stable else _any_order(arithmetic, values)
    ordered, n = in_order(arithmetic, values), len(values)
    if name == "partition":
        trouble = "it uses entries whose order numpy.partition leaves open; use numpy.sort"
        settled = np.atleast_1d(options["kth"]) % n
        unknown = Unavailable(arithmetic.case, Undecided(trouble))
        return [ordered[at] if at in settled else unknown for at in range(n)]
    if name in ("quantile", "percentile"):
        if options.get("weights") is not None:
            options["weights"] = np.ravel(options["weights"])[_stable_order(values)]
        rank = float(getattr(np, name)(np.arange(n), **options))
        below, share = int(rank), arithmetic.symbol(rank) - int(rank)
        return [ordered[below] + share * (ordered[min(below + 1, n - 1)] - ordered[below])]
    if options or name not in ("sort", "median", "ptp"):
        raise TypeError(f"numpy.{name} with {', '.join(options)}")
    if name == "median":
        return [(ordered[(n - 1) // 2] + ordered[n // 2]) / 2]
    return ordered if name == "sort" else [ordered[-1] - ordered[0]]


def _stable_order(values: list[Any]) -> list[int]:
    return sorted(range(len(values)), key=values.__getitem__)


def _any_order(arithmetic: Arithmetic, values: list[Any]) -> list[int]:
    """An order that sorts the values. Each way of breaking their ties gets a case."""

    def order(i: int, j: int) -> int:
        if math.inf in (abs(each) for each in (values[i], values[j]) if isinstance(each, float)):
            lead = arithmetic.one * (int(values[j] > values[i]) - int(values[j] < values[i]))
        else:
            lead = (arithmetic.symbol(values[j]) - values[i]).signed()
        return -arithmetic.case.comes_first(lead)

    return sorted(range(len(values)), key=cmp_to_key(order))
