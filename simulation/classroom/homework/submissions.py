"""The text of what students handed in, in whatever files a course site exports."""

import email
import email.policy
import html
import io
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from zipfile import ZipFile

from mechanisms.errors import InputError, blaming
from scenarios.files.archives import ZIP
from scenarios.files.faults import reading
from scenarios.files.text import decode, read_bytes
from scenarios.limits import FILE_BYTES

DEEPEST_ARCHIVE = 3
DAMAGED = "not a whole archive or document ({})"
# Where Word and LibreOffice keep a document's text.
DOCUMENTS = ("word/document.xml", "content.xml")
# A tag's name is followed by a space or by its end, which an address such as <ann@uni.edu> is not.
TAG = re.compile(r"</?([A-Za-z][\w:-]*)(?: [^<>\n]*)?/?>")
JSON_SPACE = re.compile(r"\\[nrt]")
# These may split a word. Any other tag stands between words.
INLINE = {"b", "i", "u", "em", "strong", "span", "wbr", "w:r", "w:t", "text:span"}


def texts_in(source: str) -> Iterator[tuple[str, str | InputError]]:
    """Each file in a folder or an archive, or the file itself: its place, and its text or fault."""
    if not (path := Path(source)).is_dir():
        yield from _texts(source, read_bytes(path), 0)
    for file in sorted(path.rglob("*")):
        if file.is_file() and not file.name.startswith("."):
            yield from _texts(str(file), read_bytes(file), 0)


def without_markup(text: str) -> str:
    """A course site's editor may put tags around a code, or into it."""
    return html.unescape(TAG.sub(lambda tag: " " * (tag[1] not in INLINE), text))


def _texts(place: str, data: bytes, depth: int) -> Iterator[tuple[str, str | InputError]]:
    try:
        if data.startswith(ZIP) and depth < DEEPEST_ARCHIVE:
            yield from _unpacked(place, data, depth)
        elif place.lower().endswith(".eml"):
            parts = email.message_from_bytes(data, policy=email.policy.default).walk()
            contents = (part.get_payload(decode=True) for part in parts)
            yield (
                place,
                "\n".join(x.decode(errors="replace") for x in contents if isinstance(x, bytes)),
            )
        elif place.lower().endswith(".json"):
            yield place, JSON_SPACE.sub(" ", decode(data, place))
        else:
            yield place, decode(data, place)
    except InputError as error:
        yield place, error


def _unpacked(place: str, data: bytes, depth: int) -> Iterator[tuple[str, str | InputError]]:
    with blaming(f"{place}:"), reading(DAMAGED), ZipFile(io.BytesIO(data)) as archive:
        FILE_BYTES.check(sum(member.file_size for member in archive.infolist()), "unpacked")
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        if "xl/workbook.xml" in names:
            yield from _sheets(place, data)
        elif documents := [name for name in DOCUMENTS if name in names]:
            yield place, archive.read(documents[0]).decode()
        else:
            for name in sorted(names):
                if not PurePosixPath(name).name.startswith("."):
                    yield from _texts(f"{place}/{name}", archive.read(name), depth + 1)


def _sheets(place: str, data: bytes) -> Iterator[tuple[str, str]]:
    """A workbook as one text, with a line for each row."""
    # openpyxl is slow to import.
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), data_only=True, keep_links=False)
    rows = (row for sheet in book.worksheets for row in sheet.iter_rows(values_only=True))
    cells = ([" ".join(str(cell).split()) for cell in row if cell is not None] for row in rows)
    yield place, "\n".join(map(", ".join, cells))
