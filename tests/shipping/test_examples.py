"""The manual's examples run as they are written, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys

import pytest

from explorer.cli import _COMMANDS, main
from tests.browser.driver import PROJECT

PAGES = sorted([PROJECT / "README.md", *PROJECT.glob("docs/*.md"), *PROJECT.glob("assets/*.md")])


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [block for page in PAGES for block in pattern.findall(page.read_text(encoding="utf-8"))]


SCRIPTS = blocks("python")
# The nucleation example takes a minute, and is the command of tests/nucleation/test_command.py.
COMMANDS = re.findall(r"^quests-explorer ((?!nucleation)\w+ assets/.*)", "".join(blocks("sh")), re.MULTILINE)


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    """A folder to write in, from which the demo files are where the manual says."""
    (tmp_path / "assets").symlink_to(PROJECT / "assets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(PROJECT))


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_a_command(command, capsys):
    words = shlex.split(command)
    assert main(words) == 0
    assert capsys.readouterr().out
    assert "-o" not in words or os.path.getsize(words[-1]) > 1000  # noqa: PTH202


@pytest.mark.parametrize("script", [script for script in SCRIPTS if "explorer.show" not in script], ids=lambda _: "")
def test_a_script(script):
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_every_command_is_in_the_manual():
    assert set(re.findall(r"^\| `(\w+) ", (PROJECT / "docs/commands.md").read_text(), re.MULTILINE)) == set(_COMMANDS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
