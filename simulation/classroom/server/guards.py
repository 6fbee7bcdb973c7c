"""What every request passes first: size, origin and rate."""

import time

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from simulation.classroom.game.records import Refusal
from simulation.classroom.server.addresses import PublicUrl

LARGEST_MESSAGE = 4096
# Requests a second, and in one burst. A whole class may share an address, so seats count apart.
PER_SEAT = 10, 40
PER_ADDRESS = 2000, 50_000
# Tries at one seat's recovery code.
PER_RECOVERY_CODE = 0.1, 10, "Too many tries. Wait a minute, or ask the teacher."
TOO_MANY = "Too many requests. Wait a moment."
MOST_BUCKETS = 10_000

HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'self'; connect-src 'self' ws: wss:; "
        b"img-src 'self' data: blob:; frame-ancestors 'none'",
    ),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


class RateLimit:
    """A token bucket for each key."""

    def __init__(self, rate: float, burst: float, refusal: str = TOO_MANY) -> None:
        self._rate, self._burst, self._refusal = rate, burst, refusal
        self._buckets: dict[object, tuple[float, float]] = {}

    def count(self, key: object) -> None:
        now = time.monotonic()
        tokens, then = self._buckets.pop(key, (self._burst, now))
        tokens = min(self._burst, tokens + (now - then) * self._rate)
        if len(self._buckets) >= MOST_BUCKETS:
            del self._buckets[next(iter(self._buckets))]
        self._buckets[key] = tokens - (tokens >= 1), now
        if tokens < 1:
            raise Refusal(429, self._refusal)


class Guard:
    """Refuses other sites' pages and oversized bodies, and sets the safety headers.

    Credentials travel in a header and never in a cookie, so another site has none to begin with.
    A proxy may pass a request on with or without the prefix of the `public` URL.
    """

    def __init__(self, app: ASGIApp, public: PublicUrl | None = None) -> None:
        self._app, self._public = app, public

    def _is_foreign(self, headers: Headers) -> bool:
        origin = headers.get("origin")
        if origin is None or (self._public and origin == self._public.origin):
            return False
        return origin.partition("://")[2] != headers.get("host")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        foreign = self._is_foreign(Headers(scope=scope))
        if self._public and f"{scope['path']}/".startswith(f"{self._public.prefix}/"):
            scope = {**scope, "path": scope["path"].removeprefix(self._public.prefix) or "/"}
        if scope["type"] == "websocket":
            return await (
                send({"type": "websocket.close", "code": 1008})
                if foreign
                else self._app(scope, receive, send)
            )

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", []), *HEADERS]
            await send(message)

        body, more = b"", not foreign
        while more and len(body) <= LARGEST_MESSAGE:
            if (message := await receive())["type"] != "http.request":
                return None
            body, more = body + message.get("body", b""), message.get("more_body", False)
        if foreign or len(body) > LARGEST_MESSAGE:
            status, error = (
                (403, "Other sites may not act in this game.")
                if foreign
                else (413, f"A message has at most {LARGEST_MESSAGE} bytes.")
            )
            return await JSONResponse({"error": error}, status)(scope, receive, send_with_headers)

        async def receive_body() -> Message:
            return {"type": "http.request", "body": body}

        return await self._app(scope, receive_body, send_with_headers)
