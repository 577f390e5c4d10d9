"""A Scene in the form that OVITO's WebGL viewer draws."""

from typing import Any

import numpy as np
from ovito import nonpublic

from explorer.scene.model import Scene
from explorer.scene.tasks.pipeline import viewport_of

_CELL_COLOUR = (0.5, 0.53, 0.58, 1.0)


def capture(scene: Scene) -> dict[str, Any]:
    window = nonpublic.JupyterViewportWindow()
    window.viewport = viewport = viewport_of(scene)
    viewport.zoom_all((800, 600))
    window.include_picking_objects = True
    window.forced_update()
    frame = window.captured_frame
    objects = []
    for item in frame["objects"]:
        if item["primitive_type"] != "lines":
            objects.append(item)
        elif "picking_base_id" not in item:  # the viewer crashes on pickable lines
            objects.append({**item, "uniform_color": _CELL_COLOUR})
    # Bokeh sends an array as binary only if it is a NumPy array under a text key.
    arrays = {
        str(key): {**array, "data": np.frombuffer(array["data"], np.uint8).copy()}
        for key, array in frame["arrays"].items()
    }
    return {**frame, "objects": objects, "arrays": arrays}
