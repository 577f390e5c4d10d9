"""The app's own web server."""

import errno
import socket
from typing import Any

from panel.io.server import get_server

from explorer.pages.app import create_app
from explorer.state.launch import Launch


def start_server(launch: Launch, port: int = 0, address: str = "127.0.0.1", origins: list[str] | None = None) -> Any:
    """A Bokeh server that listens; `run_until_shutdown` makes it answer."""
    if not 0 <= port <= 65535:
        raise ValueError(f"the port must be between 0 and 65535, not {port}")
    if port == 0:  # the allowed origins must name the port before the server exists
        with socket.create_server((address, 0)) as probe:
            port = probe.getsockname()[1]
    hosts = {"localhost", "127.0.0.1", address}
    try:
        return get_server(
            lambda: create_app(launch),
            port=port,
            address=address,
            websocket_origin=[*(f"{host}:{port}" for host in hosts), *(origins or [])],
            title="QUESTS Explorer",
            check_unused_sessions_milliseconds=3000,
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ValueError(f"port {port} is in use; choose another with --port") from error
        raise
