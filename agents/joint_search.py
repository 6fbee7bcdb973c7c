"""The search for reports with which several agents all gain."""

from collections.abc import Iterator

import numpy as np

from agents.board import Board
from agents.search.response import tolerance_at
from agents.searcher import Searcher
from mechanisms.arrays import Floats, evenly_picked
from mechanisms.spaces.euclidean import Euclidean

MEETING_POINTS = 36
MOST_MOVERS = 6


def joint_costs(board: Board, members: list[int], homes: Floats, reports: Floats) -> Floats:
    """What each member expects to pay if together they send `reports`, by the plain definition."""
    profile = board.reports.copy()
    profile[members] = reports
    lotteries = (board.mechanism.lottery(profile, guess) for guess in board.believed_predictions)
    return np.mean([lottery.expected_costs(board.space, homes) for lottery in lotteries], axis=0)


def joint_deviation(searcher: Searcher, members: list[int], homes: Floats) -> Floats | None:
    """Reports with which every member gains, the least gain as large as was found; or None."""
    board = searcher.board
    best, most = board.reports[members], -np.inf
    now = joint_costs(board, members, homes, best)
    margin = tolerance_at(board.space, homes, board.scale, now)
    seen = {best.tobytes()}

    def consider(options: Iterator[Floats]) -> None:
        nonlocal best, most
        for reports in options:
            if reports.tobytes() not in seen:
                seen.add(reports.tobytes())
                least_gain = (now - margin - joint_costs(board, members, homes, reports)).min()
                if least_gain > most + margin.min():
                    best, most = reports, least_gain

    consider(_in_unison(searcher, members, homes))
    if isinstance(space := board.space, Euclidean):
        for step in space.diameter / 4.0 ** np.arange(2, 6):
            consider(_nudged(space, best, step))
    return best if most > 0 else None


def _in_unison(searcher: Searcher, members: list[int], homes: Floats) -> Iterator[Floats]:
    """The truth, each one's own best lie, all on one spot, and all stretching alike."""
    board, landmarks = searcher.board, searcher.snapshot.landmarks
    space, standing = board.space, board.reports[members]
    selfish = np.array(
        [searcher.respond(index, home).report for index, home in zip(members, homes, strict=True)]
    )
    movers = evenly_picked(len(members), MOST_MOVERS)
    yield from (homes, selfish)
    for mover in movers:
        yield np.where(np.arange(len(members))[:, None] == mover, selfish, standing)
    others = board.reports[evenly_picked(len(board.reports), 12)]
    spots = [homes[movers], selfish[movers], others, space.spread(MEETING_POINTS)]
    for spot in np.vstack(spots):
        yield np.tile(spot, (len(members), 1))
    if isinstance(space, Euclidean):
        yield np.tile(homes.mean(axis=0), (len(members), 1))
        nearest = landmarks[space.distances(homes, landmarks).argmin(axis=1)]
        for factor in (0.1, 0.5, 1, 2, 4, 16):
            yield space.clip(homes + factor * (homes - nearest))


def _nudged(space: Euclidean, reports: Floats, step: float) -> Iterator[Floats]:
    """All together, and one at a time, a step along each axis."""
    axes = np.eye(space.dimensions)[:8]
    movers = [
        np.arange(len(reports)) == mover for mover in evenly_picked(len(reports), MOST_MOVERS)
    ]
    for moving in (np.ones(len(reports)), *movers):
        for direction in np.vstack([axes, -axes]):
            yield space.clip(reports + step * moving[:, None] * direction)
