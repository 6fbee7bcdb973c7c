"""What the commands of the studies share: saving findings, and saying them in words."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from rich.table import Table

from simulation.cli import terminal
from simulation.cli.terminal import flag
from simulation.output.folders import check_folder, fresh_folder
from simulation.output.typesetting import in_two_lines
from simulation.output.wording import point_text
from simulation.phrases import counted, in_a_sentence
from simulation.study.findings import Findings

FailOnLieOption = Annotated[bool, flag("--fail-on-lie", "Exit with 1 if a lie pays.")]
MOST_PLACES_SHOWN = 12


@dataclass
class Destination:
    """Where a study's findings go, as the options say. The folder is checked before any work."""

    study: str
    out: Path | None
    overwrite: bool
    as_json: bool
    plugins: list[Path] | None = None

    def __post_init__(self) -> None:
        self.folder = self.out or fresh_folder(self.study)
        self.saves = bool(self.out) or not self.as_json
        if self.saves:
            check_folder(self.folder, self.overwrite)

    def deliver(
        self, findings: Findings, in_words: Callable[[Findings, "Destination"], None]
    ) -> None:
        """Save the findings, and print them as JSON or `in_words`."""
        if self.saves:
            findings.save(self.folder, overwrite=self.overwrite)
        if self.as_json:
            terminal.print_json(findings.summary())
        else:
            in_words(findings, self)

    def print_replay(self, example: dict[str, Any]) -> None:
        """Print the command that plays a saved instance."""
        path = terminal.quoted(self.folder / example["file"])
        options = "".join(f" --plugin {terminal.quoted(plugin)}" for plugin in self.plugins or [])
        terminal.print_line(f"Replay it: facility-game run {path}{options}")


def table_and_notes(findings: Findings) -> tuple[Table, str]:
    table = findings._table()
    rows = [[name, *map(in_two_lines, rest)] for name, *rest in table.rows]
    return terminal.table(table.columns, rows, table.text_columns), "\n" + " ".join(table.notes)


def who_lives_where(instance: dict[str, Any]) -> str:
    """Such as "2 agents live at 3 and 1 at 0 (predicted at 5)"."""
    pairs = list(zip(instance["locations"], instance["predictions"], strict=True))
    # Keyed by text, since a point in R^d is a list.
    counts, distinct = Counter(map(repr, pairs)), {repr(pair): pair for pair in pairs}
    # Enough digits to tell the places apart.
    places = {repr(point): point for pair in distinct.values() for point in pair}.values()
    digits = next(
        (d for d in range(4, 17) if len({point_text(p, d) for p in places}) == len(places)), 17
    )
    parts: list[str] = []
    for key, (home, prediction) in list(distinct.items())[:MOST_PLACES_SHOWN]:
        count = counts.pop(key)
        who = f"{count:,}" if parts else f"{counted(count, 'agent')} live{'s' * (count == 1)}"
        wrong = f" (predicted at {point_text(prediction, digits)})" * (prediction != home)
        parts.append(f"{who} at {point_text(home, digits)}{wrong}")
    if counts:
        parts.append(f"{counts.total():,} elsewhere")
    return in_a_sentence(parts, "and")


def lies_told(lie: dict[str, Any], numbered: bool) -> str:
    """A sentence for each liar. Only a scenario's agents have numbers that the reader knows."""
    keys = "agents", "homes", "reports", "honest_costs", "lying_costs"
    return " ".join(
        (
            f"Agent {agent}, who lives at {point_text(home)},"
            if numbered
            else f"An agent at {point_text(home)}"
        )
        + f" reports {point_text(report)}, and its cost falls from {honest:.6g} to {lying:.6g}."
        for agent, home, report, honest, lying in zip(*(lie[key] for key in keys), strict=True)
    )


def print_broken_claims(runs: list[dict[str, Any]]) -> None:
    for name in dict.fromkeys(run["mechanism"] for run in runs if run["contradicts_claim"]):
        terminal.console().print(
            f'{name} declares strategyproof = "yes", but that is false: a lie pays.\n',
            style="bold red",
        )
