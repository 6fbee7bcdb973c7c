"""The files that a scenario reads."""

import json
from collections.abc import Collection
from hashlib import sha256
from pathlib import Path
from typing import Any

from scenarios.files.archives import ZIP, read_whole
from scenarios.files.tables import read_table
from scenarios.files.tables.table import Table
from scenarios.schema.places import FileSection
from scenarios.schema.scenario import Scenario


class Inputs:
    """Reads each file once, and keeps its bytes so that the results can hold a copy."""

    def __init__(self, files: dict[str, bytes] | None = None) -> None:
        self.files = files or {}

    def read(self, path: str) -> bytes:
        if path not in self.files:
            self.files[path] = read_whole(Path(path))
        return self.files[path]

    def table(self, section: FileSection, wanted: Collection[str]) -> Table:
        assert section.file is not None
        return read_table(self.read(section.file), section.file, wanted, section)

    def suffix(self, path: str) -> str:
        """The ending that a copy of the file should have. A shapefile is kept zipped."""
        suffix = Path(path).suffix.lower()
        return ".zip" if suffix == ".shp" and self.files[path].startswith(ZIP) else suffix


def fingerprint(scenario: Scenario, inputs: Inputs, *more: Any) -> str:
    """Equal for two scenarios that say the same, whatever their names and wherever their files lie.

    Defaults are left out, so that a key added by a later release changes nothing.
    """
    contents = {path: sha256(data).hexdigest() for path, data in inputs.files.items()}
    tables = scenario.table(defaults=False)
    tables = {
        key: table
        for key, table in tables.items()
        if table != {} and key not in ("name", "description")
    }
    for table in tables.values():
        if isinstance(table, dict) and table.get("file") in contents:
            table["file"] = contents[table["file"]]
    text = json.dumps(
        [tables, list(contents.values()), *more], sort_keys=True, default=_graph_identity
    )
    return sha256(text.encode()).hexdigest()


def _graph_identity(graph: Any) -> str:
    """A graph's nodes and edges as text, since JSON cannot hold a graph."""
    return repr((list(graph), list(graph.edges(data=True))) if hasattr(graph, "edges") else graph)
