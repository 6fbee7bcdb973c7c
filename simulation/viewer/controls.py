"""The viewer's controls, and the model that their values make."""

import math
import threading
from contextlib import suppress
from typing import Any

import numpy as np

from agents import STRATEGIES
from mechanisms.errors import InputError
from mechanisms.registry import MECHANISMS
from scenarios.loading import load_scenario
from scenarios.world import World
from simulation.model import FacilityModel
from simulation.record.run import Run
from simulation.results import run_of

MIX = "the scenario's mix"
LARGEST_DELTA = 0.49


def controls(world: World) -> dict[str, dict[str, Any]]:
    """SolaraViz's `model_params`, set as the scenario has them."""
    scenario, n = world.scenario, len(world.population.homes)
    predictor = scenario.predictor
    # About fifty steps, of a round size, up to a typical distance between homes.
    step = 10.0 ** math.floor(math.log10(world.scale / 20))
    farthest = max(step * math.ceil(world.scale / step), predictor.epsilon)
    return {
        "mechanism": _select("Mechanism", _mechanisms(world)),
        "strategy": _select("Strategy", _strategies(world)),
        "n": _slider("n, agents", n, 1, max(200, 2 * n), 1),
        "delta": _slider(
            "δ, share wrong", predictor.delta, 0.0, max(LARGEST_DELTA, predictor.delta), 0.01
        ),
        "epsilon": _slider("ε, error", predictor.epsilon, 0.0, farthest, step),
    }


def _select(label: str, values: list[str]) -> dict[str, Any]:
    return {"type": "Select", "label": label, "value": values[0], "values": values}


def _slider(label: str, value: float, least: float, most: float, step: float) -> dict[str, Any]:
    kind = "SliderInt" if isinstance(step, int) else "SliderFloat"
    return {"type": kind, "label": label, "value": value, "min": least, "max": most, "step": step}


def _mechanisms(world: World) -> list[str]:
    """The scenario's own, and then every other that works in its space."""
    kinds = world.population.space.kinds
    fitting = [name for name, kind in MECHANISMS.items() if not kinds.isdisjoint(kind.spaces)]
    return list(dict.fromkeys([*world.mechanisms, *sorted(fitting)]))


def _strategies(world: World) -> list[str]:
    """The scenario's own, and then every other that needs no parameter."""
    agents, names = world.scenario.agents, []
    for name in sorted(STRATEGIES):
        with suppress(ValueError):
            STRATEGIES[name]()
            names.append(name)
    return list(dict.fromkeys([MIX if agents.mix else agents.strategy, *names]))


def _resized(world: World, n: int) -> dict[str, Any]:
    """The overrides that give n agents. Listed homes are thinned out, or shared by several."""
    who, space, homes = world.scenario.population, world.population.space, world.population.homes
    if n == len(homes):
        return {}
    listed = who.locations is not None or (who.file and not who.weight)
    if not listed and world.fixed_predictions is None:
        return {"population.n": n}
    picked = np.arange(n) * len(homes) // n
    changes = {"population": {"locations": space.plain(homes[picked])}}
    if world.fixed_predictions is None:
        return changes
    return changes | {"predictor.locations": space.plain(world.fixed_predictions[picked])}


def _changed(world: World, mechanism: str, strategy: str, changes: dict[str, Any]) -> World:
    """The scenario with one mechanism and the controls' values. Its files are not read again."""
    scenario = world.scenario
    if strategy != (MIX if scenario.agents.mix else scenario.agents.strategy):
        changes["agents.strategy"] = strategy
        if scenario.agents.mix:
            changes["agents.mix"] = []
    own = dict(zip(world.mechanisms, scenario.mechanisms, strict=True))
    table = (
        own[mechanism].table() | {"label": mechanism} if mechanism in own else {"name": mechanism}
    )
    return World.of(load_scenario(scenario, changes, mechanisms=[table]), world.inputs)


class ViewedModel(FacilityModel):
    """What the Reset button makes. A fault becomes `problem`, which the page shows.

    SolaraViz would answer an exception with a traceback in place of the whole page.
    """

    def __init__(
        self,
        world: World,
        mechanism: str,
        strategy: str,
        delta: float,
        epsilon: float,
        n: int,
    ) -> None:
        changes = {"predictor.delta": delta, "predictor.epsilon": epsilon} | _resized(world, n)
        # Step can be pressed while a paused round is still being played in another thread.
        self.busy = threading.RLock()
        self.problem: str | None = None
        try:
            super().__init__(_changed(world, mechanism, strategy, changes))
        except InputError as error:
            self.problem = str(error)
            # Only Mesa's part of the model is set up, so that its controls still work.
            super(FacilityModel, self).__init__()
            self.running = False

    def _whole_step(self) -> None:
        """A step that is not played is not counted."""
        try:
            with self.busy:
                if self.running:
                    super()._whole_step()
        except InputError as error:
            self.problem, self.running = str(error), False

    def so_far(self) -> tuple[World, Run]:
        """What is being played, and its record up to now."""
        return self._world, run_of(self._world, self.label, self.datacollector, self._optima)
