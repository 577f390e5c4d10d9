"""One result of the page, made in the background once a view shows it."""

from collections.abc import Callable
from typing import Any

import param

from explorer.analysis.progress import Progress
from explorer.state.jobs import Jobs

Work = Callable[[Progress], Any]


class Task(param.Parameterized):
    result = param.Parameter(doc="None unless the status is done.")
    status = param.Selector(objects=["waiting", "working", "done", "failed", "stopped"])
    problem = param.String("", doc="Why it failed.")
    shown = param.Boolean(False, doc="Nothing is computed for a view that is hidden.")

    def __init__(self, jobs: Jobs, label: str, prepare: Callable[[], Work | None]) -> None:
        """`prepare` takes a snapshot of the state. It gives None while there is no data, or raises a ValueError."""
        super().__init__()
        self._slot, self._label, self._prepare = jobs.slot(), label, prepare
        self.param.watch(lambda _: self.resume(), "shown")

    def outdate(self, *events: Any) -> None:
        self._slot.cancel()
        self._become("waiting")
        self.resume()

    def resume(self) -> None:
        if not self.shown or self.status not in ("waiting", "stopped"):
            return
        try:
            work = self._prepare()
        except ValueError as error:
            self._become("failed", problem=str(error))
            return
        if work is None:
            return
        self._become("working")
        self._slot.run(
            lambda job: work(job.progress),
            lambda result: self._become("done", result),
            on_error=lambda message: self._become("failed", problem=message),
            on_stop=lambda: self._become("stopped"),
            label=self._label,
        )

    def _become(self, status: str, result: Any = None, problem: str = "") -> None:
        self.param.update(status=status, result=result, problem=problem)
