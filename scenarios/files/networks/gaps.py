"""Dead ends that all but touch another line, and were probably meant to join it."""

from collections import Counter

import numpy as np

from mechanisms.arrays import Floats
from scenarios.files.networks.roads import Roads, vertex_keys
from scenarios.files.tables.table import Table
from scenarios.maps.projection import Projection

# A gap is at most this share of a usual line's length, and on the Earth at most so many metres.
WIDEST_SHARE, WIDEST_METRES = 0.02, 2.0
OUTCOMES = (
    ", so no trip passes there. Join such lines with close_gaps = true, or confirm with false.",
    "; so near, they are joined. To join any others that all but touch, set close_gaps = true.",
)


def settle_gaps(table: Table, roads: Roads, close: bool | None) -> None:
    """Close the gaps by changing the lines, or leave them. If the scenario does not say, warn."""
    owners = [(row, part) for row, parts in enumerate(roads.lines) for part in range(len(parts))]
    lines = [roads.lines[row][part] for row, part in owners]
    line_of = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    vertices = np.vstack(lines)
    gaps = [] if close is False else _gaps(vertices, line_of, roads.in_degrees)
    if close is None:
        keys = vertex_keys(vertices, roads.in_degrees)
        # Vertices within a centimetre may count as one already.
        is_joined = [vertex is not None and keys[end] == keys[vertex] for _, end, _, vertex in gaps]
        for joined, outcome in enumerate(OUTCOMES):
            found = [gap for gap, was in zip(gaps, is_joined, strict=True) if was == joined]
            for width, end, start, _ in [gap for gap in found if gap[0] > 1e-3 or not joined][:1]:
                where = table.where(sorted(owners[line_of[at]][0] for at in (end, start)))[0]
                more = f", as do {len(found) - 1:,} more ends" * (len(found) > 1)
                table.warnings.append(
                    f"{where}: an end misses the other line by a gap of {width:.2g}"
                    f"{' m' * roads.in_degrees}{more}{outcome}"
                )
    elif gaps:
        for _, end, _, vertex in gaps:
            if vertex is not None:
                vertices[end] = vertices[vertex]
        # Any other end becomes a vertex of the line that it misses.
        added = [(start + 1, end) for _, end, start, vertex in gaps if vertex is None]
        added.sort(key=lambda pair: np.linalg.norm(vertices[pair[0] - 1] - vertices[pair[1]]))
        places, ends = np.array(added, dtype=int).reshape(-1, 2).T
        vertices = np.insert(vertices, places, vertices[ends], axis=0)
        cuts = np.flatnonzero(np.diff(np.insert(line_of, places, line_of[places]))) + 1
        for (row, part), line in zip(owners, np.split(vertices, cuts), strict=True):
            roads.lines[row][part] = line


def _gaps(
    vertices: Floats, line_of: np.ndarray, in_degrees: bool
) -> list[tuple[float, int, int, int | None]]:
    """Each gap's width, its dead end, the start of the segment missed, and any vertex within reach."""
    from scipy.spatial import KDTree

    keys, points = [*map(tuple, vertices.tolist())], vertices
    if in_degrees:
        points = 1000 * Projection.around(vertices[:1, ::-1]).to_km(vertices[:, ::-1])
    uses, starts = Counter(keys), np.flatnonzero(np.diff(line_of) == 0)
    is_end = np.diff(line_of, prepend=-1).astype(bool) | np.diff(line_of, append=-1).astype(bool)
    ends = np.array([at for at in np.flatnonzero(is_end) if uses[keys[at]] == 1], dtype=int)
    steps = points[starts + 1] - points[starts]
    lengths = np.linalg.norm(steps, axis=1)
    whole = np.bincount(line_of[starts], lengths)
    reach = min(WIDEST_SHARE * np.median(whole), WIDEST_METRES if in_degrees else np.inf)
    # A stub that short is near the line from which it starts.
    ends = ends[whole[line_of[ends]] > reach]
    near = KDTree(points[ends]).query_ball_point(points[starts] + steps / 2, lengths / 2 + reach)
    segment = np.repeat(np.arange(len(starts)), [len(found) for found in near])
    end, start = ends[[at for found in near for at in found]], starts[segment]
    offsets, steps = points[end] - points[start], steps[segment]
    shares = ((offsets * steps).sum(axis=1) / np.maximum(lengths[segment] ** 2, 1e-300)).clip(0, 1)
    widths = np.linalg.norm(offsets - shares[:, None] * steps, axis=1)
    is_gap = (widths <= reach) & (line_of[end] != line_of[start])

    gaps, joined = [], set[int | None]()
    for width, loose, missed in sorted(
        zip(widths[is_gap], end[is_gap], start[is_gap], strict=True)
    ):
        if loose not in joined:
            apart = np.linalg.norm(points[missed : missed + 2] - points[loose], axis=1)
            vertex = missed + apart.argmin() if apart.min() <= reach else None
            gaps.append((width, loose, missed, vertex))
            joined |= {loose, vertex}
    return gaps
