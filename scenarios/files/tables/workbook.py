"""A sheet of an Excel workbook."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from itertools import islice
from typing import Any
from zipfile import ZipFile

import xlrd
from openpyxl import load_workbook
from openpyxl.cell.read_only import EMPTY_CELL

from mechanisms.errors import InputError, blaming
from scenarios import limits
from scenarios.files.archives import OLD_EXCEL
from scenarios.files.faults import only_one, reading
from scenarios.files.tables.header import matches, with_header
from scenarios.files.tables.table import LOOKAHEAD, Row, Table, UncalculatedCell, called, cell_of


def read_workbook(data: bytes, name: str, names: set[str], wanted: str | None) -> Table:
    """The sheet called `wanted`, or else the only one whose header fits the column `names`."""
    with blaming(f"{name}:"):
        title, rows = (_xls if data.startswith(OLD_EXCEL) else _xlsx)(data, names, wanted)
    return with_header(f"{name}, sheet {title!r}", rows, names, unit="row")


@reading("not an .xls workbook, or one with a password ({}); save it as a plain .xlsx")
def _xls(data: bytes, names: set[str], wanted: str | None) -> tuple[str, list[Row]]:
    def value(cell: Any) -> Any:
        # Dates, truth values and errors are stored as numbers, and must not be read as such.
        if cell.ctype == xlrd.XL_CELL_DATE:
            date = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return date.time() if cell.value < 1 else date
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[Row]:
        limits.CELLS.check(limits.ROWS.check(sheet.nrows) * sheet.ncols)
        for number, row in enumerate(sheet.get_rows(), start=1):
            if any(cells := [cell_of(value(cell)) for cell in row]):
                yield number, cells

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    title = _chosen({sheet.name: rows(sheet) for sheet in book.sheets()}, names, wanted)
    return title, list(rows(book.sheet_by_name(title)))


@reading("not an .xlsx workbook ({}); save it as one, or as CSV")
def _xlsx(data: bytes, names: set[str], wanted: str | None) -> tuple[str, list[Row]]:
    with ZipFile(io.BytesIO(data)) as archive:
        limits.FILE_BYTES.check(sum(part.file_size for part in archive.infolist()), "unpacked")
        is_uncalculated = _is_uncalculated(archive)
    with _opened(data, values=True) as book:
        title = _chosen(
            {sheet.title: _rows(sheet, set()) for sheet in book.worksheets}, names, wanted
        )
        valueless: set[tuple[int, int]] = set()
        rows = list(_rows(book[title], valueless))
    if valueless or is_uncalculated:
        with _opened(data, values=False) as book:
            formulas = _formulas(book[title], valueless)
        for number, cells in rows if is_uncalculated else ():
            for at in formulas.get(number, ()):
                cells[at] = UncalculatedCell(cells[at])
    return title, rows


def _opened(data: bytes, values: bool) -> closing[Any]:
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        # Some programs state too small a size, which would cut rows off.
        sheet.reset_dimensions()
    return closing(book)


def _chosen(sheets: Mapping[str, Iterable[Row]], names: set[str], wanted: str | None) -> str:
    """The sheet that was asked for, or else the only one that could be meant."""
    if wanted is not None:
        return called(wanted, sheets, "sheet")
    tops = {title: list(islice(rows, LOOKAHEAD)) for title, rows in sheets.items()}
    filled = [title for title in sheets if tops[title]]
    headed = [title for title in filled if any(matches(cells, names) for _, cells in tops[title])]
    only_one(headed or filled, "the sheets ", 'sheet = "…"')
    return (headed or filled or list(sheets))[0]


def _rows(sheet: Any, valueless: set[tuple[int, int]]) -> Iterator[Row]:
    """The rows that hold anything. Cells that are stored without a value go into `valueless`."""
    seen = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        limits.ROWS.check(number)
        seen = limits.CELLS.check(seen + len(row))
        cells = [cell_of(cell.value) for cell in row]
        valueless.update(
            (number, cell.column)
            for cell in row
            if cell.value is None and cell is not EMPTY_CELL and cell.data_type == "n"
        )
        if any(cells):
            yield number, cells


def _is_uncalculated(archive: ZipFile) -> bool:
    """Some libraries store 0 for every formula, and ask the next program to work them out."""
    names = archive.namelist()
    if "xl/workbook.xml" not in names or b"fullCalcOnLoad" not in archive.read("xl/workbook.xml"):
        return False
    sheets = (archive.read(name) for name in names if name.startswith("xl/worksheets/"))
    return {value for xml in sheets for value in re.findall(rb"</f><v>([^<]+)", xml)} == {b"0"}


def _formulas(sheet: Any, valueless: set[tuple[int, int]]) -> dict[int, list[int]]:
    """The indices of the cells with formulas, by row number.

    One with no stored result is refused: it reads as blank, and a row of them would be passed over.
    """
    found: dict[int, list[int]] = {}
    for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
        if (cell.row, cell.column) in valueless:
            raise InputError(
                f"sheet {sheet.title!r}, cell {cell.coordinate}: the formula has no stored "
                "result; open the file in a spreadsheet program and save it again"
            )
        found.setdefault(cell.row, []).append(cell.column - 1)
    return found
