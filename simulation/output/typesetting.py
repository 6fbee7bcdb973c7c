"""A table as Markdown and as LaTeX, ready for a paper."""

import re
import textwrap
from collections.abc import Iterable
from itertools import zip_longest

from simulation.output.notebook import ResultTable

LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", "–": "--"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "±": r"$\pm$", "≈": r"$\approx$", "∞": r"$\infty$"},
    **{"−": "$-$", "×": r"$\times$", "√": r"$\surd$"},
    **{"α": r"$\alpha$", "β": r"$\beta$", "γ": r"$\gamma$", "δ": r"$\delta$"},
    **{"ε": r"$\varepsilon$", "η": r"$\eta$", "λ": r"$\lambda$", "ρ": r"$\rho$"},
}
# In points: the text of a plain article, the gap between columns, and a letter with room to spare.
PAGE, GAP, LETTER = 345, 8, 4.6
NARROWEST_NAMES = 10


def in_two_lines(cell: str) -> str:
    """So that a wide table fits, a figure's interval or n goes on a line below it."""
    return re.sub(r",? (?=±|\(?n [=≤])", "\n", cell)


def markdown_of(table: ResultTable) -> str:
    def line(cells: Iterable[str]) -> str:
        plain = (
            re.sub(r"[\\`*_\[\]<>|&~$!]", r"\\\g<0>", " ".join(cell.split())) for cell in cells
        )
        return f"| {' | '.join(plain)} |"

    sides = ("---" if at < table.text_columns else "---:" for at in range(len(table.columns)))
    lines = [line(table.columns), f"|{'|'.join(sides)}|", *map(line, table.rows)]
    return "\n".join([*lines, "", " ".join(table.notes), ""])


def latex_of(table: ResultTable) -> str:
    """A floating table for the package booktabs, with the notes as its caption."""

    def text(words: str) -> str:
        escaped = "".join(LATEX.get(letter, letter) for letter in " ".join(words.split()))
        return re.sub(r'"([^"]*)"', r"``\1''", escaped)

    def lines_of(row: list[list[str]]) -> str:
        lines = zip_longest(*row, fillvalue="")
        return "\n".join(f"    {' & '.join(map(text, cells))} \\\\" for cells in lines)

    head, *rows = map(lines_of, _fitted(table))
    between = "\n    \\addlinespace\n" if any("\n" in row for row in rows) else "\n"
    sides = "l" * table.text_columns + "r" * (len(table.columns) - table.text_columns)
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table*}",
        rf"  \centering\sloppy\footnotesize\setlength{{\tabcolsep}}{{{GAP // 2}pt}}",
        rf"  \caption{{{text(' '.join(table.notes))}}}",
        rf"  \smallskip\begin{{tabular}}{{@{{}}{sides}@{{}}}}",
        *(r"    \toprule", head, r"    \midrule", between.join(rows)),
        *(r"    \bottomrule", r"  \end{tabular}", r"\end{table*}", ""),
    ]
    return "\n".join(lines)


def _fitted(table: ResultTable) -> list[list[list[str]]]:
    """Each cell as lines. If the page is too narrow, figures take two, and names what room is left."""
    names = [table.columns[0], *(row[0] for row in table.rows)]
    cells = [[cell.replace("unbounded", "∞") for cell in row[1:]] for row in table.rows]
    cells = [list(table.columns[1:]), *cells]

    def room_for_names() -> int:
        columns = ("\n".join(column).split("\n") for column in zip(*cells, strict=True))
        return int((PAGE - sum(GAP + LETTER * max(map(len, each)) for each in columns)) / LETTER)

    if room_for_names() < max(map(len, names)):
        head = [re.sub("(?<=[a-z]) (?=[a-z])", "\n", cell) for cell in cells[0]]
        cells = [head, *([in_two_lines(cell) for cell in row] for row in cells[1:])]
    width = max(room_for_names(), NARROWEST_NAMES)
    return [
        [textwrap.wrap(name, width), *(cell.split("\n") for cell in row)]
        for name, row in zip(names, cells, strict=True)
    ]
