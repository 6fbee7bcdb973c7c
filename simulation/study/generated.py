"""Awkward instances for an audit: lopsided counts, repeated points, far predictions."""

from collections.abc import Iterator, Mapping
from itertools import count, cycle
from typing import Any

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.errors import InputError
from mechanisms.registry import MECHANISMS
from mechanisms.spaces.euclidean import Euclidean
from scenarios.loading import load_scenario
from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.study.instance import Instance

# Homes lie within ±10. Bounds that hug them, and bounds that leave room for wild lies.
REACHES = (10, 100, 1000)
DELTAS = (0.0, 0.05, 0.2)
SPACES = {
    "any": ("line", "plane", "cycle", "line", "small-world", "tree"),
    "euclidean": ("line", "plane", "line", "plane", "R^3"),
    "network": ("cycle", "small-world", "tree"),
}
DIMENSIONS = {"line": 1, "plane": 2, "R^3": 3}
MOST_REFUSALS = 100
# Most instances have a handful of agents. Every so many has one of these sizes.
LARGE_EVERY, LARGE = 7, (61, 130, 257, 400, 600)


def template(mechanism: Any, overrides: Mapping[str, Any]) -> Scenario:
    """A scenario of one mechanism, with a stand-in population."""
    return load_scenario(
        {"population": {"generator": "uniform"}}, overrides, mechanisms=[mechanism]
    )


def instances(base: Scenario, overrides: Mapping[str, Any]) -> Iterator[Instance]:
    """Without end, in every kind of space that the mechanism supports. What was set stays set."""
    rng, refusals = np.random.default_rng(base.seed), 0
    supported = MECHANISMS[base.mechanisms[0].name].spaces
    kinds = [name for kind in supported for name in SPACES.get(kind, [kind])]
    for serial, kind in zip(count(), cycle(kinds)):
        # Every other instance is plain: a few evenly spaced places with very uneven counts.
        plain = rng.random() < 0.5
        n_places = int(rng.choice([2, 3, 3, 3, 4]) if plain else rng.integers(2, 7))
        counts = rng.choice(
            [1, 1, 2, 3, 8, 20] if plain else [1, 1, 1, 2, 3, 5][: rng.choice([3, 6])], n_places
        )
        tables: dict[str, Any] = base.tables() | {
            "seed": int(rng.integers(2**31)),
            "space": _space(base, kind, rng),
        }
        large = LARGE[serial // LARGE_EVERY % len(LARGE)] * (
            serial % LARGE_EVERY == LARGE_EVERY - 1
        )
        tables["population"]["n"] = n = base.population.n or large or int(counts.sum())
        if "predictor.delta" not in overrides:
            tables["predictor"]["delta"] = float(rng.choice(DELTAS))
        try:
            world = World.of(Scenario.parse(tables, base.origin))
            world = world if base.space.bounds else around_the_facilities(world)
        except InputError:
            # A parameter, such as a point, may fit only some of the spaces or sizes.
            refusals += 1
            if refusals > MOST_REFUSALS and refusals > serial:
                raise
            continue
        (label, mechanism), *_ = world.mechanisms.items()
        homes = np.repeat(_places(world, n_places, rng, plain), _filled(counts, n, rng), axis=0)
        if n > counts.sum() and rng.random() < 1 / 3:
            homes = _places(world, n, rng)
        homes = homes[rng.permutation(n)]
        if any(key.startswith("predictor.") and key != "predictor.delta" for key in overrides):
            predictions = world.forecasts(mechanism, homes).sample(rng)
        else:
            predictions = (
                _predictions(world, homes, rng) if "predictions" in mechanism.reads else homes
            )
        yield Instance(world, label, homes, predictions)


def around_the_facilities(world: World) -> World:
    """Sites and existing facilities matter only to homes that lie among them."""
    if not (world.population.facilities and isinstance(world.population.space, Euclidean)):
        return world
    box = Euclidean.around(
        np.vstack([each.points for each in world.population.facilities.values()])
    )
    bounds = np.column_stack([2 * box.low - box.high, 2 * box.high - box.low])
    return World.of(load_scenario(world.scenario, {"space.bounds": bounds.tolist()}))


def _filled(counts: Ints, n: int, rng: np.random.Generator) -> Ints:
    """Head counts that sum to n. The largest places grow, so that lone agents stay alone."""
    if n <= counts.sum():
        return np.bincount(
            rng.permutation(np.repeat(np.arange(len(counts)), counts))[:n], minlength=len(counts)
        )
    shares = counts * ((counts > 1) | (np.arange(len(counts)) == counts.argmax()))
    return counts + rng.multinomial(n - counts.sum(), shares / shares.sum())


def _space(base: Scenario, kind: str, rng: np.random.Generator) -> dict[str, Any]:
    """The [space] table: the user's if they set one, else a random space of this kind."""
    given = base.space
    if given.is_network or given.bounds:
        return given.table()
    dimensions = (
        given.dimensions
        or {"line": 1, "euclidean": 2}.get(given.kind or "")
        or DIMENSIONS.get(kind)
    )
    if dimensions is None:
        return {"graph": kind, "nodes": int(rng.integers(5, 16))}
    reach = int(rng.choice(REACHES))
    return {"bounds": [[-reach, reach]] * dimensions}


def _places(world: World, number: int, rng: np.random.Generator, evenly: bool = False) -> Floats:
    """Distinct or repeated places for homes: mostly round numbers, and in steps if `evenly`."""
    space = world.population.space
    if not isinstance(space, Euclidean) or world.population.facilities:
        return space.sample(rng, number)
    if (space.low > -10).any() or (space.high < 10).any():
        return space.sample(rng, number)
    shape = number, space.dimensions
    if evenly:
        steps = np.zeros(shape)
        steps[np.arange(number), rng.integers(space.dimensions, size=number)] = 1
        return steps.cumsum(axis=0) - 1
    return [
        rng.integers(-3, 4, shape).astype(float),
        rng.integers(-10, 11, shape).astype(float),
        rng.uniform(-10, 10, shape).round(2),
        (rng.choice([-1, 1], shape) * 10 ** rng.uniform(-2, 1, shape)).round(2),
    ][rng.integers(4)]


def _predictions(world: World, homes: Floats, rng: np.random.Generator) -> Floats:
    """Some or all of them wrong, and not always MAC: a lie that pays then counts too."""
    space, wrong = world.population.space, rng.random(len(homes)) < rng.choice([0, 0.2, 1, 1])
    spots = _places(world, int(rng.integers(1, 4)), rng)
    if isinstance(space, Euclidean):
        spots = spots * rng.choice([1, 3, 100, 1e6])
    return np.where(wrong[:, None], spots[rng.integers(len(spots), size=len(homes))], homes)
