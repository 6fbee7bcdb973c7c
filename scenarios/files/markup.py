"""The checks that every XML file gets before it is read."""

import re
from xml.parsers import expat

from mechanisms.errors import InputError
from scenarios import limits


def declared_encoding(data: bytes) -> str | None:
    found = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    return found[1].decode() if found else None


def root_name(text: str) -> str | None:
    """The name of the outermost element, in lower case, if the text starts like XML."""
    if not text[:1000].lstrip().startswith("<"):
        return None
    elements = re.sub(r"(?s)<!--.*?(-->|$)|<\?.*?(\?>|$)", "", text[:100_000])
    found = re.search(r"<(?:[\w.-]+:)?(\w+)[\s>/]", elements)
    return found[1].casefold() if found else None


def checked_xml(text: str, name: str, kind: str, counted: dict[str, limits.Limit]) -> str:
    """The text without its declaration, once it is well formed and within the limits.

    `counted` has a limit for some names of elements. Nothing is built while they are counted.
    """
    if re.search(r"<!ENTITY|<!ATTLIST|<!DOCTYPE[^<>]*\[", text):
        raise InputError(f"{name}: {kind} needs no entity declarations; remove the DOCTYPE")
    text = re.sub(r"^<\?xml[^>]*\?>", "", text.lstrip())
    depth, counts = 0, dict.fromkeys(counted, 0)

    def start(tag: str, _: object) -> None:
        nonlocal depth
        depth = limits.NESTING.check(depth + 1, name)
        if (local := tag.rpartition(":")[2]) in counts:
            counts[local] += 1

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    try:
        parser.Parse(text, True)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"{name}: not valid {kind}: {error}") from None
    for tag, limit in counted.items():
        limit.check(counts[tag], name)
    return text
