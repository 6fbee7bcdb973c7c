"""The viewer and `practice` answer only to this computer's own names. The classroom answers to any."""

import os
import re
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pytest

RUN = Path(__file__).parents[2] / "run.py"
LOCAL = ["localhost", "LocalHost:80", "127.0.0.1:8000", "127.8.9.1", "[::1]", "[::1]:8000"]
FOREIGN = [
    "other.example",
    "other.example:8000",
    "localhost.other.example",
    "127.0.0.1.other.example",
    "localhost:80@other.example",
    "other.example@localhost",
    "notlocalhost",
    "192.0.2.1:8000",
    "0.0.0.0",
    "[::]",
    "",
]
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Key": "A" * 22 + "==",
    "Sec-WebSocket-Version": "13",
    "Cookie": "solara-session-id=1",
}


@contextmanager
def serving(folder, *arguments):
    """Run a command. Gives the status of a request to it, which always goes to 127.0.0.1."""
    settings = os.environ | {"BROWSER": f"{sys.executable} -c pass %s", "SOLARA_HOME": str(folder)}
    command = [sys.executable, RUN, *arguments, "--port", "0"]
    with subprocess.Popen(command, cwd=folder, env=settings, stdout=subprocess.PIPE) as server:

        def status(path, host, **headers):
            with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
                connection.request("GET", path, headers={"Host": host} | headers)
                return connection.getresponse().status

        try:
            found = (re.search(rb"127\.0\.0\.1:(\d+)", line) for line in server.stdout)
            port = int(next(filter(None, found))[1])
            yield status
        finally:
            server.terminate()


@pytest.mark.parametrize(
    ("command", "socket"),
    [
        (["view", "--no-browser"], "/jupyter/api/kernels/1/channels?session_id=1"),
        (["practice"], "/api/live"),
    ],
    ids=["view", "practice"],
)
def test_only_local_names_are_answered(tmp_path, command, socket):
    with serving(tmp_path, *command) as status:
        for hosts, expected in ((LOCAL, (200, 101)), (FOREIGN, (403, 403))):
            for host in hosts:
                assert (status("/", host), status(socket, host, **UPGRADE)) == expected, host
        assert status("/no/such/page", "other.example") == 403
        origins = {"http://localhost:80": 101, "http://other.example": 403, "null": 403}
        for origin, expected in origins.items():
            assert status(socket, "localhost:80", Origin=origin, **UPGRADE) == expected, origin


def test_the_classroom_answers_phones_under_any_name(tmp_path):
    with serving(tmp_path, "classroom", "--host", "127.0.0.1") as status:
        for host in ("teachers-laptop.example:8000", "192.0.2.1:8000"):
            assert (status("/", host), status("/api/live", host, **UPGRADE)) == (200, 101)
