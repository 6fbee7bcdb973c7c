"""What the headers of public data sets mean."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import partial

LATITUDE = ("lat", "latitude")
LONGITUDE = ("lon", "lng", "long", "longitude")
SOURCE = ("source", "from", "u")
TARGET = ("target", "to", "v")
LONGEST_HEADER, MOST_PAIRS = 60, 20

METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048, "yd": 0.9144}
_UNITS = {
    "m": "m|met(er|re)s?",
    "km": "km|kms|kilomet(er|re)s?",
    "mi": "mi|miles?",
    "ft": "ft|feet|foot|us survey foot",
    "yd": "yd|yards?",
    "s": "s|secs?|seconds?",
    "min": "min|mins|minutes?",
    "h": "h|hrs?|hours?",
}
# Latitude and longitude in more languages. Some words for width and length need their adjective.
_IN_OTHER_LANGUAGES = (
    "breedtegraad/lengtegraad, breddegrad/lengdegrad, breddegrad/længdegrad, breddgrad/längdgrad, "
    "leveysaste/pituusaste, szerokość geo/długość geo, zeměpisná šířka/zeměpisná délka, "
    "földrajzi szélesség/földrajzi hosszúság, enlem/boylam, lintang/bujur, vĩ độ/kinh độ, "
    "широта/долгота, широта/довгота, γεωγραφικό πλάτος/γεωγραφικό μήκος, 위도/경도, 緯度/経度, 緯度/經度, "
    "纬度/经度, 北緯/東経, 北纬/东经, خط العرض/خط الطول, دائرة العرض/خط الطول, عرض جغرافیایی/طول جغرافیایی, "
    "קו רוחב/קו אורך, अक्षांश/देशांतर, अक्षांश/देशान्तर, ละติจูด/ลองจิจูด"
)
_DEGREES = tuple(
    re.compile(
        usual
        + "".join(
            "|" + re.sub(r"\W", "", pair.split("/")[side].casefold())
            for pair in _IN_OTHER_LANGUAGES.split(",")
        )
    )
    for side, usual in enumerate(
        [
            "latitud(?:ine|e)?|lat|breitengrad|breite",
            "longitud(?:ine|e)?|long|lon|lng|l(?:ä|ae)ngengrad|l(?:ä|ae)nge",
        ]
    )
)
# For a latitude and for a longitude, the words for its positive and its negative side.
SIDES = ((("n", "north"), ("s", "south")), (("e", "east"), ("w", "west")))
_PARTS_OF_ANGLE = (
    ("d", "deg", "degree", "degrees"),
    ("m", "min", "minute", "minutes"),
    ("s", "sec", "second", "seconds"),
)
_AROUND_AXIS = (
    r"(?:coord(?:inate)?s?|koord|point|pos(?:ition)?|cent(?:roid|er|re)?"
    r"|utm|map|loc|gps|\d|k?m|ft)*"
)
_FLAT = (
    re.compile(f"({_AROUND_AXIS})(?:x|easting|east|rechtswert)({_AROUND_AXIS})"),
    re.compile(f"({_AROUND_AXIS})(?:y|northing|north|hochwert)({_AROUND_AXIS})"),
)
_AROUND_END = "(?:node|vertex|junction|stop|station|city|town|place|zone|name|o?id|no|nr)*"
# "node1" and "a_node" name an end, but "1" and "a" may be anything.
_ENDS = tuple(
    re.compile(f"(?!{letter}$)({_AROUND_END})(?:{word}|{letter})({_AROUND_END})")
    for word, letter in (
        ("source|src|from|origin|orig|start|init|tail|von|u", "[a1fi]"),
        ("target|tgt|dst|to|destination|dest|end|term|head|nach|v", "[b2tj]"),
    )
)
_HEAD_COUNT = re.compile(
    r"\b((tot(al)?)?pop(ulation|est(imate)?)?|people|persons|residents|inhabitants|households"
    r"|demand|weight|head ?count|einwohner(zahl)?|ewz|bev(ö|oe)lkerung|habitant(e?s)|poblaci[oó]n"
    r"|popula[cç][aã]o|popolazione|abitanti|inwoners|bevolking|befolkning|ludno[sś][cć]|население"
    r"|tot(al)? p|inhab|einw|inw|hab)\b|人口|인구|^p 00?1 ?0*1\b|^b 01003 001 e"
)
_NO_COUNT = re.compile(
    r"id\b|code|\b(no|nr|num|number|key|index|zip|plz|fips|year|date|time|tract|fp)\b|^unnamed|^$"
    r"|elev|\balt|height|depth|area|aland|awater|leng|dist|price|cost|income|capac|dens|rank"
)
_LENGTH = re.compile(
    r"\b(len|leng|length|dist|distance|l(ä|ae)nge|longueur|km|miles|met(er|re)s)\b"
)
_TRAVEL = re.compile(
    r"\b(time|traveltime|tt|duration|dauer|cost|impedance|minutes|seconds|hours)\b"
)
_NO_TRAVEL = re.compile(r"\b(shape|rank|id|depart\w*|arriv\w*|start|end|fixed|snap\w*)\b")
SITE_WORD = re.compile(
    r"\b(dest(ination)?|target|near|site|facility|candidate|store|shop|depot|warehouse|clinic"
    r"|hospital|school|station|cent(er|re)|supply)s?\b"
)

Pair = tuple[int, int]


def words(title: str) -> list[str]:
    """The parts of a header such as stopLat, POP_2020 or "Length (km)", in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", title))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def unit_named(text: str) -> str | None:
    """The short name of a unit of length or time."""
    return next((unit for unit, forms in _UNITS.items() if re.fullmatch(forms, text, re.I)), None)


def unit_in(title: str) -> str | None:
    """The unit with which a header ends."""
    parts = words(title)
    # By itself, a letter is more likely the name of a variable.
    return unit_named(parts[-1]) if parts and (parts[1:] or len(parts[0]) > 1) else None


def is_head_count(title: str) -> bool:
    text = " ".join(words(title))
    is_derived = re.search(r"dens|rank|share|percent|pct|growth|change|\bper\b", text)
    return bool(_HEAD_COUNT.search(text)) and not is_derived


def may_count(title: str) -> bool:
    """Whether a header leaves it open that its numbers count people."""
    return not _NO_COUNT.search(" ".join(words(title)))


def is_length(title: str) -> bool:
    return bool(_LENGTH.search(" ".join(words(title))))


def is_travel(title: str) -> bool:
    """Whether a header says that its numbers are the lengths, times or costs of trips."""
    text = " ".join(words(title[:LONGEST_HEADER]))
    # A yard is more likely a site.
    is_measure = _LENGTH.search(text) or _TRAVEL.search(text) or unit_in(title) not in (None, "yd")
    return bool(is_measure) and not _NO_TRAVEL.search(text)


def degree_pairs(header: Sequence[str]) -> list[Pair]:
    """Latitudes and longitudes whose headers are otherwise alike, as stop_lat and stop_lon are."""

    def rests(parts: list[str], side: int) -> Iterator[str]:
        kept = [part for part in parts if part not in ("x", "y", "n", "e", "north", "east")]
        has_side = parts[-1:] and parts[-1] in SIDES[side][1]
        for text in map("".join, [kept, kept[:-1]] if has_side else [kept]):
            for found in _DEGREES[side].finditer(text):
                yield f"{text[: found.start()].removeprefix('yx'[side])}|{text[found.end() :]}"

    pairs = _pairs(header, rests)
    if len(pairs) < 2:
        return pairs
    finer = {at for lat, _ in pairs[:MOST_PAIRS] for at in finer_columns(header, lat)}
    # Minutes, seconds and hemispheres go with their degrees, and are no places of their own.
    return [
        (lat, lon) for lat, lon in pairs if lat not in finer and not is_hemisphere(header[lat], 0)
    ]


def finer_columns(header: Sequence[str], column: int) -> list[int]:
    """The minutes and any seconds of a column of degrees, as lat_min and lat_sec are of lat_deg."""
    titles = [words(title[:LONGEST_HEADER]) for title in header]
    stem, found = titles[column][:-1], list[int]()
    if stem and titles[column][-1] in _PARTS_OF_ANGLE[0]:
        for endings in _PARTS_OF_ANGLE[1:]:
            wanted = [[*stem, ending] for ending in endings]
            if not (matching := [at for at, parts in enumerate(titles) if parts in wanted]):
                break
            found.append(matching[0])
    return found


def is_hemisphere(title: str, axis: int) -> bool:
    """Whether a header such as NS or lon_dir tells the side of a latitude (0) or a longitude (1)."""
    own, letters = _DEGREES[axis].pattern, ("ns", "ew")[axis]
    pattern = f"({own})?({letters}|hem|hemi|hemisphere)|.*({own})(dir|direction|ref|{letters})"
    return bool(re.fullmatch(pattern, "".join(words(title[:LONGEST_HEADER]))))


def counts_backwards(header: Sequence[str], column: int, partner: int, axis: int) -> bool:
    """Whether a header such as LONG_W or "Latitude (°S)" counts towards the west or the south."""
    titles = [words(title[:LONGEST_HEADER]) for title in header]
    own, (forward, backward) = titles[column], SIDES[axis]
    if len(own) < 2 or own[-1] not in backward or own[-2] in forward:
        return False
    # lat_s may be a start beside lon_s, or the edge of a box beside lat_n.
    is_edge = any([*own[:-1], word] in titles for word in forward)
    return titles[partner][-1:] != own[-1:] and not is_edge


def latitude_comes_first(title: str) -> bool | None:
    """What a header such as latlng or "Geo Point" says of the pairs under it, if anything."""
    text = "".join(words(title[:LONGEST_HEADER]))
    lat, lon = (f"(?:{pattern.pattern})" for pattern in _DEGREES)
    if re.search(f"{lat}{lon}|geopoint", text):
        return True
    return False if re.search(lon + lat, text) else None


def flat_pairs(header: Sequence[str]) -> list[Pair]:
    """The same for x and y, as in POINT_X and POINT_Y, or easting and northing."""
    return _pairs(header, partial(_around, _FLAT))


def end_pairs(header: Sequence[str]) -> list[Pair]:
    """The same for the ends of an edge, as in from_node_id and to_node_id."""
    return _pairs(header, partial(_around, _ENDS))


def _around(patterns: Sequence[re.Pattern[str]], parts: list[str], side: int) -> Iterator[str]:
    if found := patterns[side].fullmatch("".join(parts)):
        yield "|".join(found.groups())


def _pairs(header: Sequence[str], rests: Callable[[list[str], int], Iterator[str]]) -> list[Pair]:
    """Pairs of columns whose headers are equal apart from the words for the two sides.

    `rests` gives what remains of a header without the word for side 0 or 1, such as lat or lon.
    """
    sides: tuple[dict[str, list[int]], ...] = ({}, {})
    for at, title in enumerate(header):
        if len(title) <= LONGEST_HEADER and any(map(str.isalpha, title)):
            parts = words(title)
            for side, found in enumerate(sides):
                for rest in rests(parts, side):
                    found.setdefault(rest, []).append(at)
    # With several on both sides, they belong together in their order.
    return sorted(
        {
            (firsts[min(at, len(firsts) - 1)], seconds[min(at, len(seconds) - 1)])
            for rest, firsts in sides[0].items()
            if (seconds := sides[1].get(rest))
            for at in range(max(len(firsts), len(seconds)))
        }
    )


def name_columns(header: Sequence[str]) -> list[int]:
    """The columns that may hold the names of places, the likeliest first."""
    ranks = [
        "(place|stop|station|city|town|site)?name(en)?|nom|nombre|naam|название|.*(名称|名前|명|이름)",
        "place|city|town|village|municipality|ort|stadt|gemeinde|commune|label|title",
        r".*name(lsad)?\d*",
        "county|district|neighbou?rhood|station|stop|site|school|area|region|state|country",
    ]
    texts = ["".join(words(title[:LONGEST_HEADER])) for title in header]
    found = (at for rank in ranks for at, text in enumerate(texts) if re.fullmatch(rank, text))
    return list(dict.fromkeys(found))
