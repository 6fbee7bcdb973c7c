"""Peak memory of a sweep of 10,000 runs, beside one of 1,000. Needs a POSIX system."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

SMALL = ["--set", "population.n=10", "--set", "rounds=0", "--set", "dynamics.regret=never"]


def peak_bytes(runs: int) -> int:
    """Of the largest among the sweep's process and its workers."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = [
            "sweep",
            "small-town",
            *SMALL,
            "--vary",
            "predictor.delta=0,0.1",
            "--seeds",
            str(runs // 2),
        ]
        command = [
            sys.executable,
            str(Path(__file__).parents[1] / "run.py"),
            *arguments,
            "--out",
            folder,
        ]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("the sweep failed")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    few, many = peak_bytes(1000), peak_bytes(10_000)
    print(
        f"{few / 1e6:.0f} MB for 1,000 runs, {many / 1e6:.0f} MB for 10,000: {many / few:.2f} times"
    )
