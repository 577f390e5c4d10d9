"""Sets up .venv beside this file, then opens the app or runs the tests. It needs only Python 3.11 or later.

python3 start.py [DATA] [-r REF] ...   the arguments of `quests-explorer serve`
python3 start.py test [...]            the arguments of pytest
python3 start.py install [EXTRA ...]   only the set-up, with extras such as desktop or cluster
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parent
VENV = PROJECT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "installed.txt"
# Two files at a time, as much of a browser test is waiting. In their own order, the slow ones come first.
PYTEST = ["pytest", "--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder"]


def install(extras: set[str]) -> None:
    """Once, and again when pyproject.toml changes or another extra is wanted."""
    version = hashlib.sha256((PROJECT / "pyproject.toml").read_bytes() + bytes(PROJECT)).hexdigest()
    last_version, *present = STAMP.read_text().split() if STAMP.exists() else [""]
    if last_version == version and extras <= set(present):
        return
    wanted = sorted(extras.union(present))
    print("Installing into .venv; this takes a few minutes, once.", flush=True)
    if not (VENV / "pyvenv.cfg").exists() or not list(PYTHON.parent.glob("pip*")):
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    target = f".[{','.join(wanted)}]" if wanted else "."
    subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "--editable", target], cwd=PROJECT, check=True)
    STAMP.write_text(" ".join([version, *wanted]))


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script meets whatever Python the machine has)
        sys.exit(f"QUESTS Explorer needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    task, rest = (words[0], words[1:]) if words[:1] in (["test"], ["install"]) else ("serve", words)
    try:
        install({"serve": set(), "test": {"test"}, "install": set(rest)}[task])
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; the lines above say why. See docs/install.md.")
    if task == "install":
        return 0
    if task == "test":
        os.chdir(PROJECT)
    command = [str(PYTHON), "-m", *(PYTEST if task == "test" else ["explorer", "serve"]), *rest]
    if os.name != "nt":  # Windows has no true exec
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
