"""The command line. Commands import what is heavy only when they run."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from mechanisms.errors import InputError
from simulation.cli import classroom, proofs, studies
from simulation.cli.catalogue import list_command
from simulation.cli.encoding import spell_out_missing_letters
from simulation.cli.lower_bound import lower_bound_command
from simulation.cli.run import run_command
from simulation.cli.sweep import sweep_command
from simulation.cli.view import view_command
from simulation.version import __version__

app = typer.Typer(
    help="Where to put facilities when people may lie about where they live. "
    "With no command, it plays the demo.",
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("run")(run_command)
app.command("view")(view_command)
app.command("list")(list_command)
app.command("audit")(studies.audit_command)
app.command("prove")(proofs.prove_command)
app.command("lower-bound")(lower_bound_command)
app.command("compare")(studies.compare_command)
app.command("worst-case")(studies.worst_case_command)
app.command("equilibria")(studies.equilibria_command)
app.command("sweep")(sweep_command)
app.command("reproduce")(studies.reproduce_command)
app.command("classroom")(classroom.classroom_command)
app.command("practice")(classroom.practice_command)
app.command("homework")(classroom.homework_command)
app.command("classroom-export")(classroom.export_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"facility-game {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version)
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit: with 2 for bad input."""
    spell_out_missing_letters()
    if arguments is None:
        arguments = sys.argv[1:]
        # Skip Python's last garbage collection, which would add a fifth to a short run.
        atexit.register(gc.freeze)
        # After a kill, loky's own process tidies up as it should, and need not say so.
        os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    try:
        app(arguments or ["run", "demo"], prog_name="facility-game")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
