"""The lessons that come with the package, as they are and as earlier releases had them."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from mechanisms.errors import InputError
from scenarios.loading import BUNDLED, load_scenario
from scenarios.schema.scenario import Scenario

# In the order in which they are taught.
BUNDLED_LESSONS = ("lesson-mean-and-median", "lesson-two-facilities", "lesson-predictions")


def lessons_beside(first: Scenario) -> dict[str, Scenario]:
    """What a teacher who started with this scenario may go on to, by name."""
    bundled = {name: load_scenario(BUNDLED / f"{name}.toml") for name in BUNDLED_LESSONS}
    return bundled | {first.name: first}


def earlier_editions(source: str, overrides: dict[str, Any]) -> list[Scenario]:
    """What the same command played in earlier releases, if it names a lesson that has changed."""
    path = Path(source)
    if path.is_file() and path.resolve().parent != BUNDLED.resolve():
        return []
    name, editions = (path.stem if path.is_file() else source.casefold()), []
    for edition in BUNDLED.glob("*/*.toml"):
        if edition.stem == name:
            # If the overrides do not suit that edition, no game was begun with them.
            with suppress(InputError):
                editions.append(load_scenario(edition, overrides))
    return editions
