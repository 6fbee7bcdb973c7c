"""A round in which the class reports, played by the same Mesa model as any other."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from agents import STRATEGIES, Resident, Strategy
from agents.search.response import tolerance_at
from mechanisms.arrays import Floats
from mechanisms.estimators import wrong_predictions
from mechanisms.trust import trust_in
from scenarios.people.groups import Group
from scenarios.world import World
from simulation.classroom.referee.curves import Grid, cost_step, rounded_curve
from simulation.classroom.referee.points import points_for_report
from simulation.classroom.referee.setup import COSTS, Setup
from simulation.model import FacilityModel
from simulation.record.optima import Optima

BEST_RESPONSE_ROUNDS = 10
# If pricing one report for every player takes more operations than this, nobody's best lie is
# searched for, and the best report on the grid is shown instead.
SEARCH_BUDGET = 2e7


class Person(Strategy):
    """Sends what the student sent."""

    def choose(self, agent: Resident) -> Floats:
        return agent.memory["said"]


class Referee:
    """A model with an agent for each seat, which plays one setup round after round."""

    def __init__(self, world: World, setup: Setup) -> None:
        self.setup, self._epsilon = setup, world.scenario.predictor.epsilon
        roles = np.array([setup.bots.get(seat, "") for seat in setup.homes])
        tie, groups = world.scenario.agents.tie, []
        for role in dict.fromkeys(roles.tolist()):
            strategy = STRATEGIES[role](tie=tie) if role else Person()
            groups.append(Group(role or "person", strategy, np.flatnonzero(roles == role)))
        self._space, self._homes = world.population.space, world.population.homes
        start = [setup.start.get(seat, home) for seat, home in setup.homes.items()]
        self._optima = Optima(world)
        self.model = FacilityModel(
            replace(world, groups=groups), _start=self._space.points(start), _optima=self._optima
        )
        self._agents: dict[str, Resident] = dict(zip(setup.homes, self.model.agents, strict=True))

    def play(self, sent: dict[str, Any]) -> None:
        """Play a round in which people sent these reports."""
        # Whoever is absent tells the truth, so as to sway the others as little as can be.
        said = self._space.points([sent.get(seat, home) for seat, home in self.setup.homes.items()])
        for agent, report in zip(self._agents.values(), said, strict=True):
            agent.memory["said"] = report
        self.model.step()

    def result(self, sent: dict[str, Any]) -> dict[str, Any]:
        """The last round's totals, each player's costs and points, and each person's curve."""
        figures, snapshot = self.model.datacollector.figures, self.model.datacollector.last
        mechanism, space, homes = self.model.mechanism, self._space, self._homes
        searcher, n = next(iter(self._agents.values())).searcher, len(homes)
        searcher.refresh()
        grid, step = Grid.affordable(space, n, mechanism.effort(n)), cost_step(mechanism, n)
        # Where a theorem says that no lie pays, a search would only take time.
        original = trust_in(mechanism).original
        proven = original is not None and original.strategyproof == "yes"
        searching = not proven and n * mechanism.effort(n) <= SEARCH_BUDGET
        columns = {
            "home": space.plain(homes),
            "report": space.plain(snapshot.reports),
            "prediction": space.plain(snapshot.predictions),
            "wrong": wrong_predictions(space, homes, snapshot.predictions, self._epsilon).tolist(),
            "lied": (snapshot.reports != homes).any(axis=1).tolist(),
            "cost": snapshot.costs.tolist(),
            "drawn_cost": snapshot.paid.tolist(),
        }
        noises = tolerance_at(space, homes, searcher.board.scale, snapshot.costs).tolist()
        players, curves = {}, {}
        for index, seat in enumerate(self._agents):
            player = {name: column[index] for name, column in columns.items()}
            home, cost, noise = homes[index], player["cost"], noises[index]
            tries = np.vstack([home, grid.reports])
            costs = searcher.curve(index, home, informed=True)(tries)
            truth = float(costs[0]) if player["lied"] and abs(costs[0] - cost) > noise else cost
            # The first of equally good reports is named as the best.
            options = [(cost, snapshot.reports[index]), (float(costs.min()), tries[costs.argmin()])]
            found = searcher.respond(index, home, informed=True) if searching else None
            options += [(found.cost, found.report)] if found else []
            least = min(price for price, _ in options)
            best = next(report for price, report in options if price <= least + noise)
            absent = seat not in sent and seat not in self.setup.bots
            points = points_for_report(cost, truth, least, max(float(costs.max()), cost), noise)
            players[seat] = player | {
                "default": absent,
                "truth_cost": truth,
                "gain": truth - cost,
                "points": 0.0 if absent else float(points),
            }
            if seat not in self.setup.bots:
                saving = truth - least if truth - least > noise else 0.0
                exact = found.exact if found else proven
                curves[seat] = rounded_curve(space, step, truth - costs[1:], best, saving, exact)
        totals = (*COSTS, "honest_ratio", "mac_holds", "facilities")
        return {name: getattr(figures, name) for name in totals} | {
            "lottery": not searcher.board.lottery.is_certain,
            "predicted": "predictions" in mechanism.reads,
            "optimum_facilities": space.plain(self._optima.free(mechanism).centres),
            "players": players,
            "grid": grid.layout(),
            "curves": curves,
        }


# Kept from round to round, so that the worker need not replay the earlier ones.
_live: Referee | None = None


def play_round(setup: Setup, sent: list[dict[str, Any]]) -> dict[str, Any]:
    """The result of the last of the rounds in which people `sent` these reports."""
    global _live
    referee, _live = _live, None
    if referee is None or referee.setup != setup or referee.model.round != len(sent) - 1:
        referee = Referee(setup.world(), setup)
    for reports in sent[referee.model.round :]:
        referee.play(reports)
    _live = referee
    return referee.result(sent[-1])


def rehearse(setup: Setup) -> None:
    """Play a round and drop its result, so that the code for a real one is loaded and compiled."""
    world, n = setup.world(), len(setup.homes)
    # The code that is needed depends on the size of the class. But under a slow rule, a whole
    # class's rehearsal would keep the real round waiting.
    if any(mechanism.effort(n) > n for mechanism in world.mechanisms.values()):
        setup = replace(setup, homes=dict(islice(setup.homes.items(), 4)))
        world = setup.world()
    referee = Referee(world, setup)
    referee.play({})
    referee.result({})


def best_response_outcome(
    payload: bytes | None, setup: Setup, predictions: list[Any]
) -> dict[str, Any]:
    """Where these homes end up if everybody best-responds in turn, under these predictions."""
    world = setup.world(payload, agents={}, dynamics={"regret": "never"})
    space, homes = world.population.space, world.population.homes
    everybody = [replace(world.groups[0], members=np.arange(len(homes)))]
    model = FacilityModel(
        replace(world, groups=everybody, fixed_predictions=space.points(predictions))
    )
    while (
        last := model.datacollector.figures
    ).status != "converged" and model.round < BEST_RESPONSE_ROUNDS:
        model.step()
    return {
        "social_cost": last.social_cost,
        "ratio": last.ratio,
        "settled": last.status == "converged",
    }


def warm_up() -> None:
    """Do nothing. Calling it makes a worker import this module before the first round."""
