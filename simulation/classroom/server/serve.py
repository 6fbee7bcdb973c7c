"""Serving a class's game, or one player's practice."""

import asyncio
import gc
import secrets
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp

from scenarios.files.inputs import fingerprint
from scenarios.schema.scenario import Scenario
from scenarios.world import World
from simulation.classroom.game.course import Game
from simulation.classroom.game.records import GameRecord
from simulation.classroom.game.starting import first_record, resumable
from simulation.classroom.game.store import Store
from simulation.classroom.lessons.bundled import lessons_beside
from simulation.classroom.lessons.lesson import Lesson
from simulation.classroom.screens.views import Views
from simulation.classroom.server.addresses import BACKLOG, PublicUrl, listen, own_addresses, url_of
from simulation.classroom.server.capacity import make_room
from simulation.classroom.server.credentials import projector_key
from simulation.classroom.server.guards import LARGEST_MESSAGE
from simulation.classroom.server.routes import create_app
from simulation.loopback import LOOPBACK, loopback_only
from simulation.phrases import counted

# The share of a practice game's bots that lie when it pays. If all did, they would hide what the
# player's own lie can do.
CUNNING_BOTS = 0.25


def serve(
    scenario: Scenario,
    host: str,
    port: int,
    database: Path,
    new: bool,
    public_url: str | None = None,
    earlier_editions: Sequence[Scenario] = (),
) -> None:
    """Resume this scenario's game, or start one, and serve it until Ctrl-C."""
    public = None if public_url is None else PublicUrl.parse(public_url)
    fresh, warning = Lesson(World.of(scenario)), make_room()
    marks = {fingerprint(edition, fresh.world.inputs) for edition in (scenario, *earlier_editions)}
    with closing(listen(host, port)) as listener, closing(Store(database, serving=True)) as store:
        record = None if new else resumable(store, marks)
        if record is None:
            store.create(record := first_record(store, fresh))
        game, port = Game(record, store, lessons_beside(scenario)), listener.getsockname()[1]
        here = url_of(LOOPBACK if host in ("0.0.0.0", "") else host, port)
        addresses = [str(public)] if public else [url_of(own, port) for own in own_addresses(host)]
        views = Views(game, addresses, warning=warning)
        notes = [f"The proxy for {public} must pass requests on to {here}"] if public else []
        notes += [f"Warning: {warning}"] if warning else []
        _announce(record, views, str(public or here), database, notes)
        _run(create_app(game, views, public), listener)
        print("Stopped. The same command resumes this game.")


def practise(scenario: Scenario, port: int, bots: int) -> None:
    """Serve a game for one player on this computer, and open it in a browser. Nothing is kept."""
    lesson = Lesson(World.of(scenario))
    with (
        closing(listen(LOOPBACK, port)) as listener,
        tempfile.TemporaryDirectory() as folder,
        closing(Store(Path(folder, "practice.sqlite"), serving=True)) as store,
    ):
        store.create(record := first_record(store, lesson))
        game = Game(record, store, lessons_beside(scenario))
        here = url_of(LOOPBACK, listener.getsockname()[1])
        link = f"{here}/#{asyncio.run(_seat_one_player(game, bots))}"
        print(
            f"Practice: {scenario.name}, against {counted(bots, 'bot')}.\n",
            f"  If no browser opens, go to {link}\n",
            "Ctrl-C stops it. A practice game is not kept.",
            sep="\n",
            flush=True,
        )
        # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
        _run(loopback_only(create_app(game, Views(game, [here], practice=True))), listener)


async def _seat_one_player(game: Game, bots: int) -> str:
    token, cunning = (
        await game.seating.join("You", secrets.token_hex(16)),
        round(CUNNING_BOTS * bots),
    )
    # Bots join the player's group in this order, so in a small one they are all honest.
    await game.seating.add_bots("truthful", bots - cunning)
    await game.seating.add_bots("best-response", cunning)
    await game.change(locked=True)
    return token


def _run(app: ASGIApp, listener: socket.socket) -> None:
    config = uvicorn.Config(
        app,
        log_level="warning",
        proxy_headers=False,
        backlog=BACKLOG,
        ws="websockets-sansio",
        ws_max_size=LARGEST_MESSAGE,
        ws_per_message_deflate=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=2,
    )
    # Full collections would otherwise walk all that was imported, in the middle of a burst.
    gc.freeze()
    # And a burst makes many objects that are soon freed without them.
    gc.set_threshold(50_000)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _announce(
    record: GameRecord, views: Views, here: str, database: Path, notes: list[str]
) -> None:
    title = f"Game {record.number} in {database}: {record.tables['name']}"
    if record.seats:
        past = f"{counted(len(record.seats), 'seat')} and {counted(len(record.played), 'round')}"
        title += f"\nResumed from {record.started}, with {past}. For a new class, add --new."
    print(
        f"{title}\n",
        f"  Teacher (keep it private):  {here}/teacher#{record.key}",
        f"  Projector:                  {here}/projector#{projector_key(record.key)}",
        f"  Students:                   {views.address}   code {record.code}\n",
        *(f"{note}\n" for note in notes),
        "Open the teacher's link. Ctrl-C stops the server; nothing is lost.",
        sep="\n",
        flush=True,
    )
