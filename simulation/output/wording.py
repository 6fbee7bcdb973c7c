"""Results in words, for the terminal and the report alike."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mechanisms.counts import floor_share
from mechanisms.problem import nearest_distances
from mechanisms.registry import MECHANISMS
from mechanisms.spaces.network import Network
from mechanisms.trust import is_adjusted
from scenarios.schema.choices import ERRORS
from scenarios.world import World
from simulation.phrases import counted, in_a_sentence, number, percent, ratio_text

if TYPE_CHECKING:
    from simulation.record.run import Run

COLUMNS = [
    "mechanism",
    "status",
    "k",
    "liars",
    "cost",
    "if honest",
    "optimum",
    "ratio",
    "guarantee",
]
MOST_NAMED = 12
STRATEGY_COLUMNS = ["strategy", "liars", "mean lie", "liars gain", "honest lose", "mean cost"]


def table_key(world: World) -> str:
    return (
        "The table shows the last round. k counts the new facilities, cost is the "
        f"{world.objective.distance_words} from the true homes to the nearest facility, and ratio is "
        "cost divided by the optimum. The guarantee is a proven upper bound on the ratio, where one "
        "applies."
    )


def with_unit(name: str, world: World, gap: str = " ") -> str:
    """The name of a distance, such as "cost (km)"."""
    return f"{name}{gap}({world.population.unit})" if world.population.unit else name


def columns(world: World, gap: str = " ") -> list[str]:
    """`COLUMNS`, with the unit of those that are distances."""
    distances = ("cost", "if honest", "optimum")
    return [with_unit(name, world, gap) if name in distances else name for name in COLUMNS]


def trips_made(world: World, run: "Run") -> np.ndarray:
    """How far the agents expect to go. If some trips cannot be made, those of the drawn placement."""
    space, last = world.population.space, run.log.last
    if space.unreachable == np.inf:
        return last.costs
    paid = nearest_distances(space, last.facilities, world.population.homes)
    return paid[paid < space.unreachable]


def mean_distance(world: World, run: "Run") -> float | None:
    return float(trips.mean()) if len(trips := trips_made(world, run)) else None


def service_table(world: World, runs: list["Run"]) -> tuple[list[str], list[list[str]]] | None:
    """The header and rows of how far the agents go under each mechanism, and to where.

    None for a made-up population, with no file, unit or names.
    """
    if not (
        world.population.unit or world.inputs.files or any(names_text(world, runs[0].facilities))
    ):
        return None
    rows = []
    for run in runs:
        places = short_places_text(world, run.facilities)
        more = f"; and {len(places) - MOST_NAMED} more" * (len(places) > MOST_NAMED)
        drawn = " (one draw)" * (run.last.drawn_cost != run.last.social_cost)
        where = "; ".join(places[:MOST_NAMED]) + more + drawn
        trips = trips_made(world, run)
        if lost := len(world.population.homes) - len(trips):
            where += f"; out of reach of {counted(lost, 'agent')}"
        longest = float(trips.max()) if len(trips) else None
        rows.append([run.label, number(mean_distance(world, run)), number(longest), where])
    distances = [with_unit(name, world) for name in ("mean distance a person", "longest")]
    return ["mechanism", *distances, "facilities"], rows


def point_text(point: Any, digits: int = 4) -> str:
    if isinstance(point, list):
        return f"({', '.join(point_text(value, digits) for value in point)})"
    if isinstance(point, str | int):
        return str(point)
    return f"{point:.{max(digits, 7) if abs(point) >= 1e4 else digits}g}"


def latlon_text(place: list[float]) -> str:
    lat, lon = place
    return f"{abs(lat):.4f}°{'NS'[lat < 0]} {abs(lon):.4f}°{'EW'[lon < 0]}"


def distance_text(world: World, distance: float | None) -> str:
    return f"{number(distance)} {world.population.unit or ''}".strip()


def names_text(world: World, points: np.ndarray) -> list[str | None]:
    """For each point the nearest name, as in "Warsaw" or "85 km from Warsaw"."""
    return [
        found
        and (
            f"{distance_text(world, float(f'{found[1]:.2g}'))} from "
            * (found[1] > 1e-9 * world.scale)
            + found[0]
        )
        for found in world.population.landmarks_near(points)
    ]


def coordinates_text(world: World, points: np.ndarray) -> list[str]:
    """Points as a reader wants them: in degrees if they came in degrees."""
    if projection := world.population.projection:
        return [latlon_text(place) for place in projection.to_degrees(points).tolist()]
    return [point_text(point) for point in world.population.space.plain(points)]


def short_places_text(world: World, points: np.ndarray) -> list[str]:
    """Each point by the nearest name, or else by its coordinates."""
    pairs = zip(names_text(world, points), coordinates_text(world, points), strict=True)
    return [name or text for name, text in pairs]


def places_text(world: World, points: np.ndarray) -> list[str]:
    """Each point by its coordinates, and with the nearest name."""
    if world.population.trips:
        return short_places_text(world, points)
    pairs = zip(names_text(world, points), coordinates_text(world, points), strict=True)
    return [text if name in (None, text) else f"{text} ({name})" for name, text in pairs]


def setting(world: World) -> list[str]:
    """What was played, a line for each part."""
    scenario, facts = world.scenario, world.facts
    space, unit = (
        world.population.space,
        f" {world.population.unit}" if world.population.unit else "",
    )
    lines = [
        f"{counted(len(world.population.homes), 'agent')} ({_strategies(world)}) "
        f"{'in' if space.dimensions > 1 else 'on'} {space.title}, "
        f"{counted(scenario.rounds, 'round')}, seed {scenario.seed}."
    ]
    if network := facts.get("network"):
        lines.append(" ".join(["Any node may be reported.", *network["notes"]]))
    elif trips := facts.get("trips"):
        lines.append("Any of the homes may be reported.")
        if penalty := trips["unreachable_counts_as"]:
            lines.append(
                f"In the simulation's costs, a trip that cannot be made counts as {penalty:,.0f}{unit}, "
                "so that reaching people comes first."
            )
    else:
        sides = (
            f"[{point_text(low)}, {point_text(high)}]"
            for low, high in np.reshape(facts["bounds"], (-1, 2))
        )
        lines.append(f"Reports must lie in {' × '.join(sides)}{unit}.")
    lines += constraints(world) + _predictions(world, unit)
    if scenario.agents.information == "predictor":
        lines.append(
            "Agents do not see the predictions, only "
            f"{counted(scenario.agents.samples, 'sample')} of what the predictor might say."
        )
    if listed := world.population.listed:
        under = " and ".join(map(repr, dict.fromkeys(filter(None, listed.columns))))
        header = f"under {under}" if under else "with no header"
        lines.append(f"The file lists {counted(len(listed.points), 'place')}, {header}.")
        if listed.system and listed.system.is_projected:
            played = "converted from" if listed.geographic else "played as flat in"
            lines.append(f"Its coordinates are {played} {listed.system.title}.")
    if projection := facts.get("projection"):
        excess = percent(max(projection["worst_distortion"], 1e-4))
        lines.append(
            f"Latitude and longitude are projected to km around {latlon_text(projection['centre_latlon'])}; "
            f"that lengthens distances between homes by at most {excess}."
        )
    return lines


def constraints(world: World) -> list[str]:
    """Who lives where in a table of trips, and where facilities may stand."""
    space, snap = world.population.space, world.population.longest_snap
    lines = [*world.facts.get("trips", {}).get("notes", [])]
    if space.sites is not None:
        lines.append(f"New facilities must stand on one of {counted(len(space.sites), 'site')}.")
    if count := len(space.existing):
        lines.append(
            f"{count:,} {'facility stands' if count == 1 else 'facilities stand'} already."
        )
    if space.is_constrained:
        lines.append("Everybody goes to the nearest facility; there are no capacities.")
    if snap is not None:
        longest = f"{number(snap)} km" if snap >= 1 else f"{1000 * snap:.0f} m"
        lines.append(f"Places in degrees snap to the nearest node; the longest snap is {longest}.")
    return lines


def _predictions(world: World, unit: str) -> list[str]:
    """How good the predictions are; nothing if they are perfect and no mechanism reads them."""
    predictor, n = world.scenario.predictor, len(world.population.homes)
    delta, epsilon = f"δ = {predictor.delta:g}", f"ε = {predictor.epsilon:g}{unit}"
    when = "anew in each round" if predictor.redraw else "once"
    error = f"off by more than {epsilon}" if predictor.epsilon else "wrong"
    promise = f"At most a share {delta} of them should be {error}."
    if world.fixed_predictions is not None:
        return [f"The scenario gives the predictions. {promise}"]
    if predictor.errors not in ERRORS:
        return [f"Predictions are made {when} by {predictor.errors}. {promise}"]
    if not (predictor.delta or predictor.epsilon or predictor.rate):
        read = any("predictions" in mechanism.reads for mechanism in world.mechanisms.values())
        return ["The predictions are simulated, and perfect."] * read
    if predictor.independent:
        wrong = f"each is wrong with probability {predictor.chance_of_error:g}"
    else:
        count = floor_share(predictor.delta, n)
        wrong = f"{count:,} of {n:,} {'is' if count == 1 else 'are'} wrong"
    others = f"off by at most {epsilon}" if predictor.epsilon else "exact"
    return [
        f"Predictions are simulated from the true homes {when}: {wrong} "
        f"({delta}, {predictor.errors} errors), and the others are {others}."
    ]


def _strategies(world: World) -> str:
    if len(world.groups) == 1:
        return world.groups[0].label
    return ", ".join(f"{len(group.members):,} {group.label}" for group in world.groups)


def strategy_row(figures: dict[str, Any]) -> list[str]:
    """The cells under `STRATEGY_COLUMNS`."""
    amounts = [figures[key] for key in ("mean_lie", "liars_gain", "honest_loss", "mean_cost")]
    return [
        figures["strategy"],
        f"{figures['liars']:,} of {figures['agents']:,}",
        *map(number, amounts),
    ]


def table_row(run: "Run") -> list[str]:
    """The cells under `COLUMNS`."""
    last = run.last
    return [
        run.label,
        f"cycle of {last.period}" if last.period else last.status,
        str(run.mechanism.facility_count),
        f"{last.liars:,}",
        number(last.social_cost),
        number(last.honest_cost),
        number(last.optimum) + "*" * (not last.optimum_exact),
        ratio_text(last.ratio),
        ratio_text(last.guarantee, "–"),
    ]


def run_notes(run: "Run") -> list[str]:
    """The caveats that the summary lists for one mechanism."""
    rule, space = run.mechanism, run.mechanism.space
    notes = [*MECHANISMS.notes_on(type(rule)), *rule.notes(run.log.last.predictions)]
    if space.sites is not None and is_adjusted(rule):
        notes.append("its facilities move to the nearest free sites, so no bound is known for it")
    if (optimum := run.optimum).lower_bound and not optimum.exact:
        gap = percent(1 - optimum.lower_bound / optimum.cost)
        notes.append(f"the optimum is not proven; the true one is at most {gap} lower")
    elif not optimum.exact:
        notes.append(
            "the optimum is the best placement found, not a proven one, so the true ratio may be higher"
        )
    if isinstance(space, Network) and run.nodes_tried != len(space.nodes):
        notes.append(
            f"a search for a lie tries only {run.nodes_tried:,} of the {len(space.nodes):,} nodes"
        )
    return notes


def notes(runs: list["Run"]) -> list[str]:
    """Caveats, each stated once for all the mechanisms that it concerns."""
    concerned: dict[str, list[str]] = {}
    for run in runs:
        found = run_notes(run)
        failures = sum(not figures.mac_holds for figures in run.rounds)
        if failures and "predictions" in run.mechanism.reads:
            found.append(
                "more predictions were wrong than δ allows (they were not MAC) in "
                f"{failures} of {counted(len(run.rounds), 'round')}, counting round 0"
            )
        worst = max(run.rounds, key=lambda figures: figures.social_cost)
        if worst.social_cost > 2 * run.last.social_cost:
            found.append(f"the ratio peaked at {ratio_text(worst.ratio)} in round {worst.round}")
        if run.last.balanced_optimum is not None:
            proven = "" if run.last.balanced_optimum_exact else " (the best found, not proven)"
            found.append(
                "the best placement in which each facility serves a fair share of the agents "
                f"costs {number(run.last.balanced_optimum)}{proven}"
            )
        if run.last.facilities_latlon and len(runs) == 1:
            found.append(
                f"the last round's placement is {'; '.join(map(latlon_text, run.last.facilities_latlon))}"
            )
        for note in found:
            concerned.setdefault(note, []).append(run.label)
    return [f"{', '.join(labels)}: {note}." for note, labels in concerned.items()]


def conclusion(world: World, runs: list["Run"]) -> str:
    """Who lied, in the last round and at some time, and what it cost everyone."""
    if world.scenario.rounds:
        sentences = _who_lied(world, runs)
    else:
        sentences = ["No round was played, so no agent had a turn."]
        sentences += [
            f"Under {run.label}, the random starting reports {effect(run)}."
            for run in runs
            if run.last.liars
        ]
    if tempted := [run for run in runs if not run.last.liars and run.last.max_regret]:
        sentences.append(f"A lie would have paid under {_listed(tempted, 'and')}.")
    # Real places come with no predictions, so a rule that is fed made-up ones is not ranked.
    is_made_up = world.is_a_plan and world.fixed_predictions is None
    ranked = [run for run in runs if not (is_made_up and "predictions" in run.mechanism.reads)]
    ranking = _ranking(ranked) if ranked else []
    if len(ranked) < len(runs):
        ranking = [f"Without predictions, t{each[1:]}" for each in ranking if len(ranked) > 1]
    return " ".join([*sentences, *_stability(runs), *ranking])


def _stability(runs: list["Run"]) -> list[str]:
    """Where the last round is a proven equilibrium, and where it only looks like one."""
    sentences = [
        f"Under {run.label}, play converged but not to an equilibrium: an agent could still gain "
        f"{number(run.last.max_regret)} by changing its report."
        for run in runs
        if run.last.status == "converged" and run.last.max_regret
    ]
    if proven := [run for run in runs if run.last.regret_exact and not run.last.max_regret]:
        where = f" under {_listed(proven, 'and')}" if len(proven) < len(runs) else ""
        sentences.append(
            f"The last round is a proven equilibrium{where}: no agent can gain by changing its "
            "report alone."
        )
    return sentences


def _who_lied(world: World, runs: list["Run"]) -> list[str]:
    everybody, sentences = counted(len(world.population.homes), "agent"), []
    start = ", counting the random start" * (world.scenario.agents.start == "random")
    for run in runs:
        now, ever = run.last.liars, int(run.log.ever_lied.sum())
        if now:
            earlier = f"; {ever:,} lied at some time{start}" * (ever > now)
            sentences.append(
                f"Under {run.label}, {now:,} of {everybody} lied in the last round, "
                f"which {effect(run)}{earlier}."
            )
        elif ever:
            sentences.append(
                f"Under {run.label}, nobody lied in the last round; "
                f"{ever:,} of {everybody} lied at some time{start}."
            )
    if honest := [run for run in runs if not run.log.ever_lied.any()]:
        where = f" under {_listed(honest, 'or')}" if sentences else ""
        sentences.append(f"Nobody lied in any round{where}.")
    return sentences


def effect(run: "Run") -> str:
    """What the last round's lies did to the social cost, as the predicate of a sentence."""
    cost, honest, words = (
        run.last.social_cost,
        run.last.honest_cost,
        run.problem.objective.cost_words,
    )
    if abs(cost - honest) <= 1e-9 * honest:
        return f"left the {words} as it was"
    if not honest:
        return f"raised the {words} from 0 to {number(cost)}"
    verb = "raised" if cost > honest else "lowered"
    return f"{verb} the {words} by {percent(abs(cost / honest - 1))}"


def _ranking(runs: list["Run"]) -> list[str]:
    """Which mechanism cost least, among those that place equally many facilities."""
    groups: dict[int, list[Run]] = {}
    for run in runs:
        groups.setdefault(run.mechanism.facility_count, []).append(run)
    sentences, words = [], runs[0].problem.objective.cost_words
    for k, rivals in sorted(groups.items()):
        least = min(run.last.social_cost for run in rivals)
        best = [run for run in rivals if run.last.social_cost <= least * (1 + 1e-9)]
        ratio = best[0].last.ratio
        optimum = "the optimum" if best[0].last.optimum_exact else "the best placement found"
        if ratio is None:
            gap = f"{number(least)} against an optimum of 0"
        else:
            gap = (
                f"{percent(ratio - 1)} above {optimum}"
                if ratio > 1 + 1e-9
                else f"equal to {optimum}"
            )
        if len(rivals) > 1:
            scope = f" with {k} {'facility' if k == 1 else 'facilities'}" if len(groups) > 1 else ""
            sentences.append(f"The {words}{scope} was lowest under {_listed(best, 'and')}: {gap}.")
        elif len(runs) == 1:
            sentences.append(f"The {words} was {gap}.")
    return sentences


def _listed(runs: list["Run"], joiner: str) -> str:
    """Their labels in a sentence, with a long list cut short."""
    labels = [run.label for run in runs]
    if len(labels) > 5:
        labels[4:] = [f"{len(labels) - 4} more"]
    return in_a_sentence(labels, joiner)
