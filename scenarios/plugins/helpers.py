"""The files beside a plugin that it imports: finding them, and importing them from their text.

They become submodules of the plugin's own module. So two plugins may each have a helpers.py, and a
worker that lives on never mixes up the helpers of one sweep with those of the next.
"""

import ast
import builtins
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from mechanisms.rule import OWN_PACKAGES
from scenarios.files.text import decode, read_bytes


@dataclass(frozen=True)
class Helper:
    """A module beside a plugin, under the dotted name by which the plugin imports it."""

    name: str
    path: str
    source: str
    is_package: bool


def find_helpers(folder: Path, source: str) -> tuple[Helper, ...]:
    """The modules in `folder` that the source's import statements reach, directly or not."""
    found: dict[str, Helper] = {}
    wanted = list(_imported(source, package=""))
    while wanted:
        name = wanted.pop()
        if name not in found and (helper := _read(folder, name)):
            found[name] = helper
            parent = name.rpartition(".")[0]
            wanted += _imported(helper.source, name if helper.is_package else parent)
    return tuple(found[name] for name in sorted(found))


def _imported(source: str, package: str) -> Iterator[str]:
    """Every dotted name that an import statement may load, in functions too."""
    try:
        nodes = ast.walk(ast.parse(source))
    except (SyntaxError, ValueError):
        return  # Running the file reports it.
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            start: list[str] = []
            if isinstance(node, ast.ImportFrom):
                above = package.split(".") if package and node.level else []
                start = above[: len(above) + 1 - node.level]
                start += node.module.split(".") if node.module else []
            for alias in node.names:
                parts = [*start, *alias.name.split(".")]
                yield from (".".join(parts[: end + 1]) for end in range(len(parts)))


def _read(folder: Path, name: str) -> Helper | None:
    place = folder.joinpath(*name.split("."))
    package, module = place / "__init__.py", place.with_name(f"{place.name}.py")
    file = next((path for path in (package, module) if os.path.isfile(path)), None)
    if not (file or os.path.isdir(place)) or _is_installed(name.partition(".")[0], folder):
        return None
    source = decode(read_bytes(file), str(file)) if file else ""
    return Helper(name, str(file or package), source, is_package=file != module)


def _is_installed(name: str, folder: Path) -> bool:
    """Whether the name means another module, which a file beside the plugin must not hide."""
    if f"{name}." in OWN_PACKAGES:
        return True
    try:
        spec = find_spec(name)
    except ValueError:  # Such as __main__.
        return True
    if spec is None:
        return False
    places = spec.submodule_search_locations or [spec.origin or ""]
    folders = {Path(place).parent.resolve() for place in places if os.path.isabs(place)}
    return folder.resolve() not in folders


class HelperImporter(MetaPathFinder, Loader):
    """Serves the helpers of one plugin, whose module is `root`."""

    def __init__(self, root: ModuleType, helpers: Sequence[Helper]) -> None:
        self._root = root
        self._helpers = {f"{root.__name__}.{helper.name}": helper for helper in helpers}
        # Python looks up `__import__` here for each import statement in the plugin's files.
        self._builtins = vars(builtins) | {"__import__": self._import}

    def install(self) -> None:
        for name in self._helpers:
            sys.modules.pop(name, None)
        vars(self._root).update(
            __builtins__=self._builtins, __path__=[], __package__=self._root.__name__
        )
        others = (f for f in sys.meta_path if getattr(f, "_helpers", None) != self._helpers)
        sys.meta_path[:] = [self, *others]

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = f"{self._root.__name__}.{name.partition('.')[0]}"
        if level or top not in self._helpers:
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self._root.__name__}.{name}", globals, locals, fromlist)
        return module if fromlist else import_module(top)

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if not (helper := self._helpers.get(name)):
            return None
        spec = ModuleSpec(name, self, origin=helper.path)
        spec.has_location = True
        if helper.is_package:
            spec.submodule_search_locations = [os.path.dirname(helper.path)]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        helper = self._helpers[module.__name__]
        vars(module)["__builtins__"] = self._builtins
        exec(compile(helper.source, helper.path, "exec"), vars(module))
