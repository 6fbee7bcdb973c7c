"""Instances as a few places with head counts, and small random changes to them.

Bad instances tend to have few places and very uneven counts, so this is where to search.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mechanisms.arrays import Floats, Ints, distinct
from mechanisms.spaces.base import Space
from mechanisms.spaces.euclidean import Euclidean

MOST_PLACES = 9
# Places stay on a grid this fine, so that no ratio is made of rounding.
GRAIN = 2.0**-36
# The size of a town, as a share of the distance to the next.
INNER_SCALE = 1e-6


@dataclass(frozen=True)
class Candidate:
    """`counts[i]` agents live at `places[i]`. For `wrong[i]` of them the prediction is `targets[i]`."""

    places: Floats
    counts: Ints
    wrong: Ints
    targets: Floats

    @property
    def family(self) -> tuple[int, int]:
        """How many places there are, and roughly what share lives on the far side of the widest gap."""
        order = self.places[:, 0].argsort()
        beyond = self.counts[order].cumsum()[
            np.diff(self.places[order, 0], append=-np.inf).argmax()
        ]
        n = self.counts.sum()
        return len(self.places), int(np.log(n / max(min(beyond, n - beyond), 1)))

    def arrays(self) -> tuple[Floats, Floats]:
        """The homes and the predictions."""
        spots = np.stack([self.places, self.targets], axis=1).reshape(-1, self.places.shape[1])
        heads = np.column_stack([self.counts - self.wrong, self.wrong]).ravel()
        return np.repeat(self.places, self.counts, axis=0), np.repeat(spots, heads, axis=0)


@dataclass(frozen=True)
class CandidateMaker:
    """Draws and mutates candidates of n agents, of whom at most `errors` are predicted wrongly."""

    space: Space
    n: int
    errors: int
    rng: np.random.Generator

    def fresh(self) -> Candidate:
        if (
            isinstance(self.space, Euclidean)
            and self.n >= 2 * MOST_PLACES
            and self.rng.random() < 0.7
        ):
            return self._two_towns(self.space)
        rng, size = self.rng, min(self.n, int(self.rng.integers(2, 6)))
        counts = 1 + rng.multinomial(
            self.n - size, rng.dirichlet(np.full(size, rng.choice([0.15, 1, 5])))
        )
        places = self.space.sample(rng, size)
        for index in range(1, size):
            if rng.random() < 0.5:
                places[index] = self._near(places[rng.integers(index)], 10 ** rng.uniform(-4, 0))
        if size > 2 and rng.random() < 0.4:
            # One town with parts of like size, and another of any size far away.
            reach = 10 ** rng.uniform(-5, -2)
            places[2:] = [self._near(places[1], reach * rng.random()) for _ in range(size - 2)]
            counts[0] = max(1, min(int((self.n / 2) ** rng.random()), self.n - size))
            counts[1:] = 1 + rng.multinomial(
                self.n - counts[0] - size + 1, rng.dirichlet(np.full(size - 1, 4))
            )
        places = self._inside(places)
        return self._mispredicted(Candidate(places, counts, np.zeros_like(counts), places))

    def _two_towns(self, space: Euclidean) -> Candidate:
        """Two towns far apart, each a row of places on a far smaller scale.

        They are almost equal, or the second is small. It may hold just the wrongly predicted.
        """
        rng, n = self.rng, self.n
        sizes = [
            self.errors,
            n // 2 - int(rng.integers(self.errors + 2)),
            int((n / 2) ** rng.random()),
        ]
        second = max(1, sizes[rng.integers(3)])
        parts = (
            rng.integers(2, 7),
            min(second, rng.choice([1, 1, 2, 3]) if second < n // 4 else rng.integers(1, 4)),
        )
        counts, along = [], []
        for start, heads, size in zip((0, 1), (n - second, second), parts, strict=True):
            # Ties decide the worst cases, so simple shares and even gaps are likely starts.
            is_simple = rng.random() < 0.5
            shares = (
                2.0 ** rng.integers(3, size=size) if is_simple else rng.dirichlet(np.full(size, 3))
            )
            gaps = (
                rng.integers(1, 3, size) * rng.normal(1, 0.003, size)
                if is_simple
                else rng.random(size)
            )
            counts += _shared_out(shares.astype(float), heads).tolist()
            along += (start + (1 - 2 * start) * INNER_SCALE * gaps.cumsum()).tolist()
        shares = np.array(along if rng.random() < 0.5 else 1 - np.array(along))[:, None]
        places = self._inside(space.low + shares * (space.high - space.low))
        candidate = Candidate(
            places, np.array(counts), np.zeros(len(counts), dtype=np.intp), places
        )
        return self._mispredicted(candidate, len(counts) - 1 if second == self.errors else None)

    def enlarged(self, homes: Floats, predictions: Floats) -> Candidate:
        """A small instance on the line with each agent made a crowd, and fitted into the bounds."""
        space = self.space
        assert isinstance(space, Euclidean)
        factor = (space.high - space.low) / (np.ptp(homes) or 1)
        places, targets = (
            space.low + (rows - homes.min()) * factor for rows in (homes, predictions)
        )
        counts = _shared_out(np.ones(len(homes)), self.n)
        is_wrong = (homes != predictions)[:, 0]
        wrong = np.minimum(counts, is_wrong * self.errors // max(is_wrong.sum(), 1))
        return Candidate(self._inside(places), counts, wrong, targets)

    def followed(self, candidate: Candidate, start: Candidate, end: Candidate) -> Candidate:
        """The candidate after a step like that from `start` to `end`, which follows a ridge."""
        share = 2 ** self.rng.uniform(-2, 1)
        counts = _shared_out(
            np.maximum(candidate.counts + share * (end.counts - start.counts) - 1, 1e-9), self.n
        )
        places = self._inside(candidate.places + share * (end.places - start.places))
        targets = (candidate.targets + share * (end.targets - start.targets)).clip(-1e12, 1e12)
        return Candidate(places, counts, np.minimum(candidate.wrong, counts), targets)

    def changed(self, candidate: Candidate) -> Candidate:
        """The candidate after one to three random changes."""
        changes = [
            self._moved,
            self._moved,
            self._migrated,
            self._migrated,
            self._regrouped,
            self._zoomed,
        ]
        changes += [self._mispredicted, self._retargeted, self._rehoused] if self.errors else []
        for _ in range(self.rng.choice([1, 1, 2, 3])):
            candidate = changes[self.rng.integers(len(changes))](candidate)
        return candidate

    def _near(self, point: Floats, reach: float) -> Floats:
        """A point about `reach` diameters away."""
        if isinstance(self.space, Euclidean):
            return point + reach * self.space.diameter * self.space.directions(self.rng, 1)[0]
        return self.space.jitter(self.rng, point[None], reach**0.25 * self.space.diameter)[0]

    def _inside(self, places: Floats) -> Floats:
        """The places, rounded to the grid and clipped to the bounds."""
        if not isinstance(space := self.space, Euclidean):
            return places
        grain = GRAIN * (space.high - space.low)
        return np.clip(
            space.low + np.round((places - space.low) / grain) * grain, space.low, space.high
        )

    def _reach(self, candidate: Candidate, point: Floats) -> float:
        """A step to suit the gap from `point` to one of the places."""
        gaps = np.sort(self.space.distances(point[None], candidate.places)[0]) / self.space.diameter
        gaps = gaps[gaps > 0]
        gap = gaps[int(len(gaps) * self.rng.random() ** 3)] if len(gaps) else self.rng.random() ** 4
        return gap * 10 ** self.rng.uniform(-2.5, 0.3)

    def _moved(self, candidate: Candidate) -> Candidate:
        """One place moves."""
        places, index = candidate.places.copy(), self.rng.integers(len(candidate.places))
        places[index] = self._near(places[index], self._reach(candidate, places[index]))
        if self.rng.random() < 0.05:
            places[index] = self.space.corner
        places = self._inside(places)
        # Those who are wrongly predicted at this place stay so.
        follow = (candidate.targets == candidate.places[index]).all(axis=1, keepdims=True)
        return replace(
            candidate, places=places, targets=np.where(follow, places[index], candidate.targets)
        )

    def _zoomed(self, candidate: Candidate) -> Candidate:
        """All places but one draw together or apart, which leaves that one nearer or farther off."""
        if not isinstance(self.space, Euclidean):
            return self._moved(candidate)
        pivot, kept = self.rng.integers(len(candidate.places), size=2)
        factor, centre = 2 ** self.rng.normal(), candidate.places[pivot]
        places, targets = (
            centre + factor * (rows - centre) for rows in (candidate.places, candidate.targets)
        )
        places[kept] = candidate.places[kept]
        return replace(candidate, places=self._inside(places), targets=targets.clip(-1e12, 1e12))

    def _migrated(self, candidate: Candidate) -> Candidate:
        """Some agents move from one place to another."""
        counts = candidate.counts.copy()
        source, target = self.rng.integers(len(counts), size=2)
        movers = min(int(counts[source] ** self.rng.uniform(0, 1.1)), counts[source] - 1)
        counts[source] -= movers
        counts[target] += movers
        return replace(candidate, counts=counts, wrong=np.minimum(candidate.wrong, counts))

    def _regrouped(self, candidate: Candidate) -> Candidate:
        """One place merges into its nearest neighbour, or splits in two."""
        size, index = len(candidate.places), self.rng.integers(len(candidate.places))
        if size > 2 and (size == MOST_PLACES or self.rng.random() < 0.5):
            kept = np.delete(np.arange(size), index)
            counts = candidate.counts[kept]
            counts[
                self.space.distances(candidate.places[index, None], candidate.places[kept]).argmin()
            ] += candidate.counts[index]
            return Candidate(
                candidate.places[kept], counts, candidate.wrong[kept], candidate.targets[kept]
            )
        if candidate.counts[index] == 1:
            return candidate
        settlers = int((candidate.counts[index] - 1) ** self.rng.random())
        counts = np.append(candidate.counts, settlers)
        counts[index] -= settlers
        place = self._inside(
            self._near(candidate.places[index], self._reach(candidate, candidate.places[index]))
        )
        wrong = np.minimum(np.append(candidate.wrong, 0), counts)
        return Candidate(
            np.vstack([candidate.places, place]),
            counts,
            wrong,
            np.vstack([candidate.targets, place]),
        )

    def _mispredicted(self, candidate: Candidate, index: Any = None) -> Candidate:
        """One place gets as many wrong predictions as allowed. The others keep or lose theirs."""
        index = self.rng.integers(len(candidate.places)) if index is None else index
        wrong = candidate.wrong * self.rng.integers(2)
        wrong[index] = 0
        wrong[index] = min(candidate.counts[index], self.errors - wrong.sum())
        targets = candidate.targets.copy()
        targets[index] = candidate.places[self.rng.integers(len(targets))]
        if (roll := self.rng.random()) < 0.5:
            nearby = 5 * self._reach(candidate, targets[index])
            targets[index] = self._near(
                targets[index], nearby if roll < 0.25 else 10 ** self.rng.uniform(-1, 3)
            )
        return replace(candidate, wrong=wrong, targets=targets)

    def _rehoused(self, candidate: Candidate) -> Candidate:
        """The predictions stay, and so does the advice. Other agents live away from theirs."""
        places, counts = distinct(self._inside(candidate.arrays()[1]))
        if len(places) >= MOST_PLACES:
            return candidate
        source, home = self.rng.integers(len(places), size=2)
        movers, predicted = min(self.errors, counts[source]), places[source]
        if home == source:
            elsewhere = self._near(predicted, 10 ** self.rng.uniform(-6, 1))
            home, places, counts = (
                len(places),
                np.vstack([places, self._inside(elsewhere)]),
                np.append(counts, 0),
            )
        wrong, targets = np.zeros_like(counts), places.copy()
        counts[source] -= movers
        counts[home] += movers
        wrong[home], targets[home] = movers, predicted
        kept = counts > 0
        return Candidate(places[kept], counts[kept], wrong[kept], targets[kept])

    def _retargeted(self, candidate: Candidate) -> Candidate:
        """The wrong predictions for one place move."""
        targets = candidate.targets.copy()
        index = (candidate.wrong * self.rng.random(len(candidate.wrong))).argmax()
        targets[index] = self._near(
            targets[index], min(self._reach(candidate, targets[index]), 1e3)
        )
        return replace(candidate, targets=targets)


def _shared_out(shares: Floats, heads: int) -> Ints:
    """Whole numbers that sum to `heads`: one each, and the rest in these shares."""
    ends = np.round(shares.cumsum() / shares.sum() * (heads - len(shares))).astype(np.intp)
    return 1 + np.diff(ends, prepend=0)
