"""A table as Markdown and as LaTeX, ready for a paper."""

import re
from collections.abc import Iterable

from simulation.output.notebook import ResultTable

LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", "–": "--"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "±": r"$\pm$", "≈": r"$\approx$", "∞": r"$\infty$"},
    **{"−": "$-$", "×": r"$\times$", "√": r"$\surd$"},
    **{
        letter: f"$\\{name}$"
        for letter, name in zip(
            "αβγδεηθλμπρστ",
            [
                "alpha",
                "beta",
                "gamma",
                "delta",
                "varepsilon",
                "eta",
                "theta",
                "lambda",
                "mu",
                "pi",
                "rho",
                "sigma",
                "tau",
            ],
            strict=True,
        )
    },
}
# A longer cell of text is broken into lines.
WIDEST_CELL = 28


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

    def line(cells: Iterable[str]) -> str:
        return f"    {' & '.join(map(text, cells))} \\\\"

    sides = "l" * table.text_columns + "r" * (len(table.columns) - table.text_columns)
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table*}",
        r"  \centering\footnotesize\setlength{\tabcolsep}{4pt}",
        f"  \\caption{{{text(' '.join(table.notes))}}}",
        f"  \\begin{{tabular}}{{{sides}}}",
        *(r"    \toprule", line(table.columns), r"    \midrule"),
        *map(line, table.rows),
        *(r"    \bottomrule", r"  \end{tabular}", r"\end{table*}", ""),
    ]
    return "\n".join(lines)
