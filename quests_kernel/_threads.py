"""Runs short compiled tasks side by side.

The calling thread always works through its own tasks and pool threads only help, so a small interactive call
never waits in a queue behind a long one.
"""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from ._checks import whole_number

Task = TypeVar("Task")
Result = TypeVar("Result")


def _default_threads() -> int:
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if os.environ.get(name, "").isdecimal() and int(os.environ[name]) > 0:
            return int(os.environ[name])
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _new_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(max(1, _threads - 1), thread_name_prefix="quests-kernel")


_threads = _default_threads()
_pool: ThreadPoolExecutor
_new_pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_pool)


def set_threads(count: int | None) -> None:
    """Use `count` threads for each call; None restores the default, every core this process may use."""
    global _threads
    count = _default_threads() if count is None else whole_number(count, "the number of threads", 1, 4096)
    if count != _threads:
        _threads = count
        _new_pool()


def thread_count() -> int:
    return _threads


def run_all(work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """`[work(task) for task in tasks]`, on all threads. An error or Ctrl-C stops the tasks not yet begun."""
    results: list[Any] = [None] * len(tasks)
    pending = iter(range(len(tasks)))
    lock, stop = threading.Lock(), threading.Event()

    def drain() -> None:
        try:
            while not stop.is_set():
                with lock:
                    index = next(pending, None)
                if index is None:
                    return
                results[index] = work(tasks[index])
        finally:
            stop.set()

    helpers = []
    with suppress(RuntimeError):  # no new threads while the interpreter exits; the caller does the work alone
        for _ in range(min(_threads, len(tasks)) - 1):
            helpers.append(_pool.submit(drain))
    try:
        drain()
    finally:
        for future in helpers:
            if not future.cancel():
                future.result()
    return results


def spans(total: int, size: int) -> list[tuple[int, int]]:
    """Cut range(total) into consecutive pieces of at most `size`."""
    return [(start, min(start + size, total)) for start in range(0, total, size)]
