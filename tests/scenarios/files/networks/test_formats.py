"""One small network in every format, and what may look wrong with it."""

import re

import numpy as np
import pytest

from mechanisms import InputError
from tests.scenarios.files.saved_files import edge, feature, geojson, graphml

EDGES = [(1, 2, 7), (2, 3, 2), (3, 4, 5), (1, 3, 8)]
DISTANCES = [[0, 7, 8, 13], [7, 0, 2, 7], [8, 2, 0, 5], [13, 7, 5, 0]]
NODES = "".join(f'<node id="{node}"/>' for node in "1234")


def lines(header, row, edges=EDGES):
    return "\n".join([header, *(row.format(*entry) for entry in edges)]) + "\n"


def matrix(corner, names, delimiter=",", cell=lambda row, column: DISTANCES[row][column]):
    rows = [
        [*names[row : row + 1], *(cell(row, column) for column in range(4))] for row in range(4)
    ]
    return "\n".join(delimiter.join(map(str, row)) for row in [[*corner, *names], *rows] if row)


def tsplib(form, values):
    return f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {form}\nEDGE_WEIGHT_SECTION\n{values}\nEOF"


BOTH_WAYS = EDGES + [(v, u, length) for u, v, length in EDGES]
FORMS = {
    **{
        header: lines(f"{header},length", "{},{},{}")
        for header in [
            "from_node_id,to_node_id",
            "Origin,Destination",
            "node1,node2",
            "FNODE_,TNODE_",
            "src,dst",
        ]
    },
    "ends given twice": lines("u,v,from,to,length", "{0},{1},{1},{0},{2}"),
    "spaces": lines("from to length", "{} {}  {}"),
    "bare": lines("# a comment, with a comma", "{} {} {}.0"),
    "bare with commas": lines("", "{},{},{}"),
    "bare words": lines("", "n{} n{} {}"),
    "networkx's dictionaries": lines("", "{} {} {{'colour': 'red', 'weight': {}}}"),
    "OR-Library": lines(" 4 5 2\n 2 1 1", " {} {} {} "),
    "TNTP": lines(
        "<NUMBER OF LINKS> 8\n<END OF METADATA>\n~ \tInit node \tTerm node \tCapacity \tLength \t;",
        "\t{}\t{}\t99\t{}\t;",
        BOTH_WAYS,
    ),
    "TNTP with no header": lines(
        "<NUMBER OF LINKS> 8\n<END OF METADATA>", "{} {} 99 {} 1;", BOTH_WAYS
    ),
    "matrix": matrix([""], "abcd"),
    "matrix of numbered nodes": matrix([""], "1234", ";"),
    "matrix with a corner": matrix(["from"], "abcd", "\t"),
    "matrix with remarks": matrix([""], "abcd").replace("\n", ",checked,\n") + ",,",
    "matrix with its names last": "a,b,c,d,\n0,7,8,13,a\n7,0,2,7,b\n8,2,0,5,c\n13,7,5,0,d",
    "matrix from R": matrix([], "abcd", " "),
    "bare matrix": matrix([], "", " "),
    "lower triangle": matrix([""], "abcd", cell=lambda r, c: DISTANCES[r][c] if c <= r else ""),
    "upper triangle with zeros": matrix([""], "abcd", cell=lambda r, c: DISTANCES[r][c] * (c > r)),
    "matrix in another order": ",d,c,b,a\na,13,8,7,0\nb,7,2,0,7\nc,5,0,2,8\nd,0,5,7,13",
    "TSPLIB upper": tsplib("UPPER_ROW", "7 8 13\n2 7 5"),
    "TSPLIB lower": tsplib("LOWER_DIAG_ROW", "0 7 0 8 2 0 13 7 5 0"),
    "TSPLIB columns": tsplib("UPPER_COL", "7 8 2 13 7 5"),
    "GeoJSON": geojson(
        *(feature([[u, 50], [v, 50]], "LineString", u=u, v=v, weight=n) for u, v, n in EDGES)
    ),
    "nested GraphML": graphml(
        '<node id="1"/><node id="frame"><graph><node id="2"/><node id="3"><graph><node id="4"/>'
        + edge(3, 4, 5)
        + "</graph></node>"
        + edge(2, 3, 2)
        + "</graph></node>"
        + edge(1, 2, 7)
        + edge(1, 3, 8)
    ),
    "mixed GraphML": graphml(
        NODES + edge(1, 2, 7, 'directed="false"') + "".join(edge(*e) for e in EDGES[1:]),
        direction="directed",
    ),
    "GraphML with odd keys": graphml(
        NODES + '<edge source="1" target="2"/>' + "".join(edge(*e, key="d") for e in EDGES[1:]),
        '<key id="d" for="edge" attr.name="length" attr.type="int"><default>7</default></key><key id="b" attr.type="boolean"><default/></key>',
    ),
}


def distances(found):
    network = found.population.space
    return network.distances(network.nodes, network.nodes)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_distances(world, form):
    found = world(FORMS[form], "space")
    assert (distances(found).tolist(), found.warnings) == (DISTANCES, [])


def test_keys_name_the_columns(world):
    found = world(
        lines("here,there,toll,minutes", "{},{},1,{}"),
        "space",
        source="here",
        target="there",
        length="minutes",
    )
    assert (distances(found).tolist(), found.population.unit) == (DISTANCES, "min")


def test_lengths_bring_their_unit(world):
    assert world(lines("u,v,length_km", "{},{},{}"), "space").population.unit == "km"
    mixed = world("u,v,length\na,b,700 m\nb,c,1.5km\nc,d,20 metres", "space")
    assert (distances(mixed)[0].tolist(), mixed.population.unit) == ([0, 700, 2200, 2220], "m")


def test_roads_are_joined_where_they_share_a_vertex_and_measured(world):
    roads = geojson(
        feature([[0, 0], [1, 0], [2, 0]], "LineString", name="High Street"),
        feature([[[1, 0], [1, 0.5], [1, 1]]], "MultiLineString", name="Mill Lane"),
    )
    found = world(roads, "space")
    assert distances(found)[0] == pytest.approx(np.array([0, 1, 2, 2]) * 111.195, rel=1e-5)
    population = found.population
    assert population.degrees(population.homes) == [[0, 0], [0, 1], [0, 2], [1, 1]]
    assert (population.unit, population.names_near(population.homes[:1])) == (
        "km",
        ["High Street & Mill Lane"],
    )


def test_a_cut_road_shares_out_its_stated_length(world):
    text = 'WKT,length\n"LINESTRING (0 0, 100 0, 400 0)",8\n"LINESTRING (100 0, 100 500)",1'
    assert distances(world(text, "space"))[0].tolist() == [0, 2, 8, 3]


def test_a_line_may_be_drawn_against_its_ends(world):
    roads = geojson(
        feature([[9, 50], [8, 50]], "LineString", u="a", v="b"),
        feature([[9, 50], [9, 51]], "LineString", u="b", v="c"),
    )
    population = world(roads, "space").population
    assert population.degrees(population.homes) == [[50, 8], [50, 9], [51, 9]]


CORNER = [[[20, 60], [20.02, 60]], [[20.02, 60], [20.02, 60.01]]]


@pytest.mark.parametrize(
    ("lengths", "doubt"),
    [
        ([0.02, 0.01], "in degrees"),
        ([2226, 2226], "Web Mercator, which makes them 2 times"),
        ([300, 9000], "do not match the lines"),
        ([1112, 1112], None),
        ([0.691, 0.691], None),
    ],
)
def test_stated_lengths_are_held_against_measured_ones(world, lengths, doubt):
    pairs = list(zip(CORNER, lengths, strict=True))
    roads = geojson(*(feature(line, "LineString", length=length) for line, length in pairs))
    assert [doubt in warning for warning in world(roads, "space").warnings] == [True] * bool(doubt)
    assert distances(world(roads, "space", skip=["length"]))[0, 2] == pytest.approx(2.224, abs=1e-3)
    # Where only the ends are known, a road may wind.
    rows = [[at, at + 1, length, *start, *end] for at, ((start, end), length) in enumerate(pairs)]
    table = lines("u,v,length,x1,y1,x2,y2", ",".join(["{}"] * 7), rows)
    keys = '<key id="x" attr.name="lon"/><key id="y" attr.name="lat"/>'
    nodes = "".join(
        f'<node id="{at}"><data key="x">{x}</data><data key="y">{y}</data></node>'
        for at, (x, y) in enumerate([*CORNER[0], CORNER[1][1]])
    )
    for text in (table, graphml(nodes + "".join(edge(*row[:3]) for row in rows), keys)):
        found = [doubt in warning for warning in world(text, "space").warnings]
        assert found == [True] * (doubt is not None and "lines" not in doubt)


@pytest.mark.parametrize(("start", "nodes"), [((100.3, 0), 4), ((60, 0.4), 5)])
def test_a_gap_is_told_and_can_be_closed(world, start, nodes):
    ring = [[(0, 0), (100, 0)], [start, (100, 100)], [(100, 100), (0, 100)], [(0, 100), (0, 0)]]
    text = "wkt\n" + "".join('"LINESTRING ({} {}, {} {})"\n'.format(*a, *b) for a, b in ring)
    left, closed = (world(text, "space", crs="flat", close_gaps=rule) for rule in (None, True))
    assert re.search(r"lines 2, 3: .* a gap of 0\.[34], so no trip", left.warnings[0])
    assert (distances(left)[0].max(), closed.warnings) == (pytest.approx(300, abs=9), [])
    assert (distances(closed)[0].max(), len(distances(closed))) == (
        pytest.approx(184, abs=17),
        nodes,
    )
    assert world(text, "space", crs="flat", close_gaps=False).warnings == []


def test_roads_join_at_the_date_line(world):
    halves = [[179, 0], [180, 0]], [[-180, 0], [-179, 0]]
    found = world(geojson(*(feature(half, "LineString") for half in halves)), "space")
    assert distances(found)[0] == pytest.approx([0, 111.195, 222.39], rel=1e-5)


def test_columns_of_ends_are_known_by_their_content(world):
    # The first two lines cross at a vertex, but one is a bridge.
    courses = ["0 5, 5 5, 9 5", "5 0, 5 5, 5 9", "9 5, 5 9"]
    rows = zip([(7, 8), (3, 4), (8, 4)], courses, strict=True)
    text = "KNOTEN_ANF,KNOTEN_END,wkt\n" + "".join(
        f'{u},{v},"LINESTRING ({c})"\n' for (u, v), c in rows
    )
    assert distances(world(text, "space"))[0] == pytest.approx([0, 9, 18 + 32**0.5, 9 + 32**0.5])


@pytest.mark.parametrize(
    "time", ["90:30", "1:30:30", "0 days 01:30:30", "PT1H30M30S", "1 h 30 min 30 s"]
)
def test_times_are_read_as_minutes(world, time):
    found = world(f"u,v,ride\na,b,{time}\nb,c,2 min", "space", length="ride")
    assert (distances(found)[0].tolist(), found.population.unit) == ([0, 90.5, 92.5], "min")


NAMED = graphml(
    "".join(
        f'<node id="{at}"><data key="t">{name}</data></node>'
        for at, name in enumerate(["Åby", "0", "Mo"])
    )
    + edge(0, 1, 1)
    + edge(1, 2, 1),
    '<key id="t" for="node" attr.name="name"/>',
)


@pytest.mark.parametrize(
    ("keys", "nodes"), [({}, ["2", "0", "0"]), ({"names": "NAME"}, ["2", "0", "1"])]
)
def test_people_live_at_nodes_by_name(world, keys, nodes):
    population = world(
        NAMED, "space", {"population": {"locations": ["Mo", "ÅBY", 0]}}, **keys
    ).population
    assert population.space.plain(population.homes) == nodes


UNEVEN = "u,v,length\na,b,2\nb,a,6"
DOUBTS = {
    "times": ("u,v,ride\na,b,4:30", "counts as 1.*'ride'", {"length": "ride"}),
    "no way": ("u,v,distance\na,b,1\nb,c,2\na,c,", "line 4: .* no direct way", {"skip": [4]}),
    "lengths that differ": (
        "u,v,length,len_km\na,b,3,0.2\nb,c,4,0.7",
        "do not match 'len_km'",
        {"length": "len_km"},
    ),
    "uneven": (UNEVEN, "lines 2 and 3: .* is 2, but back is 6", {"two_way": "shorter"}),
    "uneven matrix": (",a,b\na,0,2\nb,6,0", "back is 6", {"two_way": "mean"}),
    "weight beside a length": (
        "u,v,Weight,dist_km\na,b,1,4",
        "'dist_km' is not used",
        {"length": "Weight"},
    ),
    "a likely length": ("u,v,id,seg_len\na,b,1,4", "'seg_len' is taken", {"length": "seg_len"}),
    "other numbers": (
        graphml(edge("a", "b", 3, key="c"), '<key id="c" attr.name="cost"/>'),
        "counts as 1.*'cost'",
        {"length": "cost"},
    ),
    **{
        f"{one} and {other}": (
            f"u;v\n{one};x\nx;{other}",
            f"{one}.*line 2.*line 3",
            {"merge_names": True},
        )
        for one, other in [
            ("007", "7"),
            ("Mill", "MILL"),
            ("Évry", "Evry"),
            ("St. Ives", "St Ives"),
            ("Saint-Denis", "St Denis"),
            ("Mill Road", "Mill Rd."),
            ("1200", "1,200"),
            ("a b", "a\xa0b"),
            ("d'Or", "d’Or"),
        ]
    },
}


@pytest.mark.parametrize("case", DOUBTS)
def test_a_doubt_is_told_and_a_key_settles_it(world, case):
    text, pattern, keys = DOUBTS[case]
    (warning,) = world(text, "space").warnings
    assert re.search(rf"^\[space\] .*{pattern}", warning)
    assert f"{next(iter(keys))} = " in warning
    assert world(text, "space", **keys).warnings == []


@pytest.mark.parametrize(
    ("other", "merge", "nodes"),
    [("OLD MILL", None, 3), ("OLD MILL", True, 2), ("Old  Mill", None, 2), ("Old  Mill", False, 3)],
)
def test_only_what_looks_the_same_is_merged_unasked(world, other, merge, nodes):
    assert (
        len(world(f"u,v\nOld Mill,x\nx,{other}", "space", merge_names=merge).population.homes)
        == nodes
    )


def test_names_that_only_resemble_each_other_draw_no_warning(world):
    assert world("u,v\n1-12,11-2\n11-2,1.5\n1.5,15\n15,-15", "space").warnings == []


@pytest.mark.parametrize(("rule", "length"), [(None, 2), ("mean", 4), ("longer", 6)])
def test_two_directions_become_one(world, rule, length):
    assert distances(world(UNEVEN, "space", two_way=rule))[0, 1] == length


def test_a_matrix_tells_of_zeros_and_detours(world):
    adjacency = world(",a,b,c\na,0,4,0\nb,4,0,3\nc,0,3,0", "space")
    assert (distances(adjacency)[0, 2], "no direct way" in adjacency.warnings[0]) == (7, True)
    twins = world(",a,b,c\na,0,0,3\nb,0,0,3\nc,3,3,0", "space")
    assert (distances(twins)[0, 1], twins.warnings) == (0, [])
    assert "is 20, but only 7" in world(",a,b,c\na,0,4,20\nb,4,0,3\nc,20,3,0", "space").warnings[0]


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (lines("4 9 2", "{} {} {}"), {}, "counts 9 edges.* but 4 follow"),
        (FORMS["TNTP"].replace("> 8", "> 9"), {}, "NUMBER OF LINKS is 9, but 8"),
        (matrix([""], "abcd") + "\nTotal,1,2,3,4", {}, "line 6: .*must be square.*'Total'"),
        (",a,b,c\na,0,1,2\nb,1,0,3", {}, "no row is called 'c'"),
        (tsplib("UPPER_ROW", "1 2"), {}, "needs 6 distances"),
        (",a,b\na,0,-1\nb,1,0", {}, "line 2, column 'b'.*negative"),
        ("u,v,length\na,b,2 km\nb,c,5 min", {}, "line 3.*is not in km"),
        ("src,dst,node1,node2\na,b,c,d", {}, "could both be meant.*source ="),
        ("u,v\na,b", {"source": "u"}, "both source and target"),
        (geojson(feature([9, 50])), {}, "a network needs lines"),
        (geojson(feature([[5e5, 6e6], [5e5, 7e6]], "LineString")), {}, "off the Earth.*crs"),
        (graphml(NODES + "<hyperedge/>"), {}, "hyperedge"),
        (NAMED, {"names": "nom"}, "unknown node attribute 'nom'"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(world, text, keys, cause):
    with pytest.raises(InputError, match=cause):
        world(text, "space", **keys)
