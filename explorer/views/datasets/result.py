"""What the panels of the page have in common: each shows one task's result, or says why there is none."""

from collections.abc import Sequence
from html import escape
from typing import Any

import panel as pn

from explorer.state.datasets.studies import Studies
from explorer.state.datasets.task import Task
from explorer.views.theme import para, title

# Visible on white and on black, and none is the selection's yellow.
_SUBSET_COLOURS = ("#0f9d8a", "#e8772e", "#8f62d6", "#56b4e9", "#d96fb0", "#b23a48", "#8aa82e", "#2f5fc4", "#96703f")
_NO_RESULT = {"waiting": "Reading the datasets…", "working": "Computing…", "stopped": "Stopped. Press Resume to go on."}


class ResultView(pn.viewable.Viewer):
    def __init__(self, studies: Studies, task: Task) -> None:
        super().__init__()
        self.studies, self.task = studies, task
        task.param.watch(self.refresh, ["status", "problem"])
        studies.library.param.watch(lambda _: None if studies.loaded else self.refresh(), "problem")

    def draw(self, result: Any) -> None:
        raise NotImplementedError

    def clear(self, message: str) -> None:
        raise NotImplementedError

    def refresh(self, *events: Any) -> None:
        task = self.task
        if task.status == "done":
            self.draw(task.result)
        elif task.status == "failed":
            self.clear(sentence(task.problem) + "." * (not task.problem.endswith(".")))
        elif self.studies.loaded is None and self.studies.library.problem:
            self.clear("Nothing is open: see the message at the left.")
        else:
            self.clear(_NO_RESULT[task.status])

    def colours(self, names: Sequence[str]) -> list[str]:
        """A subset keeps its colour whichever others are chosen."""
        everything = self.studies.loaded.data.names if self.studies.loaded else []
        return [_SUBSET_COLOURS[everything.index(name) % len(_SUBSET_COLOURS)] for name in names]


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:]


def percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f} %"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def finding(headline: str, detail: str = "") -> str:
    """Two lines, whatever they hold, so that the plot below stays in place."""
    return title(headline) + para(detail or "\N{NO-BREAK SPACE}", "muted line")


def signed(value: float, digits: int = 3) -> str:
    return f"{value:,.{digits}f}".replace("-", "−")


def dot(colour: str) -> str:
    return f'<span class="dot" style="background:{colour}"></span>'


def centred(message: str) -> str:
    return f'<p class="message">{escape(message)}</p>'


def key(*entries: tuple[str, str, str]) -> str:
    """A legend on one line; each entry is (words, colour, CSS line style)."""
    swatch = '<span style="display:inline-block;width:16px;margin:0 5px 3px 0;border-top:2px {2} {1}"></span>{0}'
    return f'<div class="muted line">{"&emsp;".join(swatch.format(escape(w), c, s) for w, c, s in entries)}</div>'
