"""Climbing towards the highest score from many starts. After each stage, the better half goes on."""

import math
from collections import deque
from collections.abc import Callable, Sequence

from mechanisms.spaces.euclidean import Euclidean
from simulation.study.worst_case.candidates import Candidate, CandidateMaker

MOST_CLIMBERS, TRIES_A_CLIMBER = 128, 300
# A climber accepts a loss of about this share at first, and none in the end.
FIRST_SLACK = 0.01
# It remembers so many of its places, to step as it has stepped before.
TRAIL = 40

Score = Callable[[Candidate], float]


class Climber:
    def __init__(self, height: float, candidate: Candidate) -> None:
        self.height = self.record = height
        self.best, self._trail = candidate, deque([candidate], TRAIL)

    def step(self, maker: CandidateMaker, score: Score, slack: float) -> None:
        rng, trail, here = maker.rng, self._trail, self._trail[-1]
        if len(trail) > 3 and isinstance(maker.space, Euclidean) and rng.random() < 0.4:
            start, end = rng.choice(len(trail), 2, replace=False)
            rival = maker.followed(here, trail[start], trail[end])
        else:
            rival = maker.changed(here)
        height, size = score(rival), len(rival.places)
        # On a tie the candidate with fewer places wins, and else the new one, to cross plateaus.
        if (height, -size) >= (self.record, -len(self.best.places)):
            self.record, self.best = height, rival
        if height >= max(
            self.height * (1 - slack * rng.exponential()), self.record * (1 - 5 * slack)
        ):
            if size != len(here.places):
                trail.clear()
            self.height = height
            trail.append(rival)


def climb(maker: CandidateMaker, score: Score, tries: int, seeds: Sequence[Candidate]) -> Climber:
    """The climber that got highest in about so many tries. Those from `seeds` always get a start."""
    width = min(MOST_CLIMBERS, max(1, tries // TRIES_A_CLIMBER))
    starts = [maker.fresh() for _ in range(max(1, tries // 10))]
    climbers = sorted(
        (Climber(score(each), each) for each in starts), key=lambda each: -each.record
    )
    climbers = [*(Climber(score(each), each) for each in seeds), *_varied(climbers)][
        : width + len(seeds)
    ]
    left, stages = tries - len(starts) - len(seeds), width.bit_length()
    for stage in range(stages):
        if max(each.record for each in climbers) == math.inf:
            break
        steps = max(left, 0) // (stages - stage)
        for step in range(steps):
            slack = FIRST_SLACK * (1 - (stage + step / steps) / stages) ** 3
            climbers[step % len(climbers)].step(maker, score, slack)
        left -= steps
        climbers = sorted(climbers, key=lambda each: -each.record)[: max(1, width >> stage + 1)]
    return max(climbers, key=lambda each: each.record)


def _varied(climbers: list[Climber]) -> list[Climber]:
    """The best of each family first, then the second best of each, and so on."""
    seen: dict[object, int] = {}
    ranks = []
    for climber in climbers:
        ranks.append(seen.setdefault(family := climber.best.family, 0))
        seen[family] += 1
    return [climbers[at] for at in sorted(range(len(climbers)), key=ranks.__getitem__)]
