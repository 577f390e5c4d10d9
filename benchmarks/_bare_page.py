"""The yardstick for start-up: a Panel page with one Datashader plot."""

import holoviews as hv
import numpy as np
import panel as pn
from holoviews.operation.datashader import datashade

hv.extension("bokeh")
points = hv.Points(np.random.default_rng(0).normal(size=(100_000, 2)))
pn.pane.HoloViews(datashade(points).opts(width=600, height=400), css_classes=["bare"]).servable()
