"""Starts what is slow the first time, off the path to the first picture."""

import threading
from contextlib import suppress
from functools import cache

import numpy as np

from explorer.analysis import density
from explorer.scene.model import Scene
from explorer.scene.process import SceneError, viewer_process


@cache
def warm_up() -> None:
    threading.Thread(target=_work, name="quests-warm-up", daemon=True).start()


def _work() -> None:
    with suppress(SceneError):  # the 3D view will meet the same error, and show it
        viewer_process().call("capture:capture", Scene(np.zeros((1, 3)), np.zeros((1, 3)), np.ones(1)))
    window, line = density.Window((0, 1), (0, 1), 2, 2), np.array([0.0, 1.0])
    density.count_points([(line, line)], window)
    density.shade_curves(line, [(line, "#000000")], window)
