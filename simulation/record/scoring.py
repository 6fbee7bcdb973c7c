"""What a round costs the agents at their true homes, and the figures that follow from that."""

from typing import NamedTuple

import numpy as np

from agents.board import Board
from agents.search.response import RELATIVE_TOLERANCE
from mechanisms.arrays import Floats
from mechanisms.counts import floor_share
from mechanisms.estimators import wrong_predictions
from mechanisms.lotteries.lottery import Lottery
from mechanisms.problem import nearest_distances
from scenarios.streams import stream
from scenarios.world import World
from simulation.record.optima import Optima
from simulation.record.ratio import against_optimum, guarantee, ratio
from simulation.record.rounds import Round, Snapshot, lying_figures
from simulation.record.status import History


class Bill(NamedTuple):
    """What each agent expects to pay under a lottery, and the expected social cost."""

    costs: Floats
    social_cost: float


class Scorer:
    """Scores the rounds of one board."""

    def __init__(self, world: World, board: Board, optima: Optima) -> None:
        self._world, self._board, self._optima = world, board, optima
        self._homes, self._problem = world.population.homes, world.problem(board.mechanism)
        self._draws = stream(world.scenario.seed, "lottery")
        on_nodes = "euclidean" not in board.space.kinds
        self._history = History(1 if on_nodes else RELATIVE_TOLERANCE * world.scale)
        # The latest bills: by the lottery that was played, and by the predictions for the honest one.
        self._played: tuple[Lottery, Bill] | None = None
        self._honest: tuple[Floats, Bill] | None = None

    def bills(self) -> tuple[Bill, Bill]:
        """The bill for the standing reports, and the bill if everybody were honest."""
        board, rule, homes = self._board, self._board.mechanism, self._homes
        if self._played is None or self._played[0] is not board.lottery:
            self._played = board.lottery, self._bill(board.lottery)
        if np.array_equal(board.reports, homes):
            self._honest = self._predictions_read, self._played[1]
        elif self._honest is None or not np.array_equal(self._honest[0], self._predictions_read):
            self._honest = (
                self._predictions_read,
                self._bill(rule.lottery(homes, board.predictions)),
            )
        return self._played[1], self._honest[1]

    @property
    def _predictions_read(self) -> Floats:
        """The predictions, or none of them if the mechanism ignores them."""
        predictions = self._board.predictions
        return predictions if "predictions" in self._board.mechanism.reads else predictions[:0]

    def _bill(self, lottery: Lottery) -> Bill:
        space, rule, homes = self._board.space, self._board.mechanism, self._homes
        costs = lottery.expected_costs(space, homes)
        # Against an optimum of 0, a cost that is only rounding would look like an unbounded ratio.
        if (costs <= space.resolution(homes)).all() and not self._optima.free(rule).cost:
            costs = np.zeros_like(costs)
        social_cost = self._problem.expected_cost(lottery, homes, costs)
        self._optima.learn(rule, lottery, social_cost)
        return Bill(costs, social_cost)

    def score(
        self, number: int, played: Bill, honest: Bill, regret: tuple[float | None, bool | None]
    ) -> tuple[Round, Snapshot]:
        """Draw a placement, and work out the round's figures."""
        board, homes, predictor = self._board, self._homes, self._world.scenario.predictor
        space, rule, predictions = board.space, board.mechanism, board.predictions
        drawn = board.lottery.draw(self._draws)
        paid, new = nearest_distances(space, drawn, homes), drawn[len(space.existing) :]
        snapshot = Snapshot(
            board.reports.copy(), predictions, played.costs, honest.costs, drawn, paid
        )
        wrong = wrong_predictions(space, homes, predictions, predictor.epsilon)
        status, period = self._history.status(number, snapshot.reports, self._predictions_read)
        lying = lying_figures(space, homes, snapshot)
        standing = against_optimum(self._optima, rule, played.social_cost, honest.social_cost)
        optimum = self._optima.free(rule)
        figures = Round(
            round=number,
            status=status,
            social_cost=played.social_cost,
            facilities=space.plain(new),
            max_regret=regret[0],
            regret_exact=regret[1],
            mac_holds=bool(wrong.sum() <= floor_share(predictor.delta, len(homes))),
            period=period,
            honest_cost=honest.social_cost,
            drawn_cost=float(self._problem.objective.combine(paid)),
            facilities_latlon=self._world.population.degrees(new),
            price_of_lying=ratio(played.social_cost, honest.social_cost),
            guarantee=guarantee(self._world, rule, predictions, wrong, optimum, not lying["liars"]),
            **lying,
            **standing,
        )
        return figures, snapshot
