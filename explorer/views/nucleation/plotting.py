"""What the page's plots share."""

from html import escape
from typing import Any

import numpy as np
from bokeh.models import BasicTicker, CustomJSTickFormatter, LogTicker, Range1d
from bokeh.plotting import figure as bokeh_figure

from explorer.views.plot import style_figure

_PLAIN = "return tick >= 1e6 ? `${tick / 1e6}M` : tick >= 1e3 ? `${tick / 1e3}k` : `${Number(tick.toPrecision(3))}`"


def make_figure(x_label: str, y_label: str, x_range: Range1d, logarithmic: str = "") -> Any:
    """`logarithmic` names the axes that are: "y" or "xy"."""
    kinds = {f"{name}_axis_type": "log" if name in logarithmic else "linear" for name in "xy"}
    figure = bokeh_figure(x_range=x_range, y_range=Range1d(1, 10), tools=[], **kinds)
    style_figure(figure, x_label, y_label)
    figure.update(toolbar_location=None, min_border_right=10, min_height=40)
    figure.yaxis.ticker = BasicTicker(desired_num_ticks=3, num_minor_ticks=0)
    for name in logarithmic:
        axis = getattr(figure, f"{name}axis")
        axis.update(ticker=LogTicker(num_minor_ticks=0), formatter=CustomJSTickFormatter(code=_PLAIN))
    return figure


def fit_range(axis: Range1d, *values: np.ndarray, logarithmic: bool = False) -> None:
    known = np.concatenate([np.ravel(part) for part in values]).astype(float)
    known = known[np.isfinite(known) & ((known > 0) | (not logarithmic))]
    if len(known) == 0:
        known = np.array([10.0, 1000.0] if logarithmic else [0.0, 1.0])
    low, high = (np.log if logarithmic else np.asarray)([known.min(), known.max()])
    margin = max(0.08 * (high - low), 0.3 if logarithmic else 0.02)
    start, end = (np.exp if logarithmic else np.asarray)([low - margin, high + margin]).tolist()
    axis.update(start=start, end=end, reset_start=start, reset_end=end)


def heading(name: str, *keys: tuple[str, str, str], detail: str = "") -> str:
    """A title with a key; each entry is (symbol, colour, words)."""
    entries = [f'<span style="color:{colour}">{symbol}</span> {escape(words)}' for symbol, colour, words in keys]
    rest = "&ensp;".join([*entries, escape(detail)])
    return (
        f'<div class="line" title="{escape(detail)}"><span class="heading">{escape(name)}</span>'
        f'&ensp;<span class="muted">{rest}</span></div>'
    )
