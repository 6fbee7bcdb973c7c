"""Workbooks and GeoJSON, and scenario files as editors save them."""

import datetime
import json

import pytest

from mechanisms import InputError
from scenarios import load_scenario
from scenarios.world import World
from simulation import play
from tests.scenarios.files.saved_files import edited, feature, geojson, workbook

CSV = b"town,lat,lon,people\nA,47.37,8.54,4218\nB,46.948,7.447,1340\nB,46.948,7.447,1.1250\n"
ROWS = [
    ["town", "lat", "lon", "people"],
    ["A", 47.37, 8.54, 4218],
    ["B", 46.948, 7.447, 1340],
    ["B", 46.948, 7.447, 1.125],
]
FEATURES = [feature([lon, lat], town=town, people=people) for town, lat, lon, people in ROWS[1:]]
FORMS = {
    "workbook": workbook(Towns=ROWS),
    "title, margin and gap": workbook(
        Towns=[
            ["Towns"],
            [],
            *([None, *row] for row in ROWS[:2]),
            [],
            *([None, *row] for row in ROWS[2:]),
        ]
    ),
    "remark beside it": workbook(Towns=[*ROWS[:3], [*ROWS[3], None, "check this"]]),
    "behind a sheet of notes": workbook(Notes=[["From the census"]], Towns=ROWS, Empty=[]),
    "numbers as text": workbook(Towns=[ROWS[0], ["A", "47,37", " 8,54", "4.218"], *ROWS[2:]]),
    "too small a stated size": edited(workbook(Towns=ROWS), b'ref="A1:D4"', b'ref="A1:D2"'),
    "formula": edited(workbook(Towns=ROWS), b"<v>4218</v>", b"<f>4000+218</f><v>4218</v>"),
    "GeoJSON": geojson(*FEATURES),
    "GeoJSON in UTF-16": geojson(*FEATURES).decode().encode("utf-16"),
    "heights, and rounded copies": geojson(
        *(feature([lon, lat, 400], lat=47, lon=8, x=1, people=n) for _, lat, lon, n in ROWS[1:])
    ),
    "MultiPoints of one": geojson(
        *(feature([[lon, lat]], "MultiPoint", People=n) for _, lat, lon, n in ROWS[1:]),
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4269"}},
    ),
}


@pytest.fixture
def scenario(tmp_path):
    def with_file(data, section="population", **keys):
        (path := tmp_path / "towns.data").write_bytes(data)
        return {"rounds": 0, "mechanisms": ["optimal"], section: {"file": str(path), **keys}}

    return with_file


def homes(scenario):
    return World.of(load_scenario(scenario)).population.homes.tolist()


@pytest.mark.parametrize("keys", [{}, {"weight": "people", "n": 3000}], ids=["rows", "weights"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_plays_like_the_csv(scenario, form, keys):
    expected = homes(scenario(CSV, **keys))
    assert len(expected) == keys.get("n", 3)
    assert homes(scenario(FORMS[form], **keys)) == expected


def test_projected_geojson_is_flat(scenario):
    points = [[463000.5, 5247000], [382000, 5200000]]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert homes(scenario(geojson(feature(points, "MultiPoint"), crs=crs))) == points


def test_a_bare_geometry_is_geojson_too(scenario):
    points = [[lon, lat] for _, lat, lon, _ in ROWS[1:]]
    bare = json.dumps({"type": "MultiPoint", "coordinates": points}).encode()
    assert homes(scenario(bare)) == homes(scenario(CSV))


def test_one_workbook_holds_homes_and_predictions_and_replays(scenario, tmp_path):
    book = workbook(Homes=[["x"], [0], [1], [2]], Guesses=[["x"], [0], [1], [9]])
    tables = scenario(book, sheet="homes") | scenario(book, "predictor", sheet="Guesses")
    results = play(tables)
    assert results.agents.prediction_0.tolist() == [0, 1, 9]
    results.save(tmp_path / "out")
    assert play(tmp_path / "out").summary() == results.summary()


def test_an_edge_list_may_be_a_workbook(scenario):
    rows = [["From", "To", "Length"], [1, 2.0, 1.234], ["2", "mill", 2]]
    expected = play(scenario(b"source,target,length\n1,2,1.234\n2,mill,2\n", "space")).summary()
    assert play(scenario(workbook(Roads=rows), "space")).summary() == expected
    assert expected["runs"][0]["optimum"] == pytest.approx(3.234)


@pytest.mark.parametrize("top", ["", "family\n", "Our patrons\n\n", "Our patrons\n\nfamily\n"])
@pytest.mark.parametrize("gaps", [("", ""), ("\n", ""), ("", "\n")])
def test_a_bare_list_of_nodes_loses_none(scenario, top, gaps):
    text = top + "Medici\n{}Strozzi\n{}Pazzi\n".format(*gaps)
    tables = scenario(text.encode()) | {"space": {"graph": "florentine-families"}}
    assert play(tables).agents.true_0.tolist() == ["Medici", "Strozzi", "Pazzi"]


def test_a_mistyped_first_node_is_no_header(scenario):
    tables = scenario(b"Medicci\nStrozzi\n") | {"space": {"graph": "florentine-families"}}
    with pytest.raises(InputError, match=r"line 1.*'Medicci' is not a node"):
        play(tables)


def test_degrees_are_never_taken_for_kilometres(scenario, tmp_path):
    assert homes(scenario(CSV, columns=["LON", "lat"])) == homes(scenario(CSV))
    tables = scenario(CSV.replace(b"lat,lon", b"Y,X"), lat="Y", lon="X")
    file = {"file": tables["population"]["file"]}
    with pytest.raises(InputError, match="has no lat/lon, but the population has"):
        play(tables | {"predictor": file})
    assert play(tables | {"predictor": file | {"lat": "Y", "lon": "X"}}).rounds.mac_holds.all()


def test_a_run_says_how_its_file_was_read(cli, scenario_file, tmp_path):
    (tmp_path / "homes.csv").write_text("km\n2\n3\n")
    done = cli("run", scenario_file(population={"file": "homes.csv"}, rounds=0))
    assert "The file lists 2 places, under 'km'." in done.out


def test_edge_lists_as_pandas_and_people_write_them(scenario):
    triangle = scenario(b"source,target,street\n1,2.0,High\n1,3.0,Low\n2,3.0,Mill\n", "space")
    summary = play(triangle | {"population": {"locations": [1.0, 2, "3"]}}).summary()
    assert (summary["network"]["nodes"], summary["runs"][0]["optimum"]) == (3, 2)
    with pytest.raises(InputError, match="'weight' and 'distance' could both be meant"):
        play(scenario(b"from,to,weight,distance\na,b,1,2\n", "space"))


def test_a_node_is_one_node_however_its_accent_is_stored(scenario):
    edges = "source,target\nMühle,a\nMu\u0308hle,b\n".encode() + "Mühle,c\n".encode("cp1252")
    results = play(scenario(edges, "space") | {"population": {"locations": ["Mu\u0308hle"]}})
    assert results.summary()["network"]["nodes"] == 4
    assert results.agents.true_0.tolist() == ["Mühle"]


@pytest.mark.parametrize(
    ("data", "keys", "cause"),
    [
        (workbook(A=ROWS, B=ROWS), {}, "the sheets 'A' and 'B' could each be meant"),
        (workbook(Towns=ROWS), {"sheet": "town"}, "did you mean 'Towns'"),
        (CSV, {"sheet": "A"}, "only an Excel workbook has sheets"),
        (workbook(A=[]), {}, "is empty"),
        (workbook(A=[["x", "y"], [], [1, None]]), {}, "sheet 'A', row 3, column 'y': the empty"),
        (workbook(A=[["x"], [datetime.date(2024, 5, 1)]]), {}, "row 2.*'2024-05-01.* not a number"),
        (workbook(A=[["x"], [1], ["#N/A"]]), {}, "row 3.*not a number"),
        (workbook(A=[["x"], [1], [True]]), {}, "row 3.*not a number"),
        (workbook(A=[["x"], [1], ["=A2+1"]]), {}, "cell A3: the formula has no stored result"),
        (workbook(A=[["x,y"], ["1,2"]]), {}, "stands in one column"),
        (workbook(A=ROWS)[:900], {}, "not an .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "not an .xls workbook, or one with a password"),
        (geojson(), {}, "no features"),
        (geojson(*FEATURES)[:-9], {}, "line 1: not valid JSON"),
        (geojson(FEATURES[0], {"type": "Feature"}), {}, "feature 2: it has no point"),
        (geojson({"type": "Feature", "geometry": None}), {}, "no feature has any coordinates"),
        (geojson(feature([[0, 0], [1, 1]], "LineString")), {}, "feature 1: it is a LineString"),
        (geojson(feature([], "MultiPoint")), {}, "feature 1: .* is not a position"),
        (geojson(feature([8, None])), {}, "feature 1, column 'lat': the empty cell"),
        (geojson(feature([8, float("nan")])), {}, "feature 1, column 'lat': 'nan' is not"),
        (geojson(feature([40, 120])), {}, "feature 1.*swapped"),
        (
            geojson(feature([[0, 0], [1, 1]], "MultiPoint", people=5)),
            {"weight": "people", "n": 3},
            "feature 1.*one weight for several points",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_name_the_file_and_the_place(scenario, data, keys, cause):
    with pytest.raises(InputError, match=f"towns.data.*{cause}"):
        homes(scenario(data, **keys))


TOML = 'rounds = 1\n[population]\ngenerator = "two-towns"\n[[mechanisms]]\nname = "mean"\n'


@pytest.mark.parametrize(
    "data",
    [TOML.encode("utf-8-sig"), TOML.replace("\n", "\r\n").encode("utf-16"), TOML.upper().encode()],
    ids=["BOM", "UTF-16 and CRLF", "capitals"],
)
def test_scenario_files_as_editors_save_them(tmp_path, data):
    (path := tmp_path / "mine.toml").write_text(TOML)
    clean = load_scenario(path).tables()
    path.write_bytes(data)
    assert load_scenario(path).tables() == clean


@pytest.mark.parametrize(
    ("path", "place"), [(r"C:\Users\towns.csv", "line 2"), (r"data\towns.csv", "no such file")]
)
def test_a_windows_path_gets_its_mend(cli, tmp_path, path, place):
    text = f'[population]\nfile = "{path}"\n[[mechanisms]]\nname = "mean"\n'
    (tmp_path / "mine.toml").write_text(text)
    done = cli("run", "mine.toml")
    assert done.status == 2
    assert all(part in done.err for part in ("mine.toml", place, "forward slashes"))
