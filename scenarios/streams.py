"""Randomness by purpose."""

import numpy as np

# The position of a name fixes its stream, so new ones go at the end.
STREAMS = (
    "population",
    "predictor",
    "order",
    "lottery",
    "start",
    "network",
    "groups",
    "guesses",
    "behaviour",
)


def stream(seed: int, name: str, *attempt: int) -> np.random.Generator:
    """Randomness for one purpose, the same for every mechanism and apart from all the rest."""
    return np.random.default_rng(
        np.random.SeedSequence(seed, spawn_key=(STREAMS.index(name), *attempt))
    )
