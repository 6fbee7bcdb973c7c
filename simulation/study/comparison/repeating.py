"""What a reader needs to repeat a comparison."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from scenarios.plugins import Plugin, plugin_of
from scenarios.world import World
from scenarios.writing import scenario_text
from simulation.version import __version__

SCRIPT = '''\
"""Repeats this comparison, which was made with facility-game {version}."""

from pathlib import Path

from scenarios import load_plugin
from simulation import compare

if __name__ == "__main__":
    here = Path(__file__).parent
{preparations}    rules = {rules!r}
    compare(rules, {overrides!r}, seeds={seeds}, vary={vary!r}).save(here / "repeated")
'''


def files_to_repeat(
    world: World, overrides: Mapping[str, Any], seeds: int, vary: Mapping[str, Any]
) -> dict[str, bytes]:
    """A script that makes the same comparison, the plugins that it needs, and the scenario played."""
    files, lines = {"scenario.toml": scenario_text(world.scenario.tables())}, []
    kinds = dict.fromkeys(type(rule) for rule in world.mechanisms.values() if not rule.built_in)
    plugins = dict.fromkeys(filter(None, map(plugin_of, kinds)))
    for number, plugin in enumerate(plugins, start=1):
        copies = _copies(plugin, f"plugin-{number}")
        files |= copies
        lines.append(f"load_plugin(here / {next(iter(copies))!r})")
    for kind in (kind for kind in kinds if not plugin_of(kind)):
        lines.append(
            f"# The class {kind.__name__} is in no plugin. Put it in one, and load it here."
        )
    files["repeat.py"] = SCRIPT.format(
        version=__version__,
        preparations="".join(f"    {line}\n" for line in lines),
        rules=[entry.table() for entry in world.scenario.mechanisms],
        overrides={
            key: each for key, each in overrides.items() if not key.startswith("mechanisms")
        },
        seeds=seeds,
        vary={key: [np.asarray(each).tolist() for each in values] for key, values in vary.items()},
    )
    return {name: text.encode() for name, text in files.items()}


def _copies(plugin: Plugin, folder: str) -> dict[str, str]:
    """The plugin first, and then the files that it imports, in a folder of their own."""
    copies = {f"{folder}/{PurePath(plugin.path).name}": plugin.source}
    for helper in plugin.helpers:
        ending = "/__init__.py" if helper.is_package else ".py"
        copies[f"{folder}/{helper.name.replace('.', '/')}{ending}"] = helper.source
    return copies
