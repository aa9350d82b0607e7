"""Find a graph's automorphisms with bliss, within budgets for its nodes, time and memory."""

import pickle
import subprocess
import sys
from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred.decomposition.detection import _bliss
from symred.errors import LimitError

#: A graph with so few vertices is searched in less time than it takes to start a process.
TINY_GRAPH_VERTICES = 200
#: The nodes that any search may visit. A large mesh needs a few dozen.
FEWEST_BLISS_NODES = 500
#: What each vertex and edge adds to the limits of time and memory: several times what it takes
#: to search a large mesh.
SECONDS_PER_GRAPH_ITEM = 1e-5
BYTES_PER_GRAPH_ITEM = 400

_MEGABYTE = 1e6


class _Budgets(NamedTuple):
    """The allowed nodes of the search tree, seconds of processor time and bytes."""

    nodes: int
    seconds: float
    memory: int


def vertex_images(
    edges: Array, colours: Array, watched: list[range], heuristic: str, work: int, way_out: str
) -> Array | None:
    """Return each generator's images of the watched vertices, or None if the work runs out.

    Work is the number of nodes in bliss's search tree, times that of the vertices. Running out of
    time or memory raises `LimitError`, whose message ends with `way_out`.
    """
    vertices = len(colours)
    graph = (vertices, edges.tobytes(), colours.tobytes(), heuristic)
    answer: bytes | None
    # A frozen application has no interpreter to start.
    if vertices <= TINY_GRAPH_VERTICES or not sys.executable or hasattr(sys, "frozen"):
        answer = _bliss.packed(_bliss.search(*graph)(), watched)
    else:
        items = vertices + len(edges)
        budgets = _Budgets(
            nodes=max(FEWEST_BLISS_NODES, work // vertices),
            seconds=limits.SEARCH_SECONDS + SECONDS_PER_GRAPH_ITEM * items,
            memory=limits.SEARCH_BYTES + BYTES_PER_GRAPH_ITEM * items,
        )
        answer = _in_subprocess(graph, watched, budgets, way_out)
    if answer is None:
        return None
    return np.frombuffer(answer, dtype=np.intc).reshape(-1, sum(map(len, watched)))


def _in_subprocess(
    graph: tuple[object, ...], watched: list[range], budgets: _Budgets, way_out: str
) -> bytes | None:
    """Search in a separate process, which ends itself at any of its three limits."""
    # The script does not import symred, so it is sent only built-in types.
    request = pickle.dumps((sys.path, graph, watched, tuple(budgets)))
    command = [sys.executable, "-P", _bliss.__file__]
    try:
        done = subprocess.run(command, input=request, capture_output=True, check=False)
    except OSError as error:
        raise LimitError(
            f"the search for symmetry could not start its process ({error}); {way_out}"
        ) from error
    if done.returncode == 0:
        return done.stdout
    if done.returncode == _bliss.OUT_OF_NODES:
        return None
    raise LimitError(f"the search for symmetry {_cause_of_exit(done, budgets)}; {way_out}")


def _cause_of_exit(done: subprocess.CompletedProcess[bytes], budgets: _Budgets) -> str:
    if done.returncode == _bliss.OUT_OF_SECONDS:
        return f"ran past its limit of {budgets.seconds:.0f} s of processor time"
    if done.returncode == _bliss.OUT_OF_MEMORY:
        return f"ran past its limit of {budgets.memory / _MEGABYTE:,.0f} MB for generators"
    last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return f"ended with exit code {done.returncode} ({last_line})"
