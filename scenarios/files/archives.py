"""Zipped files, and a shapefile's several files as one."""

import gzip
import io
import re
from pathlib import Path, PurePosixPath
from zipfile import ZipFile, ZipInfo

from mechanisms.errors import InputError, blaming, unknown
from scenarios import limits
from scenarios.files.faults import only_one, reading
from scenarios.files.text import read_bytes

ZIP, GZIP, SHAPEFILE = b"PK\x03\x04", b"\x1f\x8b", b"\x00\x00\x27\x0a"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# The tables of a file geodatabase. Nothing else in its folder is unpacked, so no other driver reads it.
GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
DAMAGED = "not an .xlsx workbook or a whole archive ({}); fetch or save it again"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# What to look for in an archive, the most telling kinds first, so that a read-me is passed over.
KINDS = (
    (".shp", ".gpkg", ".gdb", ".kml", ".geojson", ".graphml"),
    (".csv", ".tsv", ".tsp", ".tntp", ".json", ".jsonl", ".xls"),
    (".txt", ".edges", ".edgelist", ".dat"),
)


def read_whole(path: Path) -> bytes:
    """A file's bytes. A shapefile comes as a zip archive of its parts, the same on every call."""
    data = read_bytes(path)
    if path.suffix.lower() != ".shp" or not data.startswith(SHAPEFILE):
        return data
    parts = {".shp": data}
    for suffix in SHAPEFILE_PARTS[1:]:
        for part in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if suffix not in parts and part.is_file():
                size = sum(map(len, parts.values())) + part.stat().st_size
                limits.FILE_BYTES.check(size, str(path))
                parts[suffix] = read_bytes(part)
    file = io.BytesIO()
    with ZipFile(file, "w") as archive:
        for suffix, content in parts.items():
            archive.writestr(ZipInfo(f"layer{suffix}"), content)
    return file.getvalue()


def unpacked(data: bytes, name: str, layer: str | None) -> tuple[dict[str, bytes], str | None]:
    """The file that an archive holds, under the key "", or the parts of a map by their endings.

    A file that is no archive comes back as it is. `layer` is returned too, or None if it has
    served to pick a file of the archive.
    """
    if data.startswith(GZIP):
        with blaming(f"{name}:"), reading(DAMAGED), gzip.open(io.BytesIO(data)) as file:
            # Its stated size cannot be trusted, so it is measured first, a piece at a time.
            size = 0
            while piece := file.read(1 << 20):
                size = limits.FILE_BYTES.check(size + len(piece), "unpacked")
            file.seek(0)
            return {"": _not_nested(file.read())}, layer
    if not data.startswith(ZIP) or b"[Content_Types].xml" in data or name.endswith(".xlsx"):
        return {"": data}, layer
    with blaming(f"{name}:"), reading(DAMAGED), ZipFile(io.BytesIO(data)) as archive:
        members = {
            PurePosixPath(member.filename): member
            for member in archive.infolist()
            if not PurePosixPath(member.filename).name.startswith(".")
        }
        tables = [path for path in members if GEODATABASE_PART.fullmatch(path.name)]
        folders = {
            path: path.parent if path.parent.suffix else PurePosixPath("a.gdb") for path in tables
        }
        chosen, layer = _chosen(list(dict.fromkeys([*members, *folders.values()])), layer)
        if chosen in folders.values():
            wanted = {
                f".gdb/{path.name}": members[path] for path in tables if folders[path] == chosen
            }
        elif chosen.suffix.lower() != ".shp":
            wanted = {"": members[chosen]}
        else:
            wanted = {
                path.suffix.lower(): member
                for path, member in members.items()
                if path.suffix.lower() in SHAPEFILE_PARTS
                and path.with_suffix(chosen.suffix) == chosen
            }
        limits.FILE_BYTES.check(sum(member.file_size for member in wanted.values()), "unpacked")
        parts = {}
        for key, member in wanted.items():
            with archive.open(member) as part:
                parts[key] = _not_nested(part.read(member.file_size))
        return parts, layer


def _chosen(paths: list[PurePosixPath], layer: str | None) -> tuple[PurePosixPath, str | None]:
    by_kind = [[path for path in paths if path.suffix.lower() in kind] for kind in KINDS]
    readable = [path for kind in by_kind for path in kind]
    if not readable:
        raise InputError(
            "the archive holds no table or map, and is not an .xlsx workbook; unpack it, and name "
            "the file itself"
        )
    # A transit feed (GTFS) keeps its places in stops.txt.
    wanted = "stops.txt" if layer is None else layer.casefold()
    for path in readable:
        if wanted in (str(path).casefold(), path.name.casefold(), path.stem.casefold()):
            return path, None
    first, *others = next(filter(None, by_kind))
    if layer is not None and (others or first.suffix.lower() not in (".gpkg", ".gdb", ".kml")):
        raise unknown("layer", layer, map(str, readable))
    only_one([str(path) for path in (first, *others)], "", 'layer = "…"')
    return first, layer


def _not_nested(data: bytes) -> bytes:
    if data.startswith((ZIP, GZIP)):
        raise InputError("it is an archive within an archive; unpack it first")
    return data
