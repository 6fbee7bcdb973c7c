"""Keeping GDAL inside a GeoPackage, whose virtual tables and views can read other files."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

from mechanisms.errors import InputError
from scenarios.files.tables.table import folded
from scenarios.maps.systems import check_self_contained

GEOPACKAGE = b"SQLite format 3\0"
# A view may work on geometries. Of these functions, only a transformation can name a file.
GEOMETRY_FUNCTION = re.compile(r"(?i)\bST_(?!Transform)\w+")


def confine(copy: Path, layer: str | None) -> None:
    """Delete from our copy what plain SQLite cannot read. Refuse it if that may be the layer meant."""
    with closing(sqlite3.connect(copy)) as database, database:
        database.text_factory = lambda text: text.decode(errors="replace")
        listed = database.execute(
            "SELECT rowid, name, sql FROM sqlite_master WHERE type NOT IN ('index', 'trigger')"
        ).fetchall()
        for function in {found for *_, sql in listed for found in GEOMETRY_FUNCTION.findall(sql)}:
            database.create_function(function, -1, lambda *_: None, deterministic=True)
        layers = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
        unreadable = []
        for row, name, _ in listed:
            try:
                database.execute('SELECT * FROM "{}" LIMIT 0'.format(name.replace('"', '""')))
            except sqlite3.OperationalError as error:
                if name in layers and folded(layer or name) == folded(name):
                    raise InputError(
                        f"the layer {name!r:.60} needs more than this file holds ({error!s:.100}); "
                        'export it as a plain layer, or name another with layer = "…"'
                    ) from None
                unreadable.append((row, name))
        systems = database.execute("SELECT * FROM gpkg_spatial_ref_sys")
        for system in systems:
            for (column, *_), cell in zip(systems.description, system, strict=True):
                if column.lower().startswith("definition"):
                    check_self_contained(str(cell))
        database.execute("PRAGMA writable_schema = ON")
        database.executemany(
            "DELETE FROM sqlite_master WHERE rowid = ? OR tbl_name = ?", unreadable
        )
