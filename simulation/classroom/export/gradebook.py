"""A row for each student, with rounds and points for each lesson and in all."""

import io
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from simulation.classroom.game.records import GameRecord
from simulation.output.spreadsheets import write_rows

GRADEBOOKS = ("gradebook.xlsx", "gradebook.csv")
# What the XML of a workbook cannot hold.
UNWRITABLE = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
WIDEST_COLUMN = 40


@dataclass
class Student:
    """`marks` has figures such as "points", under the index of each lesson that was played."""

    name: str
    number: str | None
    marks: dict[int, dict[str, float]] = field(default_factory=dict)


def class_gradebook(records: list[GameRecord], suffix: str) -> bytes:
    """For the games that one class played. A round counts as played if the student sent something."""
    people = [seat for seat in records[-1].present if not seat.strategy]
    students = {str(seat.number): Student(seat.name, seat.student_number) for seat in people}
    games = [record for record in records if record.played] or records[-1:]
    for index, record in enumerate(games):
        results = [result["players"] for _, result in record.played]
        for key, student in students.items():
            sent = [one[key] for one in results if key in one and not one[key]["default"]]
            student.marks[index] = {"rounds": len(sent), "points": sum(x["points"] for x in sent)}
    lessons = [record.tables["name"] for record in games]
    return gradebook(list(students.values()), lessons, ("rounds", "points"), suffix)


def gradebook(
    students: list[Student], lessons: list[str], figures: tuple[str, ...], suffix: str
) -> bytes:
    """The file with this suffix, ".xlsx" or ".csv", in the order of the students' names."""
    seen, titles = Counter(["total"]), []
    for lesson in lessons:
        seen[lesson] += 1
        titles.append(lesson if seen[lesson] == 1 else f"{lesson} ({seen[lesson]})")
    columns = [f"{title} {figure}" for title in (*titles, "total") for figure in figures]
    rows: list[list[Any]] = [["name", "student number", *columns]]
    for student in sorted(students, key=lambda student: student.name.casefold()):
        marks = [
            student.marks.get(index, dict.fromkeys(figures, 0.0)) for index in range(len(lessons))
        ]
        marks.append({figure: sum(mark[figure] for mark in marks) for figure in figures})
        values = (round(mark[figure], 1) for mark in marks for figure in figures)
        rows.append([student.name, student.number, *(x if x % 1 else int(x) for x in values)])
    if suffix == ".xlsx":
        return _workbook(rows)
    return csv_file([dict(zip(rows[0], row, strict=True)) for row in rows[1:]], rows[0])


def csv_file(rows: list[dict[str, Any]], columns: list[str]) -> bytes:
    write_rows(rows, text := io.StringIO(), columns)
    # With a byte-order mark, Excel shows names in any script as they were typed.
    return text.getvalue().encode("utf-8-sig")


def _workbook(rows: list[list[Any]]) -> bytes:
    # openpyxl is slow to import.
    from openpyxl import Workbook

    sheet = (book := Workbook()).active
    sheet.title, sheet.freeze_panes = "Gradebook", "C2"
    for row in rows:
        sheet.append([UNWRITABLE.sub("\ufffd", x) if isinstance(x, str) else x for x in row])
    for column in sheet.columns:
        texts = [cell for cell in column if isinstance(cell.value, str)]
        for cell in texts:
            # Or "=1+1" would be a formula, and "007" would lose its zeros when it is edited.
            cell.data_type, cell.number_format = "s", "@"
        width = min(WIDEST_COLUMN, 2 + max(len(cell.value) for cell in texts))
        sheet.column_dimensions[column[0].column_letter].width = width
    book.save(file := io.BytesIO())
    return file.getvalue()
