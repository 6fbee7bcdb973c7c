"""Dicts and sets whose keys may be symbols.

Whether two symbols are equal is a question for the proof, which no hash can answer. So these
compare a key with each of the others.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping, MutableSet
from functools import cmp_to_key
from itertools import chain, repeat
from typing import Any

from simulation.study.proofs.symbolic.arrays import Array
from simulation.study.proofs.symbolic.symbols import Arithmetic


class _Key:
    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: Any) -> bool:
        a, b = self.value, other.value
        return isinstance(a, tuple) == isinstance(b, tuple) and bool(a == b)


class ExactDict(MutableMapping):
    """In place of `dict`, and of `defaultdict` if `default_factory` is set."""

    default_factory: Callable[[], Any] | None = None

    def __init__(self, items: Any = (), /, **more: Any) -> None:
        self._items: dict[_Key, Any] = {}
        self.update(items, **more)

    @classmethod
    def fromkeys(cls, keys: Iterable[Any], value: Any = None) -> "ExactDict":
        return cls(zip(keys, repeat(value)))

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return (key.value for key in self._items)

    def __reversed__(self) -> Iterator[Any]:
        return (key.value for key in reversed(self._items))

    def __contains__(self, key: Any) -> bool:
        return _Key(key) in self._items

    def __getitem__(self, key: Any) -> Any:
        if self.default_factory and key not in self:
            self[key] = self.default_factory()
        return self._items[_Key(key)]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._items[_Key(key)] = value

    def __delitem__(self, key: Any) -> None:
        del self._items[_Key(key)]

    def get(self, key: Any, default: Any = None) -> Any:
        return self._items.get(_Key(key), default)

    def setdefault(self, key: Any, default: Any = None) -> Any:
        return self._items.setdefault(_Key(key), default)

    def pop(self, key: Any, *default: Any) -> Any:  # type: ignore[override]
        return self._items.pop(_Key(key), *default)

    def popitem(self) -> tuple[Any, Any]:
        key, value = self._items.popitem()
        return key.value, value

    def copy(self) -> Any:
        twin = type(self)()
        twin._items, twin.default_factory = self._items.copy(), self.default_factory
        return twin

    __copy__ = copy

    def __ior__(self, other: Any) -> Any:
        self.update(other)
        return self

    def __or__(self, other: Any) -> Any:
        return self.copy().__ior__(other)


def default_dict(factory: Callable[[], Any] | None = None, items: Any = ()) -> ExactDict:
    made = ExactDict(items)
    made.default_factory = factory
    return made


class ExactOrderedDict(ExactDict):
    """In place of `collections.OrderedDict`, for which the order counts in a comparison."""

    def __eq__(self, other: Any) -> bool:
        is_ordered = isinstance(other, ExactOrderedDict)
        return list(self.items()) == list(other.items()) if is_ordered else super().__eq__(other)


class ExactCounter(ExactDict):
    """In place of `collections.Counter`."""

    def __getitem__(self, key: Any) -> Any:
        return self.get(key, 0)

    def update(self, counted: Any = (), /) -> None:  # type: ignore[override]
        pairs = counted.items() if isinstance(counted, Mapping) else zip(counted, repeat(1))
        for key, count in pairs:
            self[key] += count

    def __ior__(self, other: Any) -> Any:
        raise TypeError("the union of two counters")

    def most_common(self, count: int | None = None) -> list[tuple[Any, Any]]:
        return sorted(self.items(), key=lambda item: item[1], reverse=True)[:count]

    def elements(self) -> Iterator[Any]:
        return chain.from_iterable(repeat(key, count) for key, count in self.items())

    def total(self) -> Any:
        return sum(self.values())


class ExactSet(MutableSet):
    """In place of `set`. The order of a set of floats hangs on their bits, so each order gets a case."""

    def __init__(self, arithmetic: Arithmetic, members: Iterable[Any] = ()) -> None:
        self._arithmetic, self.members = arithmetic, ExactDict.fromkeys(unordered(members))

    def _from_iterable(self, members: Iterable[Any]) -> "ExactSet":  # type: ignore[override]
        return ExactSet(self._arithmetic, members)

    def __len__(self) -> int:
        return len(self.members)

    def __contains__(self, member: Any) -> bool:
        return member in self.members

    def __iter__(self) -> Iterator[Any]:
        case, tie = self._arithmetic.case, 0 * self._arithmetic.one
        return iter(sorted(self.members, key=cmp_to_key(lambda a, b: -case.comes_first(tie))))

    def add(self, member: Any) -> None:
        self.members[member] = None

    def discard(self, member: Any) -> None:
        self.members.pop(member, None)

    def update(self, *others: Iterable[Any]) -> None:
        self.members = self.union(*others).members

    def union(self, *others: Iterable[Any]) -> "ExactSet":
        return self._from_iterable(chain(self.members, *map(unordered, others)))

    def difference(self, other: Iterable[Any]) -> "ExactSet":
        left_out = self._from_iterable(other)
        return self._from_iterable(each for each in self.members if each not in left_out)

    def intersection(self, other: Iterable[Any]) -> "ExactSet":
        return self.difference(self.difference(other))

    __or__ = __ror__ = copy = __copy__ = union  # type: ignore[assignment]
    __sub__, __and__ = difference, intersection  # type: ignore[assignment]


def unordered(values: Any) -> Any:
    """The same values, for code whose result does not depend on their order."""
    if isinstance(values, Array) and values.crowd and values.ndim == 1:
        return Array(values.arithmetic, values.entries)
    return values.members if isinstance(values, ExactSet) else values
