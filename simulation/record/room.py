"""Whether the disk has room for the per-agent log, asked before any round is played."""

import os
import shutil
import tempfile
from pathlib import Path

from mechanisms.arrays import evenly_picked
from mechanisms.errors import InputError
from scenarios.world import World
from simulation.record.disk import write_errors

# A smaller log stays in memory during play, and is not worth a look at the disk.
SMALL_BYTES = 1 << 24
# The usual length in agents.csv of a computed number, with its comma.
NUMBER_BYTES = 19


def logged_rows(world: World) -> int:
    return world.scenario.log.rows(len(world.population.homes), world.scenario.rounds)


def check_room(world: World, folder: Path | None = None) -> None:
    """Refuse a log that is too large for the temporary folder, or as agents.csv for `folder`."""
    rows, dimensions = logged_rows(world), world.population.space.dimensions
    kept = 8 * (2 * dimensions + 1) * rows
    if kept <= SMALL_BYTES:
        return
    with write_errors(Path("the temporary folder")):
        temporary = Path(tempfile.gettempdir())
    needs = {temporary: kept * len(world.mechanisms)}
    if folder is not None:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        # Both are there at once, while the one is copied to the other.
        same_disk = os.stat(nearest).st_dev == os.stat(temporary).st_dev
        needs[nearest] = csv_bytes(world) + (needs.pop(temporary) if same_disk else 0)
    for place, size in needs.items():
        if size > (free := shutil.disk_usage(place).free):
            raise InputError(
                f"the log of each agent in each round needs about {_size(size)}, but the disk with "
                f"{place.absolute()} has {_size(free)} free; log less with log.agents=final or "
                "never, log.step=N (every Nth round) or log.sample=N (N agents)"
            )


def csv_bytes(world: World) -> int:
    """An estimate of the size of agents.csv, if reports and predictions are as long as homes."""
    space, homes = world.population.space, world.population.homes
    sample = homes[evenly_picked(len(homes), 100)]
    point = len(str(space.plain(sample)).replace(" ", "")) / len(sample)
    strategy = sum(len(group.label) * len(group.members) for group in world.groups) / len(homes)
    numbering = len(f",{world.scenario.rounds},{len(homes)},,")
    row = numbering + 3 * point + strategy + NUMBER_BYTES
    return int(logged_rows(world) * sum(len(label) + row for label in world.mechanisms))


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"
