"""A plot of a scan along its frames, with a cursor. A click goes to that frame."""

from typing import Any

from bokeh.models import BasicTicker

from explorer.views.explore.scan_plot import ScanPlot
from explorer.views.plot import RasterPlot


class AlongFrames(ScanPlot):
    def _make_plot(self, y_label: str, zoom: str) -> None:
        self.plot = RasterPlot("frame", y_label, self.redraw, zoom=zoom)
        figure = self.plot.figure
        figure.xaxis.ticker = BasicTicker(min_interval=1, num_minor_ticks=0)
        cursor = self.plot.mark("height", self.scan.frame, line_dash="solid", line_width=2, line_alpha=0.8)
        self.scan.param.watch(lambda event: cursor.update(location=event.new), "frame")
        figure.on_event("tap", self._go_to)

    def _go_to(self, event: Any) -> None:
        if event.x is not None:
            self.explore.player.playing = False
            self.scan.go_to(round(event.x))
