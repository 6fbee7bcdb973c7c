"""[sites] and [existing]: where new facilities may stand, and which stand already."""

from dataclasses import replace

import numpy as np

from mechanisms.arrays import evenly_picked
from mechanisms.errors import InputError, blaming
from mechanisms.problem import nearest_distances
from mechanisms.spaces.euclidean import Euclidean
from scenarios.files.inputs import Inputs
from scenarios.people.listing import Listing, beside_homes, listed_degrees, on_nodes, under
from scenarios.people.population import Population
from scenarios.schema.places import FacilitiesSection
from scenarios.schema.scenario import Scenario

# Sites that lie so many times farther from the homes than those lie apart look misplaced.
FAR_OFF = 10


def with_facilities(population: Population, scenario: Scenario, inputs: Inputs) -> Population:
    """The population in a space that has the scenario's sites and existing facilities."""
    if population.trips:
        # Its sites are read with the table, of which they are one side.
        return population
    space, found = population.space, dict[str, Listing]()
    for name in ("sites", "existing"):
        if (section := getattr(scenario, name)).is_given and section.locations != []:
            with blaming(f"[{name}]"):
                found[name] = _read(section, population, inputs)
    if scenario.sites.locations == []:
        raise InputError("[sites] locations is empty; list some, or leave the table out")
    if not found:
        return population
    sites = found["sites"].points if "sites" in found else space.sites
    existing = found["existing"].points if "existing" in found else space.existing
    is_hugging = scenario.space.bounds is None and scenario.population.generator is None
    if isinstance(space, Euclidean) and sites is not None and is_hugging:
        # An agent's best lie is to claim that it lives at one of these.
        space = Euclidean.around(np.vstack([population.homes, sites, existing]))
    warnings = population.warnings + [
        warning
        for name, listing in found.items()
        for warning in under(name, listing.warnings + _far_off(listing, population))
    ]
    space = space.constrained(sites, existing)
    return replace(population, space=space, facilities=found, warnings=warnings)


def _read(section: FacilitiesSection, population: Population, inputs: Inputs) -> Listing:
    space, projection = population.space, population.projection
    if population.drawing:
        return on_nodes(section, population.drawing, inputs)
    if section.locations is None:
        homes = population.whole.names if population.whole else None
        listing = beside_homes(section, inputs, projection, population.system, homes or ())
        return replace(listing, points=space.points(listing.points, str(section.file)))
    if projection:
        return Listing(projection.to_km(listed_degrees(section.locations)))
    return Listing(space.facility_points(section.locations, "locations"))


def _far_off(listing: Listing, population: Population) -> list[str]:
    space, homes = population.space, population.homes[evenly_picked(len(population.homes), 500)]
    if not isinstance(space, Euclidean) or not (spread := np.ptp(homes, axis=0).max()):
        return []
    if (gap := nearest_distances(space, listing.points, homes).min()) <= FAR_OFF * spread:
        return []
    about = f"{float(f'{gap:.3g}'):,g} {population.unit or 'units'}"
    return [
        f"even the nearest of these lies {about} from the homes; "
        "check that both have the same coordinate system, and that no two columns are swapped."
    ]
