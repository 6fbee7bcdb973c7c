"""What a tracker is: a named tuple of arrays, with methods that compiled code can call."""

from collections.abc import Callable
from typing import Any, Protocol

from mechanisms.arrays import Floats
from mechanisms.compilation import once_loaded


class Tracker(Protocol):
    """An agent's turn is `leave`, `focus`, any number of `price`, and `join`.

    Besides the three methods below, a tracker defines those of these that it needs:

    - `leave(agent, report)` takes the agent's report out.
    - `focus(agent, home)` works out whatever all of the agent's tries share.
    - `prefetch(queue)` reads what these agents' turns will need, to wait for memory only once.
    - `is_light()` says that a turn takes a few steps, and so suits plain Python too.
    - `is_a_search()` says that its candidates come from a search, and so may miss the best report.
    """

    def candidates(self, home: Floats, low: Floats, high: Floats, scale: float) -> Floats:
        """`Shape.candidates` for the agent in focus."""

    def price(self, home: Floats, tries: Floats, costs: Floats) -> None:
        """Fill in the agent's exact expected cost for each try."""

    def join(self, agent: int, report: Floats) -> None:
        """Put the agent's report in."""


def _skip(*arguments: Any) -> None:
    """Stands for a method that a tracker does without."""


def _method(name: str) -> Callable[..., Any]:
    """A portable function that calls this method of its first argument.

    numba could be taught the methods themselves only for all named tuples, a user's own included.
    """

    def call(tracker: Any, *arguments: Any) -> Any:
        return getattr(tracker, name, _skip)(*arguments)

    def register() -> None:
        from numba.extending import overload

        overload(call, strict=False)(lambda *types: getattr(types[0].instance_class, name, _skip))

    once_loaded(register)
    return call


prefetch, leave, focus, price, join, candidates = map(
    _method, ("prefetch", "leave", "focus", "price", "join", "candidates")
)
