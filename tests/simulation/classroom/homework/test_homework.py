import base64
import csv
import json
import quopri
import shutil
import subprocess
import sys
import textwrap
import zlib
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import Workbook, load_workbook

from simulation.classroom.homework.codes import Code, codes_in
from simulation.classroom.homework.page import Homework
from simulation.classroom.homework.tables import attack_table
from tests.simulation.classroom.classes import Hall

ROOT = Path(__file__).parents[4]
STORED = ROOT / "tests" / "stored"
PAGE = Homework.found_in((STORED / "homework-1.html").read_text(encoding="utf-8"), "the sample")
# The move that tells the truth, on a line.
TRUTH = 101
PLUGIN = '''
from mechanisms import Mechanism

class Thirds(Mechanism):
    """The facility goes to a third of the </script> highest report."""

    def place(self, reports, predictions):
        return reports.max(axis=0)[None] / 3
'''


def code(name, moves=(TRUTH, TRUTH), answers=(0,), number="", page=PAGE.id):
    texts = b"".join(bytes([len(text)]) + text for text in (name.encode(), number.encode()))
    body = page.to_bytes(3) + texts + b"".join(move.to_bytes(2) for move in moves) + bytes(answers)
    data = len(body).to_bytes(2) + body
    return "FG1-" + base64.b32encode(data + zlib.crc32(data).to_bytes(4)).decode().rstrip("=")


@pytest.fixture
def grade(cli):
    """Grades against the stored page. Returns what was printed, and each name's points."""
    shutil.copy(STORED / "homework-1.html", "page.html")

    def run(*sources):
        done = cli("homework", "--grade", "page.html", *sources, "--overwrite")
        assert done.status == 0, done.err
        with open("gradebook.csv", encoding="utf-8-sig") as file:
            return done.out, {
                row["name"]: float(row["total points"]) for row in csv.DictReader(file)
            }

    return run


def test_a_stored_page_grades_the_code_that_it_gave_out(grade):
    grade(STORED / "homework-1.txt")
    assert Path("gradebook.csv").read_bytes() == (STORED / "homework-1.csv").read_bytes()


def test_codes_are_found_in_whatever_a_course_site_exports(grade):
    names = [f"{letter} Müller-Lüdenscheidt the Younger" for letter in "ABCDEFGHIJ"]
    a, b, c, d, e, f, g, h, i, j = map(code, names)
    (folder := Path("sent")).mkdir()
    (folder / "form.csv").write_text(
        f'Name;Answer;Time\nA;"here: {a}";12\nB;{b.lower()};13\n', "utf-16"
    )
    (folder / "list.txt").write_text(f"{c}\n{d} thanks and regards\n")
    quoted = "Dear teacher,\n> " + "\n> ".join(textwrap.wrap(e, 30))
    head = b"Content-Transfer-Encoding: quoted-printable\n\n"
    (folder / "mail.eml").write_bytes(head + quopri.encodestring(quoted.encode()))
    (book := Workbook()).active.append(["F", f, "on time"])
    book.save(folder / "answers.xlsx")
    with ZipFile(folder / "essay.docx", "w") as document:
        runs = f'<w:r><w:t>{g[:9]}</w:t></w:r><w:r w:rsidR="0A"><w:rPr><w:b/></w:rPr><w:t>{g[9:]}</w:t></w:r>'
        document.writestr("word/document.xml", f"<w:p>{runs}</w:p>")
    with ZipFile(folder / "all.zip", "w") as archive:
        archive.writestr(
            "H_17_assignsubmission/onlinetext.html", f"<p><b>{h[:2]}</b>{h[2:]}&nbsp;</p>"
        )
        archive.writestr("__MACOSX/._code.txt", b"\0\5")
        archive.writestr("late/photo.png", b"\x89PNG\r\n\x1a\n\0\0\0")
    (folder / "api.json").write_text(json.dumps([{"body": f"<p>{i[:40]}\r\n{i[40:]}</p>"}]))
    (folder / "cut.zip").write_bytes((folder / "all.zip").read_bytes()[:50])
    printed, points = grade("sent", j)
    assert points == dict.fromkeys(names, 100)
    photo, cut, _ = printed.splitlines()
    assert ("photo.png" in photo, "not a whole archive" in cut) == (True, True)


def test_damaged_and_repeated_codes_are_named(grade):
    ann, worse = code("Ann", number="007"), code("ANN", (0, 0), number="007")
    lines = {
        "ann": ann,
        "copycat": ann,
        "again": worse,
        "cut": code("Ben")[:-5],
        "headless": code("Cy, whose name is long")[4:],
        "unfit": code("Di", (500, 0)),
        "other": code("Ed", page=1),
        "newer": "FG2" + code("Flo")[3:],
        "formula": code("=1+1"),
    }
    Path("codes.csv").write_text("".join(f"{who},{text}\n" for who, text in lines.items()))
    printed, points = grade("codes.csv")
    assert points == {"Ann": 100, "'=1+1": 100}
    causes = [
        "repeated from codes.csv, line 1",
        "repeated try",
        "'cut,",
        "'headless,",
        "do not fit",
        "another homework",
        "newer release",
    ]
    for line, (note, cause) in enumerate(
        zip(printed.splitlines()[:-1], causes, strict=True), start=2
    ):
        assert note.startswith(f"codes.csv, line {line}:")
        assert cause in note
    assert [row[:2] for row in load_workbook("gradebook.xlsx").active.values][1:] == [
        ("=1+1", None),
        ("Ann", "007"),
    ]


def test_no_slip_in_one_letter_gives_another_code():
    ((_, whole),) = codes_in(text := code("Ann", (17, 99)))
    assert isinstance(whole, Code)
    for at in range(4, len(text)):
        for slip in ("", "A", "7", "0", text[at] * 2):
            for _, found in codes_in(text[:at] + slip + text[at + 1 :]):
                assert found == whole or "damaged" in found


def test_bad_input_is_explained(cli, grade):
    page = Path("page.html").read_text(encoding="utf-8")
    Path("edited.html").write_text(page.replace('"points":[', '"points":[1'), encoding="utf-8")
    Path("empty.txt").touch()
    for arguments, cause in [
        (["--grade", code("Ann")], "is a homework page"),
        (["--grade", "edited.html", code("Ann")], "was edited"),
        (["--grade", "page.html", "empty.txt"], "found no code"),
        (["--grade", "page.html", "missing.zip"], "missing.zip"),
        (["page.html"], "--grade"),
        (["--out", "page.html"], "--overwrite"),
    ]:
        done = cli("homework", *arguments)
        assert (done.status, cause in done.err) == (2, True), done.err


@pytest.mark.slow
def test_a_teacher_s_own_rule_becomes_homework(scenario_file, tmp_path):
    (tmp_path / "rule.py").write_text(PLUGIN)
    town = {"space": {"bounds": [0, 100]}, "population": {"generator": "uniform"}}
    lesson = scenario_file(**town, mechanisms=[{"name": "thirds"}])
    command = [sys.executable, ROOT / "run.py", "homework", lesson, "--plugin", "rule.py"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    (stage,) = Homework.found_in((tmp_path / "mine.html").read_text(encoding="utf-8"), "").stages
    assert "a third of the </script>" in stage["rule"]["sentence"]
    for table in stage["tables"]:
        highest = max(table["shared"]["others"])
        expected = [max(highest, spot) / 3 for spot in stage["spots"]]
        assert [x for (x,) in table["moves"]["facilities"][:-1]] == pytest.approx(
            expected, abs=0.01
        )
    assert len({str(table["shared"]["others"]) for table in stage["tables"]}) == 8


def test_an_attack_on_21_by_21_spots_takes_under_40_kb():
    hall = Hall("lesson-predictions", 1)
    for stage in (1, 2, 3):
        spots, table = attack_table(hall.setup(stage), hall.payload)
        assert len(spots) == 21 * 21
        assert len(json.dumps(table, separators=(",", ":"))) < 39_000
