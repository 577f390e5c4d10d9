"""Sets up .venv beside this file, then opens the app or runs the tests. It needs only Python 3.11 or later.

python3 start.py [DATA] [-r REF] ...   the arguments of `quests-explorer serve`
python3 start.py test [...]            the arguments of pytest
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parent
VENV = PROJECT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Once, and again whenever pyproject.toml changes."""
    stamp = VENV / f"installed{extras}"
    wanted = hashlib.sha256((PROJECT / "pyproject.toml").read_bytes() + bytes(PROJECT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv; this takes a few minutes, once.", flush=True)
    if not (VENV / "pyvenv.cfg").exists() or not list(PYTHON.parent.glob("pip*")):
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], cwd=PROJECT, check=True)
    stamp.write_text(wanted)


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script meets whatever Python the machine has)
        sys.exit(f"QUESTS Explorer needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    testing = words[:1] == ["test"]
    try:
        install("[test]" if testing else "")
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; the lines above say why. See docs/install.md.")
    if testing:
        os.chdir(PROJECT)
    command = [str(PYTHON), "-m", *(["pytest", *words[1:]] if testing else ["explorer", "serve", *words])]
    if os.name == "nt":  # Windows has no true exec
        return subprocess.call(command)
    os.execv(PYTHON, command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
