"""The numbers of Barak, Gupta and Talgam-Cohen's paper, each beside a measurement."""

from collections.abc import Sequence
from inspect import isgeneratorfunction

from simulation.output.plots.files import figure_files
from simulation.study.claims import (
    literal,
    one_facility,
    open_questions,
    robustness,
    two_facilities,
)
from simulation.study.claims.plot import draw_ratio_against_delta
from simulation.study.findings import Findings, Tick, idle
from simulation.study.tables import claims_table

# Each public generator of these modules is a check, which yields claims.
CHECKS = [
    function
    for module in (robustness, one_facility, two_facilities, literal, open_questions)
    for name, function in vars(module).items()
    if isgeneratorfunction(function) and not name.startswith("_")
]


def reproduce(*, _tick: Tick = idle, _formats: Sequence[str] = ()) -> Findings:
    """Check the numbers in the paper of Barak, Gupta and Talgam-Cohen by measuring them.

    An upper bound is checked on the worst instance that a search finds, so a bound that holds
    is evidence, not proof.

    Returns
    -------
    Findings
        In the summary, each entry of "claims" has a "name", the "measured" and the "expected"
        value, and whether it "holds". Each of the paper's "open_questions" has the "question" and
        what is "known". `save` also writes a plot of the ratios against δ.
    """
    claims = []
    for check in CHECKS:
        claims += [claim.described() for claim in check()]
        _tick()
    plots = figure_files({"ratio-against-delta": draw_ratio_against_delta()}, _formats)
    return Findings(
        claims_table, {"claims": claims, "open_questions": open_questions.QUESTIONS}, plots
    )
