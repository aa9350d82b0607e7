"""Find a graph's automorphisms with bliss, within budgets for its nodes, time and memory."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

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
    """The allowed nodes of the search tree times vertices, seconds of processor time and bytes."""

    work: int
    seconds: float
    memory: int


def vertex_images(
    edges: Array, colours: Array, watched: list[range], heuristic: str, work: int, way_out: str
) -> Array | None:
    """Return each generator's images of the watched vertices, or None if the work runs out.

    Work is the number of nodes in bliss's search tree, times that of the vertices. Running out of
    time or memory raises `LimitError`, whose message ends with `way_out`.
    """
    graph = _as_bytes(edges, colours)
    answer = _run(_bliss.watched_images, (graph, watched, heuristic), [graph], work, way_out)
    return None if answer is None else _unpacked(answer, sum(map(len, watched)))


def piece_automorphisms(
    pieces: list[tuple[tuple[Array, Array], int, bool]], heuristic: str, work: int, way_out: str
) -> list[tuple[list[tuple[int, list[int]]], Array]] | None:
    """Do the same for many graphs, as `_bliss.sorted_pieces` describes. Each has that much work."""
    requests = [(_as_bytes(*graph), watched, has_peers) for graph, watched, has_peers in pieces]
    graphs = [request[0] for request in requests]
    answer = _run(_bliss.sorted_pieces, (requests, heuristic), graphs, work, way_out)
    if answer is None:
        return None
    return [(copies, _unpacked(images, len(copies[0][1]))) for copies, images in answer]


def _as_bytes(edges: Array, colours: Array) -> _bliss.Graph:
    return len(colours), edges.astype(np.intp).tobytes(), colours.astype(np.intp).tobytes()


def _unpacked(images: bytes, count: int) -> Array:
    return np.frombuffer(images, dtype=np.intc).reshape(-1, count)


def _run(
    task: Callable[..., Any],
    arguments: tuple[object, ...],
    graphs: list[_bliss.Graph],
    work: int,
    way_out: str,
) -> Any:
    """Run a task of `_bliss` on some graphs, or return None if the work runs out."""
    is_tiny = max(graph[0] for graph in graphs) <= TINY_GRAPH_VERTICES
    # A frozen application has no interpreter to start.
    if is_tiny or not sys.executable or hasattr(sys, "frozen"):
        return task(*arguments, lambda call, _: call())
    edge_bytes = 2 * np.dtype(np.intp).itemsize
    items = sum(vertices + len(edges) // edge_bytes for vertices, edges, _ in graphs)
    budgets = _Budgets(
        work,
        seconds=limits.SEARCH_SECONDS + SECONDS_PER_GRAPH_ITEM * items,
        memory=limits.SEARCH_BYTES + BYTES_PER_GRAPH_ITEM * items,
    )
    return _in_subprocess(task.__name__, arguments, budgets, way_out)


def _in_subprocess(
    task: str, arguments: tuple[object, ...], budgets: _Budgets, way_out: str
) -> Any:
    """Search in a separate process, which ends itself at any of its three limits."""
    # The script does not import symred, so it is sent only built-in types.
    of_search = budgets.work, FEWEST_BLISS_NODES, budgets.seconds
    request = pickle.dumps((sys.path, task, arguments, of_search, budgets.memory))
    command = [sys.executable, "-P", _bliss.__file__]
    try:
        done = subprocess.run(command, input=request, capture_output=True, check=False)
    except OSError as error:
        raise LimitError(
            f"the search for symmetry could not start its process ({error}); {way_out}"
        ) from error
    if done.returncode == 0:
        return pickle.loads(done.stdout)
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
