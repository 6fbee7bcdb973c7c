"""Shapefiles, GeoPackages, KML and stated coordinate systems, with and without the extra gis."""

import sqlite3
import sys
import tracemalloc
from contextlib import closing
from dataclasses import replace

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

from mechanisms import InputError
from scenarios import limits
from scenarios.files.tables.layers import read_layer
from scenarios.maps import systems
from simulation import play
from tests.scenarios.files.saved_files import edge, feature, geojson, graphml, zipped

NAMES, DEGREES = (
    ["Tromsø", "Bodø", "Narvik"],
    np.array([[69.65, 18.96], [67.28, 14.4], [68.44, 17.43]]),
)
MARKS = [
    f"<Placemark><name>{name}</name><Point><coordinates>{lon},{lat},5</coordinates></Point></Placemark>"
    for name, (lat, lon) in zip(NAMES, DEGREES, strict=True)
]
KML = (
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
    f"<Folder><name>A</name>{MARKS[0]}</Folder><Folder><name>B</name>{MARKS[1]}{MARKS[2]}</Folder></Document></kml>"
)


def projected(code):
    convert = pyproj.Transformer.from_crs(4326, code, always_xy=True)
    return np.column_stack(convert.transform(DEGREES[:, 1], DEGREES[:, 0]))


def in_system(code):
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    return geojson(*map(feature, projected(code).tolist()), crs=crs)


def write(path, shapes, code, **options):
    names = [np.array(NAMES[: len(shapes)], dtype=object)]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        names,
        ["name"],
        geometry_type=kind,
        crs=f"EPSG:{code}",
        **options,
    )
    return path


def packed(folder):
    return zipped(
        {f"export/{path.name}": path.read_bytes() for path in sorted(folder.glob("towns.*"))}
    )


def assert_towns(found):
    listed = found.population.listed
    assert listed.points == pytest.approx(DEGREES, abs=1e-6)
    assert (listed.names, found.population.unit, found.warnings) == (NAMES, "km", [])


@pytest.mark.parametrize("code", [4326, 4258, 25833, 3857])
@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_a_stated_system_gives_kilometres(world, tmp_path, suffix, code):
    write(tmp_path / f"towns.{suffix}", shapely.points(projected(code)), code)
    assert_towns(world(packed(tmp_path)))


@pytest.mark.parametrize(
    "data", [KML, KML.encode("utf-16"), zipped({"doc.kml": KML})], ids=["kml", "utf-16", "kmz"]
)
def test_kml_with_all_its_folders(world, data):
    assert_towns(world(data))


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "kml"])
def test_a_small_layer_takes_little_memory(suffix, tmp_path):
    if suffix == "kml":
        (tmp_path / "towns.kml").write_bytes(KML.encode())
    else:
        shapes, columns = shapely.to_wkb(shapely.points(DEGREES)), [np.array(NAMES, object)] * 5
        path = tmp_path / f"towns.{suffix}"
        pyogrio.raw.write(path, shapes, columns, [*"abcde"], geometry_type="Point", crs="EPSG:4326")
    parts = {path.suffix: path.read_bytes() for path in tmp_path.iterdir()}
    tracemalloc.start()
    try:
        table = read_layer(parts, "towns", None, None, False)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(table.rows) == 3
    # The ids may be set aside up to the limit on rows, and copied, but no column may.
    assert peak < 3 * 8 * limits.ROWS.most


@pytest.mark.parametrize("stated", [0, 1, 10**9])
def test_a_wrong_count_of_features_loses_none(stated, world, tmp_path):
    path = write(tmp_path / "towns.gpkg", shapely.points(projected(25833)), 25833)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", (stated,))
    assert_towns(world(path.read_bytes()))


def test_a_shapefile_of_areas_is_kept_whole_and_replays(tmp_path):
    path = write(
        tmp_path / "towns.shp", shapely.buffer(shapely.points(projected(25833)), 900), 25833
    )
    results = play({"rounds": 0, "population": {"file": path}, "mechanisms": ["optimal"]})
    results.save(tmp_path / "out")
    path.with_suffix(".shx").unlink()
    assert play(tmp_path / "out").summary() == results.summary()
    assert results.summary()["runs"][0]["facilities_latlon"] == [
        pytest.approx(DEGREES[2], abs=1e-5)
    ]
    with pytest.raises(InputError, match=r"keep its \.shx"):
        play({"population": {"file": path}, "mechanisms": ["optimal"]})


def test_a_shapefile_that_lost_its_system_says_so(world, tmp_path):
    write(tmp_path / "towns.shp", shapely.points(projected(25833)), 25833).with_suffix(
        ".prj"
    ).unlink()
    assert "states no coordinate system" in world(packed(tmp_path)).warnings[0]
    assert_towns(world(packed(tmp_path), crs=25833))


def test_layers_are_chosen_by_their_kind_or_by_name(world, tmp_path):
    path, points = tmp_path / "all.gpkg", projected(25833)
    write(path, shapely.points(points), 25833, layer="towns")
    write(path, shapely.linestrings([points[:2], points[1:]]), 25833, layer="roads")
    assert_towns(world(path.read_bytes()))
    roads = world(path.read_bytes(), "space").population
    assert roads.degrees(roads.homes) == pytest.approx(DEGREES, abs=1e-6)
    write(path, shapely.points(points[:1]), 25833, layer="schools")
    with pytest.raises(InputError, match="'towns' and 'schools' could each be meant"):
        world(path.read_bytes())
    assert_towns(world(path.read_bytes(), layer="Towns"))


def test_geojson_stays_flat_unless_that_distorts(world):
    utm, mercator = world(in_system(25833)).population, world(in_system(3857)).population
    assert (utm.unit, utm.homes.tolist()) == ("m", projected(25833).tolist())
    assert mercator.unit == "km"
    for population in (utm, mercator):
        assert population.degrees(population.homes) == pytest.approx(DEGREES, abs=1e-6)


@pytest.mark.parametrize(
    ("homes", "guesses"), [(25833, 3857), (3857, 25833), (25833, 25832), (25833, 25833)]
)
def test_predictions_may_be_in_another_system(world, tmp_path, homes, guesses):
    (path := tmp_path / "guesses.json").write_bytes(in_system(guesses))
    found = world(in_system(homes), tables={"predictor": {"file": path}})
    assert found.fixed_predictions == pytest.approx(found.population.homes, abs=0.01)


def test_a_key_states_the_system_of_a_table(world):
    text = "name,x,y\n" + "".join(
        f"{name},{x},{y}\n" for name, (x, y) in zip(NAMES, projected(25833), strict=True)
    )
    assert_towns(world(text, crs=25833))
    with pytest.raises(InputError, match="'EPSG:1' is not known"):
        world(text, crs="EPSG:1")


def test_a_projected_street_map_finds_its_degrees(world):
    keys = "".join(f'<key id="{key}" attr.name="{key}"/>' for key in ("x", "y", "crs"))
    nodes = "".join(
        f'<node id="{at}"><data key="x">{x}</data><data key="y">{y}</data></node>'
        for at, (x, y) in enumerate(projected(25833)[:2])
    )
    text = graphml(f'{nodes}{edge(0, 1, 330_000)}<data key="crs">EPSG:25833</data>', keys)
    population = world(text, "space").population
    assert (population.degrees(population.homes), population.unit) == (
        pytest.approx(DEGREES[:2]),
        "m",
    )


def test_without_the_extra(world, monkeypatch):
    monkeypatch.setattr(systems, "can_convert", lambda: False)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    (warning,) = world(in_system(3857)).warnings
    assert all(part in warning for part in ("played as flat", "3857", "[gis]"))
    with pytest.raises(InputError, match=r"this is KML.*facility-game\[gis\]"):
        world(KML)


@pytest.mark.parametrize(("limit", "most"), [("ROWS", 2), ("CELLS", 8), ("FILE_BYTES", 20_000)])
def test_limits_cover_a_zipped_layer(world, tmp_path, monkeypatch, limit, most):
    write(tmp_path / "towns.gpkg", shapely.points(projected(4326)), 4326)
    data = packed(tmp_path)
    assert len(data) < 20_000
    monkeypatch.setattr(limits, limit, replace(getattr(limits, limit), most=most))
    with pytest.raises(InputError, match=f"the limit is {most:,}"):
        world(data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"SQLite format 3\0" + bytes(200), "cannot be read as a GeoPackage"),
        (zipped({"a.shp": "x,y", "a.shx": ""}), "a shapefile is several files"),
        (KML[:-20], "not valid KML"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]>' + KML, "KML needs no entity"),
        (
            zipped({"doc.kml": "<kml>" + "<Folder>" * 200 + "</Folder>" * 200 + "</kml>"}),
            "levels of nesting",
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(world, data, cause):
    with pytest.raises(InputError, match=cause):
        world(data)


def geodatabase(folder):
    return {f"{folder.name}/{path.name}": path.read_bytes() for path in folder.iterdir()}


def test_a_zipped_file_geodatabase(world, tmp_path):
    path, points = tmp_path / "north.gdb", shapely.points(projected(25833))
    write(path, points, 25833, driver="OpenFileGDB", layer="towns")
    listed = world(zipped(geodatabase(path))).population.listed
    assert (listed.points, listed.names) == (pytest.approx(DEGREES), NAMES)
    write(path, points[:2], 25833, driver="OpenFileGDB", layer="ports", append=True)
    assert len(world(zipped(geodatabase(path)), layer="ports").population.homes) == 2
    with pytest.raises(InputError, match="'towns' and 'ports' could each be meant"):
        world(zipped(geodatabase(path)))


def test_a_geodatabase_is_read_by_no_other_driver_and_names_no_file(world, tmp_path):
    points = shapely.points(projected(25833))
    write(tmp_path / "towns.shp", points, 25833)
    disguised = {f"a.gdb/{path.name}": path.read_bytes() for path in tmp_path.glob("towns.*")}
    with pytest.raises(InputError, match="cannot be read as a file geodatabase"):
        world(
            zipped(disguised | {"a.gdb/a00000001.gdbtable": geojson(feature([9, 50]))}),
            layer="a.gdb",
        )
    parts = geodatabase(write(tmp_path / "b.gdb", points, 25833, driver="OpenFileGDB"))
    for encoding in ("utf-8", "utf-16-le"):
        old, new = "Transverse_Mercator".encode(encoding), "+nadgrids=/grid.gsb".encode(encoding)
        with pytest.raises(InputError, match="refers to another file"):
            world(zipped({name: data.replace(old, new) for name, data in parts.items()}))


def test_a_shapefile_that_states_no_code_page(world, tmp_path):
    write(tmp_path / "towns.shp", shapely.points(projected(4326)), 4326)
    (tmp_path / "towns.cpg").unlink()
    found = world(packed(tmp_path))
    assert (found.population.listed.names, found.warnings) == (NAMES, [])
    table = tmp_path / "towns.dbf"
    table.write_bytes(table.read_bytes().replace(b"Narvik", "Нарвик".encode("cp1251")))
    assert "encoding = " in world(packed(tmp_path)).warnings[0]


@pytest.mark.parametrize("code", [4326, 4167])
def test_an_area_may_cross_the_date_line(world, tmp_path, code):
    halves = shapely.MultiPolygon(
        [shapely.box(177, -45, 180, -44), shapely.box(-180, -45, -179, -44)]
    )
    write(tmp_path / "towns.gpkg", [halves], code)
    assert world(packed(tmp_path)).population.listed.points[0] == pytest.approx([-44.5, 179])
