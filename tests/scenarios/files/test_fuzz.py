"""Any input gives a result or a clear error. The damage is seeded; FUZZ_ROUNDS asks for more of it."""

import os
import random
import re

import numpy as np
import pytest

from mechanisms import InputError
from scenarios.defaults import RunOptions, scenario_around
from scenarios.files.inputs import Inputs
from scenarios.world import World
from tests.scenarios.files.networks import test_formats as networks
from tests.scenarios.files.places import test_coordinates as places
from tests.scenarios.files.places import test_warnings as doubts
from tests.scenarios.files.saved_files import feature, geojson

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "12"))
PATCHES = [
    *b'"\n,;\t []{}()<>-#~:0\0\xff',
    *b"e999 nan 1e99 -9999 null EOF 99999999999999999999".split(),
    "²".encode(),
    "°".encode(),
    b"[]",
    b"{}",
    b"",
]
SAMPLES = {
    "places": [
        *places.FORMS.values(),
        *(data for data, *_ in doubts.CASES.values()),
        "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 38.3 20.4\n2 39 21\nDEMAND_SECTION\n1 3\n2 7\nEOF",
        'WKT\n"MULTIPOLYGON (((0 0, 4.5 0, 4 4, 0 0), (2 1, 3 1, 3 2, 2 1)))"\nPOINT (1 2)',
        geojson(
            feature([5e5, 6e6]), feature([5.1e5, 6e6]), crs={"properties": {"name": "EPSG:32632"}}
        ),
    ],
    "space": [
        *networks.FORMS.values(),
        *(text for text, *_ in networks.DOUBTS.values()),
        networks.NAMED,
        'WKT,length\n"LINESTRING (0 0, 1.5 0, 4 0)",8 m\n"LINESTRING (1.5 0, 1 5)",1 km',
    ],
}


def damaged(data, dice):
    """With a few bytes, words or lines replaced, dropped or repeated."""
    for _ in range(dice.randint(1, 3)):
        parts = re.findall(dice.choice([rb"(?s).", rb"(?s)[\w.]+|.", rb".*\n|.+"]), data) or [b""]
        patch = dice.choice([dice.choice(PATCHES), dice.choice(parts), b""])
        at = dice.randrange(len(parts))
        parts[at : at + dice.choice([0, 1, 1, 1, 2, 500])] = [
            bytes([patch]) if isinstance(patch, int) else patch
        ]
        data = b"".join(parts)
    return data


def files(kind):
    dice = random.Random(kind)
    for sample in SAMPLES[kind]:
        for _ in range(ROUNDS):
            yield damaged(sample.encode() if isinstance(sample, str) else sample, dice)


def played(read, data):
    """Whether the file gave a usable world. Anything but an `InputError` fails the test."""
    try:
        population = read(data).population
        homes = population.homes
        assert np.isfinite(population.space.distances(homes, homes)).all()
        assert len(population.names_near(homes)) == len(homes)
        assert np.isfinite(population.degrees(homes) or 0).all()
    except InputError:
        return False
    except Exception as error:
        error.add_note(f"The file was {data!r}")
        raise
    return True


@pytest.mark.parametrize(("kind", "section"), [("places", "population"), ("space", "space")])
def test_damaged_files_in_a_scenario(world, kind, section):
    outcomes = {played(lambda data: world(data, section), data) for data in files(kind)}
    assert outcomes == {True, False}


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_files_by_themselves(tmp_path, kind):
    def read(data):
        (path := tmp_path / "file").write_bytes(data)
        return World.of(scenario_around(str(path), RunOptions(), {}, (), Inputs())[0])

    assert {played(read, data) for data in list(files(kind))[::3]} == {True, False}
