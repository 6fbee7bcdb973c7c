"""Writing a folder of results whole or not at all, and over other files only on request."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from mechanisms.errors import InputError
from simulation.record.disk import write_errors

# It is written last, so a folder that has it is whole.
SUMMARY = "summary.json"


def fresh_folder(name: str) -> Path:
    """results/NAME, or the first of results/NAME-2, -3, … that is free."""
    stem = "".join(c if c.isalnum() or c in "-_" else "-" for c in name)[:60].strip("-") or "run"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(path for name in names if not os.path.lexists(path := Path("results", name)))


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that cannot take results, before any time is spent on them."""
    with write_errors(folder):
        if folder.is_dir() and any(folder.iterdir()):
            if not overwrite:
                raise InputError(
                    f"{folder} is not empty; choose another folder, or add --overwrite to replace "
                    "the results in it"
                )
            if not (folder / SUMMARY).exists() and (folder / "scenario.toml").exists():
                raise InputError(
                    f"{folder} holds a scenario.toml that is not part of earlier results; "
                    "choose another folder"
                )
        nearest = next(
            path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)
        )
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, so {folder} cannot be a folder of results")
        os.rmdir(tempfile.mkdtemp(prefix=".partial-", dir=nearest))


@contextmanager
def staged(folder: Path, overwrite: bool) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once they are all written."""
    check_folder(folder, overwrite)
    with moved_in(folder, last=SUMMARY) as scratch:
        yield scratch


@contextmanager
def moved_in(folder: Path, last: str) -> Iterator[Path]:
    """`staged` without the checks. The file `last` appears only after all the others."""
    with write_errors(folder):
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
        try:
            yield scratch
            # The files that make a folder look complete are deleted first, and moved in last.
            covers = [*(page.name for page in scratch.glob("*.html")), last]
            for name in reversed(covers):
                (folder / name).unlink(missing_ok=True)
            files = [path.relative_to(scratch) for path in scratch.rglob("*") if path.is_file()]
            for file in sorted(files, key=lambda file: (str(file) == last, str(file) in covers)):
                (folder / file).parent.mkdir(parents=True, exist_ok=True)
                (scratch / file).replace(folder / file)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            if is_new and not any(folder.iterdir()):
                folder.rmdir()
