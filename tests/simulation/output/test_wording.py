"""What a run says must be true of that run, in the terminal and in the report alike."""

import html
from pathlib import Path

import pytest

from scenarios import bundled_scenarios


@pytest.fixture
def told(cli, blank_pictures):
    """Runs a scenario, and returns the terminal's text and the report's."""

    def run(*arguments):
        done = cli("run", *arguments, "--out", "out", "--overwrite")
        assert done.status == 0, done.err
        page = html.unescape(Path("out/report.html").read_text(encoding="utf-8"))
        return [" ".join(text.split()) for text in (done.out, page)]

    return run


def script(*reports):
    return {"strategy": "scripted", "reports": list(reports)}


@pytest.mark.parametrize(
    ("tables", "sentence"),
    [
        (
            {"agents": script(0.1, 0.2, 0.6)},
            "Under mean, 1 of 3 agents lied in the last round, which lowered the total cost by 10%.",
        ),
        (
            {"agents": script(0.1, 0.2, 0.6) | {"start": "random"}},
            "by 10%; 3 lied at some time, counting the random start.",
        ),
        (
            {"agents": {"strategy": "truthful", "start": "random"}},
            "Under mean, nobody lied in the last round; 3 of 3 agents lied at some time",
        ),
        ({"mechanisms": ["median"]}, "Nobody lied in any round."),
    ],
)
def test_the_last_round_is_told_apart_from_earlier_ones(told, scenario_file, tables, sentence):
    for text in told(scenario_file(**tables)):
        assert sentence in text


@pytest.mark.parametrize("start", ["truthful", "random"])
def test_without_a_round_nobody_is_called_honest_or_a_liar(told, scenario_file, start):
    for text in told(scenario_file(rounds=0, agents={"start": start})):
        assert "No round was played, so no agent had a turn." in text
        assert "obody lied" not in text
        assert "agents lied" not in text


@pytest.mark.parametrize(
    ("tables", "proven"),
    [
        ({"mechanisms": ["median"]}, True),
        ({"mechanisms": ["median"], "dynamics": {"regret": "never"}}, False),
        ({"agents": {"strategy": "truthful"}}, False),
        # Nobody gains here either, but in the plane a search is never complete.
        (
            {
                "population": {"locations": [[0, 0], [1, 1]]},
                "space": {"dimensions": 2},
                "mechanisms": [{"name": "optimal", "k": 2}],
            },
            False,
        ),
    ],
)
def test_only_complete_searches_prove_an_equilibrium(told, scenario_file, tables, proven):
    terminal, page = told(scenario_file(**tables))
    assert ("is a proven equilibrium" in terminal) == proven
    assert ("so this is a proof" in page) == proven


def test_reports_that_stop_changing_are_not_always_an_equilibrium(told, scenario_file):
    for text in told(scenario_file(agents={"strategy": "truthful"})):
        assert "converged but not to an equilibrium: an agent could still gain 0.03333" in text


def test_a_description_is_shown_and_saved_only_while_it_holds(told):
    description = bundled_scenarios()["all-at-once"]
    assert all(description in text for text in told("all-at-once", "--seed", 1))
    changed = told("all-at-once", "--set", "dynamics.schedule=sequential")
    assert not any(description[:30] in text for text in changed)
    assert 'description = ""' in Path("out/scenario.toml").read_text(encoding="utf-8")
