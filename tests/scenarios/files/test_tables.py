import re
from contextlib import suppress

import pytest

from mechanisms import InputError
from scenarios.files.places import read_places
from scenarios.files.places.columns import wanted_columns
from scenarios.files.places.rows import read_weights
from scenarios.files.tables import read_table
from scenarios.schema.places import PointsSection

CLEAN = "town,lat,lon,people\nZürich,47.37,8.54,421878\nBern,46.948,7.447,1340\n"
PLACES = [[47.37, 8.54], [46.948, 7.447]]
FORMS = {
    "clean": CLEAN.encode(),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "Excel's sep line": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "title": ("Swiss towns, 2024\n\n" + CLEAN).encode(),
    "padded title": ("Swiss towns,,,\n,,,\n" + CLEAN).encode(),
    "title like a row": ("Swiss towns, by canton, 2024\n" + CLEAN).encode(),
    "line break in a cell": CLEAN.replace("Bern", '"Bern,\nthe capital"').encode(),
    "outline in a cell": CLEAN.replace("Bern", f'"POLYGON(({"7.4 46.9, " * 20_000}))"').encode(),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n").encode(),
    "case and padding": CLEAN.replace("lat,lon", " Latitude , LNG").encode(),
    "lon first": b"long,lat,people\n8.54,47.37,421878\n7.447,46.948,1340\n",
    "index column": b",lat,lon,people\n0,47.37,8.54,421878\n1,46.948,7.447,1340\n",
    "thousands": b'lat,lon,people\n47.37,8.54,"421,878"\n46.948,7.447,"1,340"\n',
    "thousands with points": b"lat;lon;people\n47,37;8,54;421.878\n46,948;7,447;1.340\n",
    "thousands with spaces": "lat;lon;people\n47,37;8,54;421\u202f878\n46,948;7,447;1 340\n".encode(),
}


def table_of(data):
    return read_table(data, "towns.csv", wanted_columns(PointsSection()))


def places(data):
    return read_places(table_of(data), PointsSection()).points.tolist()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(form):
    table = table_of(FORMS[form])
    assert places(FORMS[form]) == PLACES
    assert read_weights(table, table.column("people")).tolist() == [421878, 1340]


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2\n2\n",
        "km\n1.5\n2\n2\n",
        "x\n1,5\n2\n2\n",
        "Homes\n\nx\n1.5\n2\n2",
        "Homes\nfrom the census\n\nkm\n1.5\n2\n2",
        "Unnamed: 0,km\n0,1.5\n1,2\n2,2\n",
        "x,age\n1.5,Total\n2,Total\n2,Total\n",
        "Column 1\n1.5\n2\n2\n",
        "km in 2024\n1.5\n2\n2\n",
        "x,year\n1.5,1\n2,1\n2,1\n",
        ",km\n0,1.5\n1,2\n2,2\n",
    ],
)
def test_a_single_column_keeps_every_row(text):
    assert places(text.encode()) == [[1.5], [2], [2]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("x,y\n", "no rows"),
        ("x,y\n1,2\n3,\n", "line 3, column 'y': the empty cell"),
        ("x,y\n1,\n3,4\n5,6\n", "line 2, column 'y': the empty cell"),
        ("x,y\nn/a,2\n3,4\n", "line 2, column 'x': 'n/a' is not a number"),
        ("x\nnan\n3\n4\n", "line 2, column 'x': 'nan' is not a number"),
        ("nan\n3\n4\n", "line 1, column 1: 'nan' is not a number"),
        ("km\nfar\n3\n4\n", "line 2, column 'km': 'far' is not a number"),
        ("1,2\nx,y\n3,4\n", "line 1: data above the header"),
        ("x,y\n1,2\n1e999,2\n", "line 3, column 'x'"),
        ("x,y\n1,2\n1,2,3\n", "line 3: 3 cells"),
        ("lat,lon\n120,40\n", "line 2, column 'lat'.*swapped"),
        ("lat,latitude,lon\n1,2,3\n", "'lat' and 'latitude' could both be meant"),
        ("x,y,lat,lon\n1,2,3,4\n", "both x/y and lat/lon"),
        ("a,b\n1,2\n", "no x/y or lat/lon columns among 'a', 'b'"),
        ("1.5,2\n3,4\n", "no header"),
        ("x\ty\n1,234\t2\n", "thousands or decimals"),
        ("Bern,46,7\ntown,lat,lon\nChur,47,9\n", "line 1: data above the header"),
        ('x,y,name\n1,2,"A\n3,4,B\n', "line 2: a quote is left open"),
        ('x,y,name\n1,2,"A\n3,4,B\n5,6,"C\n', "line 2: a quote is left open"),
        ('x,y,name\n0,0,A\n1,2,"\n3,4,"\n', "line 3: a quote is left open"),
        (
            "name,x\nA,1\nB,2\nTotal,3\n",
            "line 4, column 'name': 'Total' looks like a total, not a place",
        ),
        ("10 200\n30 400\n", "line 1, column 1: '10 200' could be one number or several"),
        ("2 km\n3\n4\n", "'2 km', is neither"),
        ("ca. 2\n3\n4\n", "'ca. 2', is neither"),
        ("?\n3\n4\n", "'[?]', is neither"),
        ('x\n1\n""\n3\n', "line 3: the cell is empty"),
        ("name,x\nA,1\nSumme,1\n", "'Summe' looks like a total"),
        ("name,lat,lon,\nDistrict 1, 2,52.1,-1.3\n", "line 2: 4 cells, but the table has 3"),
        ("x,y (m)\n1,2\n", "'y [(]m[)]' may be a coordinate"),
        ("x;y\n1.200;2\n950;3\n", "'1.200' could hold thousands"),
        ("lat,lon\n250000,450000\n", "in degrees"),
        ('{"x": 1}', "neither GeoJSON nor a list of records"),
        ("1.5O\n2\n3\n", "'1.5O', is neither a number nor a name"),
        ("O.5\n2\n3\n", "'O.5', is neither a number nor a name"),
        ('"x,y"\n"1,2"\n"3,4"\n', "'x,y' stands in one column"),
    ],
)
def test_faults_name_the_file_and_the_place(text, cause):
    with pytest.raises(InputError, match=f"towns.csv.*{cause}"):
        places(text.encode())


@pytest.mark.parametrize(
    ("delimiter", "expected"),
    [
        (",", [1234, 1.234, None, 1.234]),
        (";", [None, 1234, 1.234, 1.234]),
        ("\t", [1234, None, None, 1.234]),
    ],
)
def test_a_number_that_could_be_either(delimiter, expected):
    def read(cell, kind):
        with suppress(InputError):
            return table_of(f'x{delimiter}y\n"{cell}"{delimiter}2'.encode()).numbers(0, kind)[0]

    assert [
        read(cell, kind) for kind in ("count", "length") for cell in ("1,234", "1.234")
    ] == expected


def test_degrees_have_no_thousands():
    assert places(b"lat\tlon\n47,376\t8,541\n") == [[47.376, 8.541]]


@pytest.mark.parametrize("row", ["1.5;2.5;1.200", "1,5;2,5;1,200", "1.5\t2.5\t1.200"])
def test_coordinates_do_not_turn_a_head_count_into_a_fraction(row):
    table = table_of(f"{re.sub(' ', row[3], 'lat lon people')}\n{row}".encode())
    with pytest.raises(InputError, match=r"column 'people': .* thousands or decimals"):
        read_weights(table, table.column("people"))
