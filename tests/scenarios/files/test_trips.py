"""Tables of trips: their forms, their sides, and what tells them from networks."""

import json
from itertools import combinations, product

import numpy as np
import pytest

from mechanisms import InputError
from scenarios import load_scenario
from scenarios.files.kinds import is_network
from scenarios.schema.places import FileSection
from scenarios.world import World
from tests.scenarios.files.saved_files import old_workbook, workbook

TRIPS = np.array([[17, 5, 35], [26, 33, 24], [30, 15, 31], [41, 27, 29], [12, 44, 8]]) + 0.5
HEADS = [120, 40, 75, 300, 9]
WIDE = [
    ["home", "Mill", "Quay", "Yard"],
    *([f"h{at}", *row] for at, row in enumerate(TRIPS.tolist())),
]


def long(header, row, trips=TRIPS):
    lines = (
        row.format(h=h, s=s, H=h + 1, S=s + 1, d=trips[h, s], n=HEADS[h])
        for h, s in np.ndindex(trips.shape)
    )
    return "\n".join([header, *lines])


def text(rows, delimiter=","):
    return "\n".join(delimiter.join(map(str, row)) for row in rows)


@pytest.fixture
def read(tmp_path):
    def world(data, space=(), **tables):
        tables["space"] = {"file": data, **dict(space)}
        for name, table in tables.items():
            if content := table.get("file"):
                path = tmp_path / f"{name}.csv"
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
                tables[name] = table | {"file": str(path)}
        return World.of(load_scenario({"mechanisms": ["optimal"], **tables}))

    return world


def table_of(world):
    space = world.population.space
    return space.distances(space.sites, world.population.whole.points).T


PLAIN = long("origin,destination,distance,people", "h{h},s{s},{d},{n}")
FORMS = {
    "plain": PLAIN,
    "r5py": long("from_id,to_id,travel_time", "{h},{s},{d}"),
    "r5r": long('"","from_id","to_id","travel_time_p50"', '"{h}{s}",{H},{S},{d}'),
    "osrm": long("source,destination,duration", "{h},{s},{d}"),
    "osrm's json": json.dumps({"code": "Ok", "durations": TRIPS.tolist()}),
    "arcgis": long(
        "ObjectID,Name,OriginID,DestinationID,DestinationRank,Total_TravelTime,Shape_Length",
        "{h}{s},h{h} - s{s},{H},{S},{S},{d},0.{s}1",
    ),
    "arcgis pro": long(
        "OriginOID,DestinationOID,OriginName,DestinationName,Total_Minutes", "{H},{S},h{h},s{s},{d}"
    ),
    "near table": long("OID,IN_FID,NEAR_FID,NEAR_DIST,NEAR_RANK", "{h}{s},{H},{S},{d},{S}"),
    "qgis": long("InputID,TargetID,Distance", "{H},{S},{d}"),
    "qneat": long("origin_id,destination_id,entry_cost,total_cost", "{h},{s},0.{h},{d}"),
    "spopt": long("distance,name,DestinationName,demand", "{d},Store_{s},0607.0{h},{n}"),
    "sites first": long("facility,tract,minutes", "s{s},h{h},{d}"),
    "semicolons": long("from;to;km", "h{h};s{s};{d}").replace(".", ","),
    "wide": text(WIDE),
    "wide, numbered": text([["", 0, 1, 2], *([at, *row] for at, row in enumerate(TRIPS))]),
    "wide, ids": text([["from_id", 1, 2, 3], *([at + 1, *row] for at, row in enumerate(TRIPS))]),
    "wide, no names": text([["Site A", "Site B", "Site C"], *TRIPS]),
    "wide, with more": text(
        [["id", "name", "population", "A", "B", "C"]]
        + [[at, f"h{at}", HEADS[at], *row] for at, row in enumerate(TRIPS)]
    ),
    "wide, turned": text([*zip(*WIDE, strict=True), ["demand", *HEADS]]),
    "xlsx": workbook(times=WIDE),
    "xls": old_workbook(times=WIDE),
}


@pytest.mark.parametrize("data", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_trips(read, data):
    assert table_of(read(data)).tolist() == TRIPS.tolist()
    assert is_network(data if isinstance(data, bytes) else data.encode(), "file", FileSection())


@pytest.mark.parametrize(
    ("form", "weight"),
    [
        ("plain", "people"),
        ("spopt", "demand"),
        ("wide, with more", "population"),
        ("wide, turned", "demand"),
    ],
)
def test_head_counts_are_used_only_on_request(read, form, weight):
    unasked = read(FORMS[form])
    assert unasked.population.whole.heads is None
    assert f"{weight!r} is not used" in unasked.warnings[0]
    asked = read(FORMS[form], population={"weight": weight, "n": 10})
    assert (asked.population.whole.heads.tolist(), asked.warnings) == (HEADS, [])


def test_the_key_that_the_note_names_swaps_the_sides(read):
    assert 'people = "origins"' in read(FORMS["spopt"]).facts["trips"]["notes"][0]
    assert table_of(read(FORMS["spopt"], {"people": "origins"})).tolist() == TRIPS.T.tolist()
    assert table_of(read(FORMS["wide"], {"people": "columns"})).tolist() == TRIPS.T.tolist()
    assert "more columns" in read(text(zip(*WIDE, strict=True))).warnings[0]


def edges(header, pairs):
    return text([[header], *([u, v, 3 + abs(ord(u) - ord(v)) if u != v else 0] for u, v in pairs)])


@pytest.mark.parametrize(
    ("data", "is_trips", "is_doubted"),
    [
        (edges("origin,destination,distance", ["ab", "bc", "cd", "da"]), False, False),
        (edges("origin,destination,distance", combinations("abcdef", 2)), False, False),
        (edges("source,target,length", product("a", "bcde")), False, False),
        (edges("source,target,length", product("ab", "cd")), False, True),
        (edges("source,target,length", product("abcde", "xyz")), True, True),
        (edges("origin,destination,distance", product("abcd", "abcd")), False, True),
        (edges("from_id,to_id,travel_time", product("abcd", "abcd")), True, True),
        (edges("origin,destination,distance", product("abcdef", "bd")), True, True),
        (long("from_id,to_id,distance", "{h},{s},{d}", TRIPS[:3]), True, True),
        (",a,b,c\na,0,4,9\nb,4,0,6\nc,9,6,0", False, False),
        (",0,1,2\n0,7,4,9\n1,4,8,6\n2,9,6,7", True, True),
    ],
)
def test_networks_stay_networks_and_doubts_are_told(read, data, is_trips, is_doubted):
    world = read(data)
    assert ("trips" in world.facts, "could be a" in " ".join(world.warnings)) == (
        is_trips,
        is_doubted,
    )
    for kind in ("trips", "network"):
        stated = read(data, {"kind": kind} | ({"length": "#3"} if data[0] != "," else {}))
        assert kind in stated.facts
        assert "could be a" not in " ".join(stated.warnings)


@pytest.mark.parametrize(
    "data",
    [
        "name,north,east2\na,1,2\nb,3,4",
        long("easting,northing,time", "{h},{s},{d}"),
        "town,area,income,age\na,3,52000,41\nb,4,61000,39",
    ],
)
def test_other_tables_are_not_taken_for_trips(data):
    assert not is_network(data.encode(), "file", FileSection())


@pytest.mark.parametrize(
    "data", [",a,b,c\na,0,4,9\nb,4,0,6\nc,9,6,0", "from,to,length,weight\na,b,4,1\nb,c,6,1"]
)
def test_head_counts_in_a_file_of_their_own_leave_a_network_as_it_is(read, data):
    who = {"file": "node,weight\na,3\nc,1", "weight": "weight", "n": 4}
    assert "network" in read(data, population=who).facts


@pytest.mark.parametrize(
    "listed",
    ["s1", "s1\n", "name\nS1", "id,label\n7,s1", workbook(a=[["name"], ["s1"]])],
    ids=range(5),
)
def test_existing_facilities_go_by_name(read, listed):
    space = read(PLAIN, existing={"file": listed}).population.space
    assert (space.plain(space.existing), space.plain(space.sites)) == (["s1"], ["s0", "s2"])


def test_a_site_is_not_the_home_of_the_same_number(read):
    world = read(FORMS["r5py"], existing={"locations": [0]}, sites={"file": "id,name\n2,Yard"})
    space = world.population.space
    assert space.distances(space.existing, space.nodes)[0].tolist() == TRIPS[:, 0].tolist()
    assert world.population.names_near(np.vstack([space.sites, space.existing])) == [
        "Yard",
        "site 0",
    ]


def test_coordinates_are_matched_by_name_and_not_by_order(read):
    homes = text([["n", "id", "lat", "lon"], *([4 - at, at, 50 + at, 8] for at in (3, 1, 4, 0, 2))])
    sites = "id,lat,lon\n2,52,9\n0,50,9\n1,51,9"
    world = read(FORMS["r5py"], population={"file": homes}, sites={"file": sites})
    space = world.population.space
    assert world.population.degrees(space.points([3])) == [[53, 8]]
    assert world.population.degrees(space.facility_points([2])) == [[52, 9]]
    assert "no map" in read(FORMS["r5py"], sites={"file": sites}).warnings[-1]


@pytest.mark.parametrize(
    ("data", "tables", "message"),
    [
        (PLAIN + "\nh0,s0,3,120", {}, "line 17.*differs from the same trip in line 2"),
        (PLAIN.replace("17.5", "-1"), {}, "line 2.*negative"),
        (
            PLAIN.replace("17.5,120", "17.5,7"),
            {"population": {"weight": "people", "n": 5}},
            "neither",
        ),
        (PLAIN, {"population": {"weight": "folk", "n": 5}}, "folk"),
        (PLAIN, {"existing": {"file": "name\ns1\ns9"}}, r"\[existing\].*line 3.*s9"),
        (PLAIN, {"existing": {"file": "lat,lon\n50,8"}}, "no column holds the name of a site"),
        (PLAIN, {"existing": {"locations": ["h1"]}}, "site 'h1'"),
        (text([*WIDE, ["Total", 1, 2, 3]]), {}, r"skip = \[7\]"),
        (text([*WIDE, WIDE[1]]), {}, "several rows"),
    ],
    ids=range(9),
)
def test_faults_are_refused_with_their_place(read, data, tables, message):
    with pytest.raises(InputError, match=message):
        read(data, **tables)


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [("17.5", "99999", "mark for a trip"), ("h0,s1", "h0,t1", "only one trip")],
)
def test_slips_draw_a_warning(read, old, new, doubt):
    assert doubt in " ".join(read(PLAIN.replace(old, new)).warnings)


def test_a_name_that_is_spelt_two_ways_is_one_place(read):
    world = read(PLAIN.replace("h0,s0", "H0,s0."), population={"weight": "people", "n": 5})
    assert table_of(world).tolist() == TRIPS.tolist()
    assert (world.population.whole.names[0], world.population.whole.heads[0]) == ("h0", 120)
    assert "only in spelling" in world.warnings[0]
