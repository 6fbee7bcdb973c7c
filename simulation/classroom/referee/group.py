"""One group's rounds, played by the same Mesa model as any other."""

from dataclasses import replace
from typing import Any

import numpy as np

from agents import STRATEGIES, Resident, Strategy
from agents.search.response import tolerance_at
from agents.searcher import Searcher
from mechanisms.arrays import Floats
from mechanisms.estimators import wrong_predictions
from mechanisms.trust import trust_in
from scenarios.people.groups import Group
from scenarios.world import World
from simulation.classroom.referee.curves import Grid, cost_step
from simulation.classroom.referee.options import Options
from simulation.classroom.referee.points import FOR_THE_TRUTH
from simulation.classroom.referee.setup import COSTS, Setup
from simulation.model import FacilityModel
from simulation.record.optima import Optima

# If pricing one report for every player takes more operations than this, nobody's best lie is
# searched for, and the best report on the grid is shown instead.
SEARCH_BUDGET = 2e7
# Nor is it among more groups than this, since even a short search takes time to set up.
MOST_GROUPS_SEARCHED = 150


class Person(Strategy):
    """Sends what the student sent."""

    def choose(self, agent: Resident) -> Floats:
        return agent.memory["said"]


class Referee:
    """A model with an agent for each player, which plays one setup round after round.

    With `grid_only`, players can send only the truth or a report of the grid.
    """

    def __init__(self, world: World, setup: Setup, grid_only: bool = False) -> None:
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
        self.searcher = next(iter(self._agents.values())).searcher

        mechanism, players = self.model.mechanism, setup.groups * len(roles)
        effort, original = mechanism.effort(len(roles)), trust_in(mechanism).original
        self.grid = replace(Grid.affordable(self._space, players, effort), only=grid_only)
        # Where a theorem says that no lie pays, a search would only take time.
        self._proven = original is not None and original.strategyproof == "yes"
        affordable = players * effort <= SEARCH_BUDGET and setup.groups <= MOST_GROUPS_SEARCHED
        self._searching = affordable and not (self._proven or grid_only)
        self._alone: tuple[bytes, dict[str, tuple[float, float]]] | None = None

    def play(self, sent: dict[str, Any]) -> None:
        """Play a round in which people sent these reports."""
        # Whoever is absent tells the truth, so as to sway the others as little as can be.
        said = self._space.points([sent.get(seat, home) for seat, home in self.setup.homes.items()])
        for agent, report in zip(self._agents.values(), said, strict=True):
            agent.memory["said"] = report
        self.model.step()
        self.searcher.refresh()

    def options(self, searcher: Searcher, index: int, cost: float) -> Options:
        """For the player who pays this `cost` under the reports on the searcher's board."""
        home, report = self._homes[index], searcher.board.reports[index]
        noise = float(
            tolerance_at(self._space, home[None], searcher.board.scale, np.array([cost]))[0]
        )
        curve = searcher.curve(index, home, informed=True)
        costs = curve(tries := np.vstack([home, self.grid.reports]))
        truth = float(costs[0]) if (report != home).any() and abs(costs[0] - cost) > noise else cost
        # The first of equally good reports counts as the best.
        known = [(cost, report), (float(costs.min()), tries[costs.argmin()])]
        found = searcher.respond(index, home, informed=True) if self._searching else None
        known += [(found.cost, found.report)] if found else []
        least = min(price for price, _ in known)
        best = next(report for price, report in known if price <= least + noise)
        exact = found.exact if found else self._proven
        return Options(self.grid, curve, truth, costs[1:], best, least, exact, noise)

    def savings_alone(self) -> dict[str, tuple[float, float]]:
        """What each person's best report saves if all others are honest, and what the truth costs."""
        if self._proven:
            return {}
        reads = "predictions" in self.model.mechanism.reads
        key = self.searcher.board.predictions.tobytes() * reads
        if self._alone is None or self._alone[0] != key:
            honest = self.searcher.imagining(self._homes)
            costs = honest.board.lottery.expected_costs(self._space, self._homes).tolist()
            savings = {
                seat: (self.options(honest, index, costs[index]).saving, costs[index])
                for index, seat in enumerate(self._agents)
                if seat not in self.setup.bots
            }
            self._alone = key, savings
        return self._alone[1]

    def result(self, sent: dict[str, Any]) -> dict[str, Any]:
        """The last round's totals, each player's costs and points, and each person's curve."""
        figures, snapshot = self.model.datacollector.figures, self.model.datacollector.last
        mechanism, space, homes = self.model.mechanism, self._space, self._homes
        columns = {
            "home": space.plain(homes),
            "report": space.plain(snapshot.reports),
            "prediction": space.plain(snapshot.predictions),
            "wrong": wrong_predictions(space, homes, snapshot.predictions, self._epsilon).tolist(),
            "lied": (snapshot.reports != homes).any(axis=1).tolist(),
            "cost": snapshot.costs.tolist(),
            "drawn_cost": snapshot.paid.tolist(),
        }
        step, alone = cost_step(mechanism, len(homes)), self.savings_alone()
        players, curves = {}, {}
        for index, seat in enumerate(self._agents):
            player = {name: column[index] for name, column in columns.items()}
            cost, is_person = player["cost"], seat not in self.setup.bots
            truth, points, absent = cost, float(FOR_THE_TRUTH), is_person and seat not in sent
            if is_person or player["lied"]:
                options = self.options(self.searcher, index, cost)
                truth, points = options.truth, options.points(cost)
            players[seat] = player | {
                "default": absent,
                "truth_cost": truth,
                "gain": truth - cost,
                "points": 0.0 if absent else points,
            }
            if is_person:
                saving, honest_cost = alone.get(seat, (0, 0))
                percent = max(1, round(100 * saving / honest_cost)) if saving else 0
                curves[seat] = options.rounded(step) | {"percent_alone": percent}
        totals = (*COSTS, "honest_ratio", "mac_holds", "facilities")
        return {name: getattr(figures, name) for name in totals} | {
            "lottery": not self.searcher.board.lottery.is_certain,
            "predicted": "predictions" in mechanism.reads,
            "optimum_facilities": space.plain(self._optima.free(mechanism).centres),
            "players": players,
            "grid": self.grid.layout(),
            "curves": curves,
        }
