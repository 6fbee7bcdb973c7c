"""What a notebook shows."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from scenarios import load_scenario
from simulation import audit, equilibria, play, worst_case
from tests.installs import ROOT

LABEL = "<script>$x$"
ROAD = {
    "rounds": 5,
    "space": {"bounds": [0, 30]},
    "population": {"locations": [2, 3, 4, 6, 19]},
    "mechanisms": [{"name": "mean", "label": LABEL}, "median"],
}


def cells(shown):
    """The HTML table's rows. Each must also stand in the `repr`."""
    rows = [
        re.findall(r"<t[hd] .*?>(.*?)</t", row) for row in shown._repr_html_().split("<tr>")[1:]
    ]
    assert "<script" not in shown._repr_html_()
    lines = [re.split(r"\s{2,}", line) for line in repr(shown).splitlines()]
    rows = [[cell.replace("&lt;", "<").replace("&gt;", ">") for cell in row] for row in rows]
    assert lines[1 : len(rows) + 1] == rows
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def test_results_and_findings_show_their_tables_with_labels_as_text():
    assert [(row["mechanism"], row["liars"]) for row in cells(play(ROAD))] == [
        (LABEL, "5"),
        ("median", "0"),
    ]
    lies = audit(ROAD)
    assert [row["gain"] for row in cells(lies)] == ["2.2", "–"]
    assert "evidence, not proof" in repr(lies)
    assert cells(equilibria(ROAD, starts=1))[1]["settled"] == "1 of 1"
    assert (
        cells(worst_case("median", {"population.n": 5}, tries=5))[0]["worst ratio found"] == "1.000"
    )


def test_a_scenario_shows_what_it_sets_and_stays_short():
    crowd = load_scenario(ROAD, {"population.locations": list(range(30)) * 1000})
    assert "rounds=5, space={'bounds': [0, 30]}, population={'locations': [0, 1, 2" in repr(crowd)
    assert "{'name': 'median'}" in repr(crowd)
    assert len(repr(crowd)) < 300


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.output_type != "execute_result"] == []
    table, plot, model, agents, lies, swept = (output.data for output in outputs)
    assert "predict-and-choose</td>" in table["text/html"]
    assert "image/png" in plot
    assert "round 1 of 30" in model["text/plain"]
    assert "home=19" in agents["text/plain"]
    assert "a lie pays</td>" in lies["text/html"]
    assert "follow-predictions</td>" in swept["text/html"]
