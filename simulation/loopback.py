"""The guard of the servers that are meant for this computer alone."""

import re
from ipaddress import ip_address

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

LOOPBACK = "127.0.0.1"


def loopback_only(app: ASGIApp) -> ASGIApp:
    """Answer 403 unless `Host`, and any `Origin`, is localhost or a loopback address.

    Listening on 127.0.0.1 is not enough: another site can point its own name at that address,
    and any page may open a WebSocket to it.
    """

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or _is_local(Headers(scope=scope)):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            # Closing before the handshake makes the server answer 403.
            await send({"type": "websocket.close"})
        else:
            refusal = PlainTextResponse(f"Open this page at localhost or {LOOPBACK}.", 403)
            await refusal(scope, receive, send)

    return guarded


def _is_local(headers: Headers) -> bool:
    origins = [origin.partition("://")[2] for origin in headers.getlist("origin")]
    return all(map(_is_loopback, [headers.get("host", ""), *origins]))


def _is_loopback(host: str) -> bool:
    name = re.sub(r":\d+$", "", host).lower()
    try:
        return name == "localhost" or ip_address(name.strip("[]")).is_loopback
    except ValueError:
        return False
