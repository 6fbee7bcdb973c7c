"""What a study returns."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simulation.output.folders import SUMMARY, staged
from simulation.output.notebook import ResultTable, Tabular
from simulation.version import __version__

# The version of a study's summary and folder.
FORMAT = 1

Tick = Callable[[], None]


def idle() -> None:
    """A `Tick` for those who show no progress."""


@dataclass(frozen=True, repr=False)
class Findings(Tabular):
    """What `audit`, `prove`, `compare` and the other studies return. It prints as a table."""

    _tabulate: Callable[[dict[str, Any]], ResultTable]
    _summary: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)

    def _table(self) -> ResultTable:
        return self._tabulate(self._summary)

    def summary(self) -> dict[str, Any]:
        """Give the findings as plain data.

        Returns
        -------
        dict
            What the command prints with `--json`. docs/studies.md explains the keys.
        """
        return {"format": FORMAT, "version": __version__, **self._summary}

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write summary.json, and any plots and scenarios that replay what was found.

        Parameters
        ----------
        folder : str or path
            Where to write. It is created if need be.
        overwrite : bool, default False
            Write into a folder that is not empty, replacing files of the same names.

        Raises
        ------
        InputError
            If the folder cannot be written, or is not empty and `overwrite` is false.
        """
        summary = json.dumps(self.summary(), indent=2, allow_nan=False) + "\n"
        with staged(Path(folder), overwrite) as scratch:
            for name, data in (self.files | {SUMMARY: summary.encode()}).items():
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).write_bytes(data)
