"""What a tracker is: a named tuple of arrays, with methods that compiled code can call."""

from collections.abc import Callable
from typing import Any, Protocol

from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import once_loaded


class Tracker(Protocol):
    """An agent's turn is `leave`, `focus`, any number of `price`, and `join`."""

    def is_light(self) -> bool:
        """Whether a turn takes a few steps, however many agents there are, and so suits Python too."""

    def prefetch(self, queue: Ints) -> None:
        """Read what these agents' turns will need, so as to wait for memory once and not each turn."""

    def leave(self, agent: int, report: Floats) -> None:
        """Take the agent's report out."""

    def focus(self, agent: int, home: Floats) -> None:
        """Work out whatever all of the agent's tries share."""

    def price(self, home: Floats, tries: Floats, costs: Floats) -> None:
        """Fill in the agent's exact expected cost for each try."""

    def join(self, agent: int, report: Floats) -> None:
        """Put the agent's report in."""


class CompleteTracker(Tracker, Protocol):
    """A tracker that also knows where a best response must lie. Its methods are portable."""

    def candidates(self, home: Floats, low: Floats, high: Floats, scale: float) -> Floats:
        """`Shape.candidates` for the agent in focus, within the bounds `low` and `high`."""


def _method(name: str) -> Callable[..., Any]:
    """A portable function that calls this method of its first argument.

    numba could be taught the methods themselves only for all named tuples, a user's own included.
    """

    def call(tracker: Any, *arguments: Any) -> Any:
        return getattr(tracker, name)(*arguments)

    def register() -> None:
        from numba.extending import overload

        overload(call, strict=False)(lambda *types: getattr(types[0].instance_class, name))

    once_loaded(register)
    return call


prefetch, leave, focus, price, join, candidates = map(
    _method, ("prefetch", "leave", "focus", "price", "join", "candidates")
)
