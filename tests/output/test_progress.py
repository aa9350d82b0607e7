import io
import sys
import threading
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

import pytest

from symred import InputError, compare, decompose
from symred._output import progress
from tests.support import close, scaled_cube


class Screen(io.StringIO):
    """Standard error, which tells when a counted bar has been drawn on it."""

    def __init__(self, terminal):
        super().__init__()
        self.isatty, self.drawn = lambda: terminal, threading.Event()

    def write(self, text):
        if "1/3" in text:
            self.drawn.set()
        return super().write(text)


@pytest.mark.parametrize("place", ["terminal", "notebook", "pipe"])
def test_slow_work_shows_a_bar_only_where_someone_watches(place, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(place == "terminal"))
    monkeypatch.setattr(progress, "DELAY", 0.0)
    monkeypatch.setattr(progress, "INTERVAL", 0.01)
    shell = types.SimpleNamespace(kernel=None) if place == "notebook" else None
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    with progress.working("Outer"):
        for step in progress.progress(range(3), "Counting"):
            if step == 1:
                screen.drawn.wait(0.1 if place == "pipe" else 30)
    assert ("Counting" in screen.getvalue()) if place != "pipe" else screen.getvalue() == ""


def test_the_bar_is_drawn_on_an_ascii_terminal(monkeypatch):
    class AsciiScreen(Screen):
        encoding = "ascii"

    monkeypatch.setattr(sys, "stderr", screen := AsciiScreen(True))
    monkeypatch.setattr(progress, "DELAY", 0.0)
    monkeypatch.setattr(progress, "INTERVAL", 0.01)
    with progress.working("Irreps of σ"):
        for step in progress.progress(range(3), "3×3 blocks"):
            if step == 1:
                screen.drawn.wait(30)
    assert "3x3 blocks" in screen.getvalue() and screen.getvalue().isascii()


def test_quick_work_is_silent_on_a_terminal_and_leaves_no_thread(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(True))
    monkeypatch.setattr(progress, "DELAY", 600.0)
    decompose(["(1,2,3)"])
    with pytest.raises(InputError):
        decompose(["(1,2"])
    assert screen.getvalue() == ""
    assert not any(isinstance(thread, progress._Bar) for thread in threading.enumerate())


@contextmanager
def dask_executor():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(
            dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0", **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client.get_executor()


@pytest.mark.parametrize(
    "make",
    [ThreadPoolExecutor, lambda: ProcessPoolExecutor(1, get_context("spawn")), dask_executor],
    ids=["threads", "processes", "dask"],
)
def test_an_executor_does_the_work_and_changes_no_result(make):
    rep, matrices = scaled_cube().symmetry(), list(scaled_cube().orbit_matrices().values())
    submitted = []
    with make() as executor:
        counting = types.SimpleNamespace(
            submit=lambda *job: submitted.append(job) or executor.submit(*job)
        )
        spectrum = decompose(rep).eigh(matrices[0], executor=counting)
        assert len(submitted) == 4
        report = compare(rep, matrices[:3], absent=matrices[3:], executor=counting)
        assert len(submitted) > 8
        with pytest.raises(InputError, match="positive definite"):
            decompose(rep).eigh(matrices[0], -matrices[0], executor=executor)
    close(spectrum.values, decompose(rep).eigh(matrices[0]).values)
    assert str(report) == str(compare(rep, matrices[:3], absent=matrices[3:]))


def test_something_that_is_no_executor_is_refused():
    with pytest.raises(InputError, match="executor must be"):
        decompose(["(1,2)"]).eigh([[1, 0], [0, 1]], executor=4)
