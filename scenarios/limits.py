"""The most that a scenario may ask for. Each is checked before anything of that size is made."""

from dataclasses import dataclass

from mechanisms.errors import InputError


@dataclass(frozen=True)
class Limit:
    """An upper limit, with the `fix` that its error message suggests."""

    most: int
    unit: str
    fix: str

    def check(self, amount: int, place: str = "") -> int:
        """Return `amount`, or raise `InputError` if it is too much."""
        if amount > self.most:
            size = f"{amount:,} {self.unit}; the limit is {self.most:,}, so {self.fix}"
            raise InputError(f"{place}: {size}" if place else size)
        return amount


FILE_BYTES = Limit(500_000_000, "bytes", "leave out the columns or areas that are not needed")
ROWS = Limit(5_000_000, "rows", "list each place once and name a weight column")
CELLS = Limit(50_000_000, "cells", "leave out the columns that are not needed")
NESTING = Limit(100, "levels of nesting", "save the file with fewer groups within groups")
AGENTS = Limit(5_000_000, "agents", "play with a sample of them")
DIMENSIONS = Limit(1000, "dimensions", "use fewer coordinates")
COORDINATES = Limit(20_000_000, "coordinates (agents × dimensions)", "lower one of the two")
DISTANCES = Limit(200_000_000, "distances (agents × facilities)", "lower one of the two")
MENU_ENTRIES = Limit(200_000_000, "menu entries (agents × options)", "lower one of the two")
ROUNDS = Limit(100_000, "rounds", "play fewer")
NODES = Limit(1_000_000, "nodes", "use a smaller or simplified network")
EDGES = Limit(3_000_000, "edges", "use a smaller or simplified network")
COMBINATIONS = Limit(100_000, "combinations", "split the sweep")
RUNS = Limit(1_000_000, "runs (combinations × seeds)", "split the sweep")
TRIES = Limit(1_000_000, "tries", "search several times with different seeds")
INSTANCES = Limit(1_000_000, "instances", "audit several times with different seeds")
PROVEN_AGENTS = Limit(1000, "agents in a proof", "audit larger populations instead")
WALKING_AGENTS = Limit(100_000, "agents in a walk", "use fewer, or rounding may hide a gain")
STARTS = Limit(10_000, "starts", "use fewer")


def check_population(agents: int, dimensions: int) -> None:
    COORDINATES.check(AGENTS.check(agents) * DIMENSIONS.check(dimensions))
