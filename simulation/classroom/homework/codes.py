"""The codes that students hand in. `static/parts/code.js` writes them.

A code is "FG", its format, a dash, and these bytes in base 32:

    2   how many follow, without the checksum
    3   the page's id
    1+  the name's length, and the name in UTF-8; then the same for the student number
    2   for each round, the move
    1   for each stage, the answer
    4   the CRC-32 of all the above

So it holds no points, and a code's end is known even where a mail program has broken its lines.
"""

import base64
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

FORMAT = 1
# What programs put into a long word, or in place of its dash.
FILLER = r"\s\-=>\u00ad\u200b\u2010-\u2015"
START = rf"FG(\d{{1,3}})[{FILLER}]"
# The second branch finds a code that has lost its start.
CODE = re.compile(
    rf"(?i:{START}((?:(?!{START})[A-Z2-7{FILLER}])*))|\b(?=[A-Z]*[2-7])[A-Z2-7]{{32,}}\b"
)


@dataclass(frozen=True)
class Code:
    page: int
    name: str
    number: str
    # The moves, and then the answers.
    choices: bytes


def codes_in(text: str) -> Iterator[tuple[int, Code | str]]:
    """Each code with its position in the text. A string says why one cannot be read."""
    for found in CODE.finditer(text):
        if found[1] and int(found[1]) > FORMAT and len(found[2].strip()) > 20:
            yield found.start(), "is damaged, or comes from a newer release of facility-game"
        else:
            letters = re.sub("[^A-Z2-7]", "", (found[2] or "").upper())
            yield found.start(), _decoded(letters) or "is damaged: a part is missing or mistyped"


def _decoded(letters: str) -> Code | None:
    # Words may follow the code. A last letter of zero bits may be missing, and does no harm.
    data = base64.b32decode(letters + "A" * (-len(letters) % 8))
    end = 2 + int.from_bytes(data[:2])
    if end < 7 or data[end : end + 4] != zlib.crc32(data[:end]).to_bytes(4):
        return None
    texts, rest = list[str](), data[5:end]
    while len(texts) < 2:
        if not rest:
            return None
        texts.append(rest[1 : 1 + rest[0]].decode(errors="replace"))
        rest = rest[1 + rest[0] :]
    return Code(int.from_bytes(data[2:5]), texts[0], texts[1], rest)
