"""The Datasets page."""

from typing import Any

from explorer.pages.page import Page
from explorer.state.datasets.actions import Actions
from explorer.state.datasets.studies import Studies
from explorer.state.tab import Tab
from explorer.views import controls
from explorer.views.datasets.difference import Difference
from explorer.views.datasets.entropy_curves import BandwidthCurves, SampleSizeCurve
from explorer.views.datasets.environment_map import Map
from explorer.views.datasets.error_overlap import ErrorAgainstOverlap
from explorer.views.datasets.generations import GenerationCurves
from explorer.views.datasets.library_panel import LibraryPanel
from explorer.views.datasets.overlap_matrix import OverlapGrid
from explorer.views.datasets.picks import Picks
from explorer.views.datasets.result import ResultView
from explorer.views.datasets.subset_table import SubsetTable
from explorer.views.parameter_panel import ParameterPanel
from explorer.views.theme import card, column, grid


def build(tab: Tab) -> Page:
    studies = Studies(tab)
    actions = Actions(studies)
    library = LibraryPanel(studies)
    parameters = ParameterPanel(tab, studies.parameters, studies.mean_cell)
    more = parameters.more_options(library.seed, approximate=False)
    sidebar = column(library, parameters, column(library.reading_options, more, gap=0))
    overlaps = _tabs(
        ("Overlap", OverlapGrid(studies, actions)), ("Error against overlap", ErrorAgainstOverlap(studies))
    )
    curves = _tabs(
        ("Sample size", SampleSizeCurve(studies)),
        ("Bandwidth", BandwidthCurves(studies)),
        ("Generations", GenerationCurves(studies)),
        ("Entropy difference", Difference(studies)),
    )
    structures = _tabs(("Map", Map(studies, actions)), ("Pick structures", Picks(studies, actions)))
    main = grid(
        card(SubsetTable(studies), area="subsets", name="subsets"),
        card(overlaps, area="overlaps", name="overlaps"),
        card(curves, area="curves", name="curves"),
        card(structures, area="structures", name="structures"),
        areas=["subsets overlaps", "curves structures"],
        columns="minmax(0, 1fr) minmax(0, 1.1fr)",
        rows="minmax(0, 1fr) minmax(0, 1.15fr)",
    )
    studies.subsets.shown = studies.whole.shown = True
    studies.library.start()
    return Page(sidebar, main)


def _tabs(*named: tuple[str, ResultView]) -> Any:
    """Only the task of the open tab is computed."""
    tabs = controls.tabs(*named)

    def show(*events: Any) -> None:
        wanted = named[tabs.active][1].task
        for _, view in named:
            view.task.shown = view.task is wanted

    tabs.param.watch(show, "active")
    show()
    return tabs
