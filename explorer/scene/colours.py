"""The one colour scale for δH: blue known, red novel, safe for colour-blind eyes, visible on white and on black."""

import numpy as np

KNOWN = "#2f6fd0"
NOVEL = "#d62f2f"
SELECTED = "#f5b800"
PENDING = "#9aa0a8"
DEFAULT_LIMIT = 5.0
# For clusters and subsets: the palette of Okabe and Ito without its yellow and black, and a violet.
CATEGORIES = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8e6bd4")
# From -limit to +limit, evenly spaced.
SCALE = ("#1f5bc4", "#6aa3e8", "#cfcfd4", "#f08c62", "#d01f26")


def rgb(colour: str) -> np.ndarray:
    return np.array([int(colour[start : start + 2], 16) / 255 for start in (1, 3, 5)])


def delta_entropy_colours(values: np.ndarray, limit: float = DEFAULT_LIMIT) -> np.ndarray:
    """(n, 3) colours from 0 to 1; NaN, which stands for not yet computed, is grey."""
    stops = np.array([rgb(colour) for colour in SCALE])
    places = np.linspace(-limit, limit, len(SCALE))
    colours = np.stack([np.interp(values, places, channel) for channel in stops.T], axis=-1)
    colours[np.isnan(values)] = rgb(PENDING)
    return colours.astype(np.float32)
