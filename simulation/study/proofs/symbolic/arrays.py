"""Arrays of symbols that NumPy's functions accept, and that notice when the agents' order matters.

A proof is far shorter if it may take the reports as sorted. That is right only for a rule that
treats all agents alike, so an array with a row for each agent permits only what cannot tell the
rows apart: the same arithmetic on every row, sums, extremes and sorting.
"""

from collections.abc import Callable, Hashable, Iterator
from functools import cmp_to_key, reduce
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from simulation.study.proofs.algebra.cases import Undecided
from simulation.study.proofs.symbolic.symbols import Arithmetic, Unavailable


class ReadsOrder(BaseException):
    """The rule may tell one agent from another, so the reports cannot be taken as sorted."""


class Array(NDArrayOperatorsMixin):
    """Unless `crowd` is None, the rows come in an unknown order, which arrays of one crowd share."""

    def __init__(self, arithmetic: Arithmetic, entries: np.ndarray, crowd: Hashable = None) -> None:
        self.arithmetic, self.entries, self.crowd = arithmetic, entries, crowd

    def like(self, result: Any, crowd: Hashable = None) -> Any:
        """A result of NumPy's, wrapped wherever it holds symbols or rows in unknown order."""
        if isinstance(result, tuple | list):
            return type(result)(self.like(part, crowd) for part in result)
        if isinstance(result, np.ndarray) and (crowd or result.dtype == object):
            return Array(self.arithmetic, result, crowd) if result.ndim else result.item()
        return result

    def reads_order(self) -> BaseException:
        return self.arithmetic.case.stop(ReadsOrder())

    def ordered(self) -> np.ndarray:
        if self.crowd:
            raise self.reads_order()
        return self.entries

    shape = property(lambda self: self.entries.shape)
    ndim = property(lambda self: self.entries.ndim)
    size = property(lambda self: self.entries.size)
    T = property(lambda self: self if self.ndim == 1 else self.like(self.ordered().T))

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Any]:
        return map(self.like, self.ordered())

    def __bool__(self) -> bool:
        return bool(self.entries)

    def __float__(self) -> float:
        return float(self.entries.flat[0])

    def __repr__(self) -> str:
        return repr(self.entries)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.ordered(), dtype, copy=copy)

    def __getitem__(self, key: Any) -> Any:
        if not self.crowd:
            return self.like(self.entries[plain(key)])
        rows, *rest = key if isinstance(key, tuple) else (key,)
        simple = all(part is None or isinstance(part, int | slice) for part in rest)
        if simple and isinstance(rows, slice) and rows == slice(None):
            return self.like(self.entries[key], self.crowd)
        is_mask = (
            isinstance(rows, Array) and rows.crowd == self.crowd and rows.entries.dtype == bool
        )
        if simple and is_mask and rows.size == len(self):
            chosen = self.crowd, rows.entries.tobytes()
            return self.like(self.entries[rows.entries, *rest], chosen)
        raise self.reads_order()

    def __setitem__(self, key: Any, values: Any) -> None:
        self.ordered()[plain(key)] = plain(values)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """The methods of NumPy's arrays, as calls of its functions."""
        if name not in METHODS:
            raise AttributeError(f"a proof cannot follow an array's {name!r}")
        return lambda *arguments, **options: getattr(np, name)(self, *arguments, **options)

    def reshape(self, *shape: Any) -> Any:
        return np.reshape(self, shape if shape[1:] else shape[0])

    def flatten(self) -> Any:
        return np.ravel(self.copy())

    def item(self) -> Any:
        return self.entries.item()

    def tolist(self) -> Any:
        return self.ordered().tolist()

    def astype(self, kind: Any) -> Any:
        if self.entries.dtype == object and np.dtype(kind) == float:
            return self.copy()
        return self.like(self.entries.astype(kind), self.crowd)

    def sort(self, axis: int = -1) -> None:
        self.ordered()[...] = plain(np.sort(self, axis))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        (out,) = options.pop("out", (None,))
        if method != "__call__" or options or ufunc is np.matmul:
            if ufunc is np.matmul and all(np.ndim(each) == 1 for each in inputs):
                return np.sum(np.multiply(*inputs))
            result = self.like(getattr(ufunc, method)(*plain(inputs), **options))
        else:
            result = _each_entry(self, _exact_ufunc(self.arithmetic, ufunc), *inputs)
        if out is None:
            return result
        target = out.entries if isinstance(out, Array) else out
        if getattr(out, "crowd", None) != getattr(result, "crowd", None):
            raise self.reads_order()
        target[...] = result.entries if isinstance(result, Array) else result
        return out

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        name, first = function.__name__, arguments[0] if arguments else None
        if name in ("clip", "where") and len(arguments) == 3 and not options:
            return _each_entry(self, _exact_ufunc(self.arithmetic, function), *arguments)
        if name in ("concatenate", "vstack", "hstack", "append"):
            return _joined(self, function, arguments, options)
        if isinstance(first, Array):
            if name in ALONG_AN_AXIS:
                return _along_an_axis(first, name, *arguments[1:], **options)
            if name in OF_THE_SHAPE:
                return function(np.zeros(first.shape), *plain(arguments[1:]), **options)
            if name in KEEPING_THE_ROWS and first.crowd:
                result = function(first.entries, *arguments[1:], **options)
                if result.shape[:1] == first.shape[:1] and options.get("order", "C") == "C":
                    return self.like(result, first.crowd)
        if name in ("argpartition", "lexsort", "sort_complex"):
            raise self.arithmetic.case.stop(Undecided(f"a proof cannot follow numpy.{name}"))
        return self.like(function(*plain(arguments), **plain(options)))


def plain(value: Any) -> Any:
    """The same with NumPy's own arrays, for code that may look at the order."""
    if isinstance(value, tuple | list):
        return type(value)(map(plain, value))
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    return value.ordered() if isinstance(value, Array) else value


def _exact_ufunc(arithmetic: Arithmetic, function: Any) -> Callable[..., Any]:
    """The function for arrays of symbols. Continuous ones need no case of their own for a tie."""

    def least(a: Any, b: Any) -> Any:
        return a if arithmetic.at_most(a, b) else b

    def greatest(a: Any, b: Any) -> Any:
        return b if arithmetic.at_most(a, b) else a

    def clipped(a: Any, low: Any, high: Any) -> Any:
        a = a if low is None else greatest(a, low)
        return a if high is None else least(a, high)

    # Real numbers are finite, and have no spacing.
    own: dict[str, Callable[..., Any]] = {
        "minimum": least,
        "fmin": least,
        "maximum": greatest,
        "fmax": greatest,
        "clip": clipped,
        "fabs": abs,
        "spacing": lambda a: 0,
    }
    name = function.__name__
    if name in own:
        return np.frompyfunc(own[name], 3 if name == "clip" else function.nin, 1)
    if name in ("isfinite", "isnan", "isinf"):
        return lambda a: np.full(np.shape(a), name == "isfinite")
    if name.startswith("logical_"):
        return lambda *inputs: function(*(np.asarray(each).astype(bool) for each in inputs))
    return function


def _each_entry(array: Array, function: Callable[..., Any], *inputs: Any) -> Any:
    """Broadcast a function. Rows in unknown order may meet only their own crowd, or equal rows."""
    crowds = {each.crowd for each in inputs if isinstance(each, Array) and each.crowd}
    entries = [each.entries if isinstance(each, Array) else plain(each) for each in inputs]
    widest = max(map(np.ndim, entries))
    for given, values in zip(inputs, map(np.asarray, entries), strict=True) if crowds else ():
        if isinstance(given, Array) and given.crowd:
            fits = len(crowds) == 1 and values.ndim == widest
        else:
            fits = values.ndim < widest or len(values) == 1 or is_uniform(values)
        if not fits:
            raise array.reads_order()
    return array.like(function(*entries), *crowds)


def is_uniform(values: np.ndarray) -> bool:
    """Whether every row holds the same constants, or the very same symbols."""
    marks = np.frompyfunc(id, 1, 1)(values) if values.dtype == object else values
    return bool((marks == marks[:1]).all())


def _joined(array: Array, function: Any, arguments: Any, options: Any) -> Any:
    """Rows that are added to a crowd make a new one."""
    is_append = function is np.append
    parts, rest = (arguments[:2], arguments[2:]) if is_append else (arguments[0], arguments[1:])
    if not any(isinstance(part, Array) and part.crowd for part in parts):
        return array.like(function(*plain(arguments), **options))
    entries = [part.entries if isinstance(part, Array) else plain(part) for part in parts]
    result = function(*(entries if is_append else [entries]), *rest, **options)
    if len(result) != sum(len(np.atleast_1d(each)) for each in entries):
        raise array.reads_order()
    return array.like(result, object())


def _along_an_axis(array: Array, name: str, *arguments: Any, **options: Any) -> Any:
    """A function whose result along the rows does not depend on their order, or one within rows."""
    leading = (
        ["kth"] if name == "partition" else ["q"] if name in ("quantile", "percentile") else []
    )
    options |= dict(zip([*leading, "axis"], arguments, strict=False))
    if len(arguments) > len(leading) + 1:
        raise TypeError(f"give the further arguments of numpy.{name} by name")
    axis = options.pop("axis", -1 if name in ("sort", "partition", "argsort") else None)
    across = axis is None or axis % array.ndim == 0
    by_position = name in ("argsort", "argmin", "argmax", "cumsum") if across else name == "unique"
    if array.crowd and (by_position or set(options) - ORDERLESS_OPTIONS):
        raise array.reads_order()
    entries, arithmetic = array.entries, array.arithmetic
    if entries.dtype != object:
        result = getattr(np, name)(entries, axis=axis, **plain(options))
    elif name in ("any", "all", "count_nonzero"):
        result = getattr(np, name)(entries.astype(bool), axis=axis, **options)
    elif name == "unique" and entries.size == len(entries) and set(options) <= {"return_counts"}:
        ordered = np.array(_sorted(arithmetic, entries.ravel()), object)
        starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
        places = ordered[starts].reshape(-1, *([] if axis is None else entries.shape[1:]))
        counts = np.diff(starts, append=len(ordered))
        result = (places, counts) if options.get("return_counts") else places
    elif name in ("sum", "prod", "mean", "var", "argmin", "argmax", "cumsum"):
        result = getattr(np, name)(entries, axis=axis, **plain(options))
    else:
        result = _by_lanes(arithmetic, name, entries, axis, **options)
    return array.like(result, None if across else array.crowd)


def _sorted(arithmetic: Arithmetic, values: Any) -> list[Any]:
    return sorted(values, key=cmp_to_key(lambda a, b: 0 if arithmetic.at_most(b, a) else -1))


def _by_lanes(
    arithmetic: Arithmetic,
    name: str,
    entries: np.ndarray,
    axis: int | None,
    keepdims: bool = False,
    **options: Any,
) -> Any:
    """Apply `_of_a_lane` along one axis, or to all the entries."""
    lanes = np.moveaxis(entries.ravel() if axis is None else entries, axis or 0, -1)
    width = lanes.shape[-1] if name in ("sort", "partition", "argsort") else 1
    result = np.empty((*lanes.shape[:-1], width), np.intp if name == "argsort" else object)
    for index in np.ndindex(lanes.shape[:-1]):
        result[index] = _of_a_lane(arithmetic, name, list(lanes[index]), **options)
    result = np.moveaxis(result, -1, axis or 0)
    if name in ("sort", "partition", "argsort"):
        return result
    if keepdims:
        return result.reshape([1] * entries.ndim) if axis is None else result
    return result.squeeze(axis or 0)


def _of_a_lane(arithmetic: Arithmetic, name: str, values: list[Any], **options: Any) -> list[Any]:
    stable = options.pop("kind", None) in ("stable", "mergesort") or options.pop("stable", False)
    if name in ("min", "amin", "max", "amax"):
        pick = _exact_ufunc(arithmetic, np.minimum if "min" in name else np.maximum)
        if set(options) <= {"initial"}:
            return [reduce(pick, [*values, *options.values()])]
    if name == "argsort":
        if stable:
            return sorted(range(len(values)), key=values.__getitem__)
        case, symbols = arithmetic.case, list(map(arithmetic.symbol, values))

        def order(i: int, j: int) -> int:
            return -case.comes_first((symbols[j] - symbols[i]).signed())

        return sorted(range(len(values)), key=cmp_to_key(order))
    ordered, n = _sorted(arithmetic, values), len(values)
    if name == "partition":
        trouble = Undecided("it uses entries whose order numpy.partition leaves open")
        settled = np.atleast_1d(options["kth"]) % n
        unknown = Unavailable(arithmetic.case, trouble)
        return [ordered[at] if at in settled else unknown for at in range(n)]
    if name in ("quantile", "percentile") and np.ndim(options["q"]) == 0:
        rank = float(getattr(np, name)(np.arange(n), **options))
        below, share = int(rank), arithmetic.symbol(rank) - int(rank)
        return [ordered[below] + share * (ordered[min(below + 1, n - 1)] - ordered[below])]
    if options or name not in ("sort", "median", "ptp"):
        raise TypeError(f"a proof cannot follow this use of numpy.{name}")
    if name == "median":
        return [(ordered[(n - 1) // 2] + ordered[n // 2]) / 2]
    return ordered if name == "sort" else [ordered[-1] - ordered[0]]


ALONG_AN_AXIS = {
    *("sum", "prod", "mean", "var", "any", "all", "count_nonzero", "cumsum", "unique"),
    *("min", "amin", "max", "amax", "ptp", "median", "quantile", "percentile"),
    *("sort", "partition", "argsort", "argmin", "argmax"),
}
ORDERLESS_OPTIONS = {"kth", "q", "keepdims", "kind", "method", "initial", "return_counts"}
OF_THE_SHAPE = {"shape", "ndim", "size", "ones_like"}
KEEPING_THE_ROWS = {"copy", "ravel", "reshape", "squeeze", "expand_dims", "atleast_1d"}
METHODS = {
    *("sum", "prod", "mean", "var", "any", "all", "cumsum", "min", "max", "argmin", "argmax"),
    *("argsort", "clip", "copy", "ravel", "squeeze", "dot", "repeat", "take", "nonzero", "round"),
}
