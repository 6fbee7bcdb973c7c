"""Can a mechanism be gamed?"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict
from typing import Any

from mechanisms.arrays import distinct
from mechanisms.errors import InputError, blaming
from scenarios import limits
from scenarios.loading import ScenarioSource, load_scenario
from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.study import generated
from simulation.study.audit.lies import Lie, SearchCounts, best_lie, shrunk
from simulation.study.audit.scales import lie_across_scales
from simulation.study.findings import Findings, Tick, idle
from simulation.study.instance import Instance, scenario_files
from simulation.study.tables import audit_table

# Unless told how many, an audit stops at whichever comes first. Work is as in `Mechanism.effort`.
DEFAULT_INSTANCES = 800
DEFAULT_WORK = 5e9
WORK_A_COALITION = 4e6
# Large instances are left out where one try takes more than this.
MOST_EFFORT = 5e5
# After so many instances come climbs across scales: so many by default, or one for every so many.
CLIMB_AFTER, CLIMBS, INSTANCES_A_CLIMB = 70, 200, 10
WIDE = 1_000_000


def audit(
    scenario: ScenarioSource | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    mechanisms: Sequence[Any] = (),
    coalition: int = 1,
    instances: int | None = None,
    _tick: Tick = idle,
) -> Findings:
    """Search for a lie that pays while all other agents are honest.

    A lie that it finds is real. Finding none is evidence that the mechanism is strategyproof,
    not a proof.

    Parameters
    ----------
    scenario : str, path, dict or Scenario, optional
        Search this scenario's homes, under its first predictions. Without one, each of the
        `mechanisms` is tried on random instances until a lie is found.
    overrides : dict, optional
        Changes to the scenario by dotted key, such as `{"predictor.delta": 0.1}`. Random
        instances keep the keys that are set here.
    mechanisms : sequence, optional
        The mechanisms to use in place of the scenario's list. Each is a label or name from
        the scenario, any other mechanism's name, a [[mechanisms]] table as a dict, or a
        `Mechanism` class. Required without a scenario.
    coalition : int, default 1
        Also try lies by up to this many agents together, all of whom must gain.
    instances : int, optional
        The most random instances to try for each mechanism. By default 800, or fewer for a
        slow mechanism. Not used with a scenario.

    Returns
    -------
    Findings
        In the summary, "runs" has an entry for each mechanism. Its "gain" is what the lie
        saves, or 0 if none was found. Its "witness" is the smallest example found, which
        `save` writes as a scenario. "contradicts_claim" is true if a mechanism that declares
        itself strategyproof rewards a lie.

    Raises
    ------
    InputError
        If there is neither a scenario nor a mechanism, `coalition` or `instances` is below 1,
        `instances` is above 1,000,000, or the scenario is invalid.

    Examples
    --------
    >>> from simulation import audit
    >>> road = {"population": {"locations": [2, 3, 4, 6, 19]}, "space": {"bounds": [0, 30]}}
    >>> mean, median = audit(road, mechanisms=["mean", "median"]).summary()["runs"]
    >>> mean["homes"], mean["reports"], round(mean["gain"], 6), median["gain"]
    ([19.0], [30.0], 2.2, 0.0)
    """
    if coalition < 1 or (instances is not None and instances < 1):
        raise InputError("coalition and instances must be at least 1")
    limits.INSTANCES.check(instances or 0)
    searches: list[tuple[str, Lie | None, SearchCounts]] = []
    if scenario is not None:
        world = World.of(load_scenario(scenario, overrides, mechanisms=mechanisms))
        for label, mechanism in world.mechanisms.items():
            given = Instance(
                world, label, world.population.homes, world.forecasts(mechanism).predict()
            )
            searches.append(
                (label, best_lie(given, coalition, searched := SearchCounts(), _tick), searched)
            )
    elif mechanisms:
        searches = [
            _generated(kind, overrides or {}, coalition, instances, _tick) for kind in mechanisms
        ]
    else:
        raise InputError("name a scenario to audit, or a mechanism with --mechanism NAME")

    runs, files = [], dict[str, bytes]()
    for number, (label, lie, searched) in enumerate(searches, start=1):
        run = {"mechanism": label, "gain": 0.0, "searched": asdict(searched), "witness": None}
        run["contradicts_claim"] = _contradicts_claim(lie)
        if lie:
            witness, name = shrunk(lie), "witness" if len(searches) == 1 else f"witness-{number}"
            files |= scenario_files(name, *witness.tables())
            # A scenario's own gain is of interest; a generated instance's is not.
            run |= (witness if scenario is None else lie).described()
            run["witness"] = witness.described() | {"file": f"{name}.toml"}
        runs.append(run)
    return Findings(audit_table, {"runs": runs}, files)


def _contradicts_claim(lie: Lie | None) -> bool:
    """Strategyproofness is about one liar, so a coalition's lie does not contradict it."""
    return (
        lie is not None and len(lie.agents) == 1 and lie.instance.mechanism.strategyproof == "yes"
    )


def _generated(
    mechanism: Any, overrides: Mapping[str, Any], coalition: int, most: int | None, tick: Tick
) -> tuple[str, Lie | None, SearchCounts]:
    """Search generated instances until one has a lie. Return the label, the lie and the counts."""
    base, searched, work = generated.template(mechanism, overrides), SearchCounts(), 0.0
    count, lie = most or DEFAULT_INSTANCES, None
    for number, (instance, effort) in enumerate(_affordable(base, overrides), start=1):
        tick()
        reports, coalitions = searched.reports, searched.coalitions
        with _blaming(instance):
            lie = best_lie(instance, coalition, searched, thorough=False)
        work += (searched.reports - reports) * effort
        work += (searched.coalitions - coalitions) * WORK_A_COALITION
        is_last = number == count or (most is None and work > DEFAULT_WORK)
        is_time_to_climb = number == CLIMB_AFTER or (is_last and number < CLIMB_AFTER)
        if not lie and is_time_to_climb and (world := _for_climbing(base)):
            climbs = most // INSTANCES_A_CLIMB if most else CLIMBS
            lie = lie_across_scales(world, base.population.n, climbs, searched, tick)
        if lie or is_last:
            break
    return instance.label, lie, searched


def _affordable(base: Scenario, overrides: Mapping[str, Any]) -> Iterator[tuple[Instance, float]]:
    """Instances with the effort of one try, but for large ones on which the rule is very slow."""
    too_slow: list[tuple[int, int]] = []
    for instance in generated.instances(base, overrides):
        n, places = len(instance.homes), len(distinct(instance.homes)[0])
        if any(n >= agents and places >= spots for agents, spots in too_slow):
            continue
        with _blaming(instance):
            effort = instance.effort()
        if effort > MOST_EFFORT and n >= min(generated.LARGE) and not base.population.n:
            too_slow.append((n, places))
        else:
            yield instance, effort


def _blaming(instance: Instance) -> AbstractContextManager[None]:
    n = len(instance.homes)
    return blaming(
        f"on a generated instance of {n} agents (--set population.n=N fixes their number):"
    )


def _for_climbing(base: Scenario) -> World | None:
    """The mechanism on the line or in the plane, with room for many scales, if it works there."""
    if base.space.is_network:
        return None
    for dimensions in (1, 2):
        bounds = base.space.bounds or [[0, WIDE]] * (base.space.dimensions or dimensions)
        with suppress(InputError):
            world = World.of(load_scenario(base, {"space.bounds": bounds}))
            (rule,) = world.mechanisms.values()
            return None if rule.has_tested_prices and "reports" not in rule.reads else world
    return None
