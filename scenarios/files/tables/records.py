"""JSON that is no GeoJSON, but a list of records."""

from collections.abc import Iterator
from typing import Any

from mechanisms.errors import InputError
from scenarios import limits
from scenarios.files.tables.table import Table, cell_of


def read_records(whole: Any, name: str) -> Table:
    """The longest list of records, wherever it stands, with a column for each of their keys."""
    values: dict[str, Any] = dict(_flattened(whole)) if isinstance(whole, dict) else {"": whole}
    lists = [value for value in values.values() if _holds_records(value)] or [[]]
    records = [dict(_flattened(record)) for record in max(lists, key=len)]
    if not (keys := list(dict.fromkeys(key for record in records for key in record))):
        raise InputError(f"{name}: this JSON holds neither GeoJSON nor a list of records")
    limits.CELLS.check(limits.ROWS.check(len(records), name) * len(keys), name)
    rows = [[cell_of(record.get(key)) for key in keys] for record in records]
    return Table(name, keys, list(enumerate(rows, start=1)), unit="record")


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _flattened(record: dict[str, Any], path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Records within a record give keys such as location.lat."""
    limits.NESTING.check(len(path))
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, (*path, key))
        else:
            yield ".".join((*path, key)), value
