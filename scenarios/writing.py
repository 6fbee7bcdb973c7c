"""Scenarios as TOML text, laid out as a person would."""

from collections.abc import Mapping
from typing import Any

import tomli_w


def scenario_text(tables: Mapping[str, Any]) -> str:
    """The inverse of reading a scenario file."""
    top = {key: value for key, value in tables.items() if not _holds_tables(value)}
    parts = [_assignments(top)]
    for key, value in tables.items():
        if isinstance(value, Mapping):
            parts.append(f"[{key}]\n{_assignments(value)}")
        elif _holds_tables(value):
            parts += [f"[[{key}]]\n{_assignments(entry)}" for entry in value]
    return "\n".join(parts)


def _holds_tables(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(entry, Mapping) for entry in value)
    return isinstance(value, Mapping)


def _assignments(table: Mapping[str, Any]) -> str:
    # tomli-w gives each entry of a list a line of its own, which buries a list of points.
    return "".join(
        f"{key if key.isascii() and key.isidentifier() else _value(key)} = {_value(value, may_wrap=True)}\n"
        for key, value in table.items()
    )


def _value(value: Any, may_wrap: bool = False) -> str:
    if isinstance(value, Mapping):
        return (
            "{ "
            + ", ".join(f"{_value(key)} = {_value(entry)}" for key, entry in value.items())
            + " }"
        )
    if not isinstance(value, list):
        return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
    entries = [_value(entry) for entry in value]
    if not may_wrap or sum(map(len, entries)) + 2 * len(entries) <= 80:
        return f"[{', '.join(entries)}]"
    step = max(1, 90 // (max(map(len, entries)) + 2))
    rows = (", ".join(entries[at : at + step]) for at in range(0, len(entries), step))
    return "[\n" + "".join(f"  {row},\n" for row in rows) + "]"
