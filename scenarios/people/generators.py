"""Made-up populations. Everybody lives within the bounds."""

import numpy as np

from mechanisms.arrays import Floats, Ints
from mechanisms.counts import ceil_share
from mechanisms.errors import InputError
from mechanisms.spaces.euclidean import Euclidean
from scenarios.schema.places import PopulationSection

DEFAULT_N = 100
# Default towns, as shares of the bounds along each axis in turn.
MIXTURE_CENTRES = [[0.2, 0.25], [0.5, 0.8], [0.8, 0.35]]
TWO_TOWN_CENTRES = [[0.25, 0.3], [0.85, 0.8]]
DEFAULT_SPREAD = 0.05
SMALL_TOWN_SHARE = 0.1


def generate(section: PopulationSection, space: Euclidean, rng: np.random.Generator) -> Floats:
    n = section.n or DEFAULT_N
    if section.generator == "uniform":
        return space.sample(rng, n)
    if section.generator == "two-towns":
        centres = _centres(section, space, TWO_TOWN_CENTRES)
        if len(centres) != 2:
            raise InputError(f"two-towns needs 2 centres, the big town first, not {len(centres)}")
        small = ceil_share(SMALL_TOWN_SHARE if section.share is None else section.share, n)
        towns = np.repeat([0, 1], [n - small, small])
    else:
        centres = _centres(section, space, MIXTURE_CENTRES)
        shares = _one_for_each(section.shares or [1], centres, "shares")
        if not shares.any():
            raise InputError("shares are all 0; give some town a share")
        towns = rng.choice(len(centres), n, p=shares / shares.sum())
    return _settle(section, space, centres, towns, rng)


def _centres(section: PopulationSection, space: Euclidean, default: list[list[float]]) -> Floats:
    if section.centres is None:
        shares = np.array([np.resize(centre, space.dimensions) for centre in default])
        return space.low + shares * (space.high - space.low)
    centres = space.points(section.centres, "centres")
    space.require_inside(centres, "centres")
    return centres


def _one_for_each(values: list[float], centres: Floats, key: str) -> Floats:
    if len(values) not in (1, len(centres)):
        raise InputError(f"{key} has {len(values)} entries, but there are {len(centres)} centres")
    return np.resize(np.array(values, dtype=float), len(centres))


def _settle(
    section: PopulationSection,
    space: Euclidean,
    centres: Floats,
    towns: Ints,
    rng: np.random.Generator,
) -> Floats:
    """Normal around each agent's town, cut off at the bounds without heaping up on them."""
    from scipy.special import ndtr, ndtri

    if section.spread is None:
        spreads = DEFAULT_SPREAD * (space.high - space.low)
    else:
        spreads = _one_for_each(section.spread, centres, "spread")[towns, None]
    means, units = centres[towns], np.where(spreads > 0, spreads, 1)
    shares = rng.uniform(ndtr((space.low - means) / units), ndtr((space.high - means) / units))
    return space.clip(means + spreads * np.clip(ndtri(shares), -40, 40))
