"""Progress bars for slow work, shown only where a person is watching."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any, TypeVar

from symred.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Seconds of work before a bar appears.
DELAY = 2.0


def _watched() -> bool:
    """Tell whether output goes to a terminal or a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or bool(getattr(sys.stderr, "isatty", bool)())


def progress(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, and draw a bar once they have taken `DELAY` seconds."""
    deadline, bar = time.monotonic() + DELAY, None
    try:
        for done, item in enumerate(items, 1):
            yield item
            if bar is not None:
                bar.update()
            elif time.monotonic() >= deadline:
                deadline = float("inf")
                if _watched():
                    from tqdm import tqdm

                    length = len(items) if isinstance(items, Sequence) else total
                    bar = tqdm(desc=description, total=length, initial=done, leave=False)
    finally:
        if bar is not None:
            bar.close()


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
