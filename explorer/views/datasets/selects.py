"""A drop-down whose options follow the open datasets."""

from collections.abc import Callable
from typing import Any

from explorer.state.datasets.library import Loaded
from explorer.state.datasets.studies import Studies
from explorer.views import controls


def bound_select(studies: Studies, name: str, options_of: Callable[[Loaded], dict[str, str]], **options: Any) -> Any:
    parameter = studies.param[name]
    widget = controls.select(label=parameter.label, css_classes=[f"{name}-select"], **options)
    follow(widget, studies, options_of, lambda: getattr(studies, name), lambda value: setattr(studies, name, value))
    return widget


def follow(
    widget: Any,
    studies: Studies,
    options_of: Callable[[Loaded], dict[str, str]],
    current: Callable[[], str],
    change: Callable[[str], None],
) -> None:
    showing = False

    def show(*events: Any) -> None:
        nonlocal showing
        if studies.loaded:
            showing = True  # new options pass through other values, which are not the user's choice
            try:
                widget.param.update(options=options_of(studies.loaded), value=current())
            finally:
                showing = False

    widget.param.watch(lambda event: None if showing or event.new is None else change(event.new), "value")
    studies.library.param.watch(show, ["loaded", "problem"], precedence=1)
    show()
