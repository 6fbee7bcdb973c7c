"""The best and the worst equilibria that play reaches from many starts."""

from collections.abc import Mapping, Sequence
from typing import Any

from mechanisms.errors import InputError
from scenarios import limits
from scenarios.loading import ScenarioSource, load_scenario
from scenarios.world import World
from simulation.model import FacilityModel
from simulation.record.optima import Optima
from simulation.record.ratio import ratio
from simulation.study.findings import Findings, Tick, idle
from simulation.study.tables import equilibria_table

DEFAULT_STARTS = 20


def equilibria(
    scenario: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    mechanisms: Sequence[Any] = (),
    starts: int = DEFAULT_STARTS,
    _tick: Tick = idle,
) -> Findings:
    """Play from many starting reports, and keep the best and the worst equilibrium.

    Play has reached an equilibrium when the reports stop changing and a search finds no agent
    who would gain by changing its own. All starts share one set of predictions. Other
    equilibria may exist.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A scenario file, a results folder, the name of a bundled scenario, or a scenario's
        tables as a dict.
    overrides : dict, optional
        Changes to the scenario by dotted key, such as `{"predictor.delta": 0.1}`.
    mechanisms : sequence, optional
        The mechanisms to use in place of the scenario's list. Each is a label or name from
        the scenario, any other mechanism's name, a [[mechanisms]] table as a dict, or a
        `Mechanism` class.
    starts : int, default 20
        How often to play each mechanism: once from the truth, and otherwise from random
        reports.

    Returns
    -------
    Findings
        In the summary, "runs" has an entry for each mechanism. "settled" counts the starts
        that reached an equilibrium within the scenario's rounds. "best" and "worst" have the
        ratio and the reports of two of them, or are None. Their "exact" is true where a complete
        search proved that no agent can get nearer to a facility by changing its report.

    Raises
    ------
    InputError
        If `starts` is not between 1 and 10,000, or the scenario is invalid.

    Examples
    --------
    >>> from simulation import equilibria
    >>> road = {"population": {"locations": [2, 3, 4, 6, 19]}, "space": {"bounds": [0, 30]}}
    >>> (run,) = equilibria(road, mechanisms=["mean"], starts=3).summary()["runs"]
    >>> run["settled"], round(run["worst"]["ratio"], 3)
    (3, 1.1)
    """
    if starts < 1:
        raise InputError("starts must be at least 1")
    limits.STARTS.check(starts)
    fixed = {"predictor.redraw": False, "dynamics.regret": "never", "log.agents": "never"}
    world = World.of(load_scenario(scenario, {**(overrides or {}), **fixed}, mechanisms=mechanisms))
    optima, runs = Optima(world), []
    for label, mechanism in world.mechanisms.items():
        found = []
        for attempt in range(starts):
            model = FacilityModel(world, label, _attempt=attempt, _optima=optima)
            if _settles(model):
                found.append(_described(model, attempt))
            _tick()
        optimum = optima.free(mechanism)
        for equilibrium in found:
            equilibrium["ratio"] = ratio(equilibrium["social_cost"], optimum.cost)
        found.sort(key=lambda equilibrium: equilibrium["social_cost"])
        runs.append(
            {
                "mechanism": label,
                "starts": starts,
                "settled": len(found),
                "optimum": optimum.cost,
                "optimum_exact": optimum.exact,
                "honest_ratio": ratio(model.datacollector.figures.honest_cost, optimum.cost),
                "best": found[0] if found else None,
                "worst": found[-1] if found else None,
            }
        )
    return Findings(
        equilibria_table,
        {"seed": world.scenario.seed, "n": len(world.population.homes), "runs": runs},
    )


def _settles(model: FacilityModel) -> bool:
    """Play until no agent wants to change its report. False if the rounds run out first."""
    while model.running:
        model.step()
        if model.datacollector.figures.status == "converged" and all(
            agent.strategy.is_content(agent) for agent in model.agents
        ):
            return True
    return False


def _described(model: FacilityModel, attempt: int) -> dict[str, Any]:
    last, reports = model.datacollector.figures, model.datacollector.last.reports
    figures = ("round", "social_cost", "price_of_lying", "liars", "facilities")
    return {
        "start": attempt,
        **{name: getattr(last, name) for name in figures},
        "reports": model.mechanism.space.plain(reports),
        "exact": _is_proven(model),
    }


def _is_proven(model: FacilityModel) -> bool:
    responses = (
        agent.searcher.respond(agent.index, agent.home, informed=True) for agent in model.agents
    )
    return all(response.exact and not response.regret for response in responses)
