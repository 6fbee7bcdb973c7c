"""The agents' turns in a round, and the measure of their regret. Either can be interrupted."""

from collections.abc import Callable, Iterator, Sequence
from operator import methodcaller

import numpy as np

from agents.behaviours.responding import BestResponse
from agents.resident import Resident
from agents.searcher import Searcher
from mechanisms.arrays import Ints
from mechanisms.trust import trust_in
from scenarios.world import World

# Between two updates of the progress bar, and two chances for Ctrl-C.
TURNS_AT_ONCE = 1024


def _batches(agents: Ints) -> Iterator[Ints]:
    return (agents[at : at + TURNS_AT_ONCE] for at in range(0, len(agents), TURNS_AT_ONCE))


class Turns:
    """`count` is told of every so many turns, at points where work can be left and taken up again."""

    def __init__(
        self,
        world: World,
        searcher: Searcher,
        residents: Sequence[Resident],
        dice: np.random.Generator,
        count: Callable[[int], None],
    ) -> None:
        self._searcher, self._residents, self._dice, self._count = searcher, residents, dice, count
        self._board, self._homes = searcher.board, world.population.homes
        self._is_sequential = world.scenario.dynamics.schedule == "sequential"
        self._tie = world.scenario.agents.tie
        self._all_best_respond = all(
            group.strategy == BestResponse(tie=self._tie) and trust_in(group.strategy).original
            for group in world.groups
        )
        # Who has yet to take a turn in this round.
        self._waiting = np.arange(0)
        # The board's version when the round began, and when a whole round last moved nobody.
        self._began = self._at_rest = -1
        self._regret: tuple[int, tuple[float, bool]] | None = None

    def line_up(self) -> None:
        """Begin a round."""
        n = len(self._residents)
        # A NumPy stream, since Mesa's `shuffle_do` draws differently from one release to the next.
        self._waiting = self._dice.permutation(n) if self._is_sequential else np.arange(n)
        self._began = self._board.version

    def take(self) -> None:
        """Give a turn to each agent who is still waiting for one."""
        if not self._is_sequential:
            self._one_by_one(methodcaller("decide"))
            for resident in self._residents:
                resident.advance()
        elif self._all_best_respond and self._at_rest == self._began:
            self._count(len(self._waiting))
        elif self._all_best_respond and (tracked := self._searcher.tracked).is_available:
            # The same turns as one by one, without a return to Python after each.
            for queue in _batches(self._waiting):
                tracked.move_in_turn(queue, self._tie)
                self._note_turns(len(queue))
        else:
            self._one_by_one(methodcaller("step"))
        if self._board.version == self._began:
            self._at_rest = self._began
        # An empty slice would keep the whole order in memory.
        self._waiting = np.arange(0)

    def _one_by_one(self, act: Callable[[Resident], None]) -> None:
        for index in self._waiting.tolist():
            act(self._residents[index])
            self._note_turns(1)

    def _note_turns(self, turns: int) -> None:
        self._waiting = self._waiting[turns:]
        self._count(turns)

    def regret(self) -> tuple[float, bool]:
        """The most that anybody is found to gain, and whether every search was complete."""
        self._searcher.refresh()
        if self._regret is None or self._regret[0] != self._board.version:
            self._regret = self._board.version, self._measured_regret()
        else:
            self._count(len(self._homes))
        return self._regret[1]

    def _measured_regret(self) -> tuple[float, bool]:
        most, exact = 0.0, True
        if (tracked := self._searcher.tracked).is_available:
            for queue in _batches(np.arange(len(self._homes))):
                most = max(most, float(tracked.regrets(queue).max()))
                self._count(len(queue))
            return most, tracked.is_exact
        for index, home in enumerate(self._homes):
            found = self._searcher.respond(index, home, informed=True)
            most, exact = max(most, found.regret), exact and found.exact
            self._count(1)
        return most, exact
