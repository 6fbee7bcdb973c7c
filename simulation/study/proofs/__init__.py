"""Proofs for a rule on the line and a given number of agents. docs/proofs.md explains the method."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from mechanisms.errors import InputError
from scenarios import limits
from scenarios.world import World
from simulation.study.audit import audit
from simulation.study.findings import Findings
from simulation.study.generated import template
from simulation.study.instance import scenario_files
from simulation.study.tables import proof_table

if TYPE_CHECKING:
    from simulation.study.proofs.verdict import Verdict

# For the audit that follows when a proof is undecided.
AUDITED_INSTANCES = 100


def prove(
    mechanisms: Any,
    n: int | Iterable[int],
    overrides: Mapping[str, Any] | None = None,
    *,
    work: float = 1,
    _tick: Callable[[float], None] = lambda share: None,
) -> Findings:
    """Prove or refute that a rule on the line is strategyproof, and find its exact worst ratio.

    It runs the rule's own `place` on symbols, and so covers every profile of n agents at once.
    It needs the extra "proofs".

    Parameters
    ----------
    mechanisms : str, dict, Mechanism class, or a list of these
        Each is a mechanism's name, its [[mechanisms]] table, or its class.
    n : int or iterable of int
        The numbers of agents. A proof says nothing about any other number.
    overrides : dict, optional
        Scenario keys: a parameter such as "mechanisms.k", or "space.bounds" to allow only reports
        within them.
    work : float, default 1
        A multiple of the usual work limit, which is about two minutes for each rule and n. Past
        the limit the answer is "undecided".

    Returns
    -------
    Findings
        In the summary, "runs" has an entry for each mechanism and n. Its "strategyproof" is
        "proven", "refuted" or "undecided". Its "ratio" is the worst case under honest reports as
        text, such as "7/3" or "unbounded". If that is None, "ratio_approximate" or
        "ratio_upper_bound" may say what is known. `save` writes each example as a scenario.

    Raises
    ------
    InputError
        If a mechanism does not work on the line, n is not between 1 and 1,000, `work` is not
        positive, a key is invalid, or python-flint is not installed.

    Examples
    --------
    >>> from simulation import prove
    >>> runs = prove(["random-dictator", "mean"], 3).summary()["runs"]
    >>> [(run["strategyproof"], run["ratio"]) for run in runs]
    [('proven', '4/3'), ('refuted', '4/3')]
    """
    if not find_spec("flint"):
        raise InputError('prove needs python-flint: install the extra with pip install ".[proofs]"')
    from simulation.study.proofs.verdict import LIE_WORK, RATIO_WORK, verdict_on

    rules: Sequence[Any] = mechanisms if isinstance(mechanisms, list | tuple) else [mechanisms]
    sizes = list(n) if isinstance(n, Iterable) else [n]
    if not rules or not sizes:
        raise InputError("name at least one mechanism, with --mechanism NAME, and one n")
    if not 0 < work < math.inf:
        raise InputError("work must be a positive number")
    worlds = [(rule, _on_the_line(rule, size, overrides or {})) for rule in rules for size in sizes]
    runs, files = [], dict[str, bytes]()
    for number, (rule, world) in enumerate(worlds, start=1):
        done = 0.0

        def tick(steps: int) -> None:
            nonlocal done
            share = min(steps / (work * (LIE_WORK + RATIO_WORK)), 1 - done)
            done += share
            _tick(share)

        verdict = verdict_on(world, work, tick)
        run = _described(world, verdict, f"-{number}" * (len(worlds) > 1), files)
        if verdict.strategyproof == "undecided":
            run["audit"] = _audited(rule, verdict, overrides or {}, f"-{number}", files)
        runs.append(run)
        _tick(1 - done)
    return Findings(proof_table, {"runs": runs}, files)


def _on_the_line(rule: Any, n: int, overrides: Mapping[str, Any]) -> World:
    if not isinstance(n, int) or n < 1:
        raise InputError(f"n must be a whole number of agents, at least 1, not {n!r}")
    limits.PROVEN_AGENTS.check(n)
    world = World.of(template(rule, {**overrides, "population.n": n}))
    if "line" not in (space := world.population.space).kinds:
        raise InputError(f"proofs are about the line, not {space.title}; use audit there")
    return world


def _described(
    world: World, verdict: "Verdict", suffix: str, files: dict[str, bytes]
) -> dict[str, Any]:
    """An entry of "runs". Its examples are added to `files`."""
    setting, mechanism = verdict.setting, verdict.setting.mechanism
    run = {
        "mechanism": next(iter(world.mechanisms)),
        "parameters": mechanism.model_dump(exclude={"space"}, exclude_none=True),
        "n": setting.n,
        "strategyproof": verdict.strategyproof,
        "contradicts_claim": bool(verdict.lie) and mechanism.strategyproof == "yes",
        "reason": verdict.reason,
        "witness": None,
        "audit": None,
        "ratio": verdict.ratio,
        "ratio_approximate": verdict.ratio_approximate,
        "ratio_upper_bound": verdict.ratio_upper_bound,
        "ratio_reason": verdict.ratio_reason,
        "worst_case": None,
        "bounds": setting.space.bounds if setting.is_bounded else None,
        "pieces": verdict.pieces,
        "assumptions": setting.assumptions(),
    }
    if verdict.lie:
        lie, exact = verdict.lie
        files |= scenario_files(name := f"witness{suffix}", *lie.tables())
        run["witness"] = lie.described() | {"exact": exact, "file": f"{name}.toml"}
    if verdict.worst:
        instance, ratio = verdict.worst
        files |= scenario_files(name := f"worst-case{suffix}", *instance.tables())
        own = {"ratio": ratio if ratio < math.inf else None, "file": f"{name}.toml"}
        run["worst_case"] = instance.described() | own
    return run


def _audited(
    rule: Any,
    verdict: "Verdict",
    overrides: Mapping[str, Any],
    suffix: str,
    files: dict[str, bytes],
) -> dict[str, Any]:
    """What a numerical search finds for the same number of agents."""
    setting = verdict.setting
    fixed: dict[str, Any] = {"population.n": setting.n, "space.dimensions": 1}
    if setting.is_bounded:
        fixed["space.bounds"] = setting.space.bounds
    try:
        findings = audit(
            None, {**overrides, **fixed}, mechanisms=[rule], instances=AUDITED_INSTANCES
        )
    except InputError as error:
        # Such as a rule that draws at random, which is the very reason for "undecided".
        return {"gain": None, "witness": None, "error": str(error)}
    (run,) = findings.summary()["runs"]
    if run["witness"]:
        run["witness"]["file"] = name = f"audit-witness{suffix}.toml"
        files[name] = findings.files["witness.toml"]
    return run
