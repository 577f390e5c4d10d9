"""Colours the frame on screen by its clusters."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from explorer.analysis.drawing.cluster_painting import paint_clusters
from explorer.state.explore.model import Explore
from explorer.views import controls
from explorer.views.layout import column


class FindClusters(pn.viewable.Viewer):
    on = param.Boolean(False, label="Find clusters", doc="Colour the atoms on screen by the cluster they belong to.")
    novel = param.Selector(objects={"Novel": True, "Known": False}, doc="Which atoms to join.")
    connectivity = param.Selector(
        objects={"2-edge": 2, "Plain": 1}, doc="2-edge clusters do not hang together by a single link."
    )
    bond = param.Number(3.0, label="Link distance (Å)", doc="Atoms at most this far apart are linked.")
    least = param.Integer(3, label="Minimum size", doc="Smaller clusters stay grey.")

    def __init__(self, explore: Explore) -> None:
        super().__init__()
        self._display = explore.display
        self._painter: Any = None
        self.param.watch(self._paint, ["on", "novel", "connectivity", "bond", "least"])
        self._display.param.watch(self._give_way, "painter")

    def _paint(self, *events: Any) -> None:
        if self.on:
            options = {name: getattr(self, name) for name in ("novel", "bond", "connectivity", "least")}
            self._display.painter = self._painter = partial(paint_clusters, **options)
        elif self._display.painter is self._painter:
            self._display.painter = None

    def _give_way(self, event: Any) -> None:
        if getattr(event.new, "func", None) is not paint_clusters:
            self.on = False

    def __panel__(self) -> Any:
        toggle = pmui.Toggle.from_param(
            self.param.on,
            icon="bubble_chart",
            size="small",
            margin=0,
            variant="outlined",
            sx={"py": "3px"},
            sizing_mode="stretch_width",
        )
        options = column(
            pn.Row(
                controls.choice(self.param.novel),
                pn.HSpacer(),
                controls.choice(self.param.connectivity),
                sizing_mode="stretch_width",
            ),
            controls.slider(self.param.bond, 1.0, 6.0, 0.05, "0.00"),
            controls.slider(self.param.least, 1, 100, 1),
            visible=self.param.on,
        )
        return column(toggle, options, margin=(6, 0, 0, 0))
