"""The manual's examples run, and its tables match the code."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

from agents import STRATEGIES
from mechanisms import balanced_k_median, social_cost
from scenarios import limits
from scenarios.schema.scenario import SECTIONS, Scenario
from scripts.pages import GENERATED
from scripts.worked_example import AGENT, outcomes
from simulation import play
from simulation.record.rounds import Round
from tests.support import BUILT_IN, slow_case

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(language):
    pattern = rf"```{language}\n(.*?)```"
    pages = [page for page in PAGES if page.name != "tutorial.md"]
    return [block for page in pages for block in re.findall(pattern, text(page), re.DOTALL)]


@pytest.mark.parametrize("page", GENERATED, ids=lambda page: page.name)
def test_generated_pages_are_current(page):
    assert text(page) == GENERATED[page](), "run: python -m scripts.pages"


@pytest.mark.parametrize(
    ("page", "names"),
    [
        (
            "scenarios",
            {key for part in SECTIONS.values() for key in part.model_fields} - {"parameters"},
        ),
        ("scenarios", set(Scenario.model_fields) - {*SECTIONS, "mechanisms"}),
        (
            "model",
            {key for kind in STRATEGIES.values() if kind.built_in for key in kind.defaults()},
        ),
        ("output", {field.name for field in fields(Round)}),
        ("mechanisms", {key for kind in BUILT_IN.values() for key in kind.defaults()}),
    ],
)
def test_every_key_is_in_the_manual(page, names):
    assert names - set(re.findall(r"`(\w+)`", text(f"docs/{page}.md"))) == set()


@pytest.mark.parametrize(
    "page",
    # test_docstrings.py runs the reference's examples, each by itself.
    [
        slow_case(page) if page.name == "own-rules.md" else page
        for page in PAGES
        if ">>>" in text(page) and page.name != "reference.md"
    ],
    ids=lambda page: page.name,
)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


@pytest.mark.parametrize(
    "block", [block for block in blocks("toml") if "file =" not in block], ids=len
)
def test_scenario_examples(block):
    assert play(tomllib.loads(block)).rounds.social_cost.notna().all()


@pytest.mark.usefixtures("no_workers")
@pytest.mark.parametrize(
    "line", re.findall(r"^facility-game (.*)", "".join(blocks("sh")), re.MULTILINE)
)
def test_command_examples(line, cli):
    shutil.copytree(ROOT / "examples", "examples")
    done = cli(*shlex.split(line, comments=True))
    assert (done.status, done.err) == (0, "")


@pytest.mark.usefixtures("no_workers")
def test_the_tutorial_from_top_to_bottom(cli):
    page, printed = text("docs/tutorial.md"), []
    for kind, file, block in re.findall(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', page, re.DOTALL):
        if file:
            Path(file).write_text(block, encoding="utf-8")
        elif kind == "sh":
            done = cli(*shlex.split(block)[1:])
            assert done.status == 0, done.err
            printed = [line.split() for line in done.out.splitlines()]
        else:
            assert [line for line in block.splitlines() if line.split() not in printed] == []
    named = re.findall(r"`([\w/-]+\.(?:png|html))`", page)
    assert named
    assert [path for path in named if not Path(path).exists()] == []


def test_the_stated_limits_are_those_in_force():
    stated = re.findall(r"^\| ([\d,]+) ([a-z ]+) \|", text("docs/limits.md"), re.MULTILINE)
    assert set(stated) == {
        (f"{limit.most:,}", limit.unit.partition(" (")[0])
        for limit in vars(limits).values()
        if isinstance(limit, limits.Limit)
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_worked_example_has_its_numbers_right():
    page, (honest, lied, _, both) = text("docs/idea.md"), (played := outcomes())
    for outcome in played:
        places = outcome.lottery.placements[:, :, 0]
        where = (
            "{:g} and {:g}".format(*places[0]) if len(places) == 1 else "1, and one of 3, 5 and 8"
        )
        total = sum(outcome.costs)
        assert f"| {outcome.title} | {where} | {total:g} | {total / sum(honest.costs):g} |" in page
    assert (honest.costs[AGENT], lied.costs[AGENT]) == (3, 2)
    for placement, chance in zip(both.lottery.placements, both.lottery.probabilities, strict=True):
        assert placement[0, 0] == 1
        total = social_cost(both.homes, placement)
        assert f"| {placement[1, 0]:g} | {chance:.0%} | {total:g} |" in page
    (tables,) = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", page, re.DOTALL))
    assert balanced_k_median(tables["predictor"]["locations"], 2, 2 / 6).centres.tolist() == [1, 8]
    *_, paper, lottery = play(tables).summary()["runs"]
    assert (paper["max_regret"], paper["mac_holds"]) == (0, True)
    assert f"its total here is {lottery['social_cost']:.1f} on average" in page


@pytest.mark.slow
def test_the_manuals_objective_is_one_file_and_plays(tmp_path):
    for package in ("agents", "mechanisms", "scenarios", "simulation"):
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    (source,) = re.findall(r'title="squares.py"\n(.*?)```', text("docs/architecture.md"), re.DOTALL)
    (tmp_path / "mechanisms/objectives/squares.py").write_text(source, encoding="utf-8")
    (tmp_path / "mine.toml").write_text(
        'objective = "squares"\nrounds = 1\nmechanisms = ["median", "random-dictator"]\n'
        "population.locations = [0, 1, 2, 3, 10]\n"
    )
    script = """
from simulation import play, worst_case
results = play("mine.toml")
results.save("out")
median, lottery = results.summary()["runs"]
assert (median["social_cost"], median["optimum"], median["optimum_exact"]) == (70, 63, False), median
assert abs(lottery["social_cost"] - 125.6) < 1e-9 and median["guarantee"] is None, lottery
keys = {"objective": "squares", "population.n": 5}
assert worst_case("median", keys, tries=100).summary()["ratio"] > 1
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert "squared cost" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
