"""Serving the viewer to this computer alone."""

import os
import socket
import threading
import warnings
import webbrowser
from contextlib import closing, suppress
from importlib.util import find_spec

import uvicorn

from mechanisms.errors import InputError
from scenarios.world import World
from simulation.loopback import LOOPBACK, loopback_only

# Solara reads these as it is imported. By default it would report each use to its makers.
SOLARA_SETTINGS = {
    "SOLARA_APP": "simulation.viewer.page",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_KERNEL_CULL_TIMEOUT": "10m",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "facility-game",
}


def serve(world: World, port: int, browse: bool) -> None:
    """Serve the page until Ctrl-C. With `browse`, open it too."""
    if not (find_spec("solara") and find_spec("altair")):
        raise InputError('view needs Solara: install the extra with pip install ".[viz]"')
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port}: {os.strerror(error.errno or 0)}; "
            "leave out --port to get a free one"
        ) from None
    with closing(listener), suppress(KeyboardInterrupt):
        os.environ.update(SOLARA_SETTINGS)
        # Solara's remarks on Mesa's source code and on cookies are nothing that a user could act on.
        warnings.filterwarnings("ignore", module="solara.validate_hooks")
        warnings.filterwarnings("ignore", "Cookies with samesite=none")
        from solara.server.starlette import app

        from simulation.viewer import page

        page.show(world)
        url = f"http://{LOOPBACK}:{listener.getsockname()[1]}"
        print(f"{world.scenario.name} is at {url}\nCtrl-C stops the viewer.", flush=True)
        if browse:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        config = uvicorn.Config(
            loopback_only(app),
            log_level="warning",
            ws="websockets-sansio",
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run([listener])
