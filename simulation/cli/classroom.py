"""`classroom`, `practice` and `classroom-export`"""

from pathlib import Path
from typing import Annotated

from scenarios.loading import load_scenario
from simulation.cli import terminal
from simulation.cli.terminal import flag, option
from simulation.output.folders import check_folder, fresh_folder

FIRST_LESSON = "lesson-mean-and-median"
DATABASE = Path("classroom.sqlite")

DatabaseOption = Annotated[Path, option("FILE", "Where the games are kept.")]


def classroom_command(
    scenario: terminal.ScenarioArgument = FIRST_LESSON,
    host: Annotated[str, option("H", "The address to listen on; by default all.")] = "0.0.0.0",
    port: terminal.PortOption = 8000,
    public_url: Annotated[
        str | None, option("URL", "The address of a reverse proxy that students use.")
    ] = None,
    db: DatabaseOption = DATABASE,
    new: Annotated[bool, flag("--new", "Start a new game, and do not resume the last.")] = False,
    settings: terminal.SetOption = None,
    plugin: terminal.PluginOption = None,
) -> None:
    """Serve a live game to students' phones."""
    from simulation.classroom.lessons.bundled import earlier_editions
    from simulation.classroom.server.serve import serve

    overrides = terminal.overrides(settings, None)
    lesson, editions = load_scenario(scenario, overrides), earlier_editions(scenario, overrides)
    serve(lesson, host, port, db, new, public_url, editions)


def practice_command(
    lesson: Annotated[str, terminal.scenario_argument("LESSON", terminal.SCENARIO)] = FIRST_LESSON,
    bots: Annotated[int, option("N", "How many bots play.", min=1, max=200)] = 11,
    port: terminal.PortOption = 0,
    settings: terminal.SetOption = None,
    plugin: terminal.PluginOption = None,
) -> None:
    """Play a lesson alone against bots, in your browser."""
    from simulation.classroom.server.serve import practise

    practise(load_scenario(lesson, terminal.overrides(settings, None)), port, bots)


def export_command(
    db: DatabaseOption = DATABASE,
    game: Annotated[
        int | None, option("N", "Which game; by default the last in which a round was played.")
    ] = None,
    out: terminal.OutOption = None,
    overwrite: terminal.OverwriteOption = False,
    plugin: terminal.PluginOption = None,
) -> None:
    """Write a game's CSV files and report. No server need be running."""
    from simulation.classroom.export.files import export_game

    folder = out or fresh_folder("classroom")
    check_folder(folder, overwrite)
    terminal.console().print(*export_game(db, game, folder, overwrite), sep="\n")
    terminal.print_line(f"The files are in {folder}; open {folder / 'report.html'}")
