"""The error for bad input, and the wording that all packages share."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

Model = TypeVar("Model", bound=BaseModel)


class InputError(ValueError):
    """Input that cannot be used. It is a `ValueError`.

    The message says where the fault is, what is wrong and how to fix it. The command line
    prints it and exits with status 2.

    Examples
    --------
    >>> from mechanisms import InputError, k_median
    >>> try:
    ...     k_median([1, 2], k=0)
    ... except InputError as error:
    ...     print(error)
    k = 0: it must be a whole number, at least 1
    """

    # What `blaming` last put in front of the message, such as "[space]".
    place = ""


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put `place` in front of any input error. The error keeps its class and its fields."""
    try:
        yield
    except InputError as error:
        error.args, error.place = (f"{place} {error}",), place
        raise error from None


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    choices = {choice.casefold(): choice for choice in known}
    if nearest := get_close_matches(name.casefold(), choices, n=1, cutoff=0.55):
        return InputError(f"unknown {what} {name!r}; did you mean {choices[nearest[0]]!r}?")
    listed = ", ".join(list(choices.values())[:40]) + ", …" * (len(choices) > 40)
    fix = f"choose from {listed}" if choices else "there is none to set"
    return InputError(f"unknown {what} {name!r}; {fix}")


def validated(model: type[Model], values: Mapping[str, Any], what: str, **given: Any) -> Model:
    """Build `model` from a user's `values`, turning pydantic's findings into one plain error."""
    known = [name for name in model.model_fields if name not in given]
    for name in values:
        if name not in known:
            raise unknown(what, name, known)
    try:
        return model(**values, **given)
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0])) from None


def _explain(fault: Mapping[str, Any]) -> str:
    """One of pydantic's findings as a sentence that names the key."""
    place = "".join(f"[{part}]" if isinstance(part, int) else part for part in fault["loc"])
    if fault["type"] == "missing":
        return f"{place} is missing"
    if fault["type"] in ("too_short", "string_too_short"):
        return f"{place} must not be empty"
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
        return f"{place}: {cause}" if place else cause
    demand = fault["msg"].removeprefix("Input ")
    return f"{place} = {fault['input']!r:.60}: {demand[0].lower()}{demand[1:]}"
