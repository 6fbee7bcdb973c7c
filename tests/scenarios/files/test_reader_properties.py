"""Whatever the places and however they are saved, they come back. Damage gives a plain error."""

import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms import InputError, Network
from scenarios.files.networks import read_network, read_space_file
from scenarios.files.places import read_places
from scenarios.files.places.columns import wanted_columns
from scenarios.files.places.rows import read_weights
from scenarios.files.tables import read_table
from scenarios.schema.places import PointsSection, SpaceSection
from tests.scenarios.files.saved_files import feature, geojson, workbook

NAMES = st.text("ab é,;\"'$=", max_size=6).map("N{}e".format)
TOWNS = st.lists(
    st.tuples(
        NAMES,
        st.integers(-900_000, 900_000).map(lambda x: x / 10_000),
        st.integers(-1_800_000, 1_800_000).map(lambda x: x / 10_000),
        st.integers(1, 30_000_000),
    ),
    min_size=1,
    max_size=6,
)
GRAPHML = b"""<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d" for="edge" attr.name="length" attr.type="double"/><graph edgedefault="undirected">
<node id="a"/><node id="b"/><edge source="a" target="b"><data key="d">2</data></edge></graph></graphml>"""


@st.composite
def saved(draw, header, rows):
    """The rows in any mix of the forms that the manual lists. Floats are measures, ints counts."""

    def pick(*options):
        return draw(st.sampled_from(options))

    delimiter, as_workbook = pick(",", ";", "\t"), pick(False, False, False, True)
    decimal = "," if delimiter == ";" else "."
    grouping = pick("", "'", "\xa0", "." if decimal == "," else ",")

    def written(value):
        if as_workbook or isinstance(value, str):
            return value
        if isinstance(value, int):
            return f"{value:,}".replace(",", grouping)
        return f"{value:.4f}".replace(".", decimal)

    spell = pick(str, str.upper, " {} ".format)
    order = draw(st.permutations(range(len(header))))
    lines = [[spell(pick(*header[at])) for at in order]]
    lines += [[written(row[at]) for at in order] for row in rows]
    if pick(False, True):
        lines = [[str(number - 1) if number else "", *line] for number, line in enumerate(lines)]
    if pick(False, True):
        lines.insert(pick(*range(len(lines) + 1)), [""] * pick(0, len(lines[0])))
    lines = pick([], [["Census of 2024"]], [["Census, 2024"], []]) + lines
    if as_workbook:
        return workbook(Sheet=lines)
    text, end = io.StringIO(), pick("\n", "\r\n")
    text.write(pick("", f"sep={delimiter}{end}"))
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(lines)
    return text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))


def towns_in(data):
    table = read_table(data, "file", wanted_columns(PointsSection(), "people"))
    places = read_places(table, PointsSection())
    return np.column_stack([places.points, read_weights(table, table.column("people"))]).tolist()


def saved_towns(towns):
    header = [["town"], ["lat", "latitude"], ["lon", "lng", "long", "longitude"], ["people"]]
    features = (feature([lon, lat], town=name, people=n) for name, lat, lon, n in towns)
    return st.one_of(saved(header, towns), saved(header, towns), st.just(geojson(*features)))


@settings(max_examples=300)
@given(TOWNS, st.data())
def test_places_come_back_with_their_repeats(towns, data):
    towns = towns + towns[:1]
    assert towns_in(data.draw(saved_towns(towns))) == [list(town[1:]) for town in towns]


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(NAMES, NAMES, st.integers(0, 10**7).map(lambda x: x / 100)),
        min_size=1,
        max_size=5,
    ),
    st.data(),
)
def test_edges_come_back(edges, data):
    file = data.draw(saved([["source", "from"], ["target", "to"], ["length"]], edges))
    found = read_network(read_space_file(file, "file", SpaceSection()), "file", SpaceSection())[
        0
    ].edges(data="length")
    assert sorted((sorted(ends), length) for *ends, length in found) == sorted(
        (sorted(ends), length) for *ends, length in edges
    )


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=6), st.sampled_from(["", "km\n"]))
def test_a_single_column_keeps_every_digit(values, header):
    table = read_table((header + "\n".join(map(repr, values))).encode(), "file", ["x"])
    assert read_places(table, PointsSection()).points[:, 0].tolist() == values


@st.composite
def damaged(draw, files):
    file = bytearray(draw(files))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(file)))
        patch = st.binary(max_size=2) | st.sampled_from([b'"', b"\n", b",", b"[", b"-", b"e999"])
        file[at : at + draw(st.integers(0, 6))] = draw(patch)
    return bytes(file)


@pytest.mark.slow
@settings(max_examples=400)
@given(damaged(TOWNS.flatmap(saved_towns)))
def test_damaged_places_are_refused_by_name_or_stay_on_the_globe(file):
    try:
        towns = np.array(towns_in(file))
    except InputError as error:
        message = str(error)
    else:
        message = "file"
        assert (np.abs(towns) <= [90, 360, 1e100]).all()
    assert message.startswith("file")


@settings(max_examples=300)
@given(damaged(st.sampled_from([GRAPHML, b"source,target,length\na,b,2\nb,c,1.5\n"])))
def test_a_damaged_network_is_refused_or_has_usable_lengths(file):
    with suppress(InputError):
        network = Network(
            read_network(read_space_file(file, "file", SpaceSection()), "file", SpaceSection())[0]
        )
        assert np.isfinite(network.distances(network.nodes, network.nodes)).all()
