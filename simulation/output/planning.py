"""The honest answer for the whole file, in a planner's words and as a table of who goes where."""

from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from scenarios.world import World
from simulation.output import wording
from simulation.output.notebook import ResultTable
from simulation.phrases import counted, in_a_sentence, number, percent

if TYPE_CHECKING:
    from simulation.record.run import Run
    from simulation.record.whole_file import WholeFile

MOST_ROWS = 30


def people_text(count: float) -> str:
    return f"{count:,.0f}" if count >= 100 or float(count).is_integer() else number(count)


def answer(world: World, plan: "WholeFile") -> str:
    """Where to build if everybody tells the truth, and how far people then go."""
    summary, places = plan.summary(), wording.short_places_text(world, plan.facilities)
    everybody = (
        f"all {people_text(plan.heads.sum())} people in {counted(len(plan.points), 'place')}"
    )
    if plan.listed.heads is None:
        everybody = f"all {counted(len(plan.points), 'place')}, each counted once"
    where = f"the best {len(places)} places are in the table"
    if len(places) <= 5:
        where = f"the best {'places are:' if places[1:] else 'place is'} {'; '.join(places)}"
    sentences = [f"For {everybody}, {where}."]
    if summary["people"]:
        mean, longest = (
            wording.distance_text(world, summary[f"{each}_distance"])
            for each in ("mean", "longest")
        )
        farthest = int(np.where(plan.is_reached & (plan.heads > 0), plan.distances, -1).argmax())
        whence = plan.listed.names[farthest] if plan.listed.names else ""
        sentences.append(
            f"The mean trip is {mean}, and the longest {longest}{f' (from {whence})' * bool(whence)}."
        )
    goal = world.objective.distance_words
    if plan.best.exact and plan.unreached:
        sentences.append(f"No other choice reaches more people, or as many with a smaller {goal}.")
    elif plan.best.exact:
        sentences.append(f"No other choice has a smaller {goal}.")
    elif summary["optimum_lower_bound"]:
        sentences.append(
            f"This is the least {goal} found; the best is at most {percent(summary['gap'])} less."
        )
    else:
        sentences.append(f"This is the least {goal} found; it is not proven the best.")
    if lost := [str(name) for name in plan.unreached]:
        named = (
            lost if len(lost) <= wording.MOST_NAMED else [*lost[:10], f"{len(lost) - 10:,} more"]
        )
        sentences.append(
            f"No facility can be reached from {in_a_sentence(named, 'or')}: that leaves out "
            f"{people_text(plan.heads[~plan.is_reached].sum())} of the people."
        )
    return " ".join(sentences)


def tables(world: World, plan: "WholeFile") -> list[ResultTable]:
    """Whom each facility serves, and what each further one saves."""
    centres, old = plan.best.centres, len(plan.problem.existing)
    trips = [wording.with_unit(name, world) for name in ("mean trip", "longest")]
    order = [*range(old, len(centres)), *range(old)]
    listed = centres[order[:MOST_ROWS]]
    names = wording.short_places_text(world, listed)
    if not world.population.trips:
        pairs = zip(names, wording.coordinates_text(world, listed), strict=True)
        node = "node " * bool(world.population.drawing)
        names = [name if name == text else f"{name} ({node}{text})" for name, text in pairs]
    rows = [
        [name, "existing" if at < old else "new", *_cells(plan.service(centres, at))]
        for at, name in zip(order, names, strict=False)
    ]
    more = [f"assignments.csv also has the other {len(order) - MOST_ROWS:,}."] * (
        len(order) > MOST_ROWS
    )
    served = ResultTable(
        "Whom each facility serves", ["facility", "", "people", *trips], rows, 2, more
    )
    if len(plan.with_fewer) == 1:
        return [served]
    rows, before = [], None
    for k, found in plan.with_fewer.items():
        service, cost = plan.service(found.centres), plan.cost(found.centres)
        saved = "–"
        if before and before[0] and before[1] == service["people"]:
            saved = percent(1 - cost / before[0]) if cost < before[0] else "0%"
        rows.append([f"{k}{'*' * (not found.exact)}", *_cells(service), saved])
        before = cost, service["people"]
    goal = world.objective.distance_words
    notes = [f"Each row is planned anew, and saves a share of the {goal} of the row above."]
    if not all(found.exact for found in plan.with_fewer.values()):
        notes.append("* marks the best plan found, which is not proven the best.")
    columns = ["new facilities", "people reached", *trips, "saves"]
    return [served, ResultTable("What each further facility saves", columns, rows, 1, notes)]


def _cells(service: dict[str, Any]) -> list[str]:
    trips = service["mean_distance"], service["longest_distance"]
    return [people_text(service["people"]), *map(number, trips)]


def lying(world: World, runs: list["Run"], plan: "WholeFile") -> list[str]:
    """What the simulation says that lying would cost: an opening, and a line for each mechanism."""
    if not world.scenario.rounds:
        return ["No round was played, so no lying was simulated."]
    n, best = len(world.population.homes), plan.cost(plan.best.centres)
    reached = plan.service(plan.best.centres)["people"]
    who = f"a sample of {n:,} people" if world.population.is_sample else f"the {n:,} people"
    sentences = [
        f"What follows is a simulation, and no finding about your data: {who} "
        "may each claim another home, to bring a facility nearer."
    ]
    for run in runs:
        if run.log.ever_lied.any() or run.last.max_regret:
            what = f"lying {wording.effect(run)}" if run.last.liars else "a lie would have paid"
        else:
            is_proven = run.last.regret_exact or run.mechanism.strategyproof == "yes"
            what = "nobody could gain by lying" if is_proven else "no lie that pays was found"
        excess = plan.cost(run.log.last.facilities) / best - 1 if best else 0
        lost = reached - plan.service(run.log.last.facilities)["people"]
        whose = "in one draw, its" if run.last.drawn_cost != run.last.social_cost else "its"
        whose += " facilities" + ", chosen for the sample," * world.population.is_sample
        if run.problem.key == plan.problem.key and lost > 0:
            what += f"; {whose} reach {people_text(lost)} fewer people than the plan above"
        elif run.problem.key == plan.problem.key and excess > 1e-9:
            what += f"; {whose} cost everybody {percent(excess)} more than the plan above"
        if "predictions" in run.mechanism.reads and world.fixed_predictions is None:
            what += " (it is given predictions that we simulated from the true homes)"
        sentences.append(f"Under {run.label}, {what}.")
    return sentences


def write_assignments(world: World, plan: "WholeFile", file: TextIO) -> None:
    """A row for each listed place, with the facility that serves it under the best plan."""
    import pandas as pd

    from simulation.output.spreadsheets import write_csv

    population, centres, reached = world.population, plan.best.centres, plan.is_reached

    def described(prefix: str, points: np.ndarray) -> dict[str, Any]:
        degrees = population.degrees(points)
        columns = (
            {}
            if population.projection
            else {f"{prefix}_{axis}": each for axis, each in enumerate(plan.space.columns(points))}
        )
        pairs = (
            zip(("lat", "lon"), np.round(np.array(degrees).T, 7), strict=True) if degrees else ()
        )
        return columns | {f"{prefix}_{name}": each for name, each in pairs}

    heads = plan.heads if (plan.heads % 1).any() else plan.heads.astype(int)
    places = {"place": np.arange(len(plan.points)), "name": plan.listed.names or ""}
    frame = pd.DataFrame(places | described("home", plan.points) | {"people": heads})
    facilities = {
        "facility": np.arange(len(centres)),
        "facility_name": wording.short_places_text(world, centres),
        "is_new": np.arange(len(centres)) >= len(plan.problem.existing),
    }
    chosen = pd.DataFrame(facilities | described("facility", centres), dtype=object).iloc[
        plan.nearest
    ]
    chosen = chosen.reset_index(drop=True).assign(distance=plan.distances)
    write_csv(frame.join(chosen[reached].reindex(frame.index).astype(object).fillna("")), file)
