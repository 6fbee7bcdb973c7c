"""The routes."""

import asyncio
import io
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import segno
from fastapi import FastAPI, Query, Request, WebSocket, WebSocketDisconnect
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, Field, ValidationError

from mechanisms.errors import InputError
from simulation.classroom.export.files import EXPORTS, stored_export
from simulation.classroom.game.actions import ActionArguments, act
from simulation.classroom.game.course import Game
from simulation.classroom.game.listeners import STAFF
from simulation.classroom.game.records import Refusal, Seat
from simulation.classroom.screens.pages import STATIC, rendered
from simulation.classroom.screens.views import Views
from simulation.classroom.server import guards
from simulation.classroom.server.addresses import PublicUrl
from simulation.classroom.server.credentials import Authenticator, same

# Not left to `mimetypes`, which on Windows may call a script plain text.
TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
PAGES = {"": "student.html", "teacher": "teacher.html", "projector": "projector.html"}
MOST_SOCKETS = 8
HEARTBEAT_SECONDS = 10
# A class's reports reach the staff's screens in batches, not one by one.
STAFF_PAUSE_SECONDS = 0.25
# What the one player of a practice game may do in place of a teacher.
PRACTICE_ACTIONS = ("open", "close", "cancel", "lesson", "debrief")

Nonce = Annotated[str, Field(pattern=r"^[0-9a-f]{32,64}$")]


class Joining(BaseModel):
    code: str
    name: str
    student_number: str = ""
    nonce: Nonce | None = None


class Recovering(BaseModel):
    recovery: str
    nonce: Nonce | None = None


class Reporting(BaseModel):
    round: Annotated[int, Field(strict=True, ge=1)]
    report: Any
    serial: Annotated[int, Field(strict=True, ge=1, lt=2**53)] | None = None


def _static_files(prefix: str) -> dict[str, bytes]:
    """By path. Pages find their scripts under the prefix, even if opened without a closing slash."""
    files = {
        path.relative_to(STATIC).as_posix(): path.read_bytes()
        for path in STATIC.rglob("*")
        if path.suffix in (".js", ".css")
    }
    return files | {page: rendered(page, root=prefix or ".").encode() for page in PAGES.values()}


def create_app(game: Game, views: Views, public: PublicUrl | None = None) -> guards.Guard:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        game.start()
        yield
        game.stop()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    auth = Authenticator(game, views)
    files = _static_files(public.prefix if public else "")
    if views.practice:
        del files[PAGES["teacher"]], files[PAGES["projector"]]

    @app.exception_handler(Refusal)
    @app.exception_handler(InputError)
    async def refuse(_: Request, error: Exception) -> Response:
        return JSONResponse(
            {"error": str(error).encode(errors="replace").decode()}, getattr(error, "status", 422)
        )

    @app.exception_handler(RequestValidationError)
    @app.exception_handler(ValidationError)
    async def malformed(
        request: Request, error: RequestValidationError | ValidationError
    ) -> Response:
        fault = error.errors()[0]
        return await refuse(
            request, InputError(f"{(fault['loc'] or ['body'])[-1]}: {fault['msg']}.")
        )

    # A plain route: the whole class comes at once, so it skips FastAPI's parameter solving.
    async def report(request: Request) -> Response:
        if not isinstance(seat := auth.identify(request), Seat):
            raise Refusal(403, "Only a seat can report.")
        sent = Reporting.model_validate_json(await request.body())
        return JSONResponse(await game.report(seat, sent.round, sent.report, sent.serial))

    app.add_route("/api/report", report, ["POST"])

    @app.post("/api/join")
    async def join(request: Request, sent: Joining) -> Response:
        auth.limit_anonymous(request)
        if not same("".join(sent.code.split()).upper(), game.record.code):
            raise Refusal(403, "That is not the code on the screen.")
        async with game.lock:
            nonce = sent.nonce or secrets.token_hex(16)
            token = await game.seating.join(sent.name, nonce, sent.student_number)
        game.listeners.announce(STAFF)
        return JSONResponse({"token": token})

    @app.post("/api/recover")
    async def recover(request: Request, sent: Recovering) -> Response:
        auth.limit_anonymous(request)
        async with game.lock:
            seat = auth.owner_of(sent.recovery)
            token = await game.seating.recover(seat.number, sent.nonce or secrets.token_hex(16))
        game.listeners.announce(seat.number)
        return JSONResponse({"token": token})

    @app.get("/api/state")
    async def state(request: Request) -> Response:
        return JSONResponse(auth.view(auth.identify(request)))

    @app.get("/api/map")
    async def map_(request: Request) -> Response:
        auth.identify(request)
        return JSONResponse(game.lesson.map | {"game": game.record.number})

    @app.get("/api/qr")
    async def qr(request: Request) -> Response:
        auth.require(request, "teacher", "projector")
        segno.make_qr(views.join_url).save(
            picture := io.BytesIO(), "svg", scale=8, border=2, light="white"
        )
        return Response(picture.getvalue(), media_type="image/svg+xml")

    @app.post("/api/teacher/{action}")
    async def teach(request: Request, action: str, details: ActionArguments) -> Response:
        auth.require(request, "teacher")
        async with game.lock:
            await act(game, action, details)
        return JSONResponse(auth.view("teacher"))

    @app.post("/api/practice/{action}")
    async def practise(request: Request, action: str, details: ActionArguments) -> Response:
        who = auth.identify(request)
        if not (views.practice and action in PRACTICE_ACTIONS):
            raise Refusal(403, "That needs the teacher's key.")
        async with game.lock:
            await act(game, action, details)
        return JSONResponse(auth.view(who))

    @app.get("/api/export/{name}")
    async def export(
        request: Request, name: str, number: Annotated[int | None, Query(alias="game")] = None
    ) -> Response:
        auth.require(request, "teacher")
        if name not in EXPORTS:
            raise Refusal(404, f"The exports are {', '.join(EXPORTS)}.")
        number = game.record.number if number is None else number
        if number not in [game.record.number, *(past.number for past in game.earlier)]:
            raise Refusal(404, f"This class has played no game {number}.")
        data = await asyncio.to_thread(stored_export, game.store.path, number, name)
        attachment = {"content-disposition": f'attachment; filename="{name}"'}
        return Response(data, media_type=TYPES[Path(name).suffix], headers=attachment)

    @app.websocket("/api/live")
    async def live(socket: WebSocket) -> None:
        await socket.accept()
        with suppress(WebSocketDisconnect, TimeoutError, KeyError, RuntimeError):
            try:
                # The credential is the first message, so that no URL or log holds it.
                who = auth.identify(socket, await asyncio.wait_for(socket.receive_text(), 10))
                await _push(game, auth, socket, who)
            except Refusal as refusal:
                await socket.close(4000 + refusal.status, str(refusal))

    @app.get("/{name:path}")
    async def page(request: Request, name: str) -> Response:
        auth.limit_anonymous(request)
        if (name := PAGES.get(name, name)) not in files:
            raise Refusal(404, "There is no such page.")
        return Response(files[name], media_type=TYPES[Path(name).suffix])

    return guards.Guard(app, public)


async def _push(game: Game, auth: Authenticator, socket: WebSocket, who: Seat | str) -> None:
    """Send the whole view on every change, until the other side speaks again or leaves."""
    listener = who.number if isinstance(who, Seat) else STAFF
    if game.listeners.count(listener) >= MOST_SOCKETS:
        raise Refusal(429, "Too many connections.")
    with game.listeners.listening(listener) as changed:
        left = asyncio.ensure_future(socket.receive())
        left.add_done_callback(lambda _: changed.set())
        try:
            while not left.done():
                changed.clear()
                await socket.send_json(auth.view(who))
                if listener == STAFF:
                    await asyncio.sleep(STAFF_PAUSE_SECONDS)
                with suppress(TimeoutError):
                    async with asyncio.timeout(HEARTBEAT_SECONDS):
                        await changed.wait()
        finally:
            left.cancel()
