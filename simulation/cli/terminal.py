"""What the commands share: options, tables and progress bars."""

import json
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.table import Table

from mechanisms.errors import InputError
from mechanisms.registry import MECHANISMS
from scenarios.loading import bundled_scenarios, parse_value
from scenarios.plugins import load_plugin
from simulation.output.formats import checked_formats

# Work that ends sooner than this shows no bar.
PATIENCE_SECONDS = 1.0


def _loaded(plugins: list[Path] | None) -> list[Path]:
    """Run the plugins, and say if one of their rules hides a built-in one."""
    for name in (name for path in plugins or [] for name in load_plugin(path)):
        for note in MECHANISMS.notes_on(MECHANISMS[name]) if name in MECHANISMS else ():
            console(stderr=True).print(f"Note: {note}.")
    return plugins or []


def scenario_names(incomplete: str) -> list[str]:
    """For shell completion: the bundled scenarios, and the scenario files in this folder.

    Where none fits, the shell completes a path.
    """
    names = [*bundled_scenarios(), *sorted(path.name for path in Path().glob("*.toml"))]
    return [name for name in names if name.startswith(incomplete)]


def mechanism_names(incomplete: str) -> list[str]:
    return [name for name in MECHANISMS if name.startswith(incomplete)]


def option(metavar: str, text: str, *names: str, **more: Any) -> Any:
    """An option that takes a value, which the help calls `metavar`."""
    return typer.Option(*names, metavar=metavar, help=text, **more)


def flag(name: str, text: str) -> Any:
    """An option that takes no value, and has no opposite."""
    return typer.Option(name, help=text)


def scenario_argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, autocompletion=scenario_names)


def mechanism_option(text: str) -> Any:
    return option(
        "NAME", f"{text}; may be repeated.", "--mechanism", autocompletion=mechanism_names
    )


Texts = list[str] | None
SCENARIO = "A scenario file, or the name of a bundled one."
PLUGIN = "Load your own mechanisms, strategies and predictors by running this file."
FORMAT = "Write each plot in this format too, beside its PNG; may be repeated."
ScenarioArgument = Annotated[str, scenario_argument("SCENARIO", SCENARIO)]
SetOption = Annotated[
    Texts, option("KEY=VALUE", "Change a key, such as predictor.delta=0.1.", "--set")
]
MechanismOption = Annotated[Texts, mechanism_option("Use this mechanism alone")]
RequiredMechanismOption = Annotated[list[str], mechanism_option("The mechanism")]
SeedOption = Annotated[int | None, option("N", "Use this seed.")]
JsonOption = Annotated[bool, flag("--json", "Print only JSON, and write files only with --out.")]
PluginOption = Annotated[list[Path] | None, option("FILE.py", PLUGIN, callback=_loaded)]
OutOption = Annotated[
    Path | None, option("DIR", "The results folder; by default a new one in results/.")
]
FormatOption = Annotated[
    Texts,
    option("pdf|svg", FORMAT, "--format", callback=lambda names: checked_formats(names or ())),
]
OverwriteOption = Annotated[bool, flag("--overwrite", "Replace the results that are in --out.")]
PortOption = Annotated[
    int, option("P", "The port to listen on; 0 picks a free one.", min=0, max=65535)
]


def console(stderr: bool = False) -> Console:
    # Without markup, a label such as "[red]" stays text.
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_line(text: str, stderr: bool = False) -> None:
    """Print without wrapping, so that a path or a command in the text can be copied whole."""
    console(stderr).print(text, soft_wrap=True)


def split_setting(setting: str, option: str) -> tuple[str, str]:
    """KEY=VALUE as a key and the value's text. `option` is named if the form is wrong."""
    key, equals, value = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{option} {setting}: write KEY=VALUE, such as predictor.delta=0.1")
    return key.strip().casefold(), value


def overrides(settings: list[str] | None, seed: int | None) -> dict[str, Any]:
    """The --set and --seed options as the `overrides` of `load_scenario`."""
    pairs = (split_setting(setting, "--set") for setting in settings or [])
    given = {key: parse_value(value) for key, value in pairs}
    return given if seed is None else given | {"seed": seed}


def quoted(path: Path) -> str:
    """A path as it must be typed in this system's shell."""
    return subprocess.list2cmdline([path]) if sys.platform == "win32" else shlex.quote(str(path))


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> Table:
    """The first `text_columns` are set left and the rest right. Nothing is ever cut off."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for index, column in enumerate(columns):
        grid.add_column(
            column, justify="left" if index < text_columns else "right", overflow="fold"
        )
    grid.columns[0].no_wrap = True
    for row in rows:
        grid.add_row(*row)
    return grid


@contextmanager
def progress(title: str, total: int | None) -> Iterator[Callable[..., None]]:
    """A function to call with each step or part of a step, of `total` if that is known.

    Long work shows a bar on a terminal.
    """
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield lambda steps=1: None
        return
    columns = title, BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=screen, transient=True)
    task, done, due = bar.add_task(title, total=total), 0.0, time.monotonic() + PATIENCE_SECONDS

    def tick(steps: float = 1) -> None:
        nonlocal done, due
        done += steps
        if (now := time.monotonic()) >= due:
            bar.start()
            bar.update(task, completed=done)
            due = now + 0.1

    try:
        yield tick
    finally:
        bar.stop()


def varied(options: list[str]) -> dict[str, list[Any]]:
    """The --vary options: the values for each key."""
    grid: dict[str, list[Any]] = {}
    for key, text in (split_setting(given, "--vary") for given in options):
        if key in grid:
            raise InputError(f"--vary {key} is given twice; list all its values in one")
        listed = parse_value(f"[{text}]")
        grid[key] = (
            listed
            if isinstance(listed, list)
            else [parse_value(value) for value in text.split(",")]
        )
    return grid
