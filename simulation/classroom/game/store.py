"""Games in an SQLite file. Nothing in it is ever deleted."""

import asyncio
import json
import os
import sqlite3
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any, NamedTuple

from mechanisms.errors import InputError
from simulation.classroom.game.records import (
    ClassRound,
    GameRecord,
    GameState,
    Refusal,
    Report,
    Seat,
)

APPLICATION_ID = int.from_bytes(b"FacG")
# Format 1. A new file starts with it, and is then migrated like an old one.
SCHEMA = f"""
BEGIN;
CREATE TABLE games (game INTEGER PRIMARY KEY, started TEXT NOT NULL, fingerprint TEXT NOT NULL,
    scenario TEXT NOT NULL, secret TEXT NOT NULL, code TEXT NOT NULL, key TEXT NOT NULL, state TEXT NOT NULL);
CREATE TABLE files (game INTEGER, name TEXT, data BLOB NOT NULL, PRIMARY KEY (game, name));
CREATE TABLE seats (game INTEGER, seat INTEGER, name TEXT NOT NULL, token_hash TEXT, strategy TEXT,
    removed INTEGER NOT NULL, PRIMARY KEY (game, seat));
CREATE TABLE rounds (game INTEGER, round INTEGER, setting TEXT NOT NULL, result TEXT,
    PRIMARY KEY (game, round));
CREATE TABLE reports (game INTEGER, round INTEGER, seat INTEGER, point TEXT NOT NULL,
    serial INTEGER NOT NULL, PRIMARY KEY (game, round, seat));
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""
# Each leads to the next format.
MIGRATIONS = (
    """ALTER TABLE seats ADD COLUMN handovers INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE games ADD COLUMN follows INTEGER;""",
    # From format 3 on, a state and a round may also have groups.
    "ALTER TABLE seats ADD COLUMN student_number TEXT;",
)
FORMAT = 1 + len(MIGRATIONS)

Statement = tuple[str, tuple[Any, ...]]


class GameSummary(NamedTuple):
    """A game in the list of a database's games."""

    number: int
    started: str
    fingerprint: str
    name: str
    rounds_played: int
    follows: int | None


class Store:
    """The database.

    With `serving`, it is created or brought up to date, and no second server may use it. Without,
    the file is left as it is, and a copy in memory is brought up to date.
    """

    def __init__(self, path: Path, serving: bool) -> None:
        self.path, self._lock = path, None
        if not serving and not path.is_file():
            raise InputError(f"{path}: there is no such file; name the database with --db")
        with self._troubles():
            if serving:
                path.parent.mkdir(parents=True, exist_ok=True)
                # It holds the teacher's key and everybody's home.
                os.close(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))
            self._db = sqlite3.connect(path, check_same_thread=False)
            self._check_format(serving)
            if serving:
                # A lock of the operating system's, so that it ends with the process.
                self._lock = sqlite3.connect(f"{path}-lock", timeout=0)
                self._lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
                self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
            else:
                with closing(self._db) as file:
                    self._db = sqlite3.connect(":memory:")
                    file.backup(self._db)
            self._migrate()
        self._writer = ThreadPoolExecutor(1)
        self._waiting: list[tuple[tuple[Statement, ...], asyncio.Future[None]]] = []
        self._flusher: asyncio.Task[None] | None = None

    def _check_format(self, serving: bool) -> None:
        if serving and not self._pragma("page_count"):
            self._db.executescript(SCHEMA)
        elif self._pragma("application_id") != APPLICATION_ID:
            raise InputError(
                f"{self.path} is not a classroom database; name another file with --db"
            )
        elif (version := self._pragma("user_version")) > FORMAT:
            raise InputError(
                f"{self.path} has format {version}, newer than this release; upgrade facility-game"
            )

    def _migrate(self) -> None:
        while (version := self._pragma("user_version")) < FORMAT:
            steps = MIGRATIONS[version - 1]
            self._db.executescript(f"BEGIN; {steps} PRAGMA user_version = {version + 1}; COMMIT;")

    def _pragma(self, name: str) -> int:
        return self._db.execute(f"PRAGMA {name}").fetchone()[0]

    @contextmanager
    def _troubles(self) -> Iterator[None]:
        """Turn a failure of the file or of SQLite into an `InputError`."""
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
                raise InputError(
                    f"another classroom is using {self.path}; stop it, or name another --db"
                ) from None
            raise InputError(f"cannot use {self.path} as a classroom database: {error}") from None

    def close(self) -> None:
        self._writer.shutdown()
        for connection in filter(None, (self._db, self._lock)):
            connection.close()

    def games(self) -> list[GameSummary]:
        played = "SELECT count(result) FROM rounds WHERE rounds.game = games.game"
        with self._troubles():
            columns = f"game, started, fingerprint, scenario, ({played}), follows"
            rows = self._db.execute(f"SELECT {columns} FROM games ORDER BY game")
            return [
                GameSummary(game, started, mark, json.loads(text)["name"], *rest)
                for game, started, mark, text, *rest in rows
            ]

    def games_before(self, number: int) -> list[GameSummary]:
        """The games that this one's class played before it, oldest first."""
        games, before = {game.number: game for game in self.games()}, list[GameSummary]()
        while follows := games[before[0].number if before else number].follows:
            before.insert(0, games[follows])
        return before

    def create(self, record: GameRecord) -> None:
        """Store a new game before the server runs."""
        with self._troubles():
            self._commit([tuple(saving_game(record))])

    def load(self, game: int) -> GameRecord:
        def rows(table: str) -> list[Any]:
            query = f"SELECT * FROM {table} WHERE game = ? ORDER BY 2"
            return [row[1:] for row in self._db.execute(query, [game])]

        with self._troubles(), self._db:
            self._db.execute("BEGIN")
            ((started, mark, tables, secret, code, key, state, follows),) = rows("games")
            about = game, started, mark, json.loads(tables), dict(rows("files")), secret, code, key
            seats = {row[0]: Seat(*row) for row in rows("seats")}
            record = GameRecord(*about, GameState(**json.loads(state)), seats, follows=follows)
            for number, setting, result in rows("rounds"):
                record.rounds[number] = ClassRound(
                    number, **json.loads(setting), result=json.loads(result or "null")
                )
            for number, seat, point, serial in rows("reports"):
                record.rounds[number].reports[str(seat)] = Report(json.loads(point), serial)
        return record

    async def write(self, *statements: Statement) -> None:
        """Return once these are on the disk, all or none, and after all that were written before.

        Whatever arrives during one commit shares the next, so a class need not queue for the disk.
        """
        done = asyncio.get_running_loop().create_future()
        self._waiting.append((statements, done))
        if self._flusher is None or self._flusher.done():
            self._flusher = asyncio.create_task(self._flush())
        await done

    async def _flush(self) -> None:
        while self._waiting:
            batch, self._waiting, failure = self._waiting, [], None
            try:
                await asyncio.wrap_future(
                    self._writer.submit(self._commit, [group for group, _ in batch])
                )
            except (sqlite3.Error, ValueError) as error:
                failure = f"That could not be saved on the teacher's computer ({error}). Try again."
            for _, done in batch:
                if not done.done():
                    done.set_exception(Refusal(503, failure)) if failure else done.set_result(None)

    def _commit(self, groups: list[tuple[Statement, ...]]) -> None:
        with self._db:
            for statements in groups:
                for statement in statements:
                    self._db.execute(*statement)


def saving_game(record: GameRecord) -> list[Statement]:
    """The statements that store a new game, which has no rounds yet."""
    about = record.number, record.started, record.fingerprint, json.dumps(record.tables)
    keys, state = (record.secret, record.code, record.key), json.dumps(asdict(record.state))
    return [
        (
            "INSERT INTO games VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (*about, *keys, state, record.follows),
        ),
        *(
            ("INSERT INTO files VALUES (?, ?, ?)", (record.number, *file))
            for file in record.files.items()
        ),
        *(saving_seat(record.number, seat) for seat in record.seats.values()),
    ]


def saving_state(game: int, state: GameState) -> Statement:
    return "UPDATE games SET state = ? WHERE game = ?", (json.dumps(asdict(state)), game)


def saving_seat(game: int, seat: Seat) -> Statement:
    return "REPLACE INTO seats VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (game, *astuple(seat))


def saving_round(game: int, played: ClassRound) -> Statement:
    fields = ("title", "deal", "mechanism", "delta", "homes", "town", "groups")
    setting = {key: getattr(played, key) for key in fields}
    result = played.result and json.dumps(played.result)
    values = game, played.number, json.dumps(setting), result
    return "REPLACE INTO rounds VALUES (?, ?, ?, ?)", values


def saving_report(game: int, number: int, seat: int, report: Report) -> Statement:
    newer = "point = excluded.point, serial = excluded.serial WHERE excluded.serial > serial"
    sql = f"INSERT INTO reports VALUES (?, ?, ?, ?, ?) ON CONFLICT (game, round, seat) DO UPDATE SET {newer}"
    return sql, (game, number, seat, json.dumps(report.point), report.serial)
