"""The answer of OSRM's table service, as a row for each trip."""

from typing import Any

from mechanisms.errors import InputError
from scenarios import limits
from scenarios.files.tables.table import Table, cell_of

MEASURES = {"durations": "duration_s", "distances": "distance_m"}


def is_osrm(content: Any) -> bool:
    return isinstance(content, dict) and any(isinstance(content.get(key), list) for key in MEASURES)


def read_osrm(content: dict[str, Any], name: str) -> Table:
    """Sources and destinations are numbered from 0, as in the request."""
    keys = [key for key in MEASURES if isinstance(content.get(key), list)]
    header = ["source", "destination", *(MEASURES[key] for key in keys)]
    sides = [key for key in ("sources", "destinations") if content.get(key)]
    header += [f"{side[:-1]}_{axis}" for side in sides for axis in ("lon", "lat")]
    rows: list[list[Any]] = []
    try:
        for source, lists in enumerate(zip(*(content[key] for key in keys), strict=True)):
            limits.ROWS.check(len(rows) + len(lists[0]), name)
            for destination, values in enumerate(zip(*lists, strict=True)):
                rows.append([source, destination, *values])
                for side in sides:
                    lon, lat = content[side][source if side == "sources" else destination][
                        "location"
                    ]
                    rows[-1] += [lon, lat]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError):
        rows = []
    if not rows:
        raise InputError(f"{name}: its {keys[0]} are not a table as OSRM writes it; fetch it again")
    numbered = [(number, [*map(cell_of, row)]) for number, row in enumerate(rows, start=1)]
    return Table(name, header, numbered, unit="trip")
