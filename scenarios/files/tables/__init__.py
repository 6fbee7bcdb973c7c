"""Telling files apart by their content, and passing each to the reader of its format."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from mechanisms.errors import InputError, blaming
from scenarios import limits
from scenarios.files.archives import OLD_EXCEL, SHAPEFILE, ZIP, unpacked
from scenarios.files.markup import checked_xml, declared_encoding, root_name
from scenarios.files.tables.delimited import read_delimited
from scenarios.files.tables.geojson import is_geojson, read_geojson
from scenarios.files.tables.geopackage import GEOPACKAGE
from scenarios.files.tables.header import drop_second_headers
from scenarios.files.tables.instances import is_tntp, is_tsplib, read_tntp, read_tsplib
from scenarios.files.tables.layers import read_layer
from scenarios.files.tables.table import Table, folded
from scenarios.files.text import decode, encoding_warnings
from scenarios.schema.places import FileSection


@dataclass(frozen=True)
class Markup:
    """An XML file that is no table, such as GraphML."""

    text: str
    warnings: list[str]


def read_table(
    data: bytes, name: str, wanted: Collection[str] = (), section: FileSection | None = None
) -> Table:
    """A file of places.

    `wanted` holds the column names that the caller may ask for, by which the header is known.
    """
    found = read_file(data, name, wanted, section or FileSection(), of_edges=False)
    if isinstance(found, Markup):
        raise InputError(
            f"{name}: this is XML, but not KML; GraphML is a network, and belongs under [space]"
        )
    return found


def read_file(
    data: bytes, name: str, wanted: Collection[str], section: FileSection, of_edges: bool
) -> Table | Markup:
    """Any kind of file, told apart by content, without what the section says to skip."""
    found = _by_kind(data, name, {folded(column) for column in wanted}, section, of_edges)
    if isinstance(found, Table):
        with blaming("skip:"):
            found.skip(section.skip or [])
        drop_second_headers(found)
    return found


def _by_kind(
    data: bytes, name: str, names: set[str], section: FileSection, of_edges: bool
) -> Table | Markup:
    parts, layer = unpacked(data, name, section.layer)
    data = parts.get("", b"")
    is_workbook = data.startswith((ZIP, OLD_EXCEL))
    if section.sheet is not None and not is_workbook:
        raise InputError(f"{name}: only an Excel workbook has sheets; remove sheet")
    if data.startswith((GEOPACKAGE, SHAPEFILE)):
        parts = {".gpkg" if data.startswith(GEOPACKAGE) else ".shp": data}
    if "" not in parts:
        table = read_layer(parts, name, layer, section.encoding, of_edges)
        if table.geometry and table.crs is None and section.crs is None:
            table.warnings.append(
                f"the file states no coordinate system, so its numbers are taken as {table.geometry}. "
                f'Confirm with crs = "{table.geometry}", or name the system by its EPSG code.'
            )
        return table
    declared = declared_encoding(data)
    text = "" if is_workbook else decode(data, name, declared, section.encoding)
    if root_name(text) == "kml":
        kml = checked_xml(text, name, "KML", {"Placemark": limits.ROWS})
        return read_layer({".kml": kml.encode()}, name, layer, None, of_edges)
    if layer is not None:
        raise InputError(f"{name}: only a GeoPackage, KML or an archive has layers; remove layer")
    if is_workbook:
        # openpyxl is slow to import.
        from scenarios.files.tables.workbook import read_workbook

        return read_workbook(data, name, names, section.sheet)

    doubts = [] if section.encoding or declared else encoding_warnings(data, text)
    if is_tntp(text):
        table = read_tntp(text, name)
    elif root_name(text) == "graphml" or text[:1000].lstrip().startswith(("<?", "<!")):
        return Markup(text, doubts)
    elif is_geojson(text):
        table = read_geojson(text, name)
    elif is_tsplib(text):
        table = read_tsplib(text, name)
    else:
        table = read_delimited(text, name, names, of_edges)
    return replace(table, warnings=doubts + table.warnings)
