"""The native window, on a virtual display, driven by real key presses."""

import asyncio
import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec

import numpy as np
import psutil
import pytest
from PIL import ImageGrab
from tornado.websocket import websocket_connect

from explorer.cli import main
from tests.browser.driver import PROJECT, wait_until
from tests.io.samples import CASES

# Every element of the page, through its shadow roots.
ELEMENTS = "(function all(r) { return [...r.querySelectorAll('*')].flatMap(e => [e, ...(e.shadowRoot ? all(e.shadowRoot) : [])]) })(document)"  # noqa: E501


class Desktop:
    def __init__(self, display, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.display = display
        self.environment = os.environ | {"DISPLAY": display, "PYTHONPATH": str(PROJECT), "TMPDIR": str(folder / "tmp")}
        (folder / "tmp").mkdir()
        variables = {"QTWEBENGINE_REMOTE_DEBUGGING": str(self.port), "XDG_CONFIG_HOME": str(folder / "config")}
        command = [sys.executable, "-m", "explorer", "desktop", CASES / "clean.xyz"]
        self.process = subprocess.Popen(command, cwd=folder, env=self.environment | variables)

    def evaluate(self, expression):
        async def ask():
            with urllib.request.urlopen(f"http://127.0.0.1:{self.port}/json") as pages:
                connection = await websocket_connect(json.load(pages)[0]["webSocketDebuggerUrl"])
            request = {"expression": expression, "userGesture": True, "returnByValue": True}
            await connection.write_message(json.dumps({"id": 1, "method": "Runtime.evaluate", "params": request}))
            answer = json.loads(await connection.read_message())
            connection.close()
            return answer.get("result", {}).get("result", {}).get("value")

        assert self.process.poll() is None
        with suppress(OSError, IndexError), ThreadPoolExecutor(1) as thread:  # Playwright may hold this thread's loop
            return thread.submit(asyncio.run, ask()).result()

    def wait_for(self, words):
        found = f"{ELEMENTS}.some(e => e.tagName == 'P' && e.textContent.includes({words!r}))"
        wait_until(lambda: self.evaluate(found), f"the page says {words!r}", pause=lambda _: time.sleep(0.5))

    def click(self, words):
        found = f"{ELEMENTS}.find(e => e.matches('button, label, li') && e.textContent.includes({words!r}))"
        wait_until(lambda: self.evaluate(f"({found}.click(), true)"), f"{words!r} can be clicked")

    def type_into(self, title, text, key="Return"):
        def xdotool(*words):
            return subprocess.run(["xdotool", *words], env=self.environment, capture_output=True, text=True).stdout

        window = wait_until(lambda: xdotool("search", "--onlyvisible", "--name", f"^{title}$").split(), title)[0]
        xdotool("windowfocus", "--sync", window)
        xdotool("type", str(text))
        xdotool("key", key)

    def screenshot(self):
        return ImageGrab.grab(xdisplay=self.display)


@pytest.fixture
def desktop(tmp_path):
    if not (find_spec("PySide6.QtWebEngineWidgets") and shutil.which("Xvfb") and shutil.which("xdotool")):
        assert not os.environ.get("CI"), "CI requires the desktop extra, Xvfb and xdotool"
        pytest.skip("needs the desktop extra, Xvfb and xdotool")
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-screen", "0", "1440x900x24"], stdout=subprocess.PIPE) as screen:
        running = Desktop(f":{int(screen.stdout.readline())}", tmp_path)
        yield running
        running.process.kill()
        running.process.wait()
        screen.terminate()


def test_the_window_draws_opens_saves_and_ends_everything(desktop, tmp_path):
    desktop.wait_for("2 frames, 32 atoms")
    desktop.click("clean.xyz")
    desktop.click("Upload a file")
    desktop.type_into("Open", CASES / "mixed.xyz")
    desktop.wait_for("4 frames, 32 atoms")

    def atoms_are_drawn():
        red, _, blue = np.asarray(desktop.screenshot())[150:550, 300:800].astype(int).transpose(2, 0, 1)
        return (blue > red + 20).sum() > 5000

    wait_until(atoms_are_drawn, "the atoms are drawn")
    desktop.screenshot().save(tmp_path / "window.png")

    saved = tmp_path / "saved.csv"
    saved.write_text("old")
    desktop.click("Export")
    desktop.click("Frames (CSV)")
    desktop.type_into("Save", saved)
    desktop.type_into("Confirm|Save", "", "alt+y")
    wait_until(lambda: len(saved.read_text().splitlines()) == 5, "the table of four frames is saved")

    started = psutil.Process(desktop.process.pid).children(recursive=True)
    assert any("explorer.scene.worker" in child.cmdline() for child in started)
    desktop.type_into("QUESTS Explorer", "", "ctrl+q")
    assert desktop.process.wait(60) == 0

    def lives(child):
        with suppress(psutil.NoSuchProcess):
            return child.status() != psutil.STATUS_ZOMBIE

    wait_until(lambda: not any(map(lives, started)), "all its processes have ended", 30)
    assert not list((tmp_path / "tmp").glob("quests-*"))


def test_what_keeps_the_window_from_opening_is_named(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(sys, "platform", "linux")
    for words, installed, cause in (
        (["gone.xyz"], True, "no such file"),
        ([], False, "[desktop]"),
        ([], True, "display"),
    ):
        monkeypatch.setattr("explorer.cli.desktop.find_spec", lambda name, installed=installed: installed)
        assert main(["desktop", *words]) == 1
        assert cause in capsys.readouterr().err
