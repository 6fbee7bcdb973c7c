"""The numbers of Barak, Gupta and Talgam-Cohen's paper, each beside a measurement."""

from simulation.study.claims import literal, one_facility, robustness, two_facilities
from simulation.study.claims.claim import CHECKS
from simulation.study.claims.plot import draw_ratio_against_delta
from simulation.study.findings import Findings, Tick, idle

__all__ = ["CHECKS", "literal", "one_facility", "reproduce", "robustness", "two_facilities"]


def reproduce(*, _tick: Tick = idle) -> Findings:
    """Measure every claim. An upper bound that holds on the instances tried is evidence, no proof."""
    claims = []
    for module in (robustness, one_facility, two_facilities, literal):
        for check in CHECKS:
            if check.__module__ == module.__name__:
                claims += [claim.described() for claim in check()]
                _tick()
    return Findings({"claims": claims}, {"ratio-against-delta.png": draw_ratio_against_delta()})
