import os

# Threads only slow down the many small products here.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from hypothesis import HealthCheck, settings

from symred.sdp.solver import _cholesky

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("SYMRED_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def users_path(monkeypatch):
    """The variable above must not choose the solver's routines: most users set none."""
    monkeypatch.setattr(_cholesky, "ONE_THREAD", False)
