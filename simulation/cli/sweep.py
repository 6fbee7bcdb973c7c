"""`sweep`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from mechanisms.errors import InputError
from simulation.cli import terminal
from simulation.cli.terminal import flag, option
from simulation.output.folders import fresh_folder
from simulation.phrases import counted


def sweep_command(
    scenario: terminal.ScenarioArgument,
    vary: Annotated[
        list[str] | None, option("KEY=A,B,C", "Values for a key; several keys make a grid.")
    ] = None,
    zipped: Annotated[
        bool,
        flag("--zip", "Combine the keys' first values, then their second, and so on: no grid."),
    ] = False,
    seeds: Annotated[int | None, option("N", "Runs of each combination; by default 10.")] = None,
    out: Annotated[
        Path | None, option("DIR", "The folder. An unfinished sweep in it is resumed.")
    ] = None,
    jobs: Annotated[int | None, option("N", "Local workers; by default one for each core.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Use this Dask cluster.")] = None,
    retry_failed: Annotated[bool, flag("--retry-failed", "Play failed runs again.")] = False,
    formats: terminal.FormatOption = None,
    settings: terminal.SetOption = None,
    mechanism: terminal.MechanismOption = None,
    seed: terminal.SeedOption = None,
    plugin: terminal.PluginOption = None,
) -> None:
    """Play a scenario with many settings and seeds. Exits with 1 if a run fails."""
    from simulation.study.sweep import run_sweep
    from simulation.study.sweep.cluster import ClusterError
    from simulation.study.sweep.plan import SweepPlan, describe

    plan = SweepPlan.of(
        scenario,
        _varied(vary or [], zipped),
        terminal.overrides(settings, seed),
        mechanism or (),
        seeds,
    )
    screen, folder = terminal.console(), out or fresh_folder(f"{plan.base.name}-sweep")

    def announce(finished: int) -> None:
        resumed = f", of which {finished:,} were already finished" if finished else ""
        size = f"{counted(len(plan.combinations), 'combination')} × {counted(plan.seeds, 'seed')}"
        terminal.print_line(f"{size} = {counted(len(plan), 'run')}{resumed}, into {folder}")

    resume = f"The same command with --out {terminal.quoted(folder)} resumes."
    try:
        with terminal.progress("Sweeping", len(plan)) as tick:
            done = run_sweep(
                plan, folder, jobs, scheduler, retry_failed, announce, tick, formats or ()
            )
    except KeyboardInterrupt:
        terminal.print_line(f"Stopped. {resume}", stderr=True)
        raise typer.Exit(130) from None
    except ClusterError as error:
        raise InputError(f"{error}. Finished runs are kept. {resume}") from None

    table = done._table()
    screen.print(f"\n{table.title}:", terminal.table(table.columns, table.rows, table.text_columns))
    terminal.print_line(f"\nresults.csv, summary.csv and the plots are in {folder}")
    if done.mixed_versions:
        terminal.print_line(done.mixed_versions, stderr=True)
    if done.first_error:
        terminal.console(stderr=True).print(
            f"{done.failed:,} of {counted(len(plan), 'run')} failed; see the error column of results.csv."
        )
        run, cause = done.first_error
        terminal.print_line(
            f"The first, with {describe(plan.task(run).changes)}: {cause}", stderr=True
        )
        raise typer.Exit(1)


def _varied(options: list[str], zipped: bool) -> Any:
    """The --vary options as a grid or, with `zipped`, as a list of combinations."""
    grid = terminal.varied(options)
    if not zipped:
        return grid
    if len({len(values) for values in grid.values()}) != 1:
        raise InputError("--zip needs --vary options with equally many values")
    return [dict(zip(grid, values, strict=True)) for values in zip(*grid.values(), strict=True)]
