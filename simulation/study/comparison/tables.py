"""A comparison's table, for the terminal, Markdown, LaTeX and spreadsheets."""

import io
from typing import Any

from mechanisms.objectives import OBJECTIVES
from simulation.output.notebook import ResultTable
from simulation.output.spreadsheets import write_rows
from simulation.output.typesetting import latex_of, markdown_of
from simulation.phrases import counted, in_a_sentence, ratio_text
from simulation.study.lower_bounds.wording import rounded_down

COLUMNS = ["mechanism", "lies", "exact ratio", "bound", "worst found", "honest", "after play"]


def comparison_table(summary: dict[str, Any]) -> ResultTable:
    rows = [
        [
            run["mechanism"],
            f"proven, n ≤ {run['proven_up_to']}" if run["lies"] == "proven" else run["lies"],
            f"{run['exact_ratio']} (n = {run['exact_ratio_n']})" if run["exact_ratio"] else "–",
            ratio_text(run["guarantee"], "–"),
            ratio_text(run["worst_found"]),
            *(_mean_text(run, name) for name in ("honest", "played")),
        ]
        for run in summary["runs"]
    ]
    populations = in_a_sentence(summary["populations"], "and")
    notes = [
        f"Ratios are the {OBJECTIVES[summary['objective']].cost_words} over its optimum, on "
        f"{summary['space']}.",
        '"Proven" means that no lie pays for up to so many agents, and that a search found none for '
        'more; "none found" is a search alone.',
        "The exact ratio is the proven worst case for n honest agents, however wrong the predictions.",
        f"The other columns are for {counted(summary['n'], 'agent')}, with a share δ = "
        f"{summary['delta']:g} of wrong predictions: the rule's stated bound, the worst ratio that a "
        "search found, and the mean ratio ± its 95% interval, if all are honest and after "
        f"{counted(summary['rounds'], 'round')} of best responses.",
        f"The means are over {populations} populations, with {counted(summary['seeds'], 'seed')} each.",
    ]
    if bound := summary["lower_bound"]:
        notes.append(f"No strategyproof rule's worst ratio here is below {rounded_down(bound, 3)}.")
    if not summary["optima_exact"]:
        notes.append("Some optima are the best placements found, so the true ratios may be higher.")
    return ResultTable("Mechanisms side by side", COLUMNS, rows, text_columns=2, notes=notes)


def _mean_text(run: dict[str, Any], name: str) -> str:
    mean, high = run[f"{name}_mean"], run[f"{name}_high"]
    return ratio_text(mean) + ("" if high is None else f" ± {ratio_text(high - mean)}")


def table_files(summary: dict[str, Any]) -> dict[str, bytes]:
    table, sheet = comparison_table(summary), io.StringIO()
    flat = [key for key in summary["runs"][0] if key not in ("by_population", "by_delta")]
    write_rows(summary["runs"], sheet, flat)
    texts = {
        "table.md": markdown_of(table),
        "table.tex": latex_of(table),
        "table.csv": sheet.getvalue(),
    }
    return {name: text.encode() for name, text in texts.items()}
