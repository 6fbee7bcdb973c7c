"""From what a rule's `place` returns, to checked placements."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.errors import InputError
from mechanisms.lotteries.lottery import SHORT_LOTTERY, Lottery
from mechanisms.spaces.base import Space

_CERTAINTY = np.ones(1)


def checked_lottery(answer: Any, k: int, space: Space) -> Lottery:
    """What a user's mechanism returned, as a lottery over placements of k facilities in `space`."""
    wanted = k, space.dimensions
    if not isinstance(answer, Lottery):
        if answer is None:
            raise InputError("it returned nothing; return the facilities, or a Lottery")
        try:
            placement = np.asarray(answer, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"it returned {answer!r:.60}, which is not a placement") from None
        fits = placement.squeeze().shape == _squeezed(wanted)
        answer = Lottery(
            [placement.reshape(wanted if fits else (len(placement) if placement.ndim else 1, -1))],
            [1],
        )
    if answer.shape != wanted:
        raise InputError(
            f"it returned the wrong shape: {answer.shape[0]} facilities with {answer.shape[1]} "
            f"coordinate(s) each, not {k} with {space.dimensions}; the class attribute `facilities` "
            "says how many it places"
        )
    if type(answer) is Lottery:
        space.require_points(answer.placements.reshape(-1, space.dimensions), "its facilities")
    return answer


def _squeezed(shape: tuple[int, int]) -> tuple[int, ...]:
    return tuple(size for size in shape if size != 1)


def joined_outcomes(
    answers: Iterable[Any], k: int, space: Space
) -> tuple[Floats, Floats, Ints] | None:
    """The placements of many answers, their chances, and where each answer's outcomes start.

    None if an answer is a long lottery, or is one that `checked_lottery` would refuse.
    """
    wanted, placements, chances = (k, space.dimensions), [], []
    squeezed = _squeezed(wanted)
    for answer in answers:
        # Copies, since a rule may write its next answer into the same array.
        if type(answer) is Lottery:
            if answer.shape != wanted or len(answer.probabilities) > SHORT_LOTTERY:
                return None
            placements.append(answer.placements.copy())
            chances.append(answer.probabilities.copy())
            continue
        try:
            placement = np.array(answer, dtype=float)
        except (TypeError, ValueError):
            return None
        if placement.squeeze().shape != squeezed:
            return None
        placements.append(placement.reshape(1, *wanted))
        chances.append(_CERTAINTY)
    joined, sizes = np.concatenate(placements), np.array([len(each) for each in chances])
    try:
        space.require_points(joined.reshape(-1, space.dimensions), "facilities")
    except InputError:
        return None
    return joined, np.concatenate(chances), sizes.cumsum() - sizes
