"""Two towns in old workbooks, in plain JSON, and under headers from around the world."""

import datetime
import json

import pytest

from mechanisms import InputError
from tests.scenarios.files.saved_files import feature, old_workbook, zipped

POINTS = [[48.25, 11.5], [52.5, 13.75]]
ROWS = [["name", "lat", "lon"], ["A", *POINTS[0]], ["B", *POINTS[1]]]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
FORMS = {
    "xls": old_workbook(Notes=[["From the census"]], Towns=[["Towns"], [], *ROWS]),
    "zipped xls": zipped({"towns.xls": old_workbook(Towns=ROWS), "read me.txt": "Two towns"}),
    "records": json.dumps(RECORDS),
    "records in an answer": json.dumps({"errors": [{"code": 0}], "result": {"rows": RECORDS}}),
    "nested records": json.dumps([{"at": {"lat": lat, "lng": lon}} for lat, lon in POINTS]),
    "JSON Lines": "\n".join(map(json.dumps, RECORDS)),
    "a list of features": json.dumps([feature(point[::-1]) for point in POINTS]),
    "the same degrees twice": "lat_dm,lon_dm,lat_dd,lon_dd\n48°15'N,11°30'E,48.25,11.5\n,,52.5,13.75",
    **{
        header: header + "\n48.25,11.5\n52.5,13.75"
        for header in [
            "緯度,経度",
            "Широта,Долгота",
            "خط العرض,خط الطول",
            "ละติจูด,ลองจิจูด",
            "Vĩ độ,Kinh độ",
        ]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_places(world, form):
    found = world(FORMS[form])
    assert (found.population.listed.points.tolist(), found.warnings) == (POINTS, [])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (
            old_workbook(A=[["x"], [1], [datetime.date(2024, 5, 1)]]),
            "row 3.*'2024-05-01.* not a number",
        ),
        (old_workbook(A=[["x"], [1], [True]]), "row 3.*not a number"),
        (old_workbook(A=ROWS, B=ROWS), "the sheets 'A' and 'B' could each be meant"),
        (old_workbook(A=ROWS)[:900], "not an .xls workbook"),
        (
            "home_lat,home_lon,job_lat,job_lon\n48.1,11.5,48.101,11.5\n48.11,11.5,48.1,11.51",
            "could each be",
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(world, data, cause):
    with pytest.raises(InputError, match=cause):
        world(data)


@pytest.mark.parametrize(
    ("title", "cells", "is_used"),
    [("name", "AAAA", False), ("county_name", "AABB", False), ("town", "AABB", True)],
)
def test_names_must_tell_places_apart(world, title, cells, is_used):
    text = f"{title},x\n" + "".join(f"{cell},{at}\n" for at, cell in enumerate(cells))
    assert world(text).population.listed.names == (list(cells) if is_used else None)
