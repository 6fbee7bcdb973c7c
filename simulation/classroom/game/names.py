"""Players' names: plain text on one line, which can be seen and told apart."""

import re
import unicodedata
from functools import lru_cache

from simulation.classroom.game.records import Refusal

LONGEST_NAME = 30
# Joiners and variation selectors show nothing themselves, but emoji and some scripts need them.
SHAPING = re.compile("[\u180b-\u180f\u200c\u200d\ufe00-\ufe0f\U000e0100-\U000e01ef]")
# Letters, marks and symbols that are drawn as nothing: Unicode's default-ignorable code points
# outside the control categories, the blank Braille pattern and the null notehead.
BLANK = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u2065\u2800\u3164\uffa0\ufff0-\ufff8\ufffc\U0001d159"
    "\U000e0000-\U000e00ff\U000e01f0-\U000e0fff]"
)


def cleaned(typed: str) -> str:
    """The name without invisible characters and extra spaces. A blank one is refused."""
    kept = (
        c
        for c in BLANK.sub("", unicodedata.normalize("NFC", typed))
        if unicodedata.category(c) not in ("Cc", "Cf", "Cs") or c.isspace() or SHAPING.match(c)
    )
    name = " ".join("".join(kept).split()).strip(" \u200c\u200d")
    shown = comparable(name)
    # An emoji that is newer than this Python has no category yet.
    visible = any(unicodedata.category(c)[0] in "LNPS" or c >= "\U0001f000" for c in shown)
    if not visible or len(name) > LONGEST_NAME:
        raise Refusal(422, f"A name has 1 to {LONGEST_NAME} characters that can be seen.")
    return name


def student_number(typed: str) -> str | None:
    """As it was typed, without invisible characters and extra spaces; None if that leaves nothing."""
    number = " ".join("".join(c for c in typed if c.isprintable() or c.isspace()).split())
    if len(number) > LONGEST_NAME:
        raise Refusal(422, f"A student number has at most {LONGEST_NAME} characters.")
    return number or None


@lru_cache(maxsize=8192)
def comparable(name: str) -> str:
    """Equal for names that differ only in case, or in characters that show nothing."""
    return " ".join(SHAPING.sub("", name).casefold().split())
