"""Stills and movies. OVITO renders through Vulkan, and encodes video with a library of its own, so needs no ffmpeg."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from ovito.qt_compat import QtGui
from ovito.vis import PythonViewportOverlay, StandardRenderer, TachyonRenderer, ViewportOverlayInterface

from explorer.scene.model import Scene
from explorer.scene.tasks.pipeline import viewport_of

NO_VULKAN = (
    "OVITO needs Vulkan to render, and found no working driver. On Debian or Ubuntu, install libvulkan1 and "
    "mesa-vulkan-drivers (no graphics card is needed). Export > PNG in the app works without them."
)


def still(
    scene: Scene,
    framed: np.ndarray,
    direction: Sequence[float],
    size: tuple[int, int],
    background: Sequence[float],
    ray_traced: bool,
) -> np.ndarray:
    """(height, width, 3) bytes, seen along `direction` from just far enough away to show the points `framed`."""
    viewport = viewport_of(scene)
    viewport.camera_dir = tuple(direction)
    right, up, back = np.asarray(viewport.camera_tm)[:, :3].T
    centre = (framed.min(axis=0) + framed.max(axis=0)) / 2
    points, slope = framed - centre, math.tan(viewport.fov / 2)
    reach = np.maximum(np.abs(points @ up), np.abs(points @ right) * size[1] / size[0])
    viewport.camera_pos = tuple(centre + back * (1.04 * reach / slope + points @ back).max())
    renderer = TachyonRenderer() if ray_traced else StandardRenderer()
    with _needing_vulkan():
        image = viewport.render_image(size=size, background=tuple(background), renderer=renderer)
    image = image.convertToFormat(QtGui.QImage.Format.Format_RGBA8888)
    return np.frombuffer(image.constBits(), np.uint8).reshape(size[1], size[0], 4)[:, :, :3].copy()


def encode(pictures: Sequence[str], movie: str, size: tuple[int, int], fps: int) -> None:
    """Join picture files into a movie. The encoder is reached only by rendering, so they overlay an empty scene."""

    class Slides(ViewportOverlayInterface):
        def render(self, canvas: Any, frame: int, **ignored: Any) -> None:
            canvas.draw_image(QtGui.QImage(pictures[frame]))

    viewport = viewport_of(Scene(np.empty((0, 3)), np.empty((0, 3)), np.empty(0)))
    viewport.overlays.append(PythonViewportOverlay(delegate=Slides()))
    with _needing_vulkan():
        viewport.render_anim(movie, size=size, fps=fps, range=(0, len(pictures) - 1))


@contextmanager
def _needing_vulkan() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        if "vulkan" in str(error).lower():
            raise RuntimeError(NO_VULKAN) from error
        raise
