"""A round in which the class is the adversary, and votes on where the wrong predictions go."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from agents import STRATEGIES
from agents.search.response import RELATIVE_TOLERANCE
from mechanisms.arrays import Floats, Ints
from mechanisms.counts import floor_share
from mechanisms.lotteries.lottery import Lottery
from mechanisms.spaces.base import Space
from mechanisms.spaces.euclidean import Euclidean
from scenarios.world import World
from simulation.classroom.referee.curves import Grid
from simulation.classroom.referee.points import points_for_attack
from simulation.classroom.referee.setup import Setup
from simulation.record.ratio import guarantee, ratio

# Votes within this share of the map's diameter of each other count as votes for one spot.
NEAR = 0.07
SHADES = 100
# About the arithmetic of running a rule once, for each resident and facility.
EFFORT = 2000


class Town:
    """Honest residents, whose predictions are exact until the adversary moves some."""

    def __init__(self, world: World) -> None:
        self.space, self.homes = world.population.space, world.population.homes
        (self.mechanism,) = world.mechanisms.values()
        exact = world.scenario.predictor.model_copy(update={"epsilon": 0.0})
        self._world = replace(
            world, scenario=world.scenario.model_copy(update={"predictor": exact})
        )
        self.wrong, self.problem = (
            floor_share(exact.delta, len(self.homes)),
            world.problem(self.mechanism),
        )
        self.optimum = self.problem.optimum(self.homes)
        self._outcomes: dict[bytes, tuple[Lottery, float]] = {}

    def victims(self, spot: Floats) -> Ints:
        """Whose predictions an attack moves: those who live farthest from its spot."""
        away = self.space.distances(spot[None], self.homes)[0]
        return np.argsort(-away, kind="stable")[: self.wrong]

    def predictions(self, spot: Floats | None) -> Floats:
        predictions = self.homes.copy()
        if spot is not None:
            predictions[self.victims(spot)] = spot
        return predictions

    def outcome(self, spot: Floats | None) -> tuple[Lottery, float]:
        """The rule's answer with the wrong predictions at this spot, and its expected social cost.

        A rule that reads no predictions is given them in place of the reports.
        """
        if (key := b"" if spot is None else spot.tobytes()) not in self._outcomes:
            predictions = self.predictions(spot)
            reports = self.homes if "predictions" in self.mechanism.reads else predictions
            lottery = self.mechanism.lottery(reports, predictions)
            self._outcomes[key] = lottery, self.problem.expected_cost(lottery, self.homes)
        return self._outcomes[key]

    def cost(self, spot: Floats | None) -> float:
        return self.outcome(spot)[1]

    @cached_property
    def grid(self) -> Grid:
        """The spots that are tried, whatever the votes."""
        effort = EFFORT * len(self.homes) * self.mechanism.facility_count**2
        return Grid.affordable(self.space, 1, effort)

    def carried_out(self, spot: Floats | None, rng: np.random.Generator) -> dict[str, Any]:
        """The part of a result that depends on the winning vote."""
        lottery, cost = self.outcome(spot)
        facilities = lottery.draw(rng)
        return {
            "social_cost": cost,
            "drawn_cost": self.problem.cost(facilities, self.homes),
            "ratio": self.ratio(cost),
            "facilities": self.space.plain(facilities),
            "lottery": not lottery.is_certain,
            "attack": {
                "victims": [] if spot is None else self.victims(spot).tolist(),
                "bound": self.bound(spot),
            },
        }

    def ratio(self, cost: float) -> float | None:
        return ratio(cost, self.optimum.cost)

    def bound(self, spot: Floats | None) -> float | None:
        """The ratio that no attack can pass, if the rule has a proven one."""
        if "predictions" not in self.mechanism.reads:
            return None
        predictions = self.predictions(spot)
        wrong = (predictions != self.homes).any(axis=1)
        return guarantee(self._world, self.mechanism, predictions, wrong, self.optimum, True)

    def asking_everybody(self) -> float | None:
        """The ratio of the median of honest reports, where that is a rival to the rule."""
        if self.mechanism.facility_count > 1 or not isinstance(self.space, Euclidean):
            return None
        return self.ratio(self.problem.cost(self.space.median(self.homes)[None], self.homes))


def elected(space: Space, votes: Floats, rng: np.random.Generator) -> Floats:
    """The vote that has the most votes near it. A tie is decided by lot."""
    support = (space.distances(votes, votes) <= NEAR * space.diameter).sum(axis=1)
    return votes[rng.choice(np.flatnonzero(support == support.max()))]


def play_attack(setup: Setup, seats: list[str], sent: dict[str, Any]) -> dict[str, Any]:
    """The result of the round in which these seats attack the town of `setup.homes`."""
    return attack_result(Town(setup.world()), setup, seats, sent)


def rehearse(setup: Setup) -> None:
    """Try one spot, so that the code for the real attack is loaded and compiled."""
    town = Town(setup.world())
    town.cost(spot := town.homes[0])
    town.bound(spot)
    town.asking_everybody()


def attack_result(
    town: Town, setup: Setup, seats: list[str], sent: dict[str, Any]
) -> dict[str, Any]:
    """Each vote is scored by the damage that it would do, and the winning one is carried out."""
    space, grid, rng = town.space, town.grid, np.random.default_rng(setup.seed)
    costs = np.array([town.cost(spot) for spot in grid.reports])
    people = {seat: space.point(sent[seat], "vote") for seat in seats if seat in sent}
    # A bot that searches finds the best spot of the grid, and any other picks one at random.
    bots = {
        seat: grid.reports[costs.argmax() if STRATEGIES[kind].searches else rng.choice(len(costs))]
        for seat, kind in setup.bots.items()
    }
    votes = people | bots
    spot = elected(space, np.array([*(people or bots).values()]), rng) if votes else None

    tried = [*grid.reports, *votes.values()]
    best = max(tried, key=town.cost)
    least, most = min(map(town.cost, tried)), town.cost(best)
    noise = 1000 * RELATIVE_TOLERANCE * most
    players = {
        seat: {"report": None, "default": True, "damage": None, "points": 0.0} for seat in seats
    }
    for seat, vote in votes.items():
        players[seat] = {
            "report": space.plain(vote[None])[0],
            "default": False,
            "damage": town.ratio(town.cost(vote)),
            "points": float(points_for_attack(town.cost(vote), least, most, noise)),
        }
    done, varies = town.carried_out(spot, rng), most - least > noise
    shades = np.rint(SHADES * (costs - least) / (most - least)) if varies else 0 * costs
    return done | {
        "honest_cost": town.cost(None),
        "optimum": town.optimum.cost,
        "optimum_exact": town.optimum.exact,
        "mac_holds": True,
        "predicted": True,
        "optimum_facilities": space.plain(town.optimum.centres),
        "players": players,
        "grid": grid.layout(),
        "best_response": None,
        "attack": done["attack"]
        | {
            "wrong": town.wrong,
            "spot": None if spot is None else space.plain(spot[None])[0],
            "asking_everybody": town.asking_everybody(),
            "best": space.plain(best[None])[0] if varies else None,
            "least": town.ratio(least),
            "most": town.ratio(most),
            "levels": shades.astype(int).tolist(),
        },
    }
