"""A library call leaves the process as it found it. The test runs this file as a fresh program."""

import csv
import decimal
import gc
import locale
import logging
import multiprocessing
import os
import random
import signal
import socket
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import matplotlib
import mesa  # noqa: F401  (its import sets the start method)
import numba
import numpy as np
import pandas as pd
import psutil
import pyogrio.raw
import pyproj
import scipy.sparse
import scipy.special  # noqa: F401  (its import adds warning filters)
import shapely
from matplotlib.font_manager import fontManager

import simulation

TOWN = {"rounds": 1, "population": {"generator": "uniform", "n": 4}, "mechanisms": ["mean"]}
KML = "<kml><Placemark><Point><coordinates>10,50</coordinates></Point></Placemark></kml>"
GDAL_OPTIONS = ("GDAL_SKIP", "OGR_SKIP", "SHAPE_ENCODING", "SHAPE_RESTORE_SHX")


def state():
    loggers = [logging.root, *map(logging.getLogger, list(logging.root.manager.loggerDict))]
    process = psutil.Process()
    return {
        **{f"the variable {name}": value for name, value in os.environ.items()},
        **{f"matplotlib's {name}": value for name, value in dict.items(matplotlib.rcParams)},
        **{f"GDAL's {name}": pyogrio.get_gdal_config_option(name) for name in GDAL_OPTIONS},
        **{
            f"numba's {name}": value for name, value in vars(numba.config).items() if name.isupper()
        },
        **{f"the handler of {number!r}": signal.getsignal(number) for number in signal.Signals},
        **{f"the level of {each.name}": each.level for each in loggers if each.level},
        **{f"the warning filter {each}": True for each in warnings.filters},
        "logging": (logging.root.handlers[:], logging.root.manager.disable, warnings.showwarning),
        "fonts": len(fontManager.ttflist),
        "pyplot": "matplotlib.pyplot" in sys.modules,
        "garbage collection": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "imports": sys.path[:],
        "hooks": (sys.gettrace(), sys.getprofile(), sys.excepthook, threading.excepthook),
        "streams": [(each, each.errors) for each in (sys.stdout, sys.stderr)],
        "Python's limits": (sys.getrecursionlimit(), sys.get_int_max_str_digits()),
        "random numbers": hash((random.getstate(), np.random.get_state()[1].tobytes())),  # noqa: NPY002
        "NumPy": (np.geterr(), np.get_printoptions()),
        "pandas": [pd.get_option(f"display.{name}") for name in ("max_rows", "width", "precision")],
        "PROJ": (pyproj.network.is_network_enabled(), pyproj.datadir.get_data_dir()),
        "the start method": multiprocessing.get_start_method(allow_none=True),
        "the working directory": os.getcwd(),
        "priority": process.nice(),
        "open files": hasattr(process, "rlimit") and process.rlimit(psutil.RLIMIT_NOFILE),
        "other defaults": (
            csv.field_size_limit(),
            decimal.getcontext().prec,
            locale.setlocale(locale.LC_ALL),
            socket.getdefaulttimeout(),
        ),
    }


def play_file(name):
    simulation.play(TOWN | {"population": {"file": name}, "rounds": 0})


CALLS = {
    "play": lambda: simulation.play(TOWN),
    "step": lambda: simulation.FacilityModel(TOWN).step(),
    "figures": lambda: simulation.play(TOWN).figures(),
    "save": lambda: simulation.play(TOWN).save("run", formats=["pdf", "svg"]),
    "sweep": lambda: simulation.sweep(TOWN, seeds=2, jobs=2, out="sweep"),
    "audit": lambda: simulation.audit(TOWN),
    "equilibria": lambda: simulation.equilibria(TOWN, starts=2),
    "prove": lambda: simulation.prove("median", 3),
    "worst_case": lambda: simulation.worst_case("median", {"population.n": 3}, tries=5),
    "a table": lambda: play_file("places.csv"),
    "KML": lambda: play_file("places.kml"),
    "a shapefile": lambda: play_file("places.shp"),
    "a GeoPackage": lambda: play_file("places.gpkg"),
}


def print_changes():
    Path("places.csv").write_text("x,y\n1,2\n3,4\n")
    Path("places.kml").write_text(KML)
    points = shapely.to_wkb(shapely.points([[5e5, 5e6], [6e5, 5e6]]))
    for name in ("places.shp", "places.gpkg"):
        pyogrio.raw.write(name, points, [], [], geometry_type="Point", crs="EPSG:25832")
    for call, make in CALLS.items():
        before = state()
        make()
        after = state()
        for name in sorted(before.keys() | after.keys()):
            if before.get(name) != after.get(name):
                print(f"{call} changed {name} from {before.get(name)} to {after.get(name)}")


def test_library_calls_leave_the_process_as_they_found_it(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(Path(simulation.__file__).parents[1])}
    environment.pop("PYTHONWARNINGS", None)
    done = subprocess.run(
        [sys.executable, "-P", __file__],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr, done.returncode) == ("", "", 0)
    assert list(tmp_path.glob("run/**/*.svg"))


if __name__ == "__main__":
    print_changes()
