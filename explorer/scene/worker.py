"""The main loop of the OVITO process."""

import os
import pickle
import signal
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from typing import Any


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever OVITO prints must not get among the answers
    # OVITO warns of conda's Qt in any conda environment; ours has none, and a real clash still fails the import.
    warnings.filterwarnings("ignore", message=".*OVITO.*PyPI")
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            task, arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(_run(task, arguments), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
    os._exit(0)  # Qt's own shutdown is slow and has nothing to save


def _run(task: str, arguments: tuple[Any, ...]) -> tuple[bool, Any]:
    module, function = task.split(":")
    try:
        return True, getattr(import_module(f"explorer.scene.tasks.{module}"), function)(*arguments)
    except ImportError as error:
        return False, f"OVITO cannot start: {error}. On Debian or Ubuntu, install libegl1 libgl1 libopengl0."
    except Exception as error:
        return False, str(error) or type(error).__name__


if __name__ == "__main__":
    main()
