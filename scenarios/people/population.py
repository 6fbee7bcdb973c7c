"""Who lives where, and in what space."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mechanisms.arrays import Floats, Ints, as_points, systematic
from mechanisms.errors import InputError, blaming
from mechanisms.problem import nearest_distances
from mechanisms.spaces.base import Space
from mechanisms.spaces.euclidean import Euclidean
from mechanisms.spaces.network import Network, indices
from mechanisms.spaces.streets import LENGTH_NAMES
from scenarios import limits
from scenarios.files.inputs import Inputs
from scenarios.files.places import Places, read_places
from scenarios.files.places.columns import wanted_columns
from scenarios.files.tables import Markup
from scenarios.files.tables.table import Table
from scenarios.maps.drawing import Drawing
from scenarios.maps.node_names import readable
from scenarios.maps.projection import Projection
from scenarios.maps.systems import CoordinateSystem
from scenarios.maps.trips import TripsDrawing
from scenarios.people.generators import DEFAULT_N, generate
from scenarios.people.listing import Listing, names_in, on_nodes, under
from scenarios.schema.places import PopulationSection, SpaceSection
from scenarios.schema.scenario import Scenario
from scenarios.streams import stream

if TYPE_CHECKING:
    from scenarios.files.trips.listed import ListedTrips


@dataclass(frozen=True)
class Population:
    """The homes and their space, with what is needed to draw them on a map."""

    space: Space
    homes: Floats
    projection: Projection | None = None
    # Everybody whom the scenario lists, of whom the `homes` may be a sample. None if generated.
    whole: Listing | None = None
    drawing: Drawing | None = None
    # What the population's file held, so that a run can say how it was read.
    listed: Places | None = None
    # The unit of distances, if it is known.
    unit: str | None = None
    # What looks wrong in the files.
    warnings: list[str] = field(default_factory=list)
    # The tables "sites" and "existing", where they are given.
    facilities: dict[str, Listing] = field(default_factory=dict)

    @property
    def trips(self) -> TripsDrawing | None:
        """The drawing, if the space is a table of trips."""
        return self.drawing if isinstance(self.drawing, TripsDrawing) else None

    @property
    def is_sample(self) -> bool:
        """Whether the residents stand for more people, or for other head counts, than themselves."""
        whole = self.whole
        return bool(
            whole and (whole.heads is not None or not np.array_equal(whole.points, self.homes))
        )

    @property
    def longest_snap(self) -> float | None:
        """The most by which a listed place was moved to reach a street, in km."""
        snaps = [each.longest_snap for each in (self.whole, *self.facilities.values()) if each]
        return max((snap for snap in snaps if snap is not None), default=None)

    @property
    def system(self) -> CoordinateSystem | None:
        """The stated coordinate system, if the homes are played in it."""
        return self.listed.system if self.listed and not self.projection else None

    def degrees(self, points: Floats) -> list[list[float]] | None:
        """The points as [lat, lon], if the space lies on the globe."""
        if self.drawing and self.drawing.degrees is not None:
            return self.drawing.degrees[indices(points)].tolist()
        if self.system:
            found = self.system.to_degrees(points)
            return found.tolist() if np.isfinite(found).all() else None
        return self.projection.to_degrees(points).tolist() if self.projection else None

    @cached_property
    def _landmarks(self) -> tuple[Floats, list[str]]:
        """The named sites, and then the named places or street corners, with their names."""
        listings = list(self.facilities.values())[::-1]
        if self.drawing:
            corners = self.drawing.names.landmarks
            listings.append(Listing(self.drawing.network.nodes[list(corners)], [*corners.values()]))
        elif self.whole:
            listings.append(self.whole)
        named = [
            (each.points, at, name)
            for each in listings
            for at, name in enumerate(each.names or [])
            if name
        ]
        return np.array([points[at] for points, at, _ in named]), [
            readable(name) for *_, name in named
        ]

    def landmarks_near(self, points: Floats) -> list[tuple[str, float] | None]:
        """For each point, the name of the nearest named place or street corner, and its distance."""
        if self.trips:
            return [(self.trips.labels[at], 0.0) for at in indices(points)]
        places, names = self._landmarks
        if not names:
            return [None] * len(points)
        rows = (self.space.distances(point[None], places)[0] for point in points)
        return [(names[away.argmin()], float(away.min())) for away in rows]

    def names_near(self, points: Floats) -> list[str | None]:
        return [found[0] if found else None for found in self.landmarks_near(points)]


def populate(scenario: Scenario, inputs: Inputs) -> Population:
    """Build the scenario's space, and read or draw its homes."""
    where, who, rng = scenario.space, scenario.population, stream(scenario.seed, "population")
    if who.sampling is None and (scenario.sites.is_given or scenario.existing.is_given):
        who = who.model_copy(update={"sampling": "systematic"})
    if where.is_network:
        return _on_network(scenario, who, inputs, rng)

    with blaming("[space]"):
        stated = None if where.bounds is None else Euclidean(where.bounds)
        dimensions = 1 if where.kind == "line" else where.dimensions
        if stated and dimensions not in (None, stated.dimensions):
            raise InputError(
                f"bounds has {stated.dimensions} pair(s) for {dimensions} dimension(s); "
                "give a [low, high] pair for each"
            )
        dimensions = stated.dimensions if stated else dimensions
    with blaming("[population]"):
        if who.generator is not None:
            box = stated or Euclidean([[0, 1]] * (dimensions or (2 if where.kind else 1)))
            limits.check_population(who.n or DEFAULT_N, box.dimensions)
            return Population(box, generate(who, box, rng), unit=where.unit)
        return _listed(who, stated, dimensions, where.unit, inputs, rng)


def _listed(
    who: PopulationSection,
    stated: Euclidean | None,
    dimensions: int | None,
    unit: str | None,
    inputs: Inputs,
    rng: np.random.Generator,
) -> Population:
    """A population in R^d from `locations` or a file. `stated` holds the bounds, if given."""
    places, projection, names, warnings = None, None, None, []
    if who.file is not None:
        table = inputs.table(who, wanted_columns(who, who.weight))
        places = read_places(table, who, who.weight)
        names, warnings = names_in(table, places.names), under("population", table.warnings)
        projection = Projection.around(places.points) if places.geographic else None
        points = projection.to_km(places.points) if projection else places.points
        unit = _unit(unit, "km" if projection else places.unit)
    elif who.locations is not None:
        points = as_points(who.locations, "locations")
    else:
        raise InputError("needs one of generator, locations and file")
    whole = Listing(points, names, places.weights if places else None)
    homes = points[_residents(who, whole, rng)]
    if dimensions not in (None, homes.shape[1]):
        raise InputError(
            f"its locations have {homes.shape[1]} coordinate(s), but [space] has {dimensions} "
            "dimension(s); change one of them"
        )
    space = stated or Euclidean.around(homes)
    space.require_inside(homes, "locations (in km)" if projection else "locations")
    return Population(space, homes, projection, whole, None, places, unit, warnings)


def _unit(chosen: str | None, stated: str | None) -> str | None:
    if chosen and stated and chosen != stated:
        raise InputError(
            f'the distances are in {stated}, and unit = "{chosen}" would not convert them; remove it'
        )
    return chosen or stated


def _residents(who: PopulationSection, listed: Listing, rng: np.random.Generator) -> Ints:
    """The index of each agent's point: all of them, some picked at random, or n drawn by weight."""
    points, heads, is_systematic = listed.points, listed.heads, who.sampling == "systematic"
    limits.check_population(who.n or min(who.pick or len(points), len(points)), points.shape[1])
    if heads is not None:
        if is_systematic:
            return systematic(heads, who.n or 0, rng.random())
        return rng.choice(len(points), who.n or 0, p=heads / heads.sum())
    if who.pick is not None:
        if who.pick > len(points):
            raise InputError(
                f"{who.pick:,} places cannot be picked from {len(points):,}; ask for fewer, "
                "or name a weight column to draw residents"
            )
        if is_systematic:
            return systematic(np.ones(len(points)), who.pick, rng.random())
        return np.sort(rng.choice(len(points), who.pick, replace=False))
    if who.n not in (None, len(points)):
        fix = "name a weight column to draw n residents, or set pick" if who.file else "leave n out"
        raise InputError(f"n = {who.n}, but {len(points)} locations are given; {fix}")
    return np.arange(len(points))


def _on_network(
    scenario: Scenario, who: PopulationSection, inputs: Inputs, rng: np.random.Generator
) -> Population:
    """The network and its homes; by default, one on every node."""
    # networkx is slow to import, and most scenarios do without it.
    from scenarios.files.networks import read_space_file
    from scenarios.files.trips import read_trips

    where, found, trips = scenario.space, None, None
    with blaming("[space]"):
        if where.file is not None:
            found = read_space_file(inputs.read(where.file), where.file, where)
            trips = read_trips(found, where, who)
    if found and trips:
        return _among_trips(trips, under("space", found.warnings), scenario, who, inputs, rng)
    with blaming("[space]"):
        drawing, unit, warnings = _network(where, found, stream(scenario.seed, "network"))
    network = drawing.network
    whole = None if who.generator else Listing(network.nodes)
    with blaming("[population]"):
        if who.file is not None or who.locations is not None:
            whole = on_nodes(who, drawing, inputs, who.weight)
            homes = whole.points[_residents(who, whole, rng)]
            warnings += under("population", whole.warnings)
        elif who.weight is not None:
            raise InputError(
                "the space is a network, and weight (--weight) names a column in a file of places; "
                "add a table of nodes and weights with --set population.file=FILE"
            )
        elif who.generator not in (None, "uniform"):
            raise InputError(f'{who.generator} needs the line or R^d; a network takes "uniform"')
        elif who.n and who.sampling == "systematic" and not who.generator:
            homes = network.nodes[systematic(np.ones(len(network.nodes)), who.n, rng.random())]
        elif who.generator or who.n:
            homes = network.sample(rng, who.n or DEFAULT_N)
        else:
            homes = network.nodes.copy()
    return Population(network, homes, None, whole, drawing, unit=unit, warnings=warnings)


def _among_trips(
    trips: "ListedTrips",
    doubts: list[str],
    scenario: Scenario,
    who: PopulationSection,
    inputs: Inputs,
    rng: np.random.Generator,
) -> Population:
    """By default, one person at each home. Whoever can reach no site at all does not play."""
    from scenarios.people.trips import on_trips

    drawing, whole, unit, warnings = on_trips(trips, scenario, inputs)
    space = drawing.network
    assert space.sites is not None
    with blaming("[space]"):
        unit = _unit(scenario.space.unit, unit)
    nearest = nearest_distances(space, np.vstack([space.sites, space.existing]), whole.points)
    can_play = (nearest < space.unreachable) & (True if whole.heads is None else whole.heads > 0)
    players = Listing(
        whole.points[can_play], heads=None if whole.heads is None else whole.heads[can_play]
    )
    with blaming("[population]"):
        if who.generator not in (None, "uniform"):
            raise InputError(f'{who.generator} needs the line or R^d; trips take "uniform"')
        if not can_play.any():
            raise InputError("nobody can reach any of the sites")
        if who.generator or (who.n and not (who.file or who.locations or who.weight)):
            players = replace(players, heads=np.ones(len(players.points)))
            who = who.model_copy(update={"n": who.n or DEFAULT_N})
        who = who.model_copy(update={"sampling": who.sampling or "systematic"})
        homes = players.points[_residents(who, players, rng)]
    return Population(space, homes, None, whole, drawing, unit=unit, warnings=doubts + warnings)


def _network(
    where: SpaceSection, found: Table | Markup | None, rng: np.random.Generator
) -> tuple[Drawing, str | None, list[str]]:
    """The network, the unit of its lengths, and the warnings about its file."""
    from scenarios.files.networks import read_network
    from scenarios.files.networks.edges import ListedNetwork
    from scenarios.people.named_graphs import named_graph

    if found:
        graph, listing = read_network(found, str(where.file), where)
    else:
        graph = named_graph(where, rng) if isinstance(where.graph, str) else where.graph
        listing = ListedNetwork([], length=where.length)
    with blaming(f"{where.file or 'graph'}:"):
        if where.file is None and hasattr(graph, "number_of_edges"):
            limits.NODES.check(len(graph))
            limits.EDGES.check(graph.number_of_edges())
        # Given no attribute, the network finds a usual one, and notes which it took.
        is_usual = where.length is None and str(listing.length).casefold() in LENGTH_NAMES
        length = None if is_usual else listing.length
        network = Network(graph, length, largest_part=bool(where.largest_part))
        network.remarks[:0] = listing.notes
        drawing = Drawing(graph, network, listing.names)
        drawing.names.check()
    unit = _unit(where.unit, listing.unit) or drawing.unit
    return drawing, unit, under("space", listing.warnings)
