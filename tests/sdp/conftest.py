import pytest

from symred.sdp.solver import _cholesky


@pytest.fixture(params=[False, True], ids=["any threads", "one thread"])
def both_paths(request, monkeypatch):
    """Run a test with each of the solver's two sets of triangular routines."""
    monkeypatch.setattr(_cholesky, "ONE_THREAD", request.param)
