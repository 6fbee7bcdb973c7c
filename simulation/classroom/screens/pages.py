"""The pages' templates, scripts and styles."""

import posixpath
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

STATIC = Path(__file__).with_name("static")
TEMPLATES = Environment(loader=FileSystemLoader(STATIC), autoescape=True, undefined=StrictUndefined)
# The only forms of import and export that a script may use if it is to be bundled.
IMPORT = re.compile(r'^import (\{.*\}) from "(.+)";$', re.MULTILINE)
EXPORT = re.compile(r"^export ((?:async )?(?:function|const|class) ([\w$]+))", re.MULTILINE)


def rendered(page: str, **values: Any) -> str:
    return TEMPLATES.get_template(page).render(**values)


def bundled(entry: str) -> str:
    """A script with all that it imports, since a page that is opened as a file can load no modules."""
    modules: dict[str, str] = {}

    def add(name: str) -> str:
        def imported(line: re.Match[str]) -> str:
            other = posixpath.normpath(posixpath.join(posixpath.dirname(name), line[2]))
            return f"const {line[1]} = {add(other)};"

        variable = re.sub(r"\W", "_", name)
        if name not in modules:
            source = IMPORT.sub(imported, (STATIC / name).read_text(encoding="utf-8"))
            exports = ", ".join(export for _, export in EXPORT.findall(source))
            body = EXPORT.sub(r"\1", source)
            modules[name] = f"const {variable} = (() => {{\n{body}return {{ {exports} }};\n}})();"
        return variable

    add(entry)
    return "\n".join(modules.values())
