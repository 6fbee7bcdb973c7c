"""From homework pages and the codes that were handed in to a gradebook."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field

from mechanisms.errors import InputError
from simulation.classroom.export.gradebook import Student, gradebook
from simulation.classroom.game.names import comparable
from simulation.classroom.homework.codes import CODE, Code, codes_in
from simulation.classroom.homework.page import Homework
from simulation.classroom.homework.submissions import texts_in, without_markup

FIGURES = ("rounds", "points", "right answers")
QUOTED_CHARACTERS = 60


@dataclass
class Grades:
    """`notes` name whatever was not counted, and why."""

    pages: list[Homework] = field(default_factory=list)
    students: dict[tuple[str, str], Student] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # Where each code was first seen.
    _places: dict[Code, str] = field(default_factory=dict)

    def file(self, suffix: str) -> bytes:
        lessons = [page.name for page in self.pages]
        return gradebook(list(self.students.values()), lessons, FIGURES, suffix)

    def enter(self, place: str, code: Code) -> None:
        """Work out the code's points. Of one student's codes for a page, the best counts."""
        whose = f"the code of {code.name!r}"
        index = next((at for at, page in enumerate(self.pages) if page.id == code.page), None)
        if index is None:
            self.notes.append(f"{place}: {whose} is for another homework page")
        elif not (marks := self.pages[index].marks(code.name, code.choices)):
            self.notes.append(f"{place}: {whose} is damaged: its moves do not fit the page")
        elif code in self._places:
            self.notes.append(
                f"{place}: {whose} is repeated from {self._places[code]}, and counts once"
            )
        else:
            self._places[code] = place
            key = comparable(code.name), code.number
            own = self.students.setdefault(key, Student(code.name, code.number or None)).marks
            if index in own:
                self.notes.append(f"{place}: {code.name!r} has a repeated try; the best one counts")
            own[index] = max(own.get(index, marks), marks, key=lambda one: [*one.values()])


def graded(sources: list[str]) -> Grades:
    """Each source is a homework page, a code, or a file, folder or archive with codes."""
    grades, handed_in = Grades(), []
    for place, text in _texts(sources):
        if isinstance(text, InputError):
            grades.notes.append(f"{place}: no code can be read from it{_cause(text, place)}")
        # A page among the submissions is one that a student sent back in place of a code.
        elif place in sources and (page := Homework.found_in(text, place)):
            grades.pages += [page] * (page not in grades.pages)
        else:
            handed_in.append((place, without_markup(text)))
    if not grades.pages:
        raise InputError(
            "none of these files is a homework page; name the page that the students got"
        )
    for place, text in handed_in:
        if not (found := list(codes_in(text))):
            grades.notes.append(f"{place}: it holds no code")
        for at, code in found:
            line = text.count("\n", 0, at) + 1
            where = f"{place}, line {line}" if len(found) > 1 else place
            if isinstance(code, Code):
                grades.enter(where, code)
            else:
                # In a table, the line starts with whose it is.
                start = text[text.rfind("\n", 0, at) + 1 : at + QUOTED_CHARACTERS].partition("\n")[
                    0
                ]
                grades.notes.append(f"{where}: the code in {start[:QUOTED_CHARACTERS]!r} {code}")
    return grades


def _texts(sources: list[str]) -> Iterator[tuple[str, str | InputError]]:
    for number, source in enumerate(sources, start=1):
        if CODE.match(source.strip()) and not os.path.exists(source):
            yield f"argument {number}", source
        else:
            yield from texts_in(source)


def _cause(error: InputError, place: str) -> str:
    return f" ({str(error).removeprefix(place).lstrip(': ').partition(';')[0]})"
