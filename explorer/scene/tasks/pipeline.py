"""A Scene as OVITO objects."""

import numpy as np
from ovito import nonpublic
from ovito.data import DataCollection
from ovito.pipeline import Pipeline, StaticSource
from ovito.vis import Viewport

from explorer.scene.model import Scene


def viewport_of(scene: Scene) -> Viewport:
    """A viewport on a scene root of its own, since OVITO's default one is shared by the whole process."""
    data = DataCollection()
    if scene.cell is not None:
        cell = data.create_cell(np.c_[scene.cell.T, np.zeros(3)], pbc=(False, False, False))
        cell.vis.rendering_color = (0.5, 0.53, 0.58)
    particles = data.create_particles(count=len(scene.positions))
    particles.create_property("Position", data=scene.positions)
    particles.create_property("Color", data=scene.colours)
    particles.create_property("Radius", data=scene.radii)
    root = nonpublic.SceneRoot()
    root.children.append(nonpublic.SceneNode(pipeline=Pipeline(source=StaticSource(data=data))))
    return Viewport(scene=root, type=Viewport.Type.Perspective, camera_dir=(2, 1, -1))
