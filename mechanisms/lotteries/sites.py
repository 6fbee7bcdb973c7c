"""What becomes of a rule's lottery in a space with candidate sites or existing facilities."""

from collections.abc import Iterator

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.lotteries.lottery import Lottery, UnlistedLottery, chunks
from mechanisms.spaces.base import Space


def nearest_free_sites(space: Space, placements: Floats) -> Ints:
    """For each placement, the rows of `space.sites` that its facilities take, one after another."""
    assert space.sites is not None
    taken = np.empty(placements.shape[:2], dtype=np.intp)
    for part in chunks(len(placements), len(space.sites)):
        rows = np.arange(len(placements[part]))[:, None]
        for j in range(placements.shape[1]):
            away = space.distances(placements[part, j], space.sites) + space.site_penalties
            away[rows, taken[part, :j]] = np.inf
            taken[part, j] = away.argmin(axis=1)
    return taken


def merged(rows: Ints, chances: Floats) -> tuple[Ints, Floats]:
    """The different rows in order, each with its total chance."""
    order = np.lexsort(rows.T[::-1])
    starts = np.flatnonzero(np.append(True, np.diff(rows[order], axis=0).any(axis=1)))
    return rows[order[starts]], np.add.reduceat(chances[order], starts)


def moved_to_sites(space: Space, lottery: Lottery, given: int) -> Lottery:
    """Each outcome with its facilities on sites. The first `given` stand already, and stay."""
    if space.sites is None:
        return lottery
    if isinstance(lottery, UnlistedLottery) and not given:
        return lottery.on_sites(space)
    chosen, chances = [], []
    for placements, probabilities in lottery.outcomes():
        taken, summed = merged(nearest_free_sites(space, placements[:, given:]), probabilities)
        chosen.append(np.hstack([placements[: len(taken), :given], space.sites[taken]]))
        chances.append(summed)
    return Lottery(np.concatenate(chosen), np.concatenate(chances))


class BesideExisting(Lottery):
    """A lottery over `new` facilities, in which every placement starts with the `existing` ones."""

    def __init__(self, existing: Floats, new: Lottery) -> None:
        self._existing, self._new = existing, new

    def _joined(self, new: Floats) -> Floats:
        return np.hstack([np.broadcast_to(self._existing, (len(new), *self._existing.shape)), new])

    def _caps(self, space: Space, homes: Floats) -> Floats:
        return space.distances(self._existing, homes).min(axis=0)

    def outcomes(self) -> Iterator[tuple[Floats, Floats]]:
        for placements, chances in self._new.outcomes():
            for part in chunks(len(placements), self.shape[0]):
                yield self._joined(placements[part]), chances[part]

    @property
    def probabilities(self) -> Floats:
        return self._new.probabilities

    @property
    def placements(self) -> Floats:
        return self._joined(self._new.placements)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self._existing) + self._new.shape[0], self._new.shape[1]

    @property
    def is_certain(self) -> bool:
        return self._new.is_certain

    def draw(self, rng: np.random.Generator) -> Floats:
        return np.vstack([self._existing, self._new.draw(rng)])

    def expected_costs(self, space: Space, homes: Floats) -> Floats:
        if isinstance(self._new, UnlistedLottery):
            return self._new.capped_costs(space, homes, self._caps(space, homes))
        parts = self.distances(space, homes)
        return np.sum([self.probabilities[part] @ paid for part, paid in parts], axis=0)

    def distances(self, space: Space, homes: Floats) -> Iterator[tuple[slice, Floats]]:
        caps = self._caps(space, homes)
        return ((part, np.minimum(paid, caps)) for part, paid in self._new.distances(space, homes))
