"""The numbers of Barak, Gupta and Talgam-Cohen's paper, each beside a measurement."""

from collections.abc import Callable, Iterator, Sequence
from inspect import isgeneratorfunction
from types import ModuleType

from mechanisms.errors import InputError
from simulation.output.plots.files import figure_files
from simulation.study.claims import (
    literal,
    maximum,
    one_facility,
    open_questions,
    robustness,
    two_facilities,
)
from simulation.study.claims.claim import Claim
from simulation.study.claims.plot import draw_ratio_against_delta
from simulation.study.findings import Findings, Tick, idle
from simulation.study.tables import claims_table


def _checks_in(*modules: ModuleType) -> list[Callable[[], Iterator[Claim]]]:
    """Each public generator of a module is a check, which yields claims."""
    return [
        function
        for module in modules
        for name, function in vars(module).items()
        if isgeneratorfunction(function) and not name.startswith("_")
    ]


# By objective.
CHECKS = {
    "sum": _checks_in(robustness, one_facility, two_facilities, literal, open_questions),
    "max": _checks_in(maximum),
}


def reproduce(
    *, objective: str = "sum", _tick: Tick = idle, _formats: Sequence[str] = ()
) -> Findings:
    """Check the numbers in the paper of Barak, Gupta and Talgam-Cohen by measuring them.

    An upper bound is checked on the worst instance that a search finds, so a bound that holds
    is evidence, not proof.

    Parameters
    ----------
    objective : "sum" or "max", default "sum"
        The paper is about the sum. With "max", check the bounds that the built-in rules state for
        the maximum cost instead.

    Returns
    -------
    Findings
        In the summary, each entry of "claims" has a "name", the "measured" and the "expected"
        value, and whether it "holds". Each of the paper's "open_questions" has the "question" and
        what is "known". For the sum, `save` also writes a plot of the ratios against δ.

    Raises
    ------
    InputError
        For any other objective.
    """
    if objective not in list(CHECKS):
        raise InputError(f"reproduce has claims for the objectives sum and max, not {objective!r}")
    claims = []
    for check in CHECKS[objective]:
        claims += [claim.described() for claim in check()]
        _tick()
    summary = {"objective": objective, "claims": claims, "open_questions": []}
    if objective != "sum":
        return Findings(claims_table, summary, {})
    plots = figure_files({"ratio-against-delta": draw_ratio_against_delta()}, _formats)
    return Findings(claims_table, summary | {"open_questions": open_questions.QUESTIONS}, plots)
