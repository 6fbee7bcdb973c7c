"""Text files as people save them."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from mechanisms.errors import InputError
from scenarios.limits import FILE_BYTES

# UTF-32's marks begin with UTF-16's, so they come first.
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
WINDOWS_LETTERS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(128, 256)
}
# What other code pages look like as Windows-1252. Western words have neither three accented
# letters in a row, nor such signs among their letters.
_HIGH = "¡-ÿŒœŠšŸŽžƒˆ˜‚„†‡‰‹›"
GARBLED = re.compile(
    rf"([{_HIGH}]{{3}}|[\x80-\x9f¨¤¸]|(?<=[A-Za-zÀ-ÿ])[¡-¬¯±³¶¹¼-¿÷†‡ˆ‰‹›˜ƒ‚„”Ÿ](?=[A-Za-zÀ-ÿ])"
    r"|[£¥¦¬¯¼-¾](?=[a-zÀ-ÿ]{2})|(?<=[a-z])[ŠŽŸ])\w{0,20}"
)


def read_bytes(path: Path) -> bytes:
    try:
        stated = FILE_BYTES.check(path.stat().st_size, str(path))
        with path.open("rb") as file:
            # A pipe states no size.
            data = file.read(None if stated else FILE_BYTES.most + 1)
    except InputError:
        raise
    except FileNotFoundError:
        # TOML reads the \t of "data\towns.csv" as a tab.
        escaped = not str(path).isprintable()
        fix = "; write a path with forward slashes, or between single quotes" * escaped
        raise InputError(
            f"{repr(str(path)) if escaped else path}: there is no such file{fix}"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None
    FILE_BYTES.check(len(data), str(path))
    return data


def decode(data: bytes, name: str, declared: str | None = None, chosen: str | None = None) -> str:
    """Text with plain line ends. Bytes that are no Unicode are read as `declared` or Windows-1252.

    The user's `chosen` encoding gives way only to a byte-order mark.
    """
    encoding = next((encoding for mark, encoding in MARKS if data.startswith(mark)), chosen)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            fix = f"it is not {chosen}, so correct encoding, or " * (encoding == chosen)
            raise InputError(
                f"{name}: broken at byte {getattr(error, 'start', 0)}; {fix}save it again as UTF-8"
            ) from None
        # Byte by byte, since a file that two programs have edited may be UTF-8 in part.
        text = data.decode(errors="surrogateescape").translate(WINDOWS_LETTERS)
        with suppress(LookupError, UnicodeError):
            text = data.decode(declared) if declared else text
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def encoding_warnings(data: bytes, text: str, unit: str = "line") -> list[str]:
    """A warning if `text`, which was read as Windows-1252 by default, looks garbled."""
    if text.isascii() or b"\0" in data[:200]:
        return []
    # Two bytes of an Asian code page may happen to be a Greek or Hebrew letter in UTF-8.
    mixed = f"[{_HIGH}][\u0370-\u07ff]|[\u0370-\u07ff][{_HIGH}]"
    if not (found := GARBLED.search(text) or re.search(mixed, text)):
        return []
    if is_utf8(data):
        return []
    line = text.count("\n", 0, found.start()) + 1
    word = re.split(r"[,;\t\n]", text[max(found.start() - 20, 0) : found.start()])[-1] + found[0]
    return [
        f"{unit} {line} has {word!r}, so the file may not be Windows-1252, as which it was read. "
        'Name its code page, such as encoding = "cp1250" or "cp1251".'
    ]
