"""The data of the report's slider: who reported what in each round, within a bounded size."""

from typing import Any

import numpy as np

from mechanisms.arrays import Floats, Ints, evenly_picked
from scenarios.maps.outline import CREDIT
from scenarios.world import World
from simulation.output.plots.backdrop import scale_bar
from simulation.output.plots.basemap import Basemap, basemap_of
from simulation.output.plots.map import map_view
from simulation.output.plots.style import pinned
from simulation.phrases import counted, in_a_sentence, ratio_text
from simulation.record.run import Run

# Points are whole numbers, with this many across the view.
WIDTH = 1000
LINE_HEIGHT = 640
MOST_MECHANISMS, MOST_ROUNDS, MOST_AGENTS, MOST_FACILITIES = 12, 61, 300, 50
MOST_REPORTS, MOST_GROUND_POINTS = 60_000, 30_000


def replay_data(world: World, runs: list[Run]) -> dict[str, Any] | None:
    """None if no round was played."""
    if not world.scenario.rounds:
        return None
    basemap, homes, shown = basemap_of(world), world.population.homes, runs[:MOST_MECHANISMS]
    low, high = map_view(world, runs)
    scale = WIDTH / (high - low).max()
    rounds = evenly_picked(len(runs[0].rounds), MOST_ROUNDS)
    room = min(MOST_AGENTS, MOST_REPORTS // (len(rounds) * len(shown)))
    size = (high - low) * scale if len(low) > 1 else np.array([WIDTH, LINE_HEIGHT])

    def placed(points: Floats, heights: Floats | float) -> list[int]:
        """As x, y, x, y, … from the top left. On a line, `heights` spreads the points out."""
        flat = (pinned(basemap.xy(points), low, high)[0] - low) * scale
        ys = size[1] - flat[:, 1] if len(low) > 1 else np.broadcast_to(heights, len(flat))
        return np.column_stack([flat[:, 0], ys]).round().astype(int).ravel().tolist()

    panels, space = [], world.population.space
    for run in shown:
        picked = _picked(run, homes, room)
        own, frames, before = homes[run.log.tracked[picked]], [], None
        rows = np.linspace(LINE_HEIGHT - 20, 95, len(own))
        for number in rounds.tolist():
            reports, figures = run.log.tracks[number][picked], run.rounds[number]
            moved = (reports != (own if before is None else before)).any(axis=1)
            facilities = np.vstack([space.facility_points(figures.facilities), space.existing])[
                :MOST_FACILITIES
            ]
            frames.append(
                {
                    # Only the reports that changed since the frame before.
                    "moved": np.flatnonzero(moved).tolist(),
                    "to": placed(reports[moved], rows[moved]) if moved.any() else [],
                    "lies": (reports != own).any(axis=1)[moved].astype(int).tolist(),
                    "facilities": placed(facilities, 40),
                    "caption": f"{counted(figures.liars, 'liar')}, "
                    f"ratio {ratio_text(figures.ratio)}",
                }
            )
            before = reports
        agents = run.log.tracked[picked].tolist()
        panels.append(
            {"label": run.label, "agents": agents, "homes": placed(own, rows), "frames": frames}
        )

    counts = [
        (len(panels[0]["agents"]), len(homes), "agents"),
        (len(rounds), len(runs[0].rounds), "rounds"),
        (len(shown), len(runs), "mechanisms"),
    ]
    parts = [f"{some:,} of the {every:,} {noun}" for some, every, noun in counts if some < every]
    return {
        "size": size.round().astype(int).tolist(),
        "on_line": len(low) == 1,
        "rounds": rounds.tolist(),
        "panels": panels,
        "sample": f"It shows {in_a_sentence(parts, 'and')}." if parts else "",
        **_ground(basemap, low, high, scale),
    }


def _picked(run: Run, homes: Floats, room: int) -> Ints:
    """Positions among the tracked agents, from left to right. Liars get up to half of the room first."""
    tracked = run.log.tracked
    lied = run.log.ever_lied[tracked]
    liars, honest = np.flatnonzero(lied), np.flatnonzero(~lied)
    liars = liars[evenly_picked(len(liars), max(room // 2, room - len(honest)))]
    picked = np.append(liars, honest[evenly_picked(len(honest), room - len(liars))])
    return picked[homes[tracked[picked], 0].argsort(kind="stable")]


def _ground(basemap: Basemap, low: Floats, high: Floats, scale: float) -> dict[str, Any]:
    """The land and the streets as SVG paths, and the scale bar."""
    land = basemap.land(low, high)

    def path(lines: list[Floats], end: str) -> str:
        flat = [
            np.clip((line - [low[0], high[1]]) * [scale, -scale], -20, WIDTH + 20) for line in lines
        ]
        # Ever coarser, until few enough points are left.
        for grain in (1, 2, 4, 8, 16, 32):
            kept = [_thinned(line, grain) for line in flat]
            kept = [line for line in kept if len(line) > 1]
            if sum(map(len, kept)) <= MOST_GROUND_POINTS:
                return "".join(f"M{' '.join(map(str, line.ravel()))}{end}" for line in kept)
        return ""

    km, text = scale_bar((high - low)[0])
    return {
        "land": None if land is None else path(land, "Z"),
        "credit": "" if land is None else f"{CREDIT}.",
        "streets": path(basemap.streets or [], ""),
        "bar": [round(km * scale), text] if basemap.projection else None,
    }


def _thinned(line: Floats, grain: int) -> Ints:
    points = (line / grain).round().astype(int) * grain
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]
