"""Reading a data file never reads a source that the user did not name."""

import gzip
import os
import sqlite3
from contextlib import closing, suppress

import pyogrio.raw
import pyproj
import pytest
import shapely

from mechanisms import InputError
from scenarios.files.archives import SHAPEFILE
from scenarios.files.tables.geopackage import GEOPACKAGE
from scenarios.maps.systems import check_self_contained
from tests.scenarios.files.saved_files import edge, feature, geojson, graphml, zipped

PLACES = [[500_000, 5_000_000], [510_000, 5_000_000]]
MARK = "<Placemark><Point><coordinates>10,50</coordinates></Point></Placemark>"
AS_LAYER = (
    "UPDATE gpkg_contents SET table_name = 'v'; UPDATE gpkg_geometry_columns SET table_name = 'v';"
)


def write(path):
    points = shapely.to_wkb(shapely.points(PLACES))
    pyogrio.raw.write(path, points, [], [], geometry_type="Point", crs="EPSG:25832")
    return path


@pytest.fixture
def other(tmp_path):
    """The path, without a suffix, of files that nobody named. Reading one fails the test."""
    (folder := tmp_path / "unnamed").mkdir()
    for suffix in ("shp", "geojson"):
        write(folder / f"other.{suffix}")
    (folder / "other.kml").write_text(f"<kml><Document>{MARK}</Document></kml>")
    (folder / "other.csv").write_text("x,y\n1,2\n")
    (folder / "other").write_text("<1> +proj=utm +zone=32 +ellps=GRS80 <>\n")

    def read_since_last_asked():
        read = [path.name for path in folder.iterdir() if path.stat().st_atime]
        for path in folder.iterdir():
            os.utime(path, (0, 1))
        return read

    read_since_last_asked()
    (folder / "other").read_bytes()
    if read_since_last_asked() != ["other"]:
        pytest.skip("this file system does not note when a file is read")
    yield (folder / "other").as_posix()
    assert read_since_last_asked() == []


def virtual_layer(other):
    source = f"<SrcDataSource>{other}.geojson</SrcDataSource>"
    return f'<OGRVRTDataSource><OGRVRTLayer name="other">{source}</OGRVRTLayer></OGRVRTDataSource>'


@pytest.mark.parametrize("suffix", ["kml", "gpkg", "shp", "geojson", "fgb", "gml", "vrt"])
@pytest.mark.parametrize(
    "start", [b"", b"<?note <kml ?>", b'<!DOCTYPE a SYSTEM "<kml ">', GEOPACKAGE, SHAPEFILE]
)
def test_a_virtual_layer_is_refused_in_any_disguise(world, other, tmp_path, start, suffix):
    data = start + virtual_layer(other).encode()
    (path := tmp_path / f"a.{suffix}").write_bytes(data)
    with pytest.raises(InputError):
        world("", file=path)
    for packed in (zipped({path.name: data, "a.shx": data}), gzip.compress(data)):
        with pytest.raises(InputError):
            world(packed)


@pytest.mark.parametrize(
    ("before", "inside"),
    [
        ("<!-- {virtual} -->", ""),
        ('<!-- {{"type": "gdal_streamed_alg"}} <gpx <osm -->', ""),
        ('<!DOCTYPE kml SYSTEM "{other}">', ""),
        ('<?xml-stylesheet href="{other}"?>', ""),
        ("", "<NetworkLink><Link><href>{other}.kml</href></Link></NetworkLink>"),
        ("", "<styleUrl>{other}.kml#a</styleUrl>"),
        ("", '<ExtendedData><SchemaData schemaUrl="{other}.kml#a"/></ExtendedData>'),
        (
            "",
            '<a xmlns="http://www.opengis.net/gml" xmlns:xsi="x" xsi:schemaLocation="a {other}"/>',
        ),
        ("", '<include xmlns="http://www.w3.org/2001/XInclude" href="{other}.kml"/>'),
    ],
)
def test_kml_is_read_as_kml_and_its_links_are_not_followed(world, other, before, inside):
    text = f"{before}<kml><Document>{inside}{MARK}</Document></kml>"
    text = text.format(other=other, virtual=virtual_layer(other))
    for data in (text, zipped({"doc.kml": text})):
        assert world(data).population.listed.points.tolist() == [[50, 10]]


@pytest.mark.parametrize(("root", "section"), [("kml", "population"), ("graphml", "space")])
def test_entities_are_refused(world, other, root, section):
    with pytest.raises(InputError, match="needs no entity"):
        world(f'<!DOCTYPE {root} [<!ENTITY a SYSTEM "{other}">]><{root} >&a;</{root}>', section)


@pytest.fixture
def geopackage(tmp_path):
    """Makes one with the layer `towns`, and with `v`, whose definition need not work here."""

    def make(kind, definition, script=""):
        with closing(sqlite3.connect(path := write(tmp_path / "towns.gpkg"))) as database:
            database.executescript(f"{script}; PRAGMA writable_schema = ON")
            with database:
                row = "INSERT INTO sqlite_master VALUES (?, 'v', 'v', 0, ?)"
                database.execute(row, (kind, definition))
        data = path.read_bytes()
        path.unlink()
        return data

    return make


@pytest.mark.parametrize(
    ("kind", "definition"),
    [
        ("table", "CREATE VIRTUAL TABLE v USING VirtualShape('{}', UTF-8, 25832)"),
        ("table", "create /**/ virtual table v using /* rtree */ virtualgeojson('{}.geojson')"),
        ("table", "CREATE VIRTUAL TABLE v USING VirtualText('{}.csv', 'UTF-8')"),
        ("table", "CREATE VIRTUAL TABLE v USING VirtualOGR('{}.geojson')"),
        ("view", "CREATE VIEW v AS SELECT *, XB_Create(CAST('<a/>' AS BLOB), 1, '{}') FROM towns"),
        (
            "view",
            "CREATE VIEW v AS SELECT *, ST_Transform(ST_GeomFromText('POINT(1 2)', 4326), 4326, "
            "NULL, '+init={}:1', 'EPSG:4326') FROM towns",
        ),
    ],
)
def test_a_geopackage_cannot_reach_outside_itself(world, other, geopackage, kind, definition):
    definition = definition.format(other)
    with pytest.raises(InputError, match="the layer 'v' needs more than this file holds"):
        world(geopackage(kind, definition, AS_LAYER))
    assert len(world(geopackage(kind, definition)).population.homes) == 2
    second = "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'attributes')"
    assert len(world(geopackage(kind, definition, second), layer="towns").population.homes) == 2


def test_a_view_of_the_file_s_own_tables_is_read(world, geopackage):
    view = "CREATE VIEW v AS SELECT fid, geom FROM towns WHERE ST_MinX(geom) > 505000"
    assert len(world(geopackage("view", view, AS_LAYER)).population.homes) == 1


def with_grid(path):
    return pyproj.CRS(f"+proj=utm +zone=32 +ellps=GRS80 +nadgrids={path}")


SYSTEMS = {
    "init": lambda path: f"+init={path}:1",
    "grid": lambda path: f"+proj=utm +zone=32 +ellps=GRS80 +nadgrids={path}",
    "relative": lambda path: f"+proj=utm +zone=32 +nadgrids=./{os.path.relpath(path)}",
    "WKT 1": lambda path: with_grid("GRID").to_wkt("WKT1_GDAL").replace('"GRID"', f'"{path}"'),
    "WKT 2": lambda path: with_grid("GRID").to_wkt().replace('"GRID"', f'"{path}"'),
    "escaped": lambda path: (
        with_grid("GRID").to_json().replace("GRID", path.replace("/", r"\u002f"))
    ),
}


@pytest.mark.parametrize("form", SYSTEMS)
def test_a_stated_system_cannot_name_a_file(world, other, geopackage, tmp_path, form):
    system = SYSTEMS[form](other)
    stated = f"UPDATE gpkg_spatial_ref_sys SET organization = '', definition = '{system}'"
    write(tmp_path / "a.shp").with_suffix(".prj").write_text(system)
    for data in (
        geopackage("view", "CREATE VIEW v AS SELECT 1", stated),
        zipped({path.name: path.read_bytes() for path in tmp_path.glob("a.*")}),
    ):
        with pytest.raises(InputError, match="refers to another file"):
            world(data)
    # These two can do without their system. GeoJSON that mentions WGS 84 is taken as degrees.
    with suppress(InputError):
        crs = {"type": "name", "properties": {"name": system}}
        assert (
            "refers to another file" in world(geojson(*map(feature, PLACES), crs=crs)).warnings[0]
        )
    keys = "".join(f'<key id="{key}" attr.name="{key}"/>' for key in ("x", "y", "crs"))
    nodes = "".join(
        f'<node id="{at}"><data key="x">{x}</data><data key="y">{y}</data></node>'
        for at, (x, y) in enumerate(PLACES)
    )
    streets = world(
        graphml(f'{nodes}{edge(0, 1, 9)}<data key="crs">{system}</data>', keys), "space"
    )
    assert streets.population.degrees(streets.population.homes) is None


def test_the_user_s_own_system_may_name_a_file(world, tmp_path):
    system = f"+proj=utm +zone=32 +ellps=GRS80 +nadgrids=@{tmp_path.as_posix()}/optional.gsb,null"
    assert world("x,y\n500000,5000000\n510000,5000000", crs=system).population.unit == "km"


@pytest.mark.parametrize("code", [4326, 3857, 25832, 27700, 2263])
def test_usual_systems_name_no_file(code):
    system = pyproj.CRS(code)
    forms = [system.to_wkt(form) for form in ("WKT1_GDAL", "WKT1_ESRI", "WKT2_2019")]
    for text in (*forms, system.to_json(), f"http://www.opengis.net/def/crs/EPSG/0/{code}"):
        check_self_contained(text)
    with pytest.raises(InputError):
        check_self_contained(f"{forms[0]} +nadgrids=https://grids.example/a.tif")
