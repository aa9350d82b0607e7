"""A progress bar for slow work, shown only where a person is watching."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from symred._output.encodings import printable
from symred.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Seconds of work before the bar appears, and between its updates.
DELAY = 2.0
INTERVAL = 0.25


class _Bar(threading.Thread):
    """Draws from a thread of its own, so that it also moves during one long LAPACK call."""

    def __init__(self, description: str) -> None:
        super().__init__(daemon=True)
        self.finished = threading.Event()
        #: What is being done, how many of its steps are done, and of how many.
        self.stage: tuple[str, int, int | None] = (description, 0, None)

    def run(self) -> None:
        if self.finished.wait(DELAY):
            return
        from tqdm import tqdm

        first = printable(self.stage[0], sys.stderr)
        with tqdm(desc=first, bar_format="{desc} [{elapsed}]", leave=False) as bar:
            while not self.finished.wait(INTERVAL):
                description, bar.n, bar.total = self.stage
                bar.desc = printable(description, sys.stderr)
                steps = ": {percentage:3.0f}%|{bar}| {n}/{total}" if bar.total else ""
                bar.bar_format = "{desc}" + steps + " [{elapsed}]"
                bar.refresh()


_current: ContextVar[_Bar | None] = ContextVar("bar", default=None)


def _watched() -> bool:
    """Tell whether output goes to a terminal or a notebook."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", bool)()
    return hasattr(shell, "kernel") or bool(getattr(sys.stderr, "isatty", bool)())


@contextmanager
def working(description: str) -> Iterator[None]:
    """Show a bar if the enclosed work is slow. The outermost use owns it."""
    if _current.get() is not None or not _watched():
        yield
        return
    token = _current.set(bar := _Bar(description))
    bar.start()
    try:
        yield
    finally:
        bar.finished.set()
        bar.join()
        _current.reset(token)


def progress(items: Sequence[Item], description: str) -> Iterator[Item]:
    """Yield the items, and count them on the bar unless an outer loop is counted there."""
    bar = _current.get()
    if bar is None or bar.stage[2] is not None or len(items) < 2:
        yield from items
        return
    before = bar.stage
    try:
        for done, item in enumerate(items):
            bar.stage = (description, done, len(items))
            yield item
    finally:
        bar.stage = before


def checked_executor(executor: Any) -> Executor | None:
    """Validate a user's executor."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    return executor


def mapped(
    function: Callable[[Item], Result],
    jobs: Sequence[Item],
    description: str,
    executor: Executor | None = None,
) -> list[Result]:
    """Apply a function to independent jobs, on the executor if there is one, in order."""
    if executor is None:
        return [function(job) for job in progress(jobs, description)]
    futures = [executor.submit(function, job) for job in jobs]
    try:
        return [future.result() for future in progress(futures, description)]
    finally:
        for future in futures:
            if not future.done():
                future.cancel()
