"""The look of the app, and the few building blocks that all panels share."""

from collections.abc import Sequence
from html import escape
from typing import Any

import panel as pn

_COMMON = {
    "typography": {
        # Roboto comes with the widgets, so text takes the same room on every machine.
        "fontFamily": 'Roboto, system-ui, "Segoe UI", "Liberation Sans", sans-serif',
        "fontSize": 12.25,
        "button": {"textTransform": "none", "fontWeight": 600},
    },
    "shape": {"borderRadius": 6},
    "components": {"MuiButtonBase": {"defaultProps": {"disableRipple": False}}},
}
PAPER = {False: "#ffffff", True: "#1b1f27"}
THEME = {
    "light": {
        **_COMMON,
        "palette": {"primary": {"main": "#2458b8"}, "background": {"default": "#eef1f5", "paper": PAPER[False]}},
    },
    "dark": {
        **_COMMON,
        "palette": {"primary": {"main": "#7fb0f5"}, "background": {"default": "#11141a", "paper": PAPER[True]}},
    },
}
HEADER = "#17233a"
# Colours for curves that read on both backgrounds and do not pass for δH's blue and red.
TEAL, PURPLE, GREY = "#129a8e", "#9a63d8", "#858c98"

_NO_LAST_GAP = ".scroll-button { display: none }"  # Panel ends each column with it, and it would get a gap
TEXT_STYLE = """
:host { font-size: 13px; line-height: 1.35; color: var(--mui-palette-text-primary); overflow-wrap: anywhere }
p { margin: 0 0 4px }
.muted { color: var(--mui-palette-text-secondary); font-size: 12px }
.heading { font-weight: 600; font-size: 13px }
.section { color: var(--mui-palette-text-secondary); font-size: 11px; font-weight: 700; letter-spacing: .06em;
  text-transform: uppercase }
.line { white-space: nowrap; overflow: hidden; text-overflow: ellipsis }
.warning, .error { font-size: 12px; padding: 4px 8px; border-left: 3px solid; border-radius: 3px }
.warning { border-color: #e69f00; background: #e69f001f }
.error { border-color: #d62f2f; background: #d62f2f1f }
.figures { display: flex; gap: 4px 22px; white-space: nowrap; overflow: hidden }
.figures b { display: block; font-size: 19px; line-height: 1.2; font-variant-numeric: tabular-nums }
a { color: var(--mui-palette-primary-main) }
.figures a:not(:hover) { color: inherit; text-decoration: underline dotted }
"""


def text(html: str = "", name: str = "", **options: Any) -> Any:
    """A pane of our own HTML. Whatever comes from a file or a URL goes in through `para` or `html.escape`."""
    options = {"margin": 0, "sizing_mode": "stretch_width", **options}
    return pn.pane.HTML(
        html, css_classes=[name] if name else [], stylesheets=[TEXT_STYLE], disable_math=True, **options
    )


def para(content: str, style: str = "") -> str:
    """A paragraph of plain text; `style` is a class of TEXT_STYLE."""
    return f'<p class="{style}">{escape(content)}</p>' if content else ""


def title(heading: str, detail: str = "") -> str:
    return (
        f'<div class="line" title="{escape(detail)}"><span class="heading">{escape(heading)}</span>'
        f'&ensp;<span class="muted">{escape(detail)}</span></div>'
    )


def lesson_link(lesson: str, words: str, hint: str = "") -> str:
    """HTML for a link that `Guide` follows within the tab, so that the other pages keep their state."""
    title = f' title="{escape(hint)}"' if hint else ""
    return f'<a href="?page=learn&amp;lesson={lesson}" data-lesson="{lesson}"{title}>{escape(words)}</a>'


def figures(items: list[tuple[str, str]], lessons: Sequence[tuple[str, str]] = ()) -> str:
    """Headline numbers, each (value, what it is). With a (lesson, hint) for each, their words link to the lessons."""
    words = [lesson_link(name, what, hint) for (_, what), (name, hint) in zip(items, lessons, strict=False)]
    words += [escape(what) for _, what in items[len(words) :]]
    cells = (
        f'<div><b>{escape(value)}</b> <span class="muted">{what}</span></div>'
        for (value, _), what in zip(items, words, strict=True)
    )
    return f'<div class="figures">{" ".join(cells)}</div>'


def section(heading: str) -> Any:
    return text(para(heading, "section"), margin=(12, 0, 0, 0))


def row(*objects: Any, gap: int = 8, **options: Any) -> Any:
    styles = {"gap": f"{gap}px", **options.pop("styles", {})}
    result = pn.Row(*objects, **{"margin": 0, "sizing_mode": "stretch_width", "styles": styles, **options})
    for child in result:
        if child.sizing_mode != "stretch_both":
            child.align = "center"
    return result


def column(*objects: Any, gap: int = 4, **options: Any) -> Any:
    styles = {"gap": f"{gap}px", "min-height": "0", "min-width": "0", **options.pop("styles", {})}
    defaults = {"margin": 0, "sizing_mode": "stretch_width", "styles": styles, "stylesheets": [_NO_LAST_GAP]}
    return pn.Column(*objects, **{**defaults, **options})


def card(*objects: Any, area: str = "", name: str = "") -> Any:
    """A panel that fills its `area` of a `grid`; `name` becomes its CSS class."""
    styles = {
        "background": "var(--mui-palette-background-paper)",
        "border": "1px solid var(--mui-palette-divider)",
        "border-radius": "8px",
        "padding": "8px 12px",
        "overflow": "hidden",
        **({"grid-area": area} if area else {}),
    }
    return column(*objects, sizing_mode="stretch_both", styles=styles, css_classes=[name] if name else [])


def grid(*cards: Any, areas: list[str], columns: str, rows: str) -> Any:
    """A page's main part, which fills the window without scrolling. The arguments are those of a CSS grid."""
    styles = {
        "display": "grid",
        "grid-template-areas": " ".join(f'"{line}"' for line in areas),
        "grid-template-columns": columns,
        "grid-template-rows": rows,
        "padding": "8px",
    }
    # Its own `display` would keep the grid on screen when `visible` is turned off, so it needs a wrapper.
    return column(column(*cards, gap=8, sizing_mode="stretch_both", styles=styles), sizing_mode="stretch_both")


def number(value: float) -> str:
    """A δH or an entropy for a headline."""
    if value != value:
        return "–"
    digits = f"{value:.2f}" if abs(value) < 10 else f"{value:.1f}" if abs(value) < 1000 else f"{value:,.0f}"
    return digits.replace("-", "−")
