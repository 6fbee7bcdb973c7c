"""A class that reports all at once, on 127.0.0.1, beside a bare FastAPI server under the same burst.

It exits with 1 if a report is lost, or the acknowledgements or the results take over 1.5 seconds.
"""

import argparse
import asyncio
import json
import os
import re
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from websockets.asyncio.client import ClientConnection, connect

from simulation.classroom.server.capacity import make_room
from simulation.classroom.server.credentials import projector_key

HOST = "127.0.0.1"
ROUNDS = 3
THINKING_SECONDS = 10
TARGET_SECONDS = 1.5
# The soft limit with which the server starts. It is the default on macOS.
OPEN_FILES = 256
BARE = """
import sys, fastapi, uvicorn
app = fastapi.FastAPI()
@app.post("/api/report")
async def report(sent: dict) -> dict:
    return sent
uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[1]), log_level="warning", backlog=4096)
"""


async def call(port: int, path: str, credential: str, body: dict[str, Any] | None) -> Any:
    """A connection for each request, as from a phone that has been idle. No body means GET."""
    reader, writer = await asyncio.open_connection(HOST, port)
    method, data = ("GET", "") if body is None else ("POST", json.dumps(body))
    writer.write(
        f"{method} /api/{path} HTTP/1.1\r\nHost: {HOST}\r\nAuthorization: Bearer {credential}\r\n"
        f"Connection: close\r\nContent-Type: application/json\r\n"
        f"Content-Length: {len(data)}\r\n\r\n{data}".encode()
    )
    head, _, answer = (await reader.read()).partition(b"\r\n\r\n")
    writer.close()
    if b" 200 " not in head.splitlines()[0]:
        raise RuntimeError(answer.decode())
    return json.loads(answer)


async def burst(port: int, tokens: list[str], number: int, reports: list[Any]) -> list[float]:
    """Seconds from the common start until each report is acknowledged."""
    start = time.perf_counter()

    async def submit(seat: int, token: str) -> float:
        await call(port, "report", token, {"round": number, "report": reports[seat]})
        return time.perf_counter() - start

    return await asyncio.gather(*(submit(seat, token) for seat, token in enumerate(tokens)))


async def result_of(phone: ClientConnection, number: int) -> dict[str, Any]:
    while not ((result := json.loads(await phone.recv())["result"]) and result["round"] == number):
        pass
    return result


def cpu_seconds(server: psutil.Process) -> float:
    """Of the server and its referee. The analyst has a low priority, and nobody waits for it."""
    busy = [one for one in (server, *server.children()) if one.nice() == server.nice()]
    return sum(sum(one.cpu_times()[:2]) for one in busy)


async def lesson(
    server: psutil.Process, port: int, key: str, code: str, players: int, stage: int
) -> tuple[list[float], list[float], list[float], int]:
    joins = (call(port, "join", "", {"code": code, "name": f"P{seat}"}) for seat in range(players))
    tokens, phones = [joined["token"] for joined in await asyncio.gather(*joins)], []
    for credential in (*tokens, key, projector_key(key)):
        phones.append(await connect(f"ws://{HOST}:{port}/api/live", proxy=None, max_queue=None))
        await phones[-1].send(credential)
    submits, reveals, work, wrong = [], [], [], 0
    kind = (await call(port, "map", key, None))["kind"]
    reports = [seat % 101 if kind == "line" else [seat % 101, seat % 97] for seat in range(players)]
    for number in range(1, ROUNDS + 1):
        await call(port, "teacher/stage", key, {"stage": stage})
        await call(port, "teacher/open", key, {})
        await asyncio.sleep(THINKING_SECONDS)
        submits.append(float(np.quantile(await burst(port, tokens, number, reports), 0.95)))
        before, start = cpu_seconds(server), time.perf_counter()
        await call(port, "teacher/close", key, {})
        results = await asyncio.gather(*(result_of(phone, number) for phone in phones[:players]))
        reveals.append(time.perf_counter() - start)
        work.append(cpu_seconds(server) - before)
        wrong += sum(
            result["you"]["default"] or result["you"]["report"] != report
            for report, result in zip(reports, results, strict=True)
        )
    await asyncio.gather(*(phone.close() for phone in phones))
    return submits, reveals, work, wrong


async def bare_p95(players: int) -> float:
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([sys.executable, "-c", BARE, str(port)]) as server:
        try:
            await asyncio.sleep(THINKING_SECONDS)
            return max(
                [
                    float(np.quantile(await burst(port, [""] * players, 1, [0] * players), 0.95))
                    for _ in range(ROUNDS)
                ]
            )
        finally:
            server.kill()


def limit_open_files() -> None:
    """Or the server would inherit the limit that this process raised for its phones."""
    import resource

    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES, hard))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--players", type=int, default=1000)
    parser.add_argument("--lesson", default="lesson-mean-and-median")
    parser.add_argument("--stage", type=int, default=1, help="counted from 1")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    # The phones need as many open files as the server.
    if warning := make_room():
        print(warning, file=sys.stderr)
    load = os.getloadavg()[0] if hasattr(os, "getloadavg") else None
    limit = None if sys.platform == "win32" else limit_open_files
    with tempfile.TemporaryDirectory() as folder:
        run, database = Path(__file__).parents[1] / "run.py", f"{folder}/game.sqlite"
        command = [
            sys.executable,
            str(run),
            "classroom",
            options.lesson,
            "--host",
            HOST,
            "--port",
            "0",
            "--db",
            database,
        ]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, preexec_fn=limit
        ) as server:
            try:
                assert server.stdout is not None
                banner = "".join(server.stdout.readline() for _ in range(5))
                ((port, key, code),) = re.findall(
                    r":(\d+)/teacher#(\w+).*code (\w+)", banner, re.DOTALL
                )
                playing = lesson(
                    psutil.Process(server.pid),
                    int(port),
                    key,
                    code,
                    options.players,
                    options.stage - 1,
                )
                submits, reveals, work, wrong = asyncio.run(asyncio.wait_for(playing, 300))
            finally:
                server.kill()
        with closing(sqlite3.connect(database)) as stored:
            missing = (
                ROUNDS * options.players
                - stored.execute("SELECT count(*) FROM reports").fetchone()[0]
            )
    bare = asyncio.run(bare_p95(options.players))
    lost = max(wrong, missing)
    met = not lost and max(*submits, *reveals) <= TARGET_SECONDS
    figures = {
        "players": options.players,
        "open_files_at_start": OPEN_FILES if limit else None,
        "submit_p95_s": round(max(submits), 3),
        "results_s": round(max(reveals), 3),
        "results_cpu_s": round(max(work), 2),
        "lost": lost,
        "bare_submit_p95_s": round(bare, 3),
        "submit_over_bare": round(max(submits) / bare, 2),
        "load_average_before": load and round(load, 2),
        "target_met": met,
    }
    print(
        json.dumps(figures)
        if options.json
        else "\n".join(f"{name}: {value}" for name, value in figures.items())
    )
    sys.exit(not met)


if __name__ == "__main__":
    main()
