"""The files that a scenario reads."""

from collections.abc import Collection
from pathlib import Path

from scenarios.tables import Table, read_table
from scenarios.text import read_bytes


class Inputs:
    """Reads each file once, and keeps its bytes so that the results can hold a copy."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}

    def read(self, path: str) -> bytes:
        if path not in self.files:
            self.files[path] = read_bytes(Path(path))
        return self.files[path]

    def table(self, path: str, wanted: Collection[str]) -> Table:
        return read_table(self.read(path), path, wanted)
