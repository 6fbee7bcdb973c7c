"""`run`"""

from typing import Annotated

import typer

from scenarios.defaults import RunOptions, holds_data, scenario_around
from scenarios.files.inputs import Inputs
from scenarios.loading import load_scenario
from scenarios.world import World
from simulation.cli import terminal
from simulation.cli.terminal import option
from simulation.output import planning, wording
from simulation.output.folders import check_folder, fresh_folder
from simulation.pace import slow_run_warning
from simulation.phrases import counted
from simulation.record.room import check_room


def run_command(
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO|FILE",
            help="A scenario file, the name of a bundled one, or a file of places or a network.",
        ),
    ] = "demo",
    weight: Annotated[str | None, option("COLUMN", "The column of head counts.")] = None,
    sites: Annotated[
        str | None, option("FILE", "The places where new facilities may stand.")
    ] = None,
    existing: Annotated[str | None, option("FILE", "The facilities that stand already.")] = None,
    n: Annotated[int | None, option("N", "How many people play.", "-n", min=1)] = None,
    k: Annotated[
        int | None, option("K", "How many new facilities.", "-k", min=1, max=10_000)
    ] = None,
    rounds: Annotated[int | None, option("R", "How many rounds.", min=0)] = None,
    settings: terminal.SetOption = None,
    mechanism: terminal.MechanismOption = None,
    seed: terminal.SeedOption = None,
    out: terminal.OutOption = None,
    overwrite: terminal.OverwriteOption = False,
    formats: terminal.FormatOption = None,
    as_json: terminal.JsonOption = False,
    plugin: terminal.PluginOption = None,
) -> None:
    """Play a scenario or a file of places: who lied, and at what cost?"""
    saving = bool(out) or not as_json
    overrides = terminal.overrides(settings, seed) | ({} if saving else {"log.agents": "never"})
    options, inputs, defaults = (
        RunOptions(weight, n, k, rounds, sites, existing),
        Inputs(),
        list[str](),
    )
    if is_file := holds_data(scenario):
        checked, defaults = scenario_around(scenario, options, overrides, mechanism or (), inputs)
    else:
        checked = load_scenario(
            scenario, options.overrides() | overrides, mechanisms=mechanism or ()
        )
    world = World.of(checked, inputs)
    if saving:
        check_folder(out or fresh_folder(world.scenario.name), overwrite)
        check_room(world, out or fresh_folder(world.scenario.name))
    screen = terminal.console()
    if not as_json:
        screen.print(world.scenario.name, style="bold")
        if world.scenario.description:
            screen.print(f"{world.scenario.description}\n")
        screen.print(*wording.setting(world), sep="\n")
    if defaults:
        terminal.console(stderr=as_json).print(f"Chosen by default: {'; '.join(defaults)}.")
    for doubt in () if as_json else world.warnings:
        screen.print(f"Warning: {doubt}", style="yellow")
    if is_file and world.warnings and not as_json:
        screen.print(
            "To set such a key here, add --set population.KEY=VALUE or space.KEY=VALUE"
            + ", or the same for sites or existing" * bool(sites or existing)
            + "."
        )

    if warning := slow_run_warning(world, saving):
        terminal.print_line(warning, stderr=True)

    from simulation.results import Results, play_world, turns

    with terminal.progress("Playing", turns(world.scenario, len(world.population.homes))) as tick:
        runs = play_world(world, tick)
    results = Results(world, runs)
    if as_json:
        if out:
            results.save(out, overwrite=overwrite, formats=formats or ())
        terminal.print_json(results.summary())
        return

    if plan := results._plan:
        screen.print(f"\n{planning.answer(world, plan)}", style="bold")
        for table in planning.tables(world, plan):
            grid = terminal.table(table.columns, table.rows, table.text_columns)
            grid.columns[0].no_wrap = False
            screen.print(f"\n{table.title}:", grid, sep="\n")
            screen.print(" ".join(table.notes), style="dim", end="\n" * bool(table.notes))
        opening, *findings = planning.lying(world, runs, plan)
        screen.print(f"\n{opening}", style="bold")
        for finding in findings:
            screen.print(f"· {finding}")
    screen.print()
    screen.print(
        terminal.table(wording.columns(world, "\n"), map(wording.table_row, runs), text_columns=2)
    )
    screen.print(wording.table_key(world), style="dim")
    if service := wording.service_table(world, runs):
        grid = terminal.table(*service, text_columns=1)
        grid.padding, grid.columns[1].max_width, grid.columns[2].max_width = (0, 1, 0, 0), 14, 9
        grid.columns[3].justify = "left"
        screen.print("", grid)
    for run in results.summary()["runs"] if len(world.groups) > 1 else []:
        columns = [f"under {run['mechanism']}", *wording.STRATEGY_COLUMNS[1:]]
        screen.print("", terminal.table(columns, map(wording.strategy_row, run["strategies"]), 1))
    screen.print(f"\n{wording.conclusion(world, runs)}\n", style="" if plan else "bold")
    for note in wording.notes(runs):
        screen.print(f"· {note}")
    folder = out or fresh_folder(world.scenario.name)
    results.save(folder, overwrite=overwrite, formats=formats or ())
    terminal.print_line(f"Plots and logs are in {folder}; open {folder / 'report.html'}")
    if is_file:
        terminal.print_line(
            f"To change anything, edit {folder / 'scenario.toml'} and run that file."
        )
    if world.warnings:
        count = counted(len(world.warnings), "warning")
        screen.print(f"Before you rely on this, read the {count} above.", style="yellow")
