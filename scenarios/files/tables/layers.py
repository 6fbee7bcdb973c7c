"""Shapefiles, GeoPackages, file geodatabases and KML, which GDAL reads for us through pyogrio."""

import html
import re
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from mechanisms.errors import InputError, blaming
from scenarios import limits
from scenarios.files.archives import SHAPEFILE
from scenarios.files.faults import only_one, reading
from scenarios.files.shapes import shape_of
from scenarios.files.tables.features import Feature, feature_table, fits_degrees
from scenarios.files.tables.geopackage import confine
from scenarios.files.tables.table import Table, called, cell_of
from scenarios.files.text import encoding_warnings, is_utf8
from scenarios.maps.systems import INSTALL_GIS, check_self_contained

KINDS = {
    ".shp": "a shapefile",
    ".gpkg": "a GeoPackage",
    ".gdb": "a file geodatabase",
    ".kml": "KML",
}
# pyogrio cannot be told a driver: GDAL offers a file's first 1,024 bytes to each in turn. The other
# kinds start with their own signatures, and KML gets this start, which only KML's drivers accept.
KML_START = b"<!-- <kml> -->".ljust(4096)
# A coordinate system in well-known text, up to the bracket that closes it.
SYSTEM = re.compile(r'[A-Z]CR?S\[(?="[^"]{0,200}",)(?:"[^"]{0,9999}"|[^"]){0,9999}?\](?!\s*[,\]])')


def read_layer(
    parts: dict[str, bytes], name: str, layer: str | None, encoding: str | None, lines: bool
) -> Table:
    """`parts` has the files by suffix. Among several layers, `lines` prefers those of lines."""
    suffix = next(suffix for suffix in KINDS for key in parts if key.startswith(suffix))
    with blaming(f"{name}:"):
        try:
            import pyogrio
            import shapely  # noqa: F401
        except ImportError:
            raise InputError(f"this is {KINDS[suffix]}; to read it, {INSTALL_GIS}") from None
        if suffix == ".shp" and not (parts[suffix].startswith(SHAPEFILE) and ".shx" in parts):
            raise InputError(
                "a shapefile is several files; keep its .shx, .dbf and .prj beside the .shp"
            )
        # A .dbf file's records follow its header, whose length it states.
        records = (dbf := parts.get(".dbf", b""))[int.from_bytes(dbf[8:10], "little") :]
        if encoding is None and not records.isascii() and is_utf8(records):
            encoding = "utf-8"
        damaged = f"it cannot be read as {KINDS[suffix]} ({{}}); export it again"
        with tempfile.TemporaryDirectory() as folder, reading(damaged, folder):
            check_self_contained(parts.get(".prj", b"").decode(errors="replace"))
            for key, data in parts.items():
                if key.endswith(".gdbtable"):
                    # Its systems stand in UTF-16, and once more in XML.
                    text = html.unescape(data.replace(b"\0", b"").decode("latin-1"))
                    check_self_contained(" ".join(SYSTEM.findall(text)))
                (part := Path(folder, f"layer{key}")).parent.mkdir(exist_ok=True)
                part.write_bytes(KML_START + data if key == ".kml" else data)
            path, features, crs = Path(folder, f"layer{suffix}"), list[Feature](), None
            if suffix == ".gpkg":
                confine(path, layer)
            # KML's layers are only its folders, and belong together.
            for title in _chosen(pyogrio.list_layers(path), layer, lines, suffix == ".kml"):
                crs = _read(path, title, encoding if suffix == ".shp" else None, features)
        if not features:
            raise InputError("there are no features in it")
    if not any(shape.points or shape.lines or shape.areas for shape, _ in features):
        rows = [(at, [*map(cell_of, cells.values())]) for at, (_, cells) in enumerate(features, 1)]
        if suffix != ".kml" and rows[0][1]:
            return Table(name, list(features[0][1]), rows, unit="feature")
    # A stated system is converted later, whatever its numbers look like.
    table = feature_table(
        name, features, crs, crs in (None, "EPSG:4326") and fits_degrees(features)
    )
    if records and not encoding and ".cpg" not in parts:
        text = "\n".join(",".join(cells) for _, cells in table.rows)
        table.warnings.extend(encoding_warnings(records, text, table.unit))
    return table


def _chosen(layers: Any, wanted: str | None, lines: bool, together: bool) -> list[str]:
    kinds = {str(title): str(kind) for title, kind in layers if kind is not None}
    if wanted is not None:
        return [called(wanted, [str(title) for title, _ in layers], "layer")]
    # A plain table, such as one of trips, is meant only if there is no map.
    kinds = kinds or {str(title): "" for title, _ in layers}
    fitting = [title for title, kind in kinds.items() if ("Line" in kind) == lines] or list(kinds)
    if not together:
        only_one(fitting, "the layers ", 'layer = "…"')
    return fitting


def _read(path: Path, layer: str, encoding: str | None, features: list[Feature]) -> str | None:
    """Add a layer to `features`, and return its coordinate system."""
    import pyogrio.raw
    import shapely

    read = partial(pyogrio.raw.read, path, layer=layer, encoding=encoding, force_2d=True)
    # The count that a file states may be wrong. And pyogrio sets aside `max_features` cells for each
    # column, so the features are first counted without any.
    most = limits.ROWS.most + 1
    ids = read(columns=[], read_geometry=False, return_fids=True, max_features=most)[1]
    count = limits.ROWS.check(len(features) + len(ids))
    fields = pyogrio.read_info(path, layer=layer, encoding=encoding)["fields"]
    limits.CELLS.check(count * (2 + len(fields)))
    meta, _, geometries, columns = read(max_features=len(ids))
    # A missing number comes as NaN, which alone differs from itself.
    values = [[cell if cell == cell else None for cell in column.tolist()] for column in columns]
    shapes = [None] * len(values[0]) if geometries is None else shapely.from_wkb(geometries)
    for geometry, *cells in zip(shapes, *values, strict=True):
        with blaming(f"feature {len(features) + 1}:"):
            is_empty = geometry is None or geometry.is_empty
            shape = shape_of(None if is_empty else geometry.__geo_interface__)
        features.append((shape, dict(zip(map(str, meta["fields"]), cells, strict=True))))
    crs = meta["crs"]
    return None if not crs or "Undefined" in crs else crs
