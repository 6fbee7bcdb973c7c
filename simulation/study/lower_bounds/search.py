"""Finding a certificate: which search serves which question."""

from collections.abc import Callable

from mechanisms.errors import InputError
from simulation.study.findings import Findings
from simulation.study.lower_bounds.certificates import certificate_text, described
from simulation.study.lower_bounds.grids import grid_certificate
from simulation.study.lower_bounds.stars import star_certificate
from simulation.study.lower_bounds.wording import OBJECTIVES, bound_table
from simulation.study.lower_bounds.writeup import proof_files

MOST_WORK = 1000
# A grid needs the first number of agents, has the second by default, and gains nothing past the third.
FEWEST_AGENTS, USUAL_AGENTS, MOST_AGENTS = 6, 100, 1000


def search(
    k: int, objective: str, n: int | None, work: float, simple: bool, tick: Callable[[float], None]
) -> Findings:
    if type(k) is not int or k not in (1, 2):
        raise InputError(
            f"facilities = {k!r}: lower bounds are for 1 or 2 facilities, since the checker knows "
            "the placements that matter only for those"
        )
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        raise InputError(f'objective = {objective!r}: lower bounds are for "sum" and "max"')
    if not 0 < work <= MOST_WORK:
        raise InputError(f"work must be above 0 and at most {MOST_WORK:,}")
    if n is not None and n <= k:
        raise InputError(f"n = {n}: there must be more agents than facilities")
    n = min(n or (FEWEST_AGENTS if simple else USUAL_AGENTS), MOST_AGENTS)
    if (k, objective) == (2, "sum") and n >= FEWEST_AGENTS and not simple:
        certificate = grid_certificate(n, work, tick)
    else:
        certificate = star_certificate(k, objective, n, work, tick)
    files = {"certificate.json": certificate_text(certificate).encode()}
    files |= proof_files(certificate) if simple else {}
    return Findings(bound_table, described(certificate) | {"files": list(files)}, files)
