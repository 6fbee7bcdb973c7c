"""The private parts of Mesa that we lean on. A failure here names the one that has changed."""

import ast
import gc
import re
import tomllib
import weakref
from pathlib import Path

import mesa
import networkx as nx
import pytest
from mesa.experimental.continuous_space import ContinuousSpace

from simulation.mesa_parts import private

ROOT = Path(__file__).parents[2]
SPACES = {
    "mesa.space.ContinuousSpace._agent_to_index": (
        lambda model: mesa.space.ContinuousSpace(1, 1, torus=False),
        private.enter_plane,
    ),
    "the key 'agent' of a node of mesa.space.NetworkGrid": (
        lambda model: mesa.space.NetworkGrid(nx.empty_graph([(0, 0)])),
        private.enter_network,
    ),
    "mesa.experimental.continuous_space.ContinuousSpace._add_agent": (
        lambda model: ContinuousSpace([[0, 1]] * 3, random=model.random),
        private.enter_box,
    ),
}


def changed(name):
    return f"Mesa {mesa.__version__} has changed {name}; mend simulation/mesa_parts/private.py"


@pytest.mark.parametrize("name", SPACES)
def test_agents_can_be_entered_into_a_space(name):
    (make, enter), model = SPACES[name], mesa.Model()
    space, agent = make(model), mesa.Agent(model)
    agent.pos = (0, 0)
    try:
        enter(space, [agent])
    except Exception as error:
        pytest.fail(f"{changed(name)} ({error!r})")
    assert list(space.agents) == [agent], changed(name)


def test_a_model_can_be_forgotten():
    model = mesa.Model()
    mesa.Agent(model)
    private.forget_agent_count(model)
    gone = weakref.ref(model)
    del model
    gc.collect()
    assert gone() is None, changed("mesa.Agent._ids, or keeps models alive elsewhere")


def test_no_other_module_uses_a_private_name_of_mesa_s():
    model = mesa.Model()
    parts = [model, mesa.Agent(model), model.agents, mesa.DataCollector()]
    parts += [make(model) for make, _ in SPACES.values()]
    names = {name for part in parts for name in dir(part) if re.match("_[a-z]", name)}
    users = set()
    for path in [*ROOT.glob("agents/**/*.py"), *ROOT.glob("simulation/**/*.py")]:
        text = path.read_text(encoding="utf-8")
        if re.search(r"(import|from) mesa\b|\((Round|Facility)Model\):", text):
            for node in ast.walk(ast.parse(text)):
                for field in ("attr", "name", "value"):
                    if isinstance(name := getattr(node, field, None), str) and name in names:
                        users.add((path.name, name))
    assert {user for user in users if user[0] != "private.py"} == set()
    assert ("private.py", "_add_agent") in users


def test_ci_runs_each_minor_version_that_is_allowed():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    first, end = map(int, re.search(r"mesa>=3\.(\d+),<3\.(\d+)", " ".join(needs)).groups())
    oldest = re.search(r"mesa==(3\.\d+)", (ROOT / ".ci/run").read_text())[1]
    newer = re.search(r"NEWER_MESAS \?= (.*)", (ROOT / "Makefile").read_text())[1].split()
    assert [oldest, *newer] == [f"3.{minor}" for minor in range(first, end)]
