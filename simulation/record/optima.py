"""The denominators: the best placements for the true locations."""

from collections.abc import Hashable

from mechanisms.arrays import Floats
from mechanisms.base import Mechanism
from mechanisms.counts import ceil_share
from mechanisms.lotteries.lottery import Lottery
from mechanisms.objectives import SUM
from mechanisms.problem import Problem
from mechanisms.solvers.balanced.search import is_balanced
from mechanisms.solvers.solution import Solution
from scenarios.world import World


class Optima:
    """The best known placements, shared by all the mechanisms of a scenario."""

    def __init__(self, world: World) -> None:
        self._world, self._homes = world, world.population.homes
        # By problem, and then by the fewest agents that each facility must serve.
        self._known: dict[Hashable, dict[int, Solution]] = {}

    def _best(self, problem: Problem) -> dict[int, Solution]:
        if problem.key not in self._known:
            self._known[problem.key] = {0: problem.optimum(self._homes)}
        return self._known[problem.key]

    def free(self, mechanism: Mechanism) -> Solution:
        """The best placement for the mechanism's problem."""
        return self._best(self._world.problem(mechanism))[0]

    def balanced(self, mechanism: Mechanism) -> Solution | None:
        """The best under the balance of the mechanism's theorem, if it has one that can be met."""
        n, k = len(self._homes), mechanism.facility_count
        is_covered = self._world.objective is SUM and not mechanism.space.is_constrained
        share = mechanism.benchmark_balance(n) if is_covered else None
        if share is None or k * (size := ceil_share(share, n)) > n:
            return None
        best = self._best(problem := self._world.problem(mechanism))
        if size not in best:
            best[size] = problem.space.balanced_k_median(self._homes, k, size)
            self._offer(problem, best[size].centres)
        return best[size]

    def learn(self, mechanism: Mechanism, lottery: Lottery, expected_cost: float) -> None:
        """Where a mechanism beats an unproven optimum, its placement is the new best known."""
        rivals = [self.free(mechanism), self.balanced(mechanism)]
        if any(best and not best.exact and expected_cost < best.cost for best in rivals):
            problem = self._world.problem(mechanism)
            self._offer(problem, problem.cheapest(lottery, self._homes))

    def _offer(self, problem: Problem, centres: Floats) -> None:
        known, cost = self._best(problem), problem.cost(centres, self._homes)
        for size, best in known.items():
            improves = not best.exact and cost < best.cost
            if improves and is_balanced(problem.space, self._homes, centres, size):
                known[size] = Solution.costing(centres, cost, False, best.lower_bound)
