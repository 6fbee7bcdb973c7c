"""What a class did, summed up. Bots and default reports are no evidence about honesty."""

from collections import Counter
from itertools import groupby
from statistics import fmean
from typing import Any

from simulation.classroom.game.records import ClassRound, GameRecord
from simulation.classroom.referee.setup import COSTS
from simulation.record.ratio import ratio


def label(played: ClassRound, result: dict[str, Any]) -> str:
    """The round's mechanism, with its k and δ where they matter."""
    k = (
        f", k = {played.mechanism['k']}"
        if "k" in played.mechanism and "k=" not in played.mechanism["label"]
        else ""
    )
    delta = f", δ = {played.delta:g}" if result["predicted"] else ""
    return "attack on " * ("attack" in result) + played.mechanism["label"] + k + delta


def people(record: GameRecord, result: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The players of a round who are people and sent a report, by seat."""
    players = result["players"].items()
    return {key: one for key, one in players if not (one["default"] or record.seat(key).strategy)}


def _could_gain(record: GameRecord, results: list[dict[str, Any]], sign: str) -> int | None:
    """How many people's curves have this sign of a lie that pays. None if an old round lacks it."""
    curves = [one.get("curves", {}).get(key, {}) for one in results for key in people(record, one)]
    if not all(sign in curve for curve in curves):
        return None
    # A report of 0 is one, and a saving of 0 is none.
    return sum(curve[sign] is not None if sign == "best" else curve[sign] > 0 for curve in curves)


def history(record: GameRecord) -> list[dict[str, Any]]:
    """A row for each round. It holds totals alone."""
    return [
        {
            "round": played.number,
            "stage": played.title,
            "mechanism": label(played, result),
            "players": len(result["players"]),
            "reported": len(sent := people(record, result)),
            "lied": None if "attack" in result else sum(player["lied"] for player in sent.values()),
            **{key: result[key] for key in COSTS},
            "best_response_cost": (result.get("best_response") or {}).get("social_cost"),
            "best_response_settled": (result.get("best_response") or {}).get("settled"),
            "mac_holds": result["mac_holds"],
            "role": "adversary" if "attack" in result else "residents",
            "bound": result.get("attack", {}).get("bound"),
            "groups": len(played.teams),
        }
        for played, result in record.played
    ]


def by_mechanism(record: GameRecord) -> list[dict[str, Any]]:
    """The debrief: a row for each mechanism. Its ratios divide costs summed over its rounds."""
    groups: dict[str, list[dict[str, Any]]] = {}
    for played, result in record.played:
        if "attack" not in result:
            groups.setdefault(label(played, result), []).append(result)
    rows = []
    for name, results in groups.items():
        sent = [player for result in results for player in people(record, result).values()]
        gains = [player["gain"] for player in sent if player["lied"]]
        optimum = sum(result["optimum"] for result in results)
        outcomes = [result.get("best_response") for result in results]
        known = [outcome for outcome in outcomes if outcome]
        rows.append(
            {
                "mechanism": name,
                "rounds": len(results),
                "reports": len(sent),
                "lies": len(gains),
                "paid": sum(gain > 0 for gain in gains),
                "backfired": sum(gain < 0 for gain in gains),
                "could_gain": _could_gain(record, results, "best"),
                "could_gain_alone": _could_gain(record, results, "percent_alone"),
                "mean_gain": fmean(gains) if gains else None,
                "class_ratio": ratio(sum(result["social_cost"] for result in results), optimum),
                "truthful_ratio": ratio(sum(result["honest_cost"] for result in results), optimum),
                "best_response_ratio": ratio(
                    sum(outcome["social_cost"] for outcome in known), optimum
                )
                if known == outcomes
                else None,
                "best_response_settled": all(outcome["settled"] for outcome in known),
            }
        )
    return rows


def attacks(record: GameRecord) -> list[dict[str, Any]]:
    """A row for each round in which the class was the adversary. All its figures are ratios."""
    return [
        {
            "round": played.number,
            "mechanism": played.mechanism["label"],
            "wrong": attack["wrong"],
            "predictions": len(played.town or ()),
            "class_ratio": result["ratio"],
            "worst_found": attack["most"],
            "bound": attack["bound"],
            "asking_everybody": attack["asking_everybody"],
        }
        for played, result in record.played
        if (attack := result.get("attack"))
    ]


def is_from_0_1(result: dict[str, Any]) -> bool:
    """Whether release 0.1 scored this round. It drew no cost curves, so it kept no grid."""
    return "grid" not in result


def leaderboard(record: GameRecord, with_bots: bool = False) -> list[dict[str, Any]]:
    """By mean points over all rounds, where a round before a player joined counts as 0.

    `tied` is the number of players who share the rank.
    """
    with_bots |= all(seat.strategy or seat.removed for seat in record.seats.values())
    totals: dict[str, float] = {}
    # Release 0.1 counted only the rounds that a player was in, and its rounds still count so.
    for_all, for_some = 0, Counter[str]()
    for _, result in record.played:
        if is_from_0_1(result):
            for_some.update(result["players"].keys())
        else:
            for_all += 1
        for key, player in result["players"].items():
            totals[key] = totals.get(key, 0) + player["points"]
    scores = [
        (round(total / (for_all + for_some[key]), 1), seat)
        for key, total in totals.items()
        if (seat := record.seat(key)).number
        and not seat.removed
        and (with_bots or not seat.strategy)
    ]
    rows: list[dict[str, Any]] = []
    for points, group in groupby(sorted(scores, key=lambda x: -x[0]), lambda score: score[0]):
        seats, rank = [seat for _, seat in group], len(rows) + 1
        rows += [
            {
                "rank": rank,
                "seat": seat.number,
                "name": seat.name,
                "points": points,
                "tied": len(seats),
            }
            for seat in seats
        ]
    return rows
