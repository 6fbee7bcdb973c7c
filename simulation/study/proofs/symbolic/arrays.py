"""Arrays of symbols that NumPy's functions accept, and that notice when the agents' order matters.

A proof is far shorter if it may take the reports as sorted. That is right only for a rule that
treats all agents alike, so an array with a row for each agent permits only what cannot tell the
rows apart: the same arithmetic on every row, sums, extremes and sorting.
"""

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from simulation.study.proofs.symbolic.definitions import along, of_entries
from simulation.study.proofs.symbolic.symbols import Arithmetic, Symbol, Unavailable


class ReadsOrder(BaseException):
    """The rule may tell one agent from another, so the reports cannot be taken as sorted."""


class Array(NDArrayOperatorsMixin):
    """Unless `crowd` is None, the rows come in an unknown order, which arrays of one crowd share.

    What is an array of floats to the rule has objects as its `entries`, so that it can take symbols.
    """

    def __init__(self, arithmetic: Arithmetic, entries: np.ndarray, crowd: Hashable = None) -> None:
        self.arithmetic, self.entries, self.crowd = arithmetic, entries, crowd

    def like(self, result: Any, crowd: Hashable = None) -> Any:
        return wrapped(self.arithmetic, result, crowd)

    def reads_order(self) -> BaseException:
        return self.arithmetic.case.stop(ReadsOrder())

    def ordered(self) -> np.ndarray:
        if self.crowd:
            raise self.reads_order()
        return self.entries

    shape = property(lambda self: self.entries.shape)
    ndim = property(lambda self: self.entries.ndim)
    size = property(lambda self: self.entries.size)
    dtype = property(
        lambda self: np.dtype(float) if self.entries.dtype == object else self.entries.dtype
    )
    flat = property(lambda self: self.like(_read_only(self.entries.flatten()), self.ravel().crowd))
    T = property(lambda self: self if self.ndim == 1 else self.like(self.ordered().T))

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Any]:
        return map(self._taken, self.ordered())

    def __contains__(self, value: Any) -> bool:
        return bool(np.any(self == value))

    def __bool__(self) -> bool:
        return bool(self.entries)

    def __float__(self) -> float:
        return float(self.item())

    def __int__(self) -> int:
        return int(self.item())

    def __repr__(self) -> str:
        return repr(concrete(self.ordered()))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.ordered(), dtype, copy=copy)

    def __getitem__(self, key: Any) -> Any:
        if not self.crowd:
            return self._taken(self.entries[plain(key)])
        rows, *rest = key if isinstance(key, tuple) else (key,)
        simple = all(part is None or isinstance(part, int | slice) for part in rest)
        keeps_rows = isinstance(rows, slice) and rows == slice(None)
        if simple and keeps_rows:
            return self.like(self.entries[key], self.crowd)
        is_mask = isinstance(rows, Array) and rows.crowd == self.crowd and rows.dtype == bool
        if simple and is_mask and rows.size == len(self):
            chosen = self.crowd, rows.entries.tobytes()
            return self.like(self.entries[rows.entries, *rest], chosen)
        raise self.reads_order()

    def _taken(self, part: Any) -> Any:
        return self.like(_as_float(part) if self.entries.dtype == object else part)

    def __setitem__(self, key: Any, values: Any) -> None:
        values = plain(values)
        self.ordered()[plain(key)] = as_floats(values) if self.entries.dtype == object else values

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """The methods of NumPy's arrays, as calls of its functions."""
        if name not in METHODS:
            raise AttributeError(f"an array's {name!r}")
        return lambda *arguments, **options: getattr(np, name)(self, *arguments, **options)

    def reshape(self, *shape: Any) -> Any:
        return np.reshape(self, shape if shape[1:] else shape[0])

    def transpose(self, *axes: Any) -> Any:
        return self.like(self.ordered().transpose(*axes))

    def flatten(self) -> Any:
        return np.ravel(self.copy())

    def __copy__(self, *_: Any) -> Any:
        return self.copy()

    __deepcopy__ = __copy__

    def item(self, *index: Any) -> Any:
        return _as_python((self.ordered() if index else self.entries).item(*index))

    def tolist(self) -> Any:
        is_of_floats = self.entries.dtype == object
        return (np.frompyfunc(_as_python, 1, 1) if is_of_floats else np.asarray)(
            self.ordered()
        ).tolist()

    def tobytes(self) -> bytes:
        if self.entries.dtype == object:
            raise TypeError("the bytes of an array of floats")
        return self.ordered().tobytes()

    def astype(self, kind: Any, copy: bool = True) -> Any:
        if np.dtype(kind) == self.dtype:
            return self.copy() if copy else self
        return self.like(self.entries.astype(kind), self.crowd)

    def fill(self, value: Any) -> None:
        self[...] = value

    def sort(self, axis: int = -1, **options: Any) -> None:
        self[...] = np.sort(self, axis, **options)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return ufunc_applied(self.arithmetic, ufunc, method, *inputs, **options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return applied(self.arithmetic, function, *arguments, **options)


def wrapped(arithmetic: Arithmetic, result: Any, crowd: Hashable = None) -> Any:
    """A result of NumPy's, as the rule gets it."""
    if type(result) in (tuple, list):
        return type(result)(wrapped(arithmetic, part, crowd) for part in result)
    if isinstance(result, np.ndarray):
        if type(result) is not np.ndarray:
            raise TypeError(f"an array of the class {type(result).__name__}")
        if not result.ndim:
            return wrapped(arithmetic, result[()])
        return Array(arithmetic, result.astype(object) if result.dtype == float else result, crowd)
    if isinstance(result, Symbol):
        return result.typed(True)
    return np.float64(result) if type(result) is float else result


def _as_float(entry: Any) -> Any:
    return float(entry) if isinstance(entry, int | np.number | np.bool_) else entry


def _as_python(entry: Any) -> Any:
    return entry.item() if isinstance(entry, Symbol | np.generic) else entry


def as_floats(values: Any) -> Any:
    """An array of objects, in which booleans and whole numbers have become floats."""
    return np.frompyfunc(_as_float, 1, 1)(np.array(values, object))


def _read_only(entries: np.ndarray) -> np.ndarray:
    """For a copy that stands in for an array: a change to it would be lost, so it must fail."""
    entries.flags.writeable = False
    return entries


def outside_array(arithmetic: Arithmetic, entries: np.ndarray) -> Any:
    """An array that a rule has from elsewhere, such as a constant of its module."""
    is_copied = entries.dtype == float
    return wrapped(arithmetic, _read_only(entries.astype(object)) if is_copied else entries)


def plain(value: Any) -> Any:
    """The same with NumPy's own arrays, for code that may look at the order."""
    if isinstance(value, tuple | list | deque):
        return (tuple if isinstance(value, tuple) else list)(map(plain, value))
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    return value.ordered() if isinstance(value, Array) else value


def has_symbols(value: Any) -> bool:
    if isinstance(value, Array):
        value = value.entries
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(map(has_symbols, value.flat))
    if isinstance(value, tuple | list | deque | dict):
        return any(map(has_symbols, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Symbol | Unavailable)


def concrete(value: Any) -> Any:
    """Plain values without symbols, with arrays of floats where the rule sees such."""
    if isinstance(value, tuple | list):
        return type(value)(map(concrete, value))
    if isinstance(value, dict):
        return {key: concrete(part) for key, part in value.items()}
    if isinstance(value, np.ndarray) and value.dtype == object and not has_symbols(value):
        is_of_floats = all(isinstance(entry, int | float) for entry in value.flat)
        return _read_only(value.astype(float)) if is_of_floats else value
    return value


def as_array(arithmetic: Arithmetic, values: Any) -> Array:
    if isinstance(values, Array):
        return values
    entries = np.array(concrete(plain(values)))
    is_of_floats = entries.dtype == float or has_symbols(entries)
    return Array(arithmetic, np.asarray(as_floats(entries)) if is_of_floats else entries)


def ufunc_applied(
    arithmetic: Arithmetic, ufunc: Any, method: str, /, *inputs: Any, **options: Any
) -> Any:
    """A method of one of NumPy's ufuncs, on anything that a rule may give it."""
    out, where = options.pop("out", None), options.pop("where", None)
    out = out[0] if isinstance(out, tuple) else out
    if method == "__call__" and len(inputs) > ufunc.nin:
        *inputs, out = inputs  # type: ignore[assignment]
    if ufunc is np.matmul and all(np.ndim(each) == 1 for each in inputs):
        result = np.sum(ufunc_applied(arithmetic, np.multiply, "__call__", *inputs))
    elif method == "__call__" and not options and not ufunc.signature:
        with np.errstate(all=None if where is None else "ignore"):
            result = _each_entry(arithmetic, ufunc, *inputs)
    else:
        if ufunc.__name__.startswith("logical_") and method != "at":
            inputs = as_array(arithmetic, inputs[0]).astype(bool), *inputs[1:]
        result = _by_numpy(arithmetic, getattr(ufunc, method), inputs, options)
    if where is not None:
        if out is None or method != "__call__":
            raise TypeError(f"numpy.{ufunc.__name__} with `where`")
        result = _each_entry(arithmetic, np.where, where, result, out)
    if out is None:
        return result
    if getattr(out, "crowd", None) != getattr(result, "crowd", None):
        raise arithmetic.case.stop(ReadsOrder())
    values = result.entries if isinstance(result, Array) else result
    target = out.entries if isinstance(out, Array) else out
    target[...] = as_floats(values) if target.dtype == object else values
    return out


def applied(arithmetic: Arithmetic, function: Any, /, *arguments: Any, **options: Any) -> Any:
    """One of NumPy's functions, on anything that a rule may give it."""
    name, first = getattr(function, "__name__", ""), arguments[0] if arguments else None
    if not _is_numpys(function, name):
        return _by_numpy(arithmetic, function, arguments, options)
    if len(arguments) == ENTRY_BY_ENTRY.get(name) and not options:
        return _each_entry(arithmetic, function, *arguments)
    if name in ("concatenate", "vstack", "hstack", "append"):
        return _joined(arithmetic, function, arguments, options)
    if name.startswith("nan") and name[3:] in ALONG_AN_AXIS and has_symbols(first):
        return _without_nan(as_array(arithmetic, first), name[3:], *arguments[1:], **options)
    if name in ALONG_AN_AXIS:
        array = as_array(arithmetic, first if arguments else options.pop("a"))
        return _along_an_axis(array, name, *arguments[1:], **options)
    if isinstance(first, Array):
        if name in OF_THE_SHAPE:
            blank = np.zeros(first.shape, first.dtype)
            return first.like(function(blank, *plain(arguments[1:]), **options))
        if name in KEEPING_THE_ROWS and first.crowd:
            result = function(first.entries, *arguments[1:], **options)
            is_by_rows = options.get("order", "C") == "C" and "F" not in arguments[1:]
            if result.shape[:1] == first.shape[:1] and is_by_rows:
                return first.like(result, first.crowd)
    if name in UNFOLLOWED and has_symbols([arguments, options]):
        raise arithmetic.refusal(f"a proof cannot follow numpy.{name}; use {UNFOLLOWED[name]}")
    return _by_numpy(arithmetic, function, arguments, options)


def _is_numpys(function: Any, name: str) -> bool:
    return getattr(np, name, None) is function


def _by_numpy(arithmetic: Arithmetic, function: Any, arguments: Any, options: Any) -> Any:
    """Leave it to NumPy: on floats if there are no symbols, and else on objects."""
    arguments, options = plain(arguments), plain(options)
    changes_an_array = getattr(function, "__name__", "") in IN_PLACE or "out" in options
    if not (changes_an_array or has_symbols([arguments, options])):
        result = function(*concrete(arguments), **concrete(options))
        parts = result if isinstance(result, list | tuple) else [result]
        # A view must be of the rule's own array, and not of its copy in floats.
        if all(part.flags.writeable for part in parts if isinstance(part, np.ndarray)):
            return wrapped(arithmetic, result)
    if options.get("dtype") is not None and np.dtype(options["dtype"]) == float:
        options["dtype"] = object
    return wrapped(arithmetic, function(*arguments, **options))


def _each_entry(arithmetic: Arithmetic, function: Any, *inputs: Any) -> Any:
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
            raise arithmetic.case.stop(ReadsOrder())
    if function is np.spacing:
        # Real numbers have none.
        result = np.zeros(np.shape(entries[0]))
    elif has_symbols(entries):
        result = of_entries(arithmetic, function)(*entries)
    else:
        result = function(*concrete(entries))
    return wrapped(arithmetic, result, *crowds)


def is_uniform(values: np.ndarray) -> bool:
    """Whether every row holds the same constants, or the very same symbols."""
    values = concrete(values)
    marks = np.frompyfunc(id, 1, 1)(values) if values.dtype == object else values
    return bool((marks == marks[:1]).all())


def _joined(arithmetic: Arithmetic, function: Any, arguments: Any, options: Any) -> Any:
    """Rows that are added to a crowd make a new one."""
    is_append = function is np.append
    parts, rest = (arguments[:2], arguments[2:]) if is_append else (arguments[0], arguments[1:])
    if not any(isinstance(part, Array) and part.crowd for part in parts):
        return _by_numpy(arithmetic, function, arguments, options)
    entries = [part.entries if isinstance(part, Array) else plain(part) for part in parts]
    result = function(*(entries if is_append else [entries]), *rest, **options)
    if len(result) != sum(len(np.atleast_1d(each)) for each in entries):
        raise arithmetic.case.stop(ReadsOrder())
    return wrapped(arithmetic, result, object())


def _along_an_axis(array: Array, name: str, *arguments: Any, **options: Any) -> Any:
    """A function whose result along the rows does not depend on their order, or one within rows."""
    leading = LEADING_ARGUMENTS.get(name, [])
    options |= dict(zip([*leading, "axis"], arguments, strict=False))
    if len(arguments) > len(leading) + 1:
        raise TypeError(f"numpy.{name} with further arguments that are not named")
    if "out" in options:
        raise TypeError(f"numpy.{name} with `out`")
    if "where" in options and name in ("sum", "mean", "min", "max"):
        return _of_the_chosen(array, name, **options)
    axis = options.pop("axis", -1 if name in ("sort", "partition", "argsort") else None)
    across = axis is None or any(each % array.ndim == 0 for each in np.atleast_1d(axis))
    by_position = name in ("argsort", "argmin", "argmax", "cumsum") if across else name == "unique"
    adds_an_axis = not across and np.ndim(options.get("q", 0))
    if array.crowd and (by_position or adds_an_axis or set(options) - ORDERLESS_OPTIONS):
        raise array.reads_order()
    entries, options = concrete(array.entries), concrete(plain(options))
    if has_symbols(entries) or (array.crowd and name == "partition"):
        if np.dtype(options.get("dtype", object)) == float:
            del options["dtype"]
        result = along(array.arithmetic, name, entries, axis, **options)
    else:
        result = getattr(np, name)(entries, axis=axis, **options)
    return array.like(result, None if across else array.crowd)


def _of_the_chosen(array: Array, name: str, where: Any, **options: Any) -> Any:
    """Such as `mean(where=...)`. The other entries get a value that changes nothing."""
    if name == "mean":
        counts = _of_the_chosen(array * 0 + 1, "sum", where, **options)
        return _of_the_chosen(array, "sum", where, **options) / counts
    chosen: Any = np.where(where, array, 0 if name == "sum" else options["initial"])
    return _along_an_axis(chosen, name, **options)


def _without_nan(array: Array, name: str, *arguments: Any, **options: Any) -> Any:
    """Such as `nanmedian`."""
    if np.isnan(array).any():
        if arguments or options or name.startswith(("arg", "cum")):
            raise TypeError(f"numpy.nan{name} of an array with gaps")
        array = array.ravel()[~np.isnan(array.ravel())]
    return _along_an_axis(array, name, *arguments, **options)


ALONG_AN_AXIS = {
    *("sum", "prod", "mean", "var", "any", "all", "count_nonzero", "cumsum", "unique"),
    *("min", "amin", "max", "amax", "ptp", "median", "quantile", "percentile"),
    *("sort", "partition", "argsort", "argmin", "argmax"),
}
# The arguments between the array and the axis.
LEADING_ARGUMENTS = {
    "partition": ["kth"],
    "quantile": ["q"],
    "percentile": ["q"],
    "unique": ["return_index", "return_inverse", "return_counts"],
}
ORDERLESS_OPTIONS = {"kth", "q", "keepdims", "kind", "method", "initial", "return_counts", "dtype"}
# Functions that act like ufuncs if they are given so many arguments.
ENTRY_BY_ENTRY = {"clip": 3, "where": 3, "nan_to_num": 1}
OF_THE_SHAPE = {"shape", "ndim", "size", "ones_like", "zeros_like"}
KEEPING_THE_ROWS = {"copy", "ravel", "reshape", "squeeze", "expand_dims", "atleast_1d"}
IN_PLACE = {"at", "copyto", "fill_diagonal", "place", "put", "put_along_axis", "putmask"}
# On objects these would break ties, or treat infinity, in another way than on floats.
UNFOLLOWED = {
    "argpartition": "numpy.argsort",
    "sort_complex": "numpy.sort",
    "unique_values": "numpy.unique",
    "nan_to_num": "numpy.where",
}
METHODS = {
    *("sum", "prod", "mean", "var", "std", "any", "all", "cumsum", "cumprod", "min", "max"),
    *("argmin", "argmax", "argsort", "argpartition", "searchsorted", "clip", "copy", "ravel"),
    *("squeeze", "swapaxes", "diagonal", "trace", "dot", "repeat", "take", "nonzero", "round"),
}
