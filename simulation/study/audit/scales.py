"""Lies that pay only among lopsided head counts at very different scales.

Such a lie is one town's agent claiming to live in another, and it gains little. So the search tries
only those reports, on many instances, and changes each instance towards a greater gain.
"""

from dataclasses import dataclass

import numpy as np

from mechanisms.arrays import Floats
from mechanisms.errors import InputError
from mechanisms.spaces.euclidean import Euclidean
from scenarios.world import World
from simulation.study.audit.lies import Lie, SearchCounts
from simulation.study.findings import Tick
from simulation.study.instance import Instance

# Gaps between towns differ by up to so many powers of ten, and a town has up to so many agents.
DECADES, LARGEST_TOWN = 6.0, 120
# Changes to an instance before the search starts from a new one.
STEPS = 20
# The climbs end after this much work, as in `Mechanism.effort`.
MOST_WORK = 2e10


@dataclass(frozen=True)
class Towns:
    """Along a line from the origin: each town's gap from the last, and its size, as powers of ten."""

    gaps: Floats
    sizes: Floats

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Towns":
        count = rng.choice([2, 3, 3, 3, 4])
        sizes = np.sort(rng.uniform(0, 1, count) ** 1.5)[::-1] * np.log10(LARGEST_TOWN)
        gaps = rng.uniform(0, DECADES - 2, count)
        gaps[rng.integers(1, count)] = DECADES
        return cls(gaps, rng.permutation(sizes) if rng.random() < 0.3 else sizes)

    def changed(self, rng: np.random.Generator) -> "Towns":
        steps = rng.normal(size=(2, len(self.gaps))) * (rng.random((2, len(self.gaps))) < 0.5)
        sizes = np.clip(self.sizes + 0.3 * steps[1], 0, np.log10(LARGEST_TOWN))
        return Towns(np.clip(self.gaps + 0.7 * steps[0], 0, DECADES), sizes)

    def homes(self, space: Euclidean, origin: Floats, n: int | None) -> Floats:
        """The farthest town lies on the far bound. Given `n`, the largest town makes up the count."""
        counts = np.round(10**self.sizes).astype(int)
        if n:
            counts = np.maximum(counts * min(n, counts.sum()) // counts.sum(), 1)
            counts[counts.argmax()] += max(n - counts.sum(), 0)
        along = np.cumsum(10**self.gaps)
        end = np.where(space.high - origin >= origin - space.low, space.high, space.low)
        places = origin + (end - origin) * (along / along[-1])[:, None]
        return np.repeat(space.clip(places), counts, axis=0)[:n]


def lie_across_scales(
    world: World, n: int | None, climbs: int, searched: SearchCounts, tick: Tick
) -> Lie | None:
    """The first lie that so many climbs find. `world` gives the space and its one mechanism."""
    ((label, mechanism),), space = world.mechanisms.items(), world.population.space
    assert isinstance(space, Euclidean)
    existing, rng = world.problem(mechanism).existing, np.random.default_rng(world.scenario.seed)
    origin = existing[0] if len(existing) else space.clip(np.zeros(space.dimensions))
    work = 0.0

    def tried(towns: Towns) -> tuple[float, Lie | None]:
        nonlocal work
        homes = towns.homes(space, origin, n)
        try:
            mechanism.check(len(homes))
        except InputError:
            return -np.inf, None
        tick()
        instance = Instance(world, label, homes, np.tile(origin, (len(homes), 1)))
        work += len(towns.gaps) ** 2 * instance.effort()
        return _nearest_to_paying(instance, searched)

    for _ in range(climbs):
        if work > MOST_WORK:
            break
        best, height = Towns.drawn(rng), -np.inf
        for step in range(STEPS):
            towns = best.changed(rng) if step else best
            score, lie = tried(towns)
            if lie and score > 0 and lie.gain:
                return lie
            if score > height:
                best, height = towns, score
    return None


def _nearest_to_paying(instance: Instance, searched: SearchCounts) -> tuple[float, Lie | None]:
    """The best move to another town, and its gain as a share of how much it changes anybody's cost.

    Dividing keeps the climb away from lies that lose nothing only because they change nothing.
    """
    places, firsts = np.unique(instance.homes, axis=0, return_index=True)
    searched.climbed += 1
    searched.count(len(instance.homes))
    searched.agents += len(places)
    honest, best, found = instance.costs(instance.homes, places), -np.inf, None
    for town, agent in enumerate(firsts.tolist()):
        for report in np.delete(places, town, axis=0):
            lie = Lie(instance, [agent], report[None])
            searched.reports += 1
            shares = (honest - instance.costs(lie.profile, places)) / np.maximum(honest, 1e-300)
            effect = np.abs(np.clip(shares, -1, 1)).max()
            if effect > 1e-9 and honest[town] and shares[town] / effect > best:
                best, found = shares[town] / effect, lie
    return best, found
