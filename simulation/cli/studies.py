"""`audit`, `compare`, `worst-case`, `equilibria` and `reproduce`"""

from functools import partial
from typing import Annotated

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
from simulation.phrases import counted, number, ratio_text
from simulation.study.findings import Findings
from simulation.study.tables import sizes_tried

AUDITED = "The scenario to search. Without one, random instances are generated."


def audit_command(
    scenario: Annotated[str | None, terminal.scenario_argument("[SCENARIO]", AUDITED)] = None,
    mechanism: terminal.MechanismOption = None,
    coalition: Annotated[int, option("N", "Also try lies by up to N agents together.")] = 1,
    instances: Annotated[
        int | None,
        option("N", f"How many instances to generate; at most {limits.INSTANCES.most:,}."),
    ] = None,
    settings: terminal.SetOption = None,
    seed: terminal.SeedOption = None,
    out: terminal.OutOption = None,
    overwrite: terminal.OverwriteOption = False,
    as_json: terminal.JsonOption = False,
    plugin: terminal.PluginOption = None,
    fail_on_lie: FailOnLieOption = False,
) -> None:
    """Search for a lie that pays."""
    from simulation.study.audit import audit

    destination = Destination("audit", out, overwrite, as_json, plugin)
    with terminal.progress("Searching", None) as tick:
        overrides, rules = terminal.overrides(settings, seed), mechanism or ()
        findings = audit(
            scenario,
            overrides,
            mechanisms=rules,
            coalition=coalition,
            instances=instances,
            _tick=tick,
        )
    if not (findings.files or out):
        # With no lie to replay, nothing would point to the folder.
        destination.saves = False
    in_words = partial(_print_audit, is_scenario=scenario is not None, coalition=coalition)
    destination.deliver(findings, in_words)
    is_refuted = any(run["witness"] for run in findings.summary()["runs"])
    raise typer.Exit(1 if fail_on_lie and is_refuted else 0)


def _print_audit(
    findings: Findings, destination: Destination, is_scenario: bool, coalition: int
) -> None:
    screen, runs = terminal.console(), findings.summary()["runs"]
    print_broken_claims(runs)
    for run in runs:
        searched, witness = run["searched"], run["witness"]
        if witness is None:
            teams = f" and {counted(searched['coalitions'], 'coalition')}" if coalition > 1 else ""
            screen.print(
                f"{run['mechanism']}: no lie that pays was found. That is evidence, not proof.",
                style="bold",
            )
            screen.print(
                f"Tried {counted(searched['reports'], 'report')} for {counted(searched['agents'], 'agent')}"
                f"{teams} in {counted(searched['instances'] + searched['climbed'], 'instance')} "
                f"of {sizes_tried(searched)} agents.\n"
            )
            continue
        saves = "each liar at least" if len(run["agents"]) > 1 else "the liar"
        screen.print(
            f"{run['mechanism']}: a lie pays. It saves {saves} {number(run['gain'])}.", style="bold"
        )
        if is_scenario:
            screen.print(lies_told(run, numbered=True))
        screen.print(
            f"Smallest example found: {who_lives_where(witness)}. {lies_told(witness, numbered=False)}"
        )
        destination.print_replay(witness)
        screen.print()


def compare_command(
    mechanism: terminal.RequiredMechanismOption,
    seeds: Annotated[int, option("N", "How many populations of each kind to draw.")] = 10,
    vary: Annotated[
        list[str] | None,
        option(
            "KEY=A,B,C", "Values of a parameter, for a curve of consistency against robustness."
        ),
    ] = None,
    settings: terminal.SetOption = None,
    seed: terminal.SeedOption = None,
    out: terminal.OutOption = None,
    overwrite: terminal.OverwriteOption = False,
    as_json: terminal.JsonOption = False,
    plugin: terminal.PluginOption = None,
) -> None:
    """Evaluate rules side by side, with tables and figures for a paper."""
    from simulation.study.comparison import compare

    destination = Destination("compare", out, overwrite, as_json)
    with terminal.progress("Comparing", 1) as tick:
        overrides, varied = terminal.overrides(settings, seed), terminal.varied(vary or [])
        findings = compare(mechanism, overrides, seeds=seeds, vary=varied, _tick=tick)
    destination.deliver(findings, _print_comparison)


def _print_comparison(findings: Findings, destination: Destination) -> None:
    print_broken_claims(findings.summary()["runs"])
    terminal.console().print(*table_and_notes(findings))
    terminal.print_line(f"\nThe tables and figures are in {destination.folder}")


def worst_case_command(
    mechanism: terminal.RequiredMechanismOption,
    delta: Annotated[
        float | None, option("D", "The share of wrong predictions; by default 0.05.")
    ] = None,
    tries: Annotated[
        int | None, option("N", f"How many instances to try; at most {limits.TRIES.most:,}.")
    ] = None,
    settings: terminal.SetOption = None,
    seed: terminal.SeedOption = None,
    out: terminal.OutOption = None,
    overwrite: terminal.OverwriteOption = False,
    as_json: terminal.JsonOption = False,
    plugin: terminal.PluginOption = None,
) -> None:
    """Search for the instance with the highest ratio."""
    from simulation.study.worst_case import WorstCaseSearch, findings_of

    overrides = terminal.overrides(settings, seed) | (
        {} if delta is None else {"predictor.delta": delta}
    )
    searches = [WorstCaseSearch(name, overrides, tries) for name in mechanism]
    destination = Destination("worst-case", out, overwrite, as_json, plugin)
    with terminal.progress("Searching", sum(search.tries for search in searches)) as tick:
        findings = findings_of(searches, tick)
    destination.deliver(findings, _print_worst_cases)


def _print_worst_cases(findings: Findings, destination: Destination) -> None:
    screen = terminal.console()
    for found in findings.summary()["runs"]:
        screen.print(
            f"{found['mechanism']}: the worst ratio found is {ratio_text(found['ratio'])}.",
            style="bold",
        )
        bound = (
            ""
            if found["guarantee"] is None
            else f" The proven bound is {ratio_text(found['guarantee'])}."
        )
        screen.print(
            f"Tried {counted(found['tried'], 'instance')} of {found['n']:,} agents "
            f"at δ = {found['delta']:g}; worse ones may exist.{bound}\n"
            f"In the worst one, {who_lives_where(found)}."
        )
        destination.print_replay(found)


def equilibria_command(
    scenario: terminal.ScenarioArgument,
    starts: Annotated[
        int,
        option(
            "N",
            "Start once from the truth and N - 1 times from random reports; "
            f"at most {limits.STARTS.most:,}.",
        ),
    ] = 20,
    settings: terminal.SetOption = None,
    mechanism: terminal.MechanismOption = None,
    seed: terminal.SeedOption = None,
    as_json: terminal.JsonOption = False,
    plugin: terminal.PluginOption = None,
) -> None:
    """Find the best and the worst equilibria from many starts."""
    from simulation.study.equilibria import equilibria

    with terminal.progress("Playing", None) as tick:
        overrides = terminal.overrides(settings, seed)
        findings = equilibria(
            scenario, overrides, mechanisms=mechanism or (), starts=starts, _tick=tick
        )
    if as_json:
        terminal.print_json(findings.summary())
    else:
        grid, notes = table_and_notes(findings)
        terminal.console().print(grid, f"{notes} --json gives the reports.")


def reproduce_command(
    settings: Annotated[
        list[str] | None,
        option("objective=max", "Check the bounds for the maximum cost instead.", "--set"),
    ] = None,
    out: terminal.OutOption = None,
    overwrite: terminal.OverwriteOption = False,
    formats: terminal.FormatOption = None,
    as_json: terminal.JsonOption = False,
) -> None:
    """Check the paper's numbers. Exits with 1 if a claim fails."""
    from simulation.study.claims import CHECKS, reproduce

    keys = terminal.overrides(settings, None)
    objective = str(keys.pop("objective", "sum"))
    if keys:
        raise InputError(f"each claim has its own scenario, so reproduce cannot set {min(keys)}")
    destination = Destination("reproduce", out, overwrite, as_json)
    with terminal.progress("Measuring", len(CHECKS.get(objective, ()))) as tick:
        findings = reproduce(objective=objective, _tick=tick, _formats=formats or ())
    destination.deliver(findings, _print_claims)
    raise typer.Exit(0 if all(claim["holds"] for claim in findings.summary()["claims"]) else 1)


def _print_claims(findings: Findings, destination: Destination) -> None:
    grid, notes = table_and_notes(findings)[0], "\n\n".join(findings._table().notes)
    grid.columns[0].no_wrap, grid.columns[1].no_wrap, grid.leading = False, True, 1
    grid.columns[3].width = 11
    saved = (
        "The plot, and the instances in summary.json, are" if findings.files else "The summary is"
    )
    terminal.console().print(grid, f"\n{notes}\n\n{saved} in {destination.folder}")
