"""`classroom`, `practice`, `homework` and `classroom-export`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from mechanisms.errors import InputError
from scenarios.loading import load_scenario
from simulation.cli import terminal
from simulation.cli.terminal import flag, option
from simulation.output.folders import check_folder, fresh_folder, moved_in
from simulation.phrases import counted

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


def homework_command(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="LESSON",
            help=f"{terminal.SCENARIO} With --grade: the page, and the codes or the files, folders "
            "and archives that hold them.",
            autocompletion=terminal.scenario_names,
        ),
    ] = None,
    grade: Annotated[bool, flag("--grade", "Write a gradebook from students' codes.")] = False,
    out: Annotated[
        Path | None,
        option(
            "FILE",
            "The page; by default LESSON.html. With --grade: an .xlsx or .csv file, or a folder for "
            "both; by default this one.",
        ),
    ] = None,
    overwrite: Annotated[bool, flag("--overwrite", "Replace the file if it exists.")] = False,
    settings: terminal.SetOption = None,
    plugin: terminal.PluginOption = None,
) -> None:
    """Write a lesson as one page that needs no server, or grade the codes that it gives out."""
    if grade:
        _grade(sources or [], out or Path(), overwrite)
    else:
        _set_homework(sources or [FIRST_LESSON], terminal.overrides(settings, None), out, overwrite)


def _set_homework(
    sources: list[str], overrides: dict[str, Any], out: Path | None, overwrite: bool
) -> None:
    from scenarios.world import World
    from simulation.classroom.homework.page import homework_page
    from simulation.classroom.homework.tables import DEALS
    from simulation.classroom.lessons.lesson import Lesson

    source, *others = sources
    if others or source.lower().endswith((".html", ".htm")):
        raise InputError("name one lesson, or add --grade to grade a page's codes")
    scenario = load_scenario(source, overrides)
    _require_free([out := out or Path(f"{Path(source).stem}.html")], overwrite)
    with terminal.progress("Playing every move", DEALS) as tick:
        page = homework_page(Lesson(World.of(scenario)), tick).encode()
    _write(out, page)
    terminal.print_line(
        f"Wrote {out} ({len(page) / 1000:,.0f} KB). Mail or upload it, and keep it for grading:\n"
        f"  facility-game homework --grade {terminal.quoted(out)} SUBMISSIONS\n"
        "This is practice, and no exam: a student who reads the page's source can find the best moves."
    )


def _grade(sources: list[str], out: Path, overwrite: bool) -> None:
    from simulation.classroom.export.gradebook import GRADEBOOKS
    from simulation.classroom.homework.grading import graded

    is_file = out.suffix.lower() in (".xlsx", ".csv")
    _require_free(files := [out] if is_file else [out / name for name in GRADEBOOKS], overwrite)
    grades = graded(sources)
    for note in grades.notes:
        terminal.print_line(note)
    if not grades.students:
        raise InputError("found no code to grade; after the page, name the codes or their files")
    for file in files:
        _write(file, grades.file(file.suffix.lower()))
    students = counted(len(grades.students), "student")
    terminal.print_line(f"Graded {students}: {' and '.join(map(str, files))}")


def _require_free(files: list[Path], overwrite: bool) -> None:
    for file in files:
        if file.is_dir():
            raise InputError(f"{file} is a folder; name a file with --out")
        if file.exists() and not overwrite:
            raise InputError(f"{file} exists; name another with --out, or add --overwrite")


def _write(file: Path, data: bytes) -> None:
    with moved_in(file.parent, last=file.name) as scratch:
        (scratch / file.name).write_bytes(data)


def export_command(
    db: DatabaseOption = DATABASE,
    game: Annotated[
        int | None, option("N", "Which game; by default the last in which a round was played.")
    ] = None,
    out: terminal.OutOption = None,
    overwrite: terminal.OverwriteOption = False,
    plugin: terminal.PluginOption = None,
) -> None:
    """Write a game's CSV files, report and gradebook. No server need be running."""
    from simulation.classroom.export.files import export_game

    folder = out or fresh_folder("classroom")
    check_folder(folder, overwrite)
    terminal.console().print(*export_game(db, game, folder, overwrite), sep="\n")
    terminal.print_line(f"The files are in {folder}; open {folder / 'report.html'}")
