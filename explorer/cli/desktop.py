"""quests-explorer desktop [DATA] [-r REF]"""

import argparse
import os
import signal
import subprocess
import sys
import threading
from importlib.util import find_spec
from pathlib import Path

from explorer.cli.serve import add_launch, check_files, launch_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_launch(parser)


def run(arguments: argparse.Namespace) -> None:
    check_files(arguments)
    _check_requirements()
    from explorer.pages.server import start_server

    server = start_server(launch_from(arguments))
    # Qt wants a main thread to itself, and its crash should not take the server's clean-up with it.
    script = Path(__file__).with_name("desktop_window.py")
    with subprocess.Popen(
        [sys.executable, "-P", script, f"http://localhost:{server.port}/"], stdin=subprocess.PIPE
    ) as window:

        def stop_with_window() -> None:
            window.wait()
            server.io_loop.add_callback(server.io_loop.stop)

        threading.Thread(target=stop_with_window, name="quests-window", daemon=True).start()
        server.run_until_shutdown()
        status = window.poll()
    if status not in (None, 0, -signal.SIGINT, -signal.SIGTERM):
        raise RuntimeError(
            f"the window ended with status {status}; docs/install.md lists the system libraries that it needs, "
            "and `quests-explorer serve` needs none of them"
        )


def _check_requirements() -> None:
    if not (find_spec("PySide6") and find_spec("PySide6.QtWebEngineWidgets")):
        raise RuntimeError('the window needs the desktop extra: in a checkout, pip install ".[desktop]"')
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise RuntimeError("there is no display; use `quests-explorer serve` and an SSH tunnel")
