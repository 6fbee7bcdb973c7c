"""Proofs for a rule on the line and a given number of agents. docs/proofs.md explains the method."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.util import find_spec
from itertools import product
from typing import TYPE_CHECKING, Any

from mechanisms.base import Mechanism
from mechanisms.errors import InputError
from mechanisms.problem import Problem
from scenarios import limits
from scenarios.loading import load_scenario
from scenarios.world import World
from simulation.output.typesetting import latex_of
from simulation.study.audit import audit
from simulation.study.findings import Findings
from simulation.study.generated import template
from simulation.study.instance import scenario_files
from simulation.study.tables import proof_table

if TYPE_CHECKING:
    from simulation.study.proofs.verdict import Verdict

# For the audit that follows when a proof is undecided.
AUDITED_INSTANCES = 100
# A rule's δ if half of the predictions or more may be wrong, since it must stay below 1/2.
GREATEST_DELTA = 0.499


def prove(
    mechanisms: Any,
    n: int | Iterable[int],
    overrides: Mapping[str, Any] | None = None,
    *,
    wrong: int | Iterable[int] | None = None,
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
        Scenario keys: a parameter such as "mechanisms.k", "objective" for the ratio of the maximum
        cost, or "space.bounds" to allow only reports within them.
    wrong : int or iterable of int, optional
        Find the worst ratio if at most so many predictions are wrong, and the others exact. With 0
        that is the consistency. By default all may be wrong, which gives the robustness. A rule's
        δ follows wrong / n, kept below 1/2, unless it is set. The verdict on lies always covers
        all predictions.
    work : float, default 1
        A multiple of the usual work limit, which is about two minutes for each entry of "runs".
        Past the limit the answer is "undecided".

    Returns
    -------
    Findings
        In the summary, "runs" has an entry for each mechanism, n and value of `wrong`. Its
        "strategyproof" is "proven", "refuted" or "undecided". Its "ratio" is the worst case under
        honest reports as text, such as "7/3" or "unbounded". If that is None, "ratio_approximate"
        or "ratio_upper_bound" may say what is known. `save` writes each example as a scenario, and
        the table as table.tex.

    Raises
    ------
    InputError
        If a mechanism does not work on the line, n is not between 1 and 1,000, `wrong` is negative,
        `work` is not positive, a key is invalid, or python-flint is not installed.

    Examples
    --------
    >>> from simulation import prove
    >>> runs = prove(["random-dictator", "mean"], 3).summary()["runs"]
    >>> [(run["strategyproof"], run["ratio"]) for run in runs]
    [('proven', '4/3'), ('refuted', '4/3')]
    >>> [run["ratio"] for run in prove("follow-predictions", 5, wrong=range(4)).summary()["runs"]]
    ['1', '3/2', '4', 'unbounded']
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
    counts = list(dict.fromkeys(wrong)) if isinstance(wrong, Iterable) else [wrong]
    if not counts:
        raise InputError("wrong is empty; give at least one number of wrong predictions")
    questions = [
        (rule, {count: _on_the_line(rule, size, count, overrides or {}) for count in counts})
        for rule, size in product(rules, sizes)
    ]
    is_only = sum(len(worlds) for _, worlds in questions) == 1
    runs, files, done = list[dict[str, Any]](), dict[str, bytes](), 0.0

    def tick(steps: int) -> None:
        nonlocal done
        share = min(steps / (work * (LIE_WORK + RATIO_WORK)), 1 - done)
        done += share
        _tick(share)

    for rule, worlds in questions:
        earlier, audits = list["Verdict"](), dict[str, Any]()
        for count, world in worlds.items():
            earlier.append(verdict := verdict_on(world, count, work, tick, earlier))
            suffix = f"-{len(runs) + 1}"
            runs.append(_described(world, verdict, "" if is_only else suffix, files))
            if verdict.strategyproof == "undecided":
                if (key := str(verdict.parameters)) not in audits:
                    delta = {"predictor.delta": world.scenario.predictor.delta}
                    keys = {**(overrides or {}), **({} if count is None else delta)}
                    audits[key] = _audited(rule, verdict, keys, suffix, files)
                runs[-1]["audit"] = audits[key]
            _tick(1 - done)
            done = 0.0
    files["table.tex"] = latex_of(proof_table({"runs": runs})).encode()
    return Findings(proof_table, {"runs": runs}, files)


def obstacle_in(problem: Problem, mechanism: Mechanism) -> str | None:
    """Why no proof can be about this problem, if that is so."""
    if "line" not in problem.space.kinds:
        return f"proofs are about the line, not {problem.space.title}"
    if problem.sites is not None:
        return "proofs let facilities stand anywhere, and know no candidate sites"
    if problem.k + len(problem.existing) != mechanism.facility_count:
        return "proofs know no existing facilities but those that the rule itself places"
    return None


def _on_the_line(rule: Any, n: int, wrong: int | None, overrides: Mapping[str, Any]) -> World:
    if not isinstance(n, int) or n < 1:
        raise InputError(f"n must be a whole number of agents, at least 1, not {n!r}")
    limits.PROVEN_AGENTS.check(n)
    scenario = template(rule, {**overrides, "population.n": n})
    if wrong is not None:
        if not isinstance(wrong, int) or wrong < 0:
            raise InputError(f"wrong must be a whole number, at least 0, not {wrong!r}")
        if scenario.predictor.epsilon:
            raise InputError("with --wrong, the other predictions are exact; leave out epsilon")
        if "delta" not in scenario.predictor.model_fields_set:
            delta = wrong / n if 2 * wrong < n else GREATEST_DELTA
            scenario = load_scenario(scenario, {"predictor.delta": delta})
    world = World.of(scenario)
    (mechanism,) = world.mechanisms.values()
    if obstacle := obstacle_in(world.problem(mechanism), mechanism):
        raise InputError(f"{obstacle}; use audit there")
    return world


def _described(
    world: World, verdict: "Verdict", suffix: str, files: dict[str, bytes]
) -> dict[str, Any]:
    """An entry of "runs". Its examples are added to `files`."""
    setting, mechanism = verdict.setting, verdict.setting.mechanism
    run = {
        "mechanism": next(iter(world.mechanisms)),
        "parameters": verdict.parameters,
        "objective": setting.problem.objective.name,
        "n": setting.n,
        **({} if setting.wrong is None else {"wrong": setting.wrong}),
        "strategyproof": verdict.strategyproof,
        "contradicts_claim": bool(verdict.lie) and mechanism.strategyproof == "yes",
        "reason": verdict.reason,
        "witness": None,
        "audit": None,
        "ratio": verdict.ratio.exact,
        "ratio_approximate": verdict.ratio.approximate,
        "ratio_upper_bound": verdict.ratio.upper_bound,
        "ratio_reason": verdict.ratio.reason,
        "worst_case": None,
        "bounds": setting.space.bounds if setting.is_bounded else None,
        "pieces": len(verdict.pieces),
        "assumptions": setting.assumptions(),
    }
    if verdict.lie:
        lie, exact = verdict.lie
        files |= scenario_files(name := f"witness{suffix}", *lie.tables())
        run["witness"] = lie.described() | {"exact": exact, "file": f"{name}.toml"}
    if verdict.ratio.worst:
        instance, ratio = verdict.ratio.worst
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
