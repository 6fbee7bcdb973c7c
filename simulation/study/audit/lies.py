"""Finding a profitable lie in one instance, and shrinking it to a small witness."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice
from typing import Any

import numpy as np

from agents.board import Board
from agents.joint_search import joint_deviation
from agents.search.response import tolerance_at
from agents.searcher import Searcher
from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.trust import trust_in
from simulation.study.findings import Tick, idle
from simulation.study.instance import Instance

FEW_PLACES = 7
MOST_COALITIONS = 40
MOST_SHRINKS = 3000
# A lie counts only if it gains this many times the search's tolerance.
MARGIN = 10


@dataclass(frozen=True)
class Lie:
    """`agents` send `reports`, and everybody else the truth. Costs come from the plain definition."""

    instance: Instance
    agents: list[int]
    reports: Floats

    @property
    def profile(self) -> Floats:
        profile = self.instance.homes.copy()
        profile[self.agents] = self.reports
        return profile

    @cached_property
    def costs(self) -> tuple[Floats, Floats]:
        """What the liars pay when honest, and when lying."""
        homes = self.instance.homes
        honest, lying = (
            self.instance.costs(sent, homes[self.agents]) for sent in (homes, self.profile)
        )
        return honest, lying

    @cached_property
    def gain(self) -> float:
        """The least that any of the liars gains; 0 if that may be rounding."""
        honest, lying = self.costs
        space = self.instance.mechanism.space
        homes = self.instance.homes
        noise = MARGIN * tolerance_at(space, homes[self.agents], space.scale(homes), honest)
        return float((honest - lying).min()) if (honest - lying > noise).all() else 0.0

    def described(self) -> dict[str, Any]:
        """The lie as it stands in the audit's summary."""
        space = self.instance.mechanism.space
        return {
            "gain": self.gain,
            "agents": self.agents,
            "homes": space.plain(self.instance.homes[self.agents]),
            "reports": space.plain(self.reports),
            "honest_costs": self.costs[0].tolist(),
            "lying_costs": self.costs[1].tolist(),
            **self.instance.described(),
        }

    def tables(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        """A scenario whose round 0 is honest and whose round 1 is the lie."""
        script = {
            "strategy": "scripted",
            "reports": self.instance.mechanism.space.plain(self.profile),
        }
        description = (
            "A lie found by an audit. Everybody is honest in round 0. "
            f"In round 1, lying lowers a liar's cost by {self.gain:.6g}."
        )
        return self.instance.tables(description=description, rounds=1, agents=script)


@dataclass
class SearchCounts:
    """How much was searched."""

    instances: int = 0
    agents: int = 0
    coalitions: int = 0
    reports: int = 0
    # Further instances, on which only moves from one town to another were tried.
    climbed: int = 0
    # The smallest and the largest population.
    least_n: int = 0
    greatest_n: int = 0

    def count(self, n: int) -> None:
        """Note an instance of n agents."""
        self.least_n, self.greatest_n = min(self.least_n or n, n), max(self.greatest_n, n)


def best_lie(
    instance: Instance,
    coalition: int,
    searched: SearchCounts,
    tick: Tick = idle,
    thorough: bool = True,
) -> Lie | None:
    """The most profitable lie found by one agent; failing that, by the smallest coalition."""
    homes, mechanism = instance.homes, instance.mechanism
    searcher = Searcher(Board(mechanism, homes, instance.predictions, mechanism.space.scale(homes)))
    searched.instances += 1
    searched.count(len(homes))
    lies = []
    for agent in _agents_to_try(searcher, thorough):
        if (found := searcher.respond(agent, homes[agent])).regret:
            lies.append((found.regret, Lie(instance, [agent], found.report[None])))
        searched.agents += 1
        searched.reports += found.tried
        tick()
    for _, lie in sorted(lies, key=lambda entry: -entry[0]):
        if lie.gain:
            return lie
    for size in range(2, min(coalition, len(homes)) + 1):
        for members in islice(_coalitions(homes, size), MOST_COALITIONS):
            searched.coalitions += 1
            reports = joint_deviation(searcher, members, homes[members])
            if reports is not None and (lie := Lie(instance, members, reports)).gain:
                return lie
    return None


def _agents_to_try(searcher: Searcher, thorough: bool) -> list[int]:
    """Everybody; or the extremes, those next to a facility, and one from each crowded place."""
    board = searcher.board
    places, firsts, counts = np.unique(board.reports, axis=0, return_index=True, return_counts=True)
    if not thorough and len(places) > FEW_PLACES:
        nearest = board.space.distances(searcher.snapshot.landmarks, places).argsort(axis=1)[:, :2]
        crowded = np.argsort(-counts, kind="stable")[: min(FEW_PLACES, (counts > 1).sum())]
        ends = places.argsort(axis=0)[[0, 1, -2, -1]]
        firsts = firsts[np.unique(np.concatenate([ends.ravel(), nearest.ravel(), crowded]))]
    # To an anonymous rule, agents in one place are all alike. A user's may mind who is who.
    if trust_in(board.mechanism).is_anonymous:
        return firsts.tolist()
    n = len(board.reports)
    return list(range(n)) if thorough else sorted({*firsts.tolist(), 0, n - 1})


def _coalitions(homes: Floats, size: int) -> Iterator[list[int]]:
    """Sets of agents in a fixed, mixed order, and no two with the same homes."""
    dice, seen = np.random.default_rng(0), set()
    if len(homes) <= 12:
        sets = dice.permutation(list(combinations(range(len(homes)), size))).tolist()
    else:
        sets = [sorted(dice.choice(len(homes), size, replace=False).tolist()) for _ in range(500)]
    for members in sets:
        if (key := tuple(sorted(map(tuple, homes[members].tolist())))) not in seen:
            seen.add(key)
            yield members


def shrunk(lie: Lie) -> Lie:
    """Fewer agents and rounder numbers, for as long as a fair part of the gain stays."""
    floor, tried = lie.gain / 20, 0
    while True:
        for smaller in _simpler(lie):
            tried += 1
            if tried > MOST_SHRINKS:
                return lie
            if _gain_if_allowed(smaller) >= floor:
                lie = smaller
                break
        else:
            return lie


def _gain_if_allowed(lie: Lie) -> float:
    """The lie's gain, or 0 if the mechanism refuses so small an instance."""
    try:
        lie.instance.mechanism.check(len(lie.instance.homes))
        return lie.gain
    except InputError:
        # A mechanism may need more agents than are left.
        return 0.0


def _simpler(lie: Lie) -> Iterator[Lie]:
    """Variants of the lie to try: with perfect predictions, fewer agents or rounder numbers."""
    instance, (homes, predictions) = lie.instance, (lie.instance.homes, lie.instance.predictions)
    if not np.array_equal(predictions, homes):
        yield replace(lie, instance=replace(instance, predictions=homes))
    # Bystanders go evenly thinned, which keeps the proportions, or in blocks.
    by_place = np.lexsort(homes.T[::-1])
    bystanders = by_place[~np.isin(by_place, lie.agents)]
    departures = [bystanders[start::2] for start in range(2) if len(bystanders) > 3]
    size = len(bystanders)
    while size:
        departures += [
            bystanders[start : start + size] for start in range(0, len(bystanders), size)
        ]
        size //= 2
    for leaving in departures:
        kept = np.delete(np.arange(len(homes)), leaving)
        smaller = replace(instance, homes=homes[kept], predictions=predictions[kept])
        yield Lie(smaller, np.searchsorted(kept, lie.agents).tolist(), lie.reports)
    if isinstance(space := instance.mechanism.space, Euclidean):
        coarsest = -int(np.floor(np.log10(space.scale(homes))))
        for digits in range(coarsest, coarsest + 7):
            rounder, said = (space.clip(rows.round(digits)) for rows in (homes, lie.reports))
            guessed = np.where(predictions == homes, rounder, predictions.round(digits))
            if not (np.array_equal(rounder, homes) and np.array_equal(guessed, predictions)):
                for reports in (said, lie.reports):
                    yield Lie(
                        replace(instance, homes=rounder, predictions=guessed), lie.agents, reports
                    )
            if not np.array_equal(said, lie.reports):
                yield replace(lie, reports=said)
