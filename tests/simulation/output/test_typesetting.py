"""The LaTeX tables compile in a plain article, and fit its page."""

import os
import shutil
import subprocess

import pytest

from simulation import prove
from simulation.study.comparison.tables import table_files

ARTICLE = r"""\documentclass{article}
\usepackage{booktabs}
\begin{document}
\input{table}
\end{document}
"""
USUAL = {
    "lies": "proven",
    "proven_up_to": 6,
    "exact_ratio": "44/15",
    "exact_ratio_n": 6,
    "guarantee": 4.0,
    "worst_found": 3.612,
    **{"honest_mean": 1.234, "honest_high": 1.25, "played_mean": 1.5, "played_high": 1.75},
}
WIDE = USUAL | {
    "lies": "none found",
    "exact_ratio": "unbounded",
    "guarantee": 2001.0,
    "worst_found": 2.154e9,
    **{"honest_mean": 123456.7, "honest_high": 234567.8, "played_mean": None, "played_high": None},
}
NAMES = ["proportional", "bounded-predict-and-choose", "=low_est&|#%~^{γ}"]


def comparison(*runs):
    summary = {"objective": "sum", "space": "the line", "n": 30, "rounds": 10, "delta": 0.05}
    summary |= {"seeds": 10, "populations": ["uniform", "two-towns", "gaussian-mixture"]}
    summary |= {"lower_bound": "9/8", "optima_exact": False}
    return table_files(summary | {"runs": runs})["table.tex"]


TABLES = {
    "usual": lambda: comparison(*({"mechanism": name, **USUAL} for name in NAMES)),
    "wide": lambda: comparison(
        {"mechanism": "percentile(quantiles=[0.1667, 0.5, 0.8333])", **WIDE},
        {"mechanism": "mymuchtoolongnamewithnohyphenanywhere", **USUAL},
    ),
    "proofs": lambda: prove(["follow-predictions", "bounded-best-choice"], 3, wrong=range(4)).files[
        "table.tex"
    ],
}


@pytest.mark.parametrize("table", TABLES)
def test_a_table_fits_a_plain_article(table, tmp_path):
    if not shutil.which("pdflatex"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs pdflatex")
    (tmp_path / "table.tex").write_bytes(TABLES[table]())
    (tmp_path / "paper.tex").write_text(ARTICLE)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    assert "Output written" in done.stdout
