"""Each warning names its place, and every key that it suggests settles it."""

import re
import tomllib

import numpy as np
import pytest

from mechanisms import InputError
from tests.scenarios.files.saved_files import feature, geojson

TOWNS = "name,lat,lon\nA,48.137,11.575\nB,52.521,13.405\nC,50.938,6.957\n"
METRES = "x,y\n401200,5301000\n402900,5300100\n400050,5302750\n"
COUNTS = {"weight": "people", "n": 5}
VILLAGES = "lat,lon\n" + "".join(f"{46.5 + at / 50},{7.25 + at % 3 / 20}\n" for at in range(9))
CASES = {
    "either order": (
        "a,b\n9.0312,38.7451\n8.9804,38.8013",
        {"columns": ["a", "b"]},
        'lat = "a" and lon = "b" if they lie in Ethiopia, or lat = "b" .* in Italy|at sea',
    ),
    "a stray": (VILLAGES + "50.1,8.7\n", {}, "line 11: it lies 40. km from most"),
    "a stray in metres": (METRES + METRES[4:] + "40120,5301000\n", {}, "line 8: .* a stray"),
    "the whole globe": ("lat,lon\n60,10\n-34,18\n-37,175\n21,-158\n-33,-71", {}, "lengthens"),
    "the northing first": (
        "x,y\n5819500,389000\n5334000,691000",
        {"crs": "EPSG:25832"},
        r'outside the area .* columns = \["y", "x"\]',
    ),
    "a system whose X is north": (
        "x,y\n486000,637000\n244000,567000",
        {"crs": "EPSG:2180"},
        "calls the northing X",
    ),
    "withheld counts": ("x,people\n1,52\n2,-9\n3,<5\n4,(D)\n5,*", COUNTS, "lines 3, 4, 5, 6: left"),
    "counts under any name": ("x,V07\n1,310\n2,95\n3,88000\n4,720", {}, "'V07' is not used"),
    "an unnamed sum": ("name,x\nA,2\nB,9\nC,4\n,15", {}, "line 5: .* the sum of each"),
    "an unnamed mean": ("name,x,y\nA,2,1\nB,9,1\nC,4,7\n,5,3", {}, "line 5: .* the mean of each"),
    "a row of units": (TOWNS.replace("lon", "lon\n,deg N,deg E"), {}, "line 2: .* second header"),
    "entrances": (
        "stop_id,stop_lat,stop_lon,location_type\n1,48.1,11.5,\n2,48.1,11.5,1\n3,48.1,11.6,2",
        {},
        "lines 3, 4: left out, since location_type",
    ),
    "degrees under x and y": (TOWNS.replace("lat,lon", "y,x"), {}, "'x' and 'y' look like degrees"),
    "with heights": ("X,Y,Z\n-71.061,42.361,5\n-87.632,41.884,180", {}, "'Z' as a third"),
    "latitude first": ("x,y\n34.052,-118.244\n37.775,-122.419", {}, 'lat = "x" and lon = "y"'),
    "named columns": (
        "e,n\n2.3522,48.8566\n2.2945,48.8584",
        {"columns": ["e", "n"]},
        "look like degrees",
    ),
    "radians": ("lat,lon\n0.7102,-1.2916\n0.5943,-2.0637", {}, "radians"),
    "no data": (METRES + "-99999,-99999\n", {}, "line 5: -99999 looks like"),
    "no data in one": (METRES + "-3.4028235e+38,5301000\n", {}, "line 5: -3.4028235e"),
    "no data on a line": ("x\n3\n8\n9999\n12", {}, "line 4: 9999"),
    "no latitude": (TOWNS + "D,-999,-999\n", {}, "line 5: left out"),
    "0,0 in degrees": (TOWNS + "D,0,0\nE,0.0,0.0\n", {}, "lines 5, 6: 0,0"),
    "0,0 in metres": (METRES + "0,0\n", {}, "line 5: 0,0"),
    "a swapped row": (TOWNS + "D,9.993,53.551\n", {}, "line 5: .* look swapped"),
    "a 0 for a latitude": (TOWNS + "D,0,9.993\n", {}, "line 5: .* no data"),
    "-1,-1": (TOWNS + "D,-1,-1\n", {}, "line 5: .* no data"),
    "pairs in either order": (
        "id;spot\n1;48.1, 11.5\n2;52.5, 13.4",
        {},
        "latitude, then longitude",
    ),
    "Web Mercator": ("x,y\n-9754904,5142736\n-8238310,4970071", {}, "Web Mercator"),
    "nines for a weight": ("x,people\n1,520\n2,999999\n3,75", COUNTS, "line 3: the weight 999999"),
    "a rounded total": (
        "name,x,people\nA,1,10120\nB,4,20630\nC,5,31040\nAll towns,2,61800",
        COUNTS,
        "line 5: its weight",
    ),
    "unused people in Dutch": ("x,aantal_inwoners\n1,500\n2,9000", {}, "is not used"),
    "no coordinates": (TOWNS + "D,,\nE,NA,NA\n", {}, "lines 5, 6: left out, with no coordinates"),
    "no geometry": (geojson(feature([9, 50]), {"geometry": None}), {}, "feature 2: left out"),
    "no weight": (
        "x,people\n1,5\n2,\n3,-666666666",
        COUNTS,
        "lines 3, 4: left out, with no weight in 'people'",
    ),
    "subtotals": ("name,x\nA,1\nSub-total,1\nB,4\nSub-total,4\nC,2", {}, "lines 3, 5: 'Sub-total'"),
    "a total on top": (
        "name,x,people\nTotal of all,2,30\nA,1,10\nB,4,20",
        COUNTS,
        "line 2: 'Total of all'",
    ),
    "a total in German": ("name,x\nA,1\nZwischensumme,1\nB,4", {}, "line 3"),
    "an unnamed total": (
        "name,x,people\nUtopia,2,617\nA,1,101\nB,4,206\nC,5,310",
        COUNTS,
        "line 2: its weight",
    ),
    "unused people": ("x,POP_2020\n1,500\n2,9000", {}, "'POP_2020' is not used"),
    "unused degrees": (
        "x,y,gps_lat,gps_lon\n1,2,48.1,11.5\n3,4,52.5,13.4",
        {},
        "degrees beside it",
    ),
    "a row counter": ("X,a,b\n1,5,6\n2,7,8\n3,1,2", {}, "only to count the rows"),
    "pairs or decimals": ("Shops\n\n3,14\n15,92", {}, "add the header x,y"),
    "a code page": ("name,x\nМосква,1\nТверь,2".encode("cp1251"), {}, "line 2 has .* encoding"),
}


def suggestions(warning):
    """The settings in a warning, as dicts. Latitude and longitude are one."""
    pattern = r'(?:lat = "[^"…]+" and )?\w+ = (?:"[^"…]+"|\[[^]…]+\]|true)'
    return [tomllib.loads(found.replace('" and ', '"\n')) for found in re.findall(pattern, warning)]


@pytest.mark.parametrize("case", CASES)
def test_a_doubt_is_told_and_can_be_settled(world, case):
    data, keys, pattern = CASES[case]
    (warning,) = world(data, **keys).warnings
    assert warning.startswith("[population] ")
    assert re.search(pattern, warning)
    assert suggestions(warning)
    for setting in suggestions(warning):
        kept = {} if "lat" in setting else keys
        size = {"n": 3} if "weight" in setting else {}
        assert world(data, **kept | setting | size).warnings == []


def cloud(low, high):
    points = np.random.default_rng(1).uniform(low, high, (50, 2))
    return "x,y\n" + "".join(f"{x},{y}\n" for x, y in points)


@pytest.mark.parametrize(
    "data",
    [
        TOWNS,
        TOWNS + "Greenwich,51.477,0\nHonolulu,21.307,-157.858",
        METRES,
        *(cloud(*span) for span in [(0, 1), (0, 50), (-40, 40), (6, 18), (0, 1000)]),
        "x,y\n0,0\n5,0\n0,12\n5,12",
        "x,y\n0,0\n999,400\n1200,999\n700,30",
        "name,x\nTotal Wine,5\nSummerfield,3\nAll Saints,9",
        "x,zip_code,elevation\n1,501,4\n2,99950,2200\n3,601,9",
        "name,lat,lon\n#loc+name,#geo+lat,#geo+lon\nA,48.1,11.5\nname,lat,lon\nB,52.5,13.4",
        "x,pop_density,pop_rank\n1,3.5,1\n2,80,2",
        "name,x\nZürich,1\nSão João,2\nL’Haÿ,3\nÞórshöfn,4".encode("cp1252"),
        "name,lat,lon\nAccra,5.556,-0.197\nLagos,6.455,3.384",
    ],
    ids=lambda data: ascii(data[:25]),
)
def test_a_clean_file_draws_none(world, data):
    assert world(data).warnings == []


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Białystok", "cp1250"),
        ("Αθήνα", "cp1253"),
        ("上海", "gbk"),
        ("서울", "cp949"),
        ("東京都", "cp932"),
    ],
)
def test_other_code_pages_are_noticed(world, name, page):
    assert "encoding" in world(f"name,x\n{name},1".encode(page)).warnings[0]
    assert world(f"name,x\n{name},1").warnings == []


def test_a_garbled_scenario_is_noticed(world):
    assert world("x\n1", tables={"description": "Школы, écoles"}).warnings == []
    garbled = "Школы".encode("cp1251").decode("cp1252")
    assert "UTF-8" in world("x\n1", tables={"description": garbled}).warnings[0]


def test_doubtful_rows_are_played_and_empty_ones_are_not(world):
    assert len(world(TOWNS + "D,0,0\nE,,\n").population.homes) == 4
    assert len(world(TOWNS + "D,0,0\nE,,\n", skip=[5]).population.homes) == 3


def test_what_is_no_place_is_left_out(world):
    for case, places in (("a row of units", 3), ("entrances", 1), ("a stray", 10)):
        assert len(world(CASES[case][0]).population.homes) == places


def test_a_missing_prediction_never_shifts_the_others(world):
    tables = {"population": {"locations": [[1, 2], [3, 4]]}}
    with pytest.raises(InputError, match="line 2, column 'x': the empty cell"):
        world("name,x,y\nA,,\nB,1,2\nC,3,4", "predictor", tables)


def test_several_strays_do_not_hide_each_other(world):
    rows = [f"{at % 4 / 2},{36 + at / 7}" for at in range(18)] + ["39,-98"] * 3
    assert "lines 20, 21, 22" in world("\n".join(["lat,lon", *rows])).warnings[0]
