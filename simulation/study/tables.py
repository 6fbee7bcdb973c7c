"""Each study's summary as a table, for the terminal and for notebooks."""

from typing import Any

from simulation.output.notebook import ResultTable
from simulation.phrases import counted, in_a_sentence, number, ratio_text

Summary = dict[str, Any]
# More than these would not fit a page or a terminal.
MOST_RATIO_COLUMNS = 4


def sizes_tried(searched: dict[str, int]) -> str:
    """Such as "2 to 600"."""
    return " to ".join(dict.fromkeys(f"{searched[key]:,}" for key in ("least_n", "greatest_n")))


def audit_table(summary: Summary) -> ResultTable:
    rows = [
        [
            run["mechanism"],
            "a lie pays" + ", against its claim" * run["contradicts_claim"]
            if run["witness"]
            else "none found",
            number(run["gain"]) if run["witness"] else "–",
            f"{run['searched']['instances']:,}",
            sizes_tried(run["searched"]),
            f"{run['searched']['reports']:,}",
        ]
        for run in summary["runs"]
    ]
    unproven = any(not run["witness"] for run in summary["runs"])
    return ResultTable(
        "A search for lies that pay",
        ["mechanism", "result", "gain", "instances", "agents", "reports tried"],
        rows,
        text_columns=2,
        notes=["Finding no lie is evidence, not proof."] * unproven,
    )


def worst_case_table(summary: Summary) -> ResultTable:
    rows = [
        [
            *(run["mechanism"], f"{run['n']:,}", f"{run['delta']:g}"),
            *(ratio_text(run["ratio"]), ratio_text(run["guarantee"], "–")),
        ]
        for run in summary["runs"]
    ]
    tried = sum(run["tried"] for run in summary["runs"])
    return ResultTable(
        "A search for the worst case",
        ["mechanism", "n", "δ", "worst ratio found", "proven bound"],
        rows,
        notes=[f"Tried {counted(tried, 'instance')}; worse ones may exist."],
    )


def proof_table(summary: Summary) -> ResultTable:
    """With a few numbers of wrong predictions, each has a column. With more, each has a row."""
    runs = summary["runs"]
    counts = list(dict.fromkeys(run["wrong"] for run in runs if "wrong" in run))
    columns = ["mechanism", "strategyproof", "n"]
    rows = [[str(run[key]) for key in columns] for run in runs]
    ratios = [proven_ratio(run) for run in runs]
    if not counts:
        columns.append("worst ratio")
        rows = [[*row, ratio] for row, ratio in zip(rows, ratios, strict=True)]
    elif len(counts) > MOST_RATIO_COLUMNS:
        columns += ["M", "worst ratio"]
        rows = [
            [*row, str(run["wrong"]), ratio]
            for row, run, ratio in zip(rows, runs, ratios, strict=True)
        ]
    else:
        columns += [f"M = {count}" for count in counts]
        rows = _side_by_side(rows, ratios, len(counts))
    scope = "Each row holds for exactly n agents. The ratio is the worst case if nobody lies"
    notes = [scope + (", and at most M predictions are wrong." if counts else ".")]
    if counts and any("delta" in run["parameters"] for run in runs):
        notes.append("A rule's δ is M/n, kept below 1/2, unless it was set.")
    notes += _assumptions(runs)
    return ResultTable("Proofs on the line", columns, rows, text_columns=2, notes=notes)


def _assumptions(runs: list[dict[str, Any]]) -> list[str]:
    """Each sentence once, with the rules that it is about unless it is about all."""
    rules, about = {run["mechanism"] for run in runs}, dict[str, dict[str, None]]()
    for run in runs:
        for sentence in run["assumptions"]:
            about.setdefault(sentence, {})[run["mechanism"]] = None
    shared = [sentence for sentence, names in about.items() if set(names) == rules]
    return shared + [
        f"For {in_a_sentence(list(names), 'and')}, {sentence[0].lower()}{sentence[1:]}"
        for sentence, names in about.items()
        if sentence not in shared
    ]


def _side_by_side(rows: list[list[str]], ratios: list[str], width: int) -> list[list[str]]:
    """One row for each `width` entries, or several if a rule's δ changes the verdict on lies."""
    joined: dict[tuple[Any, ...], list[str]] = {}
    for at, (row, ratio) in enumerate(zip(rows, ratios, strict=True)):
        joined.setdefault((at // width, *row), [""] * width)[at % width] = ratio
    return [[*row, *cells] for (_, *row), cells in joined.items()]


def proven_ratio(run: dict[str, Any]) -> str:
    if run["ratio_approximate"]:
        return f"≈ {run['ratio_approximate']:.6g}"
    return f"≤ {run['ratio_upper_bound']}" if run["ratio_upper_bound"] else run["ratio"] or "–"


def equilibria_table(summary: Summary) -> ResultTable:
    rows = [
        [
            run["mechanism"],
            f"{run['settled']} of {run['starts']}",
            ratio_text(run["honest_ratio"]),
            *(_equilibrium_text(run[end]) for end in ("best", "worst")),
        ]
        for run in summary["runs"]
    ]
    note = (
        "A start has settled if, before the rounds run out, the reports stop changing and a "
        "search finds no agent who would gain by changing its own. The last two columns are "
        "the ratios of the best and the worst such equilibrium; others may exist. One is "
        "proven if every agent's search was complete, and none can get nearer to a facility."
    )
    columns = ["mechanism", "settled", "honest ratio", "best found", "worst found"]
    return ResultTable("Equilibria from many starts", columns, rows, notes=[note])


def _equilibrium_text(found: dict[str, Any] | None) -> str:
    if found is None:
        return "–"
    return f"{ratio_text(found['ratio'])} ({'proven' if found['exact'] else 'not proven'})"


def claims_table(summary: Summary) -> ResultTable:
    claims = summary["claims"]
    verdicts = {"reference": "under the reference", "counterexample": "literal reading fails"}
    rows = [
        [
            f"{claim['name']} [{claim['method']}]",
            f"{claim['relation']} {number(claim['expected'])}",
            number(claim["measured"], "∞"),
            verdicts.get(claim["kind"], "holds") if claim["holds"] else "FAILS",
        ]
        for claim in claims
    ]
    note = (
        f"{sum(claim['holds'] for claim in claims)} of {len(claims)} claims hold. A bound that "
        "holds on the instances tried is evidence, not proof."
    )
    questions = [
        f"Open question {at}: {each['question']} {each['known']}"
        for at, each in enumerate(summary["open_questions"], start=1)
    ]
    columns = ["claim", "bound", "measured", "verdict"]
    title = "The paper's claims" if summary["objective"] == "sum" else "Claims for the maximum cost"
    return ResultTable(title, columns, rows, notes=[note, *questions])
