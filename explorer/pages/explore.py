"""The Explore page."""

from explorer.pages.page import Page
from explorer.state.explore import Explore
from explorer.state.tab import Tab
from explorer.views import controls
from explorer.views.column_picker import ColumnPicker
from explorer.views.error_density import ErrorDensity
from explorer.views.find_clusters import FindClusters
from explorer.views.headline import Headline
from explorer.views.histogram import Histogram
from explorer.views.parameter_panel import ParameterPanel
from explorer.views.player_bar import PlayerBar
from explorer.views.selection_bar import SelectionBar
from explorer.views.source_picker import SourcePicker
from explorer.views.structure import Structure
from explorer.views.theme import card, column, grid, row
from explorer.views.timeline import Curves, Timeline
from explorer.views.what_if import WhatIf


def build(tab: Tab) -> Page:
    explore = Explore(tab)
    scan = explore.scan
    columns = ColumnPicker(scan)
    sources = SourcePicker(tab, scan, columns.summary, controls.switch(explore.follow.param.on))
    parameters = ParameterPanel(tab, explore.parameters, lambda: explore.player.shown and explore.player.shown.atoms)
    structure = Structure(explore)
    sidebar = column(
        sources,
        parameters,
        FindClusters(explore),
        column(
            columns,
            sources.reading_options,
            parameters.more_options(controls.slider(explore.display.param.limit, 1.0, 50.0, 0.5)),
            gap=0,
        ),
    )
    details = controls.tabs(
        ("Distribution", Histogram(explore)),
        ("What if", WhatIf(explore)),
    )
    resume = controls.button(
        "Resume", "Score the remaining frames.", scan.resume, visible=scan.param.status.rx() == "stopped"
    )
    main = grid(
        card(Headline(explore), SelectionBar(explore), structure, area="structure"),
        card(ErrorDensity(explore), area="error", name="error-density"),
        card(details, area="details", name="details"),
        card(
            row(Timeline(explore), Curves(explore), sizing_mode="stretch_both", styles={"min-height": "0"}),
            PlayerBar(explore.player, resume),
            area="time",
            name="timeline",
        ),
        areas=["structure error", "structure details", "time time"],
        columns="minmax(0, 1.05fr) minmax(0, 1fr)",
        rows="minmax(0, 1fr) minmax(0, 1.15fr) minmax(0, 0.88fr)",
    )
    explore.start()
    return Page(sidebar, main)
