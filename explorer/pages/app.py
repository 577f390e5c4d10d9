"""The frame around the pages, made once for each browser tab."""

import ipaddress
import logging
import warnings
from importlib import import_module
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.io.resources import LOCAL_DIST
from tornado.websocket import WebSocketClosedError

from explorer.io import DatasetWarning
from explorer.pages.page import Page
from explorer.state import warm_up
from explorer.state.dispatch import DocumentDispatch
from explorer.state.jobs import Job
from explorer.state.launch import Launch
from explorer.state.tab import Tab
from explorer.views.activity import ActivityBar
from explorer.views.components import Guide, WindowLink
from explorer.views.file_chooser import FileChooser
from explorer.views.theme import HEADER, THEME, column, para, row, text

# Each is a module of explorer.pages with `build(tab) -> Page`, imported and built when it is first shown.
PAGES = {
    "explore": "Explore",
    "nucleation": "Nucleation",
    "datasets": "Datasets",
    "learn": "Learn",
}
_PAGE_STYLE = {
    "& .header": {"backgroundColor": HEADER, "backgroundImage": "none", "color": "#fff", "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": "46px !important"},
    "& .title": {"fontSize": "17px", "fontWeight": 700, "whiteSpace": "nowrap"},
    "& .main": {"backgroundColor": "background.default"},
}
_MENU_STYLE = {
    "minHeight": "46px",
    "& .MuiTab-root": {"color": "#ffffffb8", "minHeight": "46px", "fontSize": "14px"},
    "& .MuiTab-root.Mui-selected": {"color": "#fff"},
    "& .MuiTabs-indicator": {"backgroundColor": "#7fb0f5", "height": "3px"},
}


def create_app(launch: Launch) -> Any:
    """The app for the session that is being opened."""
    _quieten_log()
    document = pn.state.curdoc
    # A browser that is slow to connect gets a new session without this, and Panel then links its styles to a CDN.
    document.template_variables.setdefault("dist_url", LOCAL_DIST)
    query = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items() if values}
    dispatch = DocumentDispatch(document)
    tab = Tab(launch, query, dispatch, local_client=_is_local(document.session_context.request))

    def close(context: Any) -> None:
        tab.close()
        dispatch.close()

    pn.state.on_session_destroyed(close)
    return Shell(tab).layout


class Shell:
    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self.pages: dict[str, Page] = {}
        tab.page = tab.from_url("page", _read_page, "explore")
        tab.dark = tab.query.get("theme") == "dark"
        self._menu = pmui.TabMenu(
            items=list(PAGES.values()), active=list(PAGES).index(tab.page), margin=(0, 0, 0, 24), sx=_MENU_STYLE
        )
        self._sidebar = column(FileChooser(tab), gap=0, margin=(0, 14, 8, 14))
        self._waiting = text(name="waiting", styles={"text-align": "center", "padding-top": "35vh"}, visible=False)
        self._loading = tab.jobs.slot()
        self._main = column(Guide(tab), self._waiting, gap=0, sizing_mode="stretch_both")
        self.layout = pmui.Page(
            title="QUESTS Explorer",
            header=[row(self._menu, ActivityBar(tab.jobs), WindowLink(tab))],
            sidebar=[self._sidebar],
            main=[self._main],
            sidebar_width=250,
            sidebar_resizable=False,
            busy_indicator=None,
            dark_theme=tab.dark,
            theme_config=THEME,
            sx=_PAGE_STYLE,
        )
        self._show_page()
        self._menu.param.watch(lambda event: tab.param.update(page=list(PAGES)[event.new]), "active")
        self.layout.param.watch(self._change_theme, "dark_theme")
        tab.param.watch(self._show_page, "page")

    def _show_page(self, *events: Any) -> None:
        """Pages that are left stay in place, hidden, so that their cameras and zooms survive."""
        name = self._tab.page
        with pn.io.hold():
            for other, page in self.pages.items():
                page.sidebar.visible = page.main.visible = other == name
            self._loading.cancel()
            self._waiting.visible = False
            if name not in self.pages:
                self._load(name)
            self._menu.active = list(PAGES).index(name)
            if events:
                self._tab.to_url(page=name)

    def _load(self, name: str) -> None:
        module = f"explorer.pages.{name}"

        def say(words: str, style: str = "") -> None:
            self._waiting.param.update(object=para(words, style), visible=True)

        def load(job: Job) -> None:
            warm_up.load(module, lambda words: job.post(say, words))

        def build(_: None = None) -> None:
            page = self.pages[name] = import_module(module).build(self._tab)
            self._waiting.visible = False
            self._sidebar.append(page.sidebar)
            self._main.append(page.main)

        if warm_up.is_loaded(module):
            build()
        else:
            say(f"Loading {PAGES[name]}…")
            self._loading.run(load, build, on_error=lambda message: say(message, "error"))

    def _change_theme(self, event: Any) -> None:
        self._tab.dark = event.new
        self._tab.to_url(theme="dark" if event.new else None)


def _quieten_log() -> None:
    warnings.simplefilter("ignore", DatasetWarning)  # the page shows them
    logging.getLogger("asyncio").addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    """Panel logs a traceback whenever a tab is closed while it is being written to."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def _read_page(name: str) -> str:
    if name not in PAGES:
        raise ValueError(f"the pages are {', '.join(PAGES)}")
    return name


def _is_local(request: Any) -> bool:
    """Whether the client is on this machine. A proxy on it makes anyone look so, but gives itself away in a header."""
    if {"x-forwarded-for", "x-real-ip", "forwarded"} & {name.lower() for name in request.headers}:
        return False
    try:
        address = ipaddress.ip_address(request.remote_ip)
    except (AttributeError, ValueError):
        return False
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
