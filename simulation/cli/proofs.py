"""`prove`"""

import math
import re
from typing import Annotated, Any

import typer

from mechanisms.errors import InputError
from scenarios import limits
from simulation.cli import terminal
from simulation.cli.findings import (
    Destination,
    FailOnLieOption,
    lies_told,
    print_broken_claims,
    table_and_notes,
    who_lives_where,
)
from simulation.cli.terminal import option
from simulation.phrases import counted, ratio_text
from simulation.study.findings import Findings

MOST_WORST_CASES = 4


def prove_command(
    mechanism: terminal.RequiredMechanismOption,
    n: Annotated[str, option("N", "How many agents; or a range, such as 3..8.", "-n")],
    wrong: Annotated[
        str | None,
        option("M", "Find the ratio if at most M predictions are wrong; or a range, such as 0..3."),
    ] = None,
    work: Annotated[
        float, option("X", "Allow X times the usual work, which is about two minutes.")
    ] = 1,
    settings: terminal.SetOption = None,
    out: terminal.OutOption = None,
    overwrite: terminal.OverwriteOption = False,
    as_json: terminal.JsonOption = False,
    plugin: terminal.PluginOption = None,
    fail_on_lie: FailOnLieOption = False,
) -> None:
    """Prove or refute that no lie pays on the line, and find the exact worst ratio."""
    from simulation.study.proofs import prove

    sizes = _range_of("-n", n, "agents, or a range such as 3..8")
    counts = None
    if wrong is not None:
        counts = _range_of("--wrong", wrong, "predictions, or a range such as 0..3")
    destination = Destination("prove", out, overwrite, as_json, plugin)
    with terminal.progress("Proving", len(sizes) * len(mechanism) * len(counts or [0])) as tick:
        overrides = terminal.overrides(settings, None)
        findings = prove(mechanism, sizes, overrides, wrong=counts, work=work, _tick=tick)
    destination.deliver(findings, _print_proofs)
    runs = findings.summary()["runs"]
    is_refuted = any(run["witness"] or (run["audit"] or {}).get("witness") for run in runs)
    raise typer.Exit(1 if fail_on_lie and is_refuted else 0)


def _range_of(flag: str, text: str, wanted: str) -> range:
    if not (match := re.fullmatch(r"\s*(\d{1,9})\s*(?:\.\.\s*(\d{1,9})\s*)?", text)):
        raise InputError(f"{flag} {text}: write a number of {wanted}")
    least, greatest = int(match[1]), limits.PROVEN_AGENTS.check(int(match[2] or match[1]))
    if least > greatest:
        raise InputError(f"{flag} {text}: write the smaller number first")
    return range(least, greatest + 1)


def _print_proofs(findings: Findings, destination: Destination) -> None:
    runs = findings.summary()["runs"]
    print_broken_claims(runs)
    terminal.console().print(*table_and_notes(findings))
    # Only a rule's first lie is told, since it has the fewest agents.
    told: set[str] = set()
    for run in runs:
        _print_details(run, destination, is_only=len(runs) == 1, told=told)
    _print_worst_cases(runs, destination)
    terminal.print_line(f"\nThe summary, table.tex and the examples are in {destination.folder}")


def _print_details(
    run: dict[str, Any], destination: Destination, is_only: bool, told: set[str]
) -> None:
    screen, title = terminal.console(), f"\n{run['mechanism']}, {counted(run['n'], 'agent')}:"
    witness, audit = run["witness"], run["audit"]
    if run["strategyproof"] == "proven" and is_only:
        screen.print(f"{title} no lie pays, whatever the homes and the others' reports.")
    if audit and (undecided := title + run["reason"]) not in told:
        told.add(undecided)
        screen.print(f"{title} undecided, because {run['reason']}. {_audit_text(audit)}")
        title, witness = "", audit["witness"]
    if witness and run["mechanism"] not in told:
        told.add(run["mechanism"])
        lead = f"{title} a lie pays. " if title else ""
        screen.print(
            f"{lead}Say that {who_lives_where(witness)}. {lies_told(witness, numbered=False)}"
        )
        if run["witness"] and run["reason"]:
            screen.print(f"However, {run['reason']}.")
        destination.print_replay(witness)
    if run["ratio_reason"] not in (None, run["reason"]):
        screen.print(f"\nNo exact ratio for {_entry(run)}: {run['ratio_reason']}.")


def _print_worst_cases(runs: list[dict[str, Any]], destination: Destination) -> None:
    """That of a single proof, or of each entry in a short table of wrong predictions."""
    found = [run for run in runs if run["worst_case"] and (len(runs) == 1 or "wrong" in run)]
    if len(found) > MOST_WORST_CASES:
        terminal.console().print("\nEach entry has a worst case, numbered row by row. For example:")
        found = [max(found, key=lambda run: run["worst_case"]["ratio"] or math.inf)]
    for run in found:
        worst, lead = run["worst_case"], "The" if len(runs) == 1 else f"For {_entry(run)}, the"
        terminal.console().print(
            f"\n{lead} ratio is {ratio_text(worst['ratio'])} if {who_lives_where(worst)}."
        )
        destination.print_replay(worst)


def _entry(run: dict[str, Any]) -> str:
    wrong = f" and M = {run['wrong']}" if "wrong" in run else ""
    return f"{run['mechanism']} at n = {run['n']}{wrong}"


def _audit_text(audit: dict[str, Any]) -> str:
    if audit.get("error"):
        return f"A numerical search failed: {audit['error']}"
    if audit["witness"]:
        return "A numerical search found a lie that pays."
    tried = counted(audit["searched"]["reports"], "report")
    return f"A numerical search of {tried} found no lie that pays, which is evidence, not proof."
