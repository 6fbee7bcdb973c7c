"""A game as CSV files and a report: from the teacher's page, or from the database alone."""

import json
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from mechanisms.errors import InputError
from mechanisms.objectives import OBJECTIVES, SUM
from simulation.classroom.export.chart import ratio_chart
from simulation.classroom.export.gradebook import GRADEBOOKS, class_gradebook, csv_file
from simulation.classroom.game import debrief
from simulation.classroom.game.records import GameRecord
from simulation.classroom.game.setups import best_response_inputs
from simulation.classroom.game.store import Store
from simulation.classroom.referee.rounds import best_response_outcome
from simulation.output.folders import SUMMARY, staged
from simulation.output.report import PAGES
from simulation.phrases import counted, number, ratio_text
from simulation.version import __version__
from simulation.workers import pack_everything

# The version of summary.json.
FORMAT = 1
EXPORTS = ("reports.csv", "rounds.csv", "report.html", *GRADEBOOKS)
ATTACK_RATIOS = ("class_ratio", "worst_found", "bound", "asking_everybody")
PLAYER_COLUMNS = [
    "home",
    "report",
    "prediction",
    "default",
    "lied",
    "cost",
    "drawn_cost",
    "truth_cost",
    "gain",
    "points",
    "damage",
    "group",
]


def exported(store: Store, record: GameRecord, name: str) -> bytes:
    """The content of one of the `EXPORTS`. A gradebook also covers the class's earlier games."""
    if name in GRADEBOOKS:
        earlier = [store.load(game.number) for game in store.games_before(record.number)]
        return class_gradebook([*earlier, record], Path(name).suffix)
    if name == "report.html":
        return _report(record).encode()
    if name == "rounds.csv":
        rows = debrief.history(record)
        return csv_file(rows, list(rows[0]) if rows else ["round"])
    return csv_file(
        _reports(record), ["round", "mechanism", "seat", "name", "bot", *PLAYER_COLUMNS]
    )


def stored_export(database: Path, game: int, name: str) -> bytes:
    """`exported` for a game of the database, which may go on meanwhile."""
    with closing(Store(database, serving=False)) as store:
        return exported(store, store.load(game), name)


def _reports(record: GameRecord) -> list[dict[str, Any]]:
    """A row for each player of each round. One without a result has only what was sent."""
    rows = []
    for played in record.rounds.values():
        sent = {seat: {"report": report.point} for seat, report in played.reports.items()}
        label = debrief.label(played, played.result) if played.result else played.mechanism["label"]
        for key, player in (played.result["players"] if played.result else sent).items():
            seat = record.seat(key)
            row = {
                "round": played.number,
                "mechanism": label,
                "seat": seat.number,
                "name": seat.name,
                "bot": seat.strategy,
                "group": played.group_of[key] + 1,
            }
            rows.append(row | player | ({"lied": None} if player.get("default") else {}))
    # Groups are dealt at random. The bots that fill them have seat 0, and come last.
    return sorted(rows, key=lambda row: (row["round"], row["seat"] == 0, row["seat"]))


def _report(record: GameRecord) -> str:
    history = debrief.history(record)
    mechanisms = [
        [
            row["mechanism"],
            f"{row['lies']} of {row['reports']}",
            row["paid"],
            row["backfired"],
            *(number(row[key]) for key in ("could_gain", "could_gain_alone")),
            number(row["mean_gain"]),
            *(ratio_text(row[f"{who}_ratio"], "–") for who in ("class", "truthful")),
            ratio_text(row["best_response_ratio"], "–") + "*" * (not row["best_response_settled"]),
        ]
        for row in debrief.by_mechanism(record)
    ]
    size = f"{counted(len(record.seats), 'seat')}, {counted(len(history), 'round')}"
    return PAGES.get_template("classroom.html").render(
        title=record.tables["name"],
        about=f"Game {record.number}, started {record.started}: {size}.",
        cost=OBJECTIVES[record.tables.get("objective", SUM.name)].cost_words,
        mechanisms=mechanisms,
        attacks=[
            [
                f"{row['round']}. {row['mechanism']}",
                f"{row['wrong']} of {row['predictions']}",
                *(ratio_text(row[key], "–") for key in ATTACK_RATIOS),
            ]
            for row in debrief.attacks(record)
        ],
        chart=ratio_chart(history) if history else None,
        scored_by_0_1=any(debrief.is_from_0_1(result) for _, result in record.played),
        scored_now=not all(debrief.is_from_0_1(result) for _, result in record.played),
        rounds=[
            [
                row["round"],
                row["mechanism"],
                "–" if row["lied"] is None else f"{row['lied']} of {row['reported']}",
                number(row["social_cost"]),
                number(row["optimum"]),
                ratio_text(row["ratio"]),
            ]
            for row in history
        ],
        leaders=[
            [f"{row['rank']}{'=' if row['tied'] > 1 else '.'} {row['name']}", row["points"]]
            for row in debrief.leaderboard(record)
        ],
    )


def export_game(database: Path, game: int | None, folder: Path, overwrite: bool) -> list[str]:
    """Write a game's files. Return a line about each game in the database."""
    with closing(Store(database, serving=False)) as store:
        games = store.games()
        played = [entry.number for entry in games if entry.rounds_played]
        chosen = game or max(played, default=len(games))
        if not 1 <= chosen <= len(games):
            raise InputError(
                f"{database} has no game {chosen}; it holds {counted(len(games), 'game')}"
            )
        _finish_analysis(record := store.load(chosen))
        files = {name: exported(store, record, name) for name in EXPORTS}
    summary = {
        "format": FORMAT,
        "version": __version__,
        "game": chosen,
        "mechanisms": debrief.by_mechanism(record),
        "attacks": debrief.attacks(record),
        "leaderboard": debrief.leaderboard(record),
    }
    with staged(folder, overwrite) as scratch:
        for name, data in files.items():
            (scratch / name).write_bytes(data)
        (scratch / SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    return [
        f"Game {entry}: {name}, {started}, {counted(rounds, 'round')}{' (exported)' * (entry == chosen)}"
        for entry, started, _, name, rounds, _ in games
    ]


def _finish_analysis(record: GameRecord) -> None:
    """Work out the best-response outcomes for which the server had no time."""
    for played, result in record.played:
        if "best_response" not in result:
            # A plugin may be missing, for example. The round is then exported without this figure.
            with suppress(InputError):
                payload = pack_everything(record.tables, record.files)
                inputs = best_response_inputs(record, played)
                result["best_response"] = best_response_outcome(inputs, payload)
