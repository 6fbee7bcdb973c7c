from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from agents.search import nodes as node_search
from scenarios.schema.choices import GRAPHS
from simulation import play

STREETS = """<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="l" for="edge" attr.name="length" attr.type="string"/>
  <key id="g" for="edge" attr.name="geometry" attr.type="string"/>
  <key id="x" for="node" attr.name="x" attr.type="string"/>
  <key id="y" for="node" attr.name="y" attr.type="string"/>
  <key id="c" for="graph" attr.name="crs" attr.type="string"/>
  <graph edgedefault="directed">
    <node id="11"><data key="x">8.0</data><data key="y">50.0</data></node>
    <node id="12"><data key="x">8.001</data><data key="y">50.0</data></node>
    <node id="13"><data key="x">8.001</data><data key="y">50.001</data></node>
    <edge source="11" target="12" id="0"><data key="l">70.5</data></edge>
    <edge source="11" target="12" id="0"><data key="l">300</data>
      <data key="g">LINESTRING (8 50, 8.0005 49.999, 8.001 50)</data></edge>
    <edge source="12" target="11" id="0"><data key="l">70.5</data></edge>
    <edge source="13" target="12" id="0"><data key="l">111</data></edge>
    <edge source="13" target="13" id="0"><data key="l">40</data></edge>
    <data key="c">epsg:4326</data>
  </graph>
</graphml>
"""


def on_network(space, **tables):
    return {
        "rounds": 0,
        "space": space,
        "population": {},
        "mechanisms": [{"name": "optimal"}],
    } | tables


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_graphml_as_osmnx_saves_it(cli, scenario_file, encoding):
    Path("town.graphml").write_text(STREETS, encoding=encoding)
    summary = cli("run", scenario_file(**on_network({"file": "town.graphml"})), "--json").json
    (run,) = summary["runs"]
    assert (run["facilities"], run["social_cost"], run["facilities_latlon"]) == (
        ["12"],
        181.5,
        [[50, 8.001]],
    )
    assert summary["network"] == {
        "nodes": 3,
        "edges": 2,
        "notes": ["One-way streets (1) count as two-way."],
    }


def test_the_map_follows_the_streets(tmp_path):
    (tmp_path / "town.graphml").write_text(STREETS)
    (axes,) = play(on_network({"file": tmp_path / "town.graphml"})).figures()["map"].axes
    assert 3 in [len(line) for line in axes.collections[0].get_segments()]
    assert axes.get_xlabel() == "km east"


def test_edge_list_with_people_and_predictions_from_files(cli, scenario_file):
    Path("roads.csv").write_text("Source;Target;Length\n=a;b;9\nb;=a;1,5\nb;c;2\nd;e;1\n")
    Path("people.csv").write_text("node,people\n=a,1\nc,0\n")
    Path("guesses.csv").write_text("c\nc\nb\n")
    tables = on_network(
        {"file": "roads.csv", "largest_part": True},
        population={"file": "people.csv", "weight": "people", "n": 3},
        predictor={"file": "guesses.csv"},
        mechanisms=[{"name": "follow-predictions"}],
    )
    assert (
        "Only the largest part is kept" in cli("run", scenario_file(**tables), "--out", "out").out
    )
    agents = pd.read_csv("out/agents.csv")
    assert agents[["true_0", "prediction_0", "cost"]].values.tolist() == [
        ["'=a", guess, 3.5] for guess in "ccb"
    ]
    assert cli("run", "out", "--json").json["runs"][0]["facilities"] == ["c"]


def test_a_graph_from_python_is_saved_and_replays(tmp_path):
    graph = nx.grid_2d_graph(3, 3)
    results = play(on_network({"graph": graph}, population={"locations": [(0, 0), (0, 2), [1, 1]]}))
    results.save(tmp_path / "out")
    assert results.summary()["runs"][0]["facilities"] == ["(0, 1)"]
    assert play(tmp_path / "out").summary()["runs"] == results.summary()["runs"]


@pytest.mark.parametrize("graph", GRAPHS)
def test_named_graphs_play_and_draw(graph):
    results = play(on_network({"graph": graph}))
    summary = results.summary()
    assert summary["n"] == summary["network"]["nodes"] == summary["runs"][0]["nodes_tried"] >= 15
    streets = results.figures()["map"].axes[0].collections[0]
    assert len(streets.get_segments()) == summary["network"]["edges"]


def test_noise_reaches_every_node_within_epsilon():
    tables = on_network(
        {"graph": "path"}, population={"locations": [5] * 99}, predictor={"epsilon": 2}
    )
    assert set(play(tables).agents.prediction_0) == {3, 4, 5, 6, 7}


def test_a_partial_search_says_how_much_it_tried(monkeypatch):
    monkeypatch.setattr(node_search, "BUDGET", 0)
    (run,) = play(on_network({"graph": "grid"}, mechanisms=["proportional"])).summary()["runs"]
    assert run["regret_exact"] is False
    assert run["notes"] == ["a search for a lie tries only 12 of the 100 nodes"]


def test_bundled_networks_make_their_points():
    gamed, dictator = play("ring-road").summary()["runs"]
    assert gamed["liars"] == 1
    assert 1.05 < gamed["ratio"] < dictator["ratio"]
    assert play("karate-club").summary()["runs"][1]["facilities"] == [0, 33]


@pytest.mark.parametrize(
    ("tables", "text", "cause"),
    [
        (
            on_network({"file": "net"}),
            "source,target,length\na,b,1\nb,c,\n",
            "line 3, column 'length': the empty",
        ),
        (
            on_network({"file": "net"}),
            "source,target,length\na,b,-1\n",
            "line 2, column 'length': '-1' is a negative length",
        ),
        (on_network({"file": "net"}), "source,target,km\na,b,1\n", "no column is called length"),
        (on_network({"file": "net"}), "here,there,1,2\n", "needs a header"),
        (on_network({"file": "net"}), STREETS[:900], "not valid GraphML"),
        (
            on_network({"file": "net"}),
            STREETS.replace('<data key="l">111</data>', ""),
            "'13' to '12' has a missing",
        ),
        (
            on_network({"file": "net"}),
            '<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>',
            "entity",
        ),
        (on_network({"kind": "network"}), "", "either a file or a graph"),
        (on_network({"graph": "karat"}), "", "did you mean 'karate'"),
        (on_network({"graph": "karate", "nodes": 3}), "", "nodes is only for"),
        (on_network({"graph": "path", "bounds": [0, 1]}), "", "bounds is not for a network"),
        (on_network({"graph": "path"}, population={"locations": [77]}), "", "unknown node '77'"),
        (
            on_network({"graph": "cycle"}, mechanisms=[{"name": "median"}]),
            "",
            "needs R^d or a tree",
        ),
        (
            on_network({"graph": "path"}, mechanisms=[{"name": "mean"}]),
            "",
            "the space is a tree of 20 nodes",
        ),
    ],
)
def test_bad_networks_exit_2_with_the_cause(cli, scenario_file, tables, text, cause):
    Path("net").write_text(text)
    done = cli("run", scenario_file(**tables), "--json")
    assert done.status == 2
    assert cause in done.err
