"""From a path, a bundled name or a dict to a checked scenario."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from agents import STRATEGIES
from mechanisms.errors import InputError, blaming, unknown
from mechanisms.registry import MECHANISMS
from scenarios.files.text import decode, read_bytes
from scenarios.labels import labels
from scenarios.plugins import is_rule, register_rule
from scenarios.schema.choices import GRAPH_KEYS
from scenarios.schema.places import EDGE_KEYS, FILE_KEYS
from scenarios.schema.scenario import SECTIONS, Scenario

BUNDLED = Path(__file__).with_name("bundled")
# The sources of points, each with the keys that only it uses. An override that sets one source
# removes the others and their keys.
SOURCE_KEYS = {
    "generator": ("centres", "spread", "shares", "share"),
    "locations": (),
    "file": (*FILE_KEYS, "columns", "lat", "lon", "keep", "weight", "pick", "sampling"),
}

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def bundled_scenarios() -> dict[str, str]:
    """List the scenarios that come with the package.

    Returns
    -------
    dict of str to str
        Each name, with its description. A name can stand wherever a scenario file can.

    Examples
    --------
    >>> from scenarios import bundled_scenarios
    >>> list(bundled_scenarios())[:2]
    ['demo', 'all-at-once']
    """
    paths = sorted(BUNDLED.glob("*.toml"), key=lambda path: (path.stem != "demo", path.stem))
    return {path.stem: _read_toml(path)["description"] for path in paths}


def load_scenario(
    source: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    mechanisms: Sequence[Any] = (),
) -> Scenario:
    """Read and check a scenario, without playing it.

    A class of your own can stand wherever the name of a mechanism, strategy or predictor can.

    Parameters
    ----------
    source : str, path, dict or Scenario
        A scenario file, a results folder, the name of a bundled scenario, or a scenario's
        tables as a dict.
    overrides : dict, optional
        Changes to the scenario by dotted key, such as `{"predictor.delta": 0.1}`.
    mechanisms : sequence, optional
        The mechanisms to use in place of the scenario's list. Each is a label or name from
        the scenario, any other mechanism's name, a [[mechanisms]] table as a dict, or a
        `Mechanism` class.

    Returns
    -------
    Scenario
        The checked scenario. If `overrides` or `mechanisms` change what is played, its
        description may no longer be true, so it is left empty unless `overrides` sets one.

    Raises
    ------
    InputError
        If the scenario cannot be read, or has an unknown key or an invalid value. The files
        that it names are read and checked only when it is played.

    Examples
    --------
    >>> from scenarios import load_scenario
    >>> scenario = load_scenario("demo", {"predictor.delta": 0.2}, mechanisms=["optimal"])
    >>> scenario.predictor.delta, [entry.name for entry in scenario.mechanisms]
    (0.2, ['optimal'])
    """
    if isinstance(source, Scenario):
        tables, origin = _normalised(source.tables()), source.origin
    elif isinstance(source, Mapping):
        tables, origin = _normalised(source), "scenario"
        _anchor_files(tables, Path())
    else:
        path = _locate(os.fspath(source))
        tables, origin = {"name": path.stem, **_read_toml(path)}, os.fspath(source)
        _anchor_files(tables, path.parent)
    original = None
    if tables.get("description") and (overrides or mechanisms):
        # A scenario may be valid only with its overrides.
        with suppress(InputError):
            original = source if isinstance(source, Scenario) else Scenario.parse(tables)
    with blaming(f"{origin}:"):
        if mechanisms:
            tables["mechanisms"] = _selected(tables, _normalised(list(mechanisms)))
        given = _normalised(overrides or {})
        for key in sorted(
            given, key=lambda key: key.rpartition(".")[2] not in (*SOURCE_KEYS, "strategy", "graph")
        ):
            _override(tables, key, given[key])
        # Paths in overrides are relative to the working folder.
        _anchor_files(tables, Path())
        scenario = Scenario.parse(tables, origin)
    if not (scenario.description and (given or mechanisms)) or "description" in given:
        return scenario
    if original and _what_is_played(original) == _what_is_played(scenario):
        return scenario
    # The description was written about another game, and may be false of this one.
    return scenario.model_copy(update={"description": ""})


def _what_is_played(scenario: Scenario) -> dict[str, Any]:
    """The scenario's tables without those that only name or record it, and with rules' defaults."""
    tables = scenario.tables()
    for key in ("name", "description", "log", "sweep"):
        tables.pop(key, None)
    del tables["dynamics"]["regret"]
    tables["agents"] = STRATEGIES[scenario.agents.strategy].defaults() | tables["agents"]
    for table in tables["mechanisms"]:
        for key, default in MECHANISMS[table["name"]].defaults().items():
            table.setdefault(key, scenario.predictor.delta if key == "delta" else default)
    return tables


def parse_value(text: str) -> Any:
    """A value from the command line: TOML if it is that, else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return float(text) if re.fullmatch(r"[+-]?(\.\d+|\d+\.)", text.strip()) else text.strip()


def _locate(name: str) -> Path:
    """The file that a name means: a path, a bundled scenario, or a results folder's scenario."""
    path, bundled = Path(name), {path.stem: path for path in BUNDLED.glob("*.toml")}
    if os.path.isfile(path):
        return path
    if name.casefold() in bundled:
        return bundled[name.casefold()]
    if os.path.isfile(path / "scenario.toml"):
        return path / "scenario.toml"
    if path.suffix or len(path.parts) > 1 or os.path.exists(path):
        return path
    raise unknown("scenario", name, sorted(bundled))


def _read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), str(path))
    try:
        with blaming(f"{path}:"):
            return _normalised(tomllib.loads(text))
    except RecursionError:
        raise InputError(f"{path}: its lists or tables are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        if "\\" in line:
            fix = "write a path with forward slashes, or between single quotes"
        elif re.search("[“”‘’]", line):
            fix = 'use straight quotes (")'
        else:
            fix = 'each line is key = value, with text in "quotes" and a point for decimals'
        raise InputError(f"{path}: not valid TOML: {error}: {line!r:.80}; {fix}") from None


def _normalised(value: Any) -> Any:
    """A deep copy in plain Python types, with the keys in lower case."""
    if isinstance(value, Mapping):
        table: dict[str, Any] = {}
        for key, entry in value.items():
            if (folded := str(key).strip().casefold()) in table:
                raise InputError(f"the key {folded!r} is set twice; keep one")
            table[folded] = _normalised(entry)
        return table
    if isinstance(value, list | tuple):
        return [_normalised(entry) for entry in value]
    if is_rule(value):
        return register_rule(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _anchor_files(tables: dict[str, Any], folder: Path) -> None:
    """Make each `file` key an absolute path, reading relative ones from `folder`."""
    for name in SECTIONS:
        section = tables.get(name)
        if isinstance(section, dict) and isinstance(section.get("file"), str):
            section["file"] = absolute_path(section["file"], folder)


def absolute_path(written: str, folder: Path = Path()) -> str:
    """A path as a scenario may write it, with ~ or backslashes, and relative to `folder`."""
    return str((folder / os.path.expanduser(written.replace("\\", "/"))).absolute())


def _entries(tables: dict[str, Any]) -> list[tuple[dict[str, Any], tuple[str, str]]]:
    """Each mechanism's table, with the name and the label that it answers to."""
    checked = Scenario.parse(
        {"population": {"generator": "uniform"}, "mechanisms": tables.get("mechanisms")}
    ).mechanisms
    tables["mechanisms"] = [entry.table() for entry in checked]
    return [
        (table, (table["name"], label.casefold()))
        for table, label in zip(tables["mechanisms"], labels(checked), strict=True)
    ]


def _selected(tables: dict[str, Any], names: Sequence[Any]) -> list[dict[str, Any]]:
    """The tables of these mechanisms: the scenario's own where it lists them, else defaults."""
    entries = _entries(tables) if tables.get("mechanisms") else []
    chosen = []
    for name in names:
        if isinstance(name, str):
            listed = [table for table, aliases in entries if name.casefold() in aliases]
            wanted = listed or [{"name": MECHANISMS.find(name).name}]
        else:
            wanted = [name]
        chosen += [table for table in wanted if table not in chosen]
    return chosen


def _override(tables: dict[str, Any], key: str, value: Any) -> None:
    """Set one dotted key, and remove the keys that only served its old value."""
    head, _, rest = key.partition(".")
    if not rest:
        tables[head] = value
    elif head == "mechanisms":
        which, _, parameter = rest.rpartition(".")
        for table in _addressed(tables, which, parameter):
            table[parameter] = value
    elif part := re.fullmatch(r"agents\.mix\.(\d+)\.(.+)", key):
        try:
            tables["agents"]["mix"][int(part[1])][part[2]] = value
        except (LookupError, TypeError):
            raise InputError(f"there is no agents.mix.{part[1]}; the parts count from 0") from None
    elif head not in SECTIONS:
        raise unknown("table", head, [*SECTIONS, "mechanisms"])
    elif isinstance(section := tables.setdefault(head, {}), dict):
        if rest in SOURCE_KEYS and head != "space" and section.get(rest) != value:
            for source, helpers in SOURCE_KEYS.items():
                if source in section and (source != rest or rest == "generator"):
                    for stale in (source, *helpers, *(["n"] if rest != "generator" else [])):
                        section.pop(stale, None)
        if head == "space" and rest in ("file", "graph"):
            for stale in ["graph"] if rest == "file" else ["file", *FILE_KEYS, *EDGE_KEYS]:
                section.pop(stale, None)
            for size, graphs in GRAPH_KEYS.items():
                if not isinstance(value, str) or value.casefold() not in graphs:
                    section.pop(size, None)
        if (head, rest) == ("agents", "strategy"):
            # The old strategy's parameters go with it.
            old, new = (
                STRATEGIES.get(str(name)) for name in (section.get(rest, "best-response"), value)
            )
            for stale in set(old.defaults()) - set(new.defaults()) if old and new else ():
                section.pop(stale, None)
        section[rest] = value


def _addressed(tables: dict[str, Any], which: str, parameter: str) -> list[dict[str, Any]]:
    """The mechanisms that `mechanisms.<which>.<parameter>` means; without <which>, all that take it."""
    entries = _entries(tables)
    if which.isdecimal():
        if int(which) >= len(entries):
            raise InputError(
                f"there is no mechanisms.{which}; they count from 0 to {len(entries) - 1}"
            )
        return [entries[int(which)][0]]
    if which:
        if found := [table for table, aliases in entries if which in aliases]:
            return found
        raise unknown("mechanism of this scenario", which, [aliases[1] for _, aliases in entries])
    takes = [("name", "label", *MECHANISMS.find(table["name"]).defaults()) for table, _ in entries]
    if found := [
        table for (table, _), keys in zip(entries, takes, strict=True) if parameter in keys
    ]:
        return found
    names = ", ".join(dict.fromkeys(table["name"] for table, _ in entries))
    fix = unknown("parameter", parameter, [key for keys in takes for key in keys[2:]])
    raise InputError(f"none of its mechanisms ({names}) takes that: {fix}")
