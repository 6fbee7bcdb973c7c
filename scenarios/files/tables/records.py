"""JSON that is no GeoJSON: a list of records, or OSRM's table of trips."""

from collections.abc import Iterator
from typing import Any

from mechanisms.errors import InputError
from scenarios import limits
from scenarios.files.tables.table import Table, cell_of


def read_records(whole: Any, name: str) -> Table:
    """The longest list of records, wherever it stands, with a column for each of their keys."""
    values: dict[str, Any] = dict(_flattened(whole)) if isinstance(whole, dict) else {"": whole}
    for key, title in (("durations", "duration_s"), ("distances", "distance_m")):
        if _is_list_of(list, matrix := values.get(key, [])):
            limits.ROWS.check(sum(map(len, matrix)), name)
            trips = [
                {"origin": origin, "destination": destination, title: cell}
                for origin, row in enumerate(matrix)
                for destination, cell in enumerate(row)
            ]
            return read_records(trips, name)
    lists = [value for value in values.values() if _is_list_of(dict, value)] or [[]]
    records = [dict(_flattened(record)) for record in max(lists, key=len)]
    if not (keys := list(dict.fromkeys(key for record in records for key in record))):
        raise InputError(f"{name}: this JSON holds neither GeoJSON nor a list of records")
    limits.CELLS.check(limits.ROWS.check(len(records), name) * len(keys), name)
    rows = [[cell_of(record.get(key)) for key in keys] for record in records]
    return Table(name, keys, list(enumerate(rows, start=1)), unit="record")


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, kind) for item in value)


def _flattened(record: dict[str, Any], path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Records within a record give keys such as location.lat."""
    limits.NESTING.check(len(path))
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, (*path, key))
        else:
            yield ".".join((*path, key)), value
