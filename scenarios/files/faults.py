"""The errors that all readers share: a damaged file, and a choice that only the user can make."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from mechanisms.errors import InputError


@contextmanager
def reading(message: str, folder: str = "") -> Iterator[None]:
    """Run a library on a file. Its failure becomes the `message`, without our temporary `folder`."""
    try:
        # GDAL and openpyxl warn of what they pass over, such as styles.
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged file raises errors of a dozen kinds.
        if folder and isinstance(error, UnicodeError):
            message = 'its text cannot be read; name the code page with encoding = "…"'
        cause = str(error).replace(folder, "").split(";")[0]
        raise InputError(message.format(cause[:200])) from None


def only_one(names: Sequence[str], start: str, key: str) -> None:
    """Refuse to choose among several `names`. The message has this `start`, and asks for the `key`."""
    if len(names) > 1:
        listed = " and ".join(map(repr, names[:10]))
        raise InputError(f"{start}{listed} could each be meant; name one with {key}")
