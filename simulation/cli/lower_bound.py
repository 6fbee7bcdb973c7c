"""`lower-bound`"""

from pathlib import Path
from typing import Annotated

from simulation.cli import terminal
from simulation.cli.findings import Destination, lies_told, who_lives_where
from simulation.cli.terminal import flag, option
from simulation.phrases import counted, in_a_sentence
from simulation.study.findings import Findings

SettingOption = Annotated[
    terminal.Texts,
    option("KEY=VALUE", "objective=max, or a parameter such as mechanisms.k=2.", "--set"),
]
BeatenOption = Annotated[
    terminal.Texts, terminal.mechanism_option("Beat this deterministic rule for two facilities")
]


def lower_bound_command(
    facilities: Annotated[
        int | None, option("K", "Search for a bound on all rules for 1 or 2 facilities.")
    ] = None,
    work: Annotated[float, option("X", "Search about X times as long, on a finer grid.")] = 1,
    simple: Annotated[
        bool, flag("--simple", "Search for three profiles, and write them out as a proof.")
    ] = False,
    check: Annotated[Path | None, option("FILE", "Check this certificate.")] = None,
    mechanism: BeatenOption = None,
    n: Annotated[
        int | None, option("N", "How many agents; in a search, at most so many.", "-n")
    ] = None,
    delta: Annotated[
        float | None,
        option("D", "With --mechanism, the share of wrong predictions; by default 0.05."),
    ] = None,
    settings: SettingOption = None,
    out: terminal.OutOption = None,
    overwrite: terminal.OverwriteOption = False,
    as_json: terminal.JsonOption = False,
    plugin: terminal.PluginOption = None,
) -> None:
    """Prove a ratio that no strategyproof rule on the line can beat."""
    from simulation.study.lower_bounds import lower_bound

    # A check has nothing to save, so it needs no folder.
    destination = Destination("lower-bound", out, overwrite, as_json or bool(check), plugin)
    destination.as_json = as_json
    with terminal.progress("Searching", 1) as tick:
        findings = lower_bound(
            facilities,
            terminal.overrides(settings, None),
            n=n,
            work=work,
            simple=simple,
            check=check,
            mechanisms=mechanism,
            delta=delta,
            _tick=tick,
        )
    destination.deliver(findings, _print_walks if mechanism else _print_bound)


def _print_bound(findings: Findings, destination: Destination) -> None:
    screen, summary = terminal.console(), findings.summary()
    bound, *scope = findings._table().notes
    screen.print(bound, style="bold")
    screen.print(" ".join(scope))
    terminal.print_line(
        f"\nChecked in whole numbers, with {counted(summary['profiles'], 'profile')} and "
        f"{counted(summary['lies'], 'lie')}: the bound is exactly {summary['bound']}."
    )
    if findings.files:
        terminal.print_line(
            f"Wrote {in_a_sentence(summary['files'], 'and')} to {destination.folder}"
        )


def _print_walks(findings: Findings, destination: Destination) -> None:
    screen, table = terminal.console(), findings._table()
    screen.print(*table.notes)
    for run, (name, result, _) in zip(findings.summary()["runs"], table.rows, strict=True):
        screen.print(f"\n{name}: {result}.", style="bold")
        lie = f" {lies_told(run['witness'], numbered=False)}" if run["gain"] else ""
        screen.print(f"Say that {who_lives_where(run['witness'])}.{lie}")
        destination.print_replay(run)
        terminal.print_line(f"The walk is drawn in {destination.folder / run['picture']}")
