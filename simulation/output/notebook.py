"""How results show themselves at Python's prompt and in a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class ResultTable:
    """The first `text_columns` are set left and the rest right."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    notes: Sequence[str] = ()

    def text(self) -> str:
        grid = [self.columns, *self.rows]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        lines = (
            "  ".join(
                cell.ljust(widths[at]) if at < self.text_columns else cell.rjust(widths[at])
                for at, cell in enumerate(row)
            ).rstrip()
            for row in grid
        )
        return "\n".join([self.title, *lines, *self.notes])

    def html(self) -> str:
        head = self._html_row("th", self.columns)
        body = "".join(self._html_row("td", row) for row in self.rows)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        # The classes keep Jupyter from reading text between two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(self.title)}</b></p>'
            f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{notes}</div>"
        )

    def _html_row(self, tag: str, cells: Sequence[str]) -> str:
        sides = ("left" if at < self.text_columns else "right" for at in range(len(cells)))
        marked = (
            f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(marked)}</tr>"


class Tabular:
    """Gives a class with a `_table` its `repr` and its look in a notebook."""

    def _table(self) -> ResultTable:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
