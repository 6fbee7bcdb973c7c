"""Simulated students who have not read the teacher's note, and what their screens then show.

A third of them are honest, a third try something at random, and a third follow their last advice.
A class of one takes these parts in turn, deal by deal.
"""

from collections import Counter
from math import isclose

import numpy as np

from simulation.classroom.game import debrief
from tests.simulation.classroom.classes import Hall

HONEST, RANDOM, ADVISED = range(3)
# The share of deals in which an effect must show.
NEEDED = 0.95


def play_lesson(hall, deal, tally):
    """Play every stage. `tally` counts what the lies of those who followed advice did."""
    hall.begin(f"class of {hall.size}, deal {deal}")
    rng, space = np.random.default_rng([hall.size, deal]), hall.lesson.space
    kinds = {str(seat): (seat + deal) % 3 for seat in hall.record.seats}
    for number, stage in enumerate(hall.lesson.stages):
        hall.go_to(number)
        advice = {}
        for _ in range(stage.rounds):
            played = hall.open()
            wild = dict(zip(kinds, space.plain(space.sample(rng, hall.size)), strict=True))
            # An honest attacker votes for a place where somebody lives.
            sent = {key: played.town[0] if played.town else played.homes[key] for key in kinds}
            sent |= {key: wild[key] for key in kinds if kinds[key] == RANDOM}
            followed = {key: spot for key, spot in advice.items() if kinds[key] == ADVISED}
            result = hall.close(played, sent | followed)
            if played.town:
                advice = dict.fromkeys(kinds, result["attack"]["best"])
            else:
                gains = [result["players"][key]["gain"] for key in followed]
                tally.update(
                    "paid" if gain > 0 else "backfired" if gain else "neither" for gain in gains
                )
                advice = {key: curve["best"] for key, curve in result["curves"].items()}
            advice = {key: spot for key, spot in advice.items() if spot is not None}


def nobody_gains(row):
    return row["could_gain"] == row["could_gain_alone"] == row["paid"] == 0


def mean_and_median(record):
    mean, median = debrief.by_mechanism(record)
    return {
        "under the mean, nine in ten have a lie that pays": mean["could_gain_alone"]
        >= 0.9 * mean["reports"],
        "the honest mean is not the best place": mean["truthful_ratio"] > 1.01,
        "under the median, nobody has": nobody_gains(median),
        "the honest median is the best place": isclose(median["truthful_ratio"], 1),
    }


def two_facilities(record):
    optimal, lottery, paper = debrief.by_mechanism(record)
    first = record.played[0][1]
    middle = [
        curve for key, curve in first["curves"].items() if 30 < first["players"][key]["home"] < 55
    ]
    return {
        "the middle village's best report saves half": bool(middle)
        and all(curve["percent_alone"] >= 50 for curve in middle),
        "a third have a lie that pays": 3 * optimal["could_gain_alone"] >= optimal["reports"],
        "honest reports get the best places": isclose(optimal["truthful_ratio"], 1),
        "nobody has one under the lottery": nobody_gains(lottery),
        "honesty has a price": lottery["truthful_ratio"] > 1.1,
        "nobody has one with predictions": nobody_gains(paper),
        "predictions lower the price": paper["truthful_ratio"] < lottery["truthful_ratio"],
    }


def predictions(record):
    (median,), (mean, sturdy, *_, many) = debrief.by_mechanism(record), debrief.attacks(record)
    return {
        "nobody has a lie that pays": nobody_gains(median),
        "the honest median costs 5% too much": median["truthful_ratio"] > 1.05,
        "the worst attack about doubles the average's cost": 1.8 < mean["worst_found"] < 2.2,
        "the sturdier rule beats asking, and keeps its bound": 1.05
        < sturdy["worst_found"]
        < min(sturdy["asking_everybody"], sturdy["bound"]),
        "with many wrong, asking is better": many["worst_found"] > 1.5 > many["asking_everybody"],
    }


EFFECTS = {
    "lesson-mean-and-median": mean_and_median,
    "lesson-two-facilities": two_facilities,
    "lesson-predictions": predictions,
}


def effects_shown(lesson, size, deals):
    """In how many deals each of the lesson's effects shows, and what following advice did."""
    hall, shown, tally = Hall(lesson, size), Counter(), Counter()
    for deal in range(deals):
        play_lesson(hall, deal, tally)
        shown.update({name: int(holds) for name, holds in EFFECTS[lesson](hall.record).items()})
    return dict(shown), dict(tally)
