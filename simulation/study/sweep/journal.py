"""A sweep's finished runs, stored as they come in, so that a killed sweep can go on."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from mechanisms.errors import InputError
from simulation.output.formats import FORMATS
from simulation.record.disk import write_errors
from simulation.study.sweep.plan import SweepPlan
from simulation.study.sweep.worker import Outcome

# Format 1, which 0.1.0 wrote, has no version for each run.
FORMAT = 2
JOURNAL = "journal.sqlite"
PLOTS = [f"{name}.{suffix}" for name in ("ratio", "heatmap") for suffix in FORMATS]
OUTPUTS = ("results.csv", "summary.csv", "sweep.json", *PLOTS)


@contextmanager
def open_journal(folder: Path, plan: SweepPlan) -> Iterator["Journal"]:
    """Start the folder's journal or resume it, and keep other sweeps out while it is open."""
    with write_errors(folder):
        if not (folder / JOURNAL).exists():
            if folder.is_dir() and any(folder.iterdir()):
                raise InputError(f"{folder} is not empty and holds no sweep; choose another folder")
            plan.check_playable()
        folder.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(folder / JOURNAL, timeout=1)) as db:
            yield Journal(db, folder, plan)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            raise InputError(f"another sweep is running in {folder}") from None
        raise InputError(f"cannot use {folder / JOURNAL}: {error}") from None


class Journal:
    """The recorded runs of one sweep. A database of an older format is brought up to date."""

    def __init__(self, db: sqlite3.Connection, folder: Path, plan: SweepPlan) -> None:
        self._db, self._folder = db, folder
        db.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL"
        )
        db.execute("BEGIN EXCLUSIVE")
        if not (version := db.execute("PRAGMA user_version").fetchone()[0]):
            db.execute("CREATE TABLE sweep (fingerprint TEXT NOT NULL)")
            db.execute(
                "CREATE TABLE runs (run INTEGER PRIMARY KEY, failed INTEGER NOT NULL, "
                "rows TEXT NOT NULL, version TEXT NOT NULL)"
            )
            db.execute("INSERT INTO sweep VALUES (?)", [plan.fingerprint()])
        elif version > FORMAT:
            raise InputError(
                f"{folder} has format {version}, newer than this release; upgrade facility-game"
            )
        (stored,) = db.execute("SELECT fingerprint FROM sweep").fetchone()
        if stored != plan.fingerprint(with_helpers=version != 1):
            raise InputError(
                f"{folder} holds another sweep: its scenario, values, seeds, files or plugins "
                "differ; choose another folder"
            )
        if version == 1:
            db.execute("ALTER TABLE runs ADD COLUMN version TEXT NOT NULL DEFAULT '0.1.0'")
            db.execute("UPDATE sweep SET fingerprint = ?", [plan.fingerprint()])
        db.execute(f"PRAGMA user_version = {FORMAT}")
        db.commit()

    def finished(self, count_failed: bool) -> set[int]:
        """The numbers of the recorded runs; without `count_failed`, only those that succeeded."""
        return {
            run
            for (run,) in self._db.execute("SELECT run FROM runs WHERE failed <= ?", [count_failed])
        }

    def withdraw_outputs(self) -> None:
        """While runs are missing, no file may look like the whole result."""
        # Windows refuses while a spreadsheet has one of them open.
        with write_errors(self._folder):
            for name in OUTPUTS:
                (self._folder / name).unlink(missing_ok=True)

    def record(self, outcome: Outcome) -> None:
        run, rows, version = outcome
        with self._db:
            failed = any("error" in row for row in rows)
            self._db.execute(
                "REPLACE INTO runs VALUES (?, ?, ?, ?)", [run, failed, json.dumps(rows), version]
            )

    def runs(self) -> Iterator[Outcome]:
        for run, rows, version in self._db.execute(
            "SELECT run, rows, version FROM runs ORDER BY run"
        ):
            yield Outcome(run, json.loads(rows), version)

    def versions(self) -> dict[str, int]:
        """How many of the recorded runs each version of the package played."""
        return dict(self._db.execute("SELECT version, COUNT(*) FROM runs GROUP BY 1 ORDER BY 1"))

    def first_error(self) -> tuple[int, str] | None:
        for run, rows in self._db.execute(
            "SELECT run, rows FROM runs WHERE failed ORDER BY run LIMIT 1"
        ):
            return run, next(row["error"] for row in json.loads(rows) if "error" in row)
        return None
