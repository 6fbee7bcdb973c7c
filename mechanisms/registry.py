"""The mechanisms by name."""

from typing import Any

from mechanisms.base import Mechanism
from mechanisms.errors import InputError, validated
from mechanisms.rule import Registry
from mechanisms.spaces.base import Space

# The rules of release 0.2. Do not add to these: a user's rule may have a later one's name already.
RESERVED = """
    anchor-and-stretch balanced-k best-choice big-cluster-center bounded-balanced-k
    bounded-best-choice bounded-predict-and-choose bounding-box clamped-predict-and-choose
    convex-hull follow-predictions global-pair inner-points k-means mean median median-with-advice
    midrange optimal optimal-second percentile predict-and-choose proportional proportional-pair-mix
    random-dictator rotated-median second-proportional trimmed-mean two-extremes
"""
MECHANISMS: Registry[Mechanism] = Registry("mechanism", RESERVED)
register = MECHANISMS.register


def create_mechanism(name: str, space: Space, /, **parameters: Any) -> Mechanism:
    """Make a mechanism by name, to call it outside a game.

    Parameters
    ----------
    name : str
        A key of `MECHANISMS`, in any letter case.
    space : Space
        Where the reports and facilities lie.
    **parameters
        The mechanism's parameters, which `facility-game list NAME` explains.

    Returns
    -------
    Mechanism
        Call it with the reports, and the predictions if it reads them, to get a `Lottery`.

    Raises
    ------
    InputError
        If the name or a parameter is unknown, a value is invalid, or the mechanism does not
        work in this space.

    Examples
    --------
    >>> from mechanisms import Euclidean, create_mechanism
    >>> rule = create_mechanism("second-proportional", Euclidean([0, 10]), first=0)
    >>> lottery = rule([1, 3])
    >>> lottery.placements.tolist(), lottery.probabilities.tolist()
    ([[[0.0], [1.0]], [[0.0], [3.0]]], [0.25, 0.75])
    """
    kind = MECHANISMS.find(name)
    try:
        return validated(kind, parameters, "parameter", space=space)
    except InputError as error:
        raise InputError(f"mechanism {kind.name!r}: {error}") from None
