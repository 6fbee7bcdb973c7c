"""GeoJSON as a table. Other JSON is passed on."""

import json
import re
from dataclasses import replace
from typing import Any

from mechanisms.errors import InputError, blaming
from scenarios.files.shapes import shape_of
from scenarios.files.tables.features import feature_table, fits_degrees
from scenarios.files.tables.osrm import is_osrm, read_osrm
from scenarios.files.tables.records import read_records
from scenarios.files.tables.table import Table

# Longitude and latitude, by the standard. GIS programs may name another system under "crs".
DEGREES = re.compile(r"CRS84|\b4326\b")
GEOJSON_TYPE = re.compile(
    r"(?i)Feature(Collection)?|GeometryCollection|(Multi)?(Point|LineString|Polygon)"
)


def is_geojson(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', text))


def read_geojson(text: str, name: str) -> Table:
    try:
        # JSON Lines has a record or a feature in each line.
        is_listed = re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text)
        whole = json.loads(
            "[" + re.sub(r"\}\s*\n(?=\s*\{)", "},\n", text) + "]" if is_listed else text
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: not valid JSON ({error.msg}); "
            "save it as one FeatureCollection"
        ) from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{name}: not valid JSON ({error})") from None
    if is_osrm(whole):
        return read_osrm(whole, name)
    first = whole[0] if isinstance(whole, list) else whole
    if not first.keys() & {"features", "geometries"} and not GEOJSON_TYPE.fullmatch(
        str(first.get("type"))
    ):
        return read_records(whole, name)
    whole = {"features": whole} if isinstance(whole, list) else whole
    listed = whole.get("features", [whole])
    if not isinstance(listed, list) or not listed:
        raise InputError(f"{name}: there are no features in it")

    features = []
    for number, feature in enumerate(listed, start=1):
        with blaming(f"{name}, feature {number}:"):
            if not isinstance(feature, dict):
                raise InputError("it has no point; give it one, or remove it")
            shape, properties = (
                shape_of(feature.get("geometry", feature)),
                feature.get("properties"),
            )
        features.append((shape, properties if isinstance(properties, dict) else {}))
    crs = _system(whole.get("crs"))
    # Other systems are in degrees too, such as NAD83, so the numbers decide.
    table = feature_table(name, features, crs, crs is None or fits_degrees(features))
    return replace(table, may_stay_flat=not table.shapes)


def _system(crs: Any) -> str | None:
    """The name of the stated coordinate system, unless that is the standard's own."""
    if crs is None or DEGREES.search(str(crs)):
        return None
    stated = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(stated, dict):
        return str(crs)
    return f"EPSG:{stated['code']}" if "code" in stated else str(stated.get("name", stated))
