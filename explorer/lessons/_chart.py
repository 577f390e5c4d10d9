"""Plots for lessons: large type, no toolbar, and a key in words above them."""

from html import escape
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, DataRange1d, Label, LinearColorMapper, Span
from bokeh.plotting import figure as bokeh_figure

from explorer.scene.colours import DEFAULT_LIMIT, as_hex, delta_entropy_colours
from explorer.views.layout import column, text
from explorer.views.plot import pane, style_figure
from explorer.views.theme import GREY

AMBER = "#d98a00"
_TYPE = ":host { font-size: 13px }"


def chart(x_label: str, y_label: str, **options: Any) -> Any:
    figure = bokeh_figure(tools="", **options)
    style_figure(figure, x_label, y_label)
    figure.update(toolbar_location=None, min_border_right=12, stylesheets=[*figure.stylesheets, _TYPE])
    figure.axis.minor_tick_line_color = None
    figure.xaxis.ticker.desired_num_ticks = figure.yaxis.ticker.desired_num_ticks = 5
    return figure


def plane(left: float, right: float, bottom: float, top: float) -> Any:
    """A drawing without axes that shows this rectangle, with equal scales."""
    figure = chart("", "", x_range=DataRange1d(range_padding=0), y_range=DataRange1d(range_padding=0))
    figure.update(match_aspect=True, min_border_right=4)
    figure.axis.visible = False
    figure.x_range.renderers = figure.y_range.renderers = [figure.quad(left, right, top, bottom, visible=False)]
    return figure


def source(name: str, *columns: str) -> Any:
    return ColumnDataSource({column: [] for column in columns}, name=name)


def rule(figure: Any, dimension: str, location: float = 0.0) -> Any:
    """A dashed line across the plot; "height" makes it upright."""
    line = Span(location=location, dimension=dimension, line_color=GREY, line_dash="dashed", line_width=1.5)
    figure.add_layout(line)
    return line


def note(figure: Any, x: float, y: float, words: str, colour: str = GREY, **options: Any) -> Any:
    label = Label(x=x, y=y, text=words, text_color=colour, text_font_size="13px", **options)
    figure.add_layout(label)
    return label


def delta_entropy_mapper() -> Any:
    colours = delta_entropy_colours(np.linspace(-DEFAULT_LIMIT, DEFAULT_LIMIT, 255))
    palette = as_hex(colours)
    return LinearColorMapper(palette=palette, low=-DEFAULT_LIMIT, high=DEFAULT_LIMIT)


def keyed(picture: Any, heading: str, *key: tuple[str, str, str], name: str = "", share: float = 1) -> Any:
    """A Bokeh figure or a 3D view under its heading and key: (mark, colour, meaning). `share` weighs its room."""
    marks = "".join(
        f'<span style="white-space:nowrap"><span style="color:{colour}">{mark}</span> {escape(meaning)}</span>'
        for mark, colour, meaning in key
    )
    words = f'<div style="display:flex;flex-wrap:wrap;gap:0 12px"><b>{escape(heading)}</b>{marks}</div>'
    if not isinstance(picture, pn.viewable.Viewable):
        picture = pane(picture)
    picture.css_classes = [name] if name else []
    return column(text(words), picture, sizing_mode="stretch_both", styles={"flex": f"{share} 1 0"})


def stacked(*parts: Any, share: float = 1) -> Any:
    return column(*parts, gap=6, sizing_mode="stretch_both", styles={"flex": f"{share} 1 0"})
