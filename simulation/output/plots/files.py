"""Figures as files: PNG, and PDF and SVG whose text stays text in an embedded font."""

import html
import io
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont

from simulation.output.formats import checked_formats
from simulation.output.plots.style import png, styled

FONT = "DejaVu Sans"
# Type 42 is TrueType; journals refuse the default, Type 3. The salt makes an SVG's ids repeatable.
VECTOR = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "facility-game"}


def figure_files(figures: Mapping[str, Figure], formats: Sequence[str] = ()) -> dict[str, bytes]:
    """Each figure as a PNG and in these further formats, by file name."""
    writers = {"png": png, "pdf": _pdf, "svg": _svg}
    return {
        f"{name}.{suffix}": writers[suffix](figure)
        for name, figure in figures.items()
        for suffix in checked_formats(formats)
    }


def _saved(figure: Figure, suffix: str, metadata: dict[str, None]) -> bytes:
    buffer = io.BytesIO()
    with styled(), matplotlib.rc_context(VECTOR):  # type: ignore[arg-type]
        figure.savefig(buffer, format=suffix, dpi=300, metadata=metadata)
    return buffer.getvalue()


def _pdf(figure: Figure) -> bytes:
    return _saved(figure, "pdf", dict.fromkeys(["CreationDate", "Creator", "Producer"]))


def _svg(figure: Figure) -> bytes:
    # XML allows no control characters, which a user's names may hold.
    text = re.sub(
        "[\0-\b\v\f\x0e-\x1f]", "", _saved(figure, "svg", {"Date": None, "Creator": None}).decode()
    )
    letters = html.unescape("".join(re.findall(r">([^<>]+)</t(?:ext|span)>", text)))
    weights = ["normal", *(["bold"] if re.search(r"font(-weight)?: 700", text) else [])]
    faces = "".join(_font_face(weight, letters) for weight in weights)
    return text.replace('<style type="text/css">', f'<style type="text/css">{faces}', 1).encode()


def _font_face(weight: str, letters: str) -> str:
    """A CSS rule that carries just these letters of the font."""
    from fontTools import subset
    from fontTools.ttLib import TTFont

    path = str(findfont(FontProperties(family=FONT, weight=weight)))
    cutter, buffer = subset.Subsetter(), io.BytesIO()
    # Unless told to drop FontForge's timestamps, it logs a warning as it drops them.
    cutter.options.drop_tables = [*cutter.options.drop_tables, "FFTM"]
    cutter.populate(text=letters)
    with TTFont(path, recalcTimestamp=False) as font:
        cutter.subset(font)
        font.flavor = "woff"
        font.save(buffer)
    source = f"url(data:font/woff;base64,{b64encode(buffer.getvalue()).decode()})"
    return f"@font-face{{font-family:'{FONT}';font-weight:{weight};src:{source}}}"
