"""How long work reports its progress and is stopped."""

from collections.abc import Callable

# Called with (done, total) between short steps; it raises Cancelled to stop the work.
Progress = Callable[[int, int], None]


class Cancelled(BaseException):
    """The work is no longer wanted. Not an Exception, so that no handler of bad input swallows it."""


def no_progress(done: int, total: int) -> None:
    """The default for callers that neither watch nor cancel."""


def cancel_only(progress: Progress, done: int, total: int) -> Progress:
    """For an inner step: it can be cancelled, but leaves the reported progress where it is."""
    return lambda _done, _total: progress(done, total)
