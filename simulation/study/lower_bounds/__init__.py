"""What no rule can do: lower bounds on the ratio, for facilities on the line."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mechanisms.errors import InputError
from simulation.study.findings import Findings
from simulation.study.lower_bounds.certificates import checked_file, described
from simulation.study.lower_bounds.wording import bound_table

DEFAULT_DELTA = 0.05


def lower_bound(
    facilities: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    n: int | None = None,
    work: float = 1,
    simple: bool = False,
    check: str | os.PathLike[str] | None = None,
    mechanisms: Any = None,
    delta: float | None = None,
    _tick: Callable[[float], None] = lambda share: None,
) -> Findings:
    """Find a ratio that no strategyproof rule on the line can beat, or check a proof of one.

    Give one of `facilities`, `check` and `mechanisms`. docs/lower-bounds.md has the proofs.

    Parameters
    ----------
    facilities : int, optional
        Search for a certificate of a bound on all rules for 1 or 2 facilities, lotteries included.
    overrides : dict, optional
        With `facilities`, the "objective": "sum" (the default) or "max". With `mechanisms`, their
        parameters by dotted key.
    n : int, optional
        The number of agents. `mechanisms` needs it. With `facilities`, the certificate has at most
        so many; by default 100, or 6 if it is `simple`.
    work : float, default 1
        Search about this many times as long, on a finer grid; at most 1,000.
    simple : bool, default False
        Search for a certificate of three profiles, and write it out as a proof.
    check : str or path, optional
        Check the certificate in this file, with whole numbers alone.
    mechanisms : str, dict, Mechanism class, or a list of these, optional
        Beat these deterministic rules for two facilities: find a lie that pays, or homes with MAC
        predictions on which the ratio is about the smaller of √n and δn.
    delta : float, optional
        With `mechanisms`, the share of wrong predictions; by default 0.05.

    Returns
    -------
    Findings
        In the summary, "bound" is the proven ratio, a fraction as text. For a certificate, "n",
        "holds_for_larger_n" and "wrong_predictions" say where it holds, and after a search `save`
        writes it as certificate.json. For `mechanisms`, each entry of "runs" says what was "found",
        and `save` writes the scenario that replays it.

    Raises
    ------
    InputError
        If the arguments do not go together, the certificate is malformed or forged, or the theorem
        does not cover a mechanism, as for a lottery.

    Examples
    --------
    >>> from simulation import lower_bound
    >>> lower_bound(1, {"objective": "max"}).summary()["bound"]
    '3/2'
    >>> lower_bound(mechanisms="optimal", n=900).summary()["runs"][0]["found"]
    'lie'
    """
    overrides = dict(overrides or {})
    if n is not None and type(n) is not int:
        raise InputError(f"n = {n!r}: it must be a whole number")
    given = {"--facilities": facilities, "--check": check, "--mechanism": mechanisms or None}
    given |= {"-n": n, "--delta": delta, "--work": work != 1 or None, "--simple": simple or None}
    given |= {f"--set {key.partition('.')[0]}": True for key in overrides}
    options = [option for option, value in given.items() if value is not None]
    # Only the task at hand is imported, so that a check loads no solver.
    if check is not None:
        _allow_only(options, "--check")
        return Findings(bound_table, described(checked_file(Path(check))))
    if mechanisms:
        from simulation.study.lower_bounds.deterministic import beat

        allowed = (
            "-n",
            "--delta",
            "--set mechanisms",
            "--set objective",
            "--facilities" * (facilities == 2),
        )
        _allow_only(options, "--mechanism", *allowed)
        if n is None:
            raise InputError("--mechanism needs the number of agents, such as -n 900")
        rules = mechanisms if isinstance(mechanisms, list | tuple) else [mechanisms]
        return beat(rules, n, DEFAULT_DELTA if delta is None else delta, overrides)
    if facilities is None:
        raise InputError("say what to do: --facilities K, --check FILE or --mechanism NAME")
    from simulation.study.lower_bounds.search import search

    _allow_only(options, "--facilities", "-n", "--work", "--simple", "--set objective")
    return search(facilities, overrides.get("objective", "sum"), n, work, simple, _tick)


def _allow_only(options: list[str], task: str, *allowed: str) -> None:
    for option in options:
        if option not in (task, *allowed):
            raise InputError(f"{option} does not go with {task}")
