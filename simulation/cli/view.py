"""`view`"""

from typing import Annotated

from scenarios.loading import load_scenario
from scenarios.world import World
from simulation.cli import terminal
from simulation.cli.terminal import flag


def view_command(
    scenario: terminal.ScenarioArgument = "demo",
    port: terminal.PortOption = 0,
    no_browser: Annotated[
        bool, flag("--no-browser", "Print the page's address without opening it.")
    ] = False,
    settings: terminal.SetOption = None,
    mechanism: terminal.MechanismOption = None,
    seed: terminal.SeedOption = None,
    plugin: terminal.PluginOption = None,
) -> None:
    """Watch a scenario round by round in the browser."""
    from simulation.viewer.serve import serve

    overrides = terminal.overrides(settings, seed) | {"log.agents": "never"}
    world = World.of(load_scenario(scenario, overrides, mechanisms=mechanism or ()))
    serve(world, port, browse=not no_browser)
