"""Earlier releases as yardsticks. Their code is taken from git, and runs in a process of its own."""

import io
import pickle
import subprocess
import sys
import tarfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

COMMITS = {"0.1": "61cb871", "0.2": "d23a17a"}
HERE = Path(__file__).resolve().parent
CALL = """
import importlib, pickle, sys
sys.path[1:1] = [sys.argv[1]]
module, name, arguments = pickle.load(sys.stdin.buffer)
pickle.dump(getattr(importlib.import_module(module), name)(*arguments), sys.stdout.buffer)
"""


def _checkout(release: str) -> Path:
    """It is kept, so that its solvers are compiled only once."""
    if not (folder := HERE / "__pycache__" / f"release-{release}").exists():
        git = ["git", "archive", COMMITS[release]]
        archive = subprocess.run(git, cwd=HERE.parent, stdout=subprocess.PIPE, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def in_release(release: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """What a function of a module in this folder returns when it imports that release's packages."""
    done = subprocess.run(
        [sys.executable, "-c", CALL, str(HERE)],
        input=pickle.dumps((function.__module__, function.__name__, arguments)),
        cwd=_checkout(release),
        stdout=subprocess.PIPE,
        check=True,
    )
    return pickle.loads(done.stdout)
