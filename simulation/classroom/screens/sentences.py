"""Each rule and stage in words that a student can read on a phone."""

from collections.abc import Iterator
from typing import Any

from mechanisms.counts import floor_share
from mechanisms.registry import MECHANISMS
from mechanisms.spaces.base import Space
from simulation.classroom.game.records import GameState
from simulation.classroom.lessons.lesson import Lesson

PREDICTIONS = "the predictions of where you all live"
LOTTERY = "a report drawn by lot, with better odds for reports far from the first"
SENTENCES = {
    "mean": "The facility goes to the average of all reports.",
    "median": "The facility goes to the middle report.",
    "trimmed-mean": "The most extreme reports are dropped, and the facility goes to the average of the rest.",
    "midrange": "The facility goes halfway between the most extreme reports.",
    "optimal": "{facilities} where the total distance to the reports is least.",
    "k-means": "The reports are split into groups, and each group gets a facility at its average.",
    "two-extremes": "One facility goes to the lowest report, and one to the highest.",
    "inner-points": "The two middle reports get a facility each.",
    "rotated-median": "The map is turned by a random angle, and the facility goes to the middle report across and the middle report up.",
    "percentile": "The reports are put in order, and the facilities go to fixed places in that order.",
    "random-dictator": "The facility goes to one report, drawn by lot.",
    "proportional": "Two reports are drawn by lot and get a facility each; the second draw favours reports far from the first.",
    "global-pair": "Two reports are drawn by lot, and the farther apart, the likelier; each gets a facility.",
    "proportional-pair-mix": "Two reports are drawn by lot, favouring those far apart; each gets a facility.",
    "second-proportional": f"One facility stands already; the second goes to {LOTTERY}.",
    "optimal-second": "One facility stands already; the second goes where it shortens the reported trips most.",
    "follow-predictions": f"Reports are ignored: {{facilities_lower}} where the total distance to {PREDICTIONS} is least.",
    "balanced-k": f"Reports are ignored: the facilities follow {PREDICTIONS}, and each must serve a fair share.",
    "bounded-balanced-k": f"The facilities follow {PREDICTIONS}, but may not go beyond the outermost reports.",
    "best-choice": f"If few of {PREDICTIONS} are wrong, the facility goes where the total distance to them is least; otherwise to the middle report.",
    "bounded-best-choice": f"The facility follows {PREDICTIONS} if few are wrong, but never goes beyond the outermost reports.",
    "bounding-box": f"The facility follows {PREDICTIONS}, but may not go beyond the outermost reports.",
    "convex-hull": f"The facility follows {PREDICTIONS}, but must stay inside a rubber band around the reports.",
    "median-with-advice": "The facility goes to the middle report, after extra votes are added for the computer's advice.",
    "big-cluster-center": f"Reports are ignored: the facility goes to the bigger crowd in {PREDICTIONS}.",
    "predict-and-choose": f"One facility goes to the bigger crowd in {PREDICTIONS}; the second goes to {LOTTERY}.",
    "bounded-predict-and-choose": f"One facility follows {PREDICTIONS} and the second goes to {LOTTERY}; then the first is pulled in among the reports.",
    "clamped-predict-and-choose": f"One facility follows {PREDICTIONS}, pulled in among the reports; the second goes to {LOTTERY}.",
    "anchor-and-stretch": f"One facility follows {PREDICTIONS}; the second goes to the farthest report, or beyond it.",
    "trim-and-choose": f"One facility goes to the bigger crowd in {PREDICTIONS}, leaving out the most extreme; the second goes to {LOTTERY}.",
    "left-right-middle": "Half the time the facility goes halfway between the lowest and the highest report; otherwise a coin sends it to one of those two.",
    "min-max-p": f"The facility goes to the centre of {PREDICTIONS}, but may not go beyond the outermost reports.",
    "equal-cost": "The reports are covered with equally long stretches, as short as can be; a coin picks the end of each that gets a facility.",
    "k-center": "{facilities} where the longest trip from a report is shortest.",
    "gap-product": "One report for each facility is drawn by lot; the wider the gaps between them, the likelier.",
    "serial-dictator": "The reports are put in a random order, and each in turn gets a facility as near to it as is allowed, until none is left.",
}
POINTS = "The truth earns 50 points, a lie that pays up to 100, and one that backfires less."
# For a stage that has no `brief` of its own.
BRIEFS = {
    "residents": f"Report where you live, truthfully or not, and try to bring a facility close to your true home. {POINTS}",
    "predicted residents": f"The planner has predictions, which are a computer's guesses at where people live: see whether a lie can still bring a facility closer to your home. {POINTS}",
    "adversary": "A planner relies on predictions, which are a computer's guesses at where people live, and you may move some of them. Vote for the spot where they mislead the planner most: the more harm, the more points.",
}


def rule_view(
    lesson: Lesson, table: dict[str, Any], delta: float, attacked: bool
) -> dict[str, Any]:
    """What a screen is told of a rule."""
    kind = MECHANISMS[table["name"]]
    k = table.get("k", kind.defaults().get("k"))
    text = (attack_sentence if attacked else sentence)(table, k or 1, lesson.space)
    rule = {
        "label": table["label"],
        "k": k,
        "sentence": " ".join([text, *_constraints(lesson.space)]),
        "delta": delta,
        "predicted": attacked or "predictions" in kind.reads,
    }
    if attacked:
        rule |= {"wrong": floor_share(delta, lesson.town_size), "of": lesson.town_size}
    return rule


def _constraints(space: Space) -> Iterator[str]:
    """What the marks on the map's ground mean."""
    if space.sites is not None:
        yield "New facilities can stand only on the small squares."
    if len(space.existing):
        yield "Each black triangle is a facility that stands already."


def stage_view(lesson: Lesson, state: GameState) -> dict[str, Any]:
    """The stage's title, brief and rule. Under a rule that is not its own, its words would mislead."""
    stage = lesson.stages[state.stage]
    planned = state.mechanism == lesson.mechanism(stage.mechanism)
    rule = rule_view(lesson, state.mechanism, state.delta, attacked := stage.role == "adversary")
    own = planned and (state.delta == lesson.delta(stage) or not rule["predicted"]) and stage.brief
    return {
        "title": (planned and stage.title) or state.mechanism["label"],
        "brief": own or BRIEFS["predicted " * (rule["predicted"] and not attacked) + stage.role],
        "role": stage.role,
        "rule": rule,
    }


def attack_sentence(table: dict[str, Any], k: int, space: Space) -> str:
    """The rule as the adversary meets it. One that reads no predictions gets them as its reports."""
    text = sentence(table, k, space)
    if "predictions" not in MECHANISMS[table["name"]].reads:
        return text.replace("report", "prediction")
    return text.replace(f"few of {PREDICTIONS}", "few predictions").replace(
        PREDICTIONS, "the predictions"
    )


def sentence(table: dict[str, Any], k: int, space: Space) -> str:
    """The rule for a student. For a mechanism not listed here, it is the start of its docstring."""
    if not (kind := MECHANISMS[table["name"]]).built_in or kind.name not in SENTENCES:
        return kind.summary() or table["label"]
    if table["name"] == "median" and space.dimensions > 1:
        return "The facility goes to the middle report across, and to the middle report up."
    facilities = "The facility goes" if k == 1 else f"The {k} facilities go"
    return SENTENCES[table["name"]].format(
        facilities=facilities, facilities_lower=facilities.lower()
    )
