"""Run igraph's bliss within a budget. This file is a script, for a process of its own.

bliss has no limit of its own, but at every node of its search tree igraph lets Python handle a
pending signal. A handler that leaves its signal pending again therefore counts the nodes. Only a
main thread can do that, and only a separate process can be stopped or kept to a memory limit
without harm to the caller. The request is a pickle on stdin, and the answer goes to stdout.
"""

import _thread
import os
import pickle
import signal
import sys
import time
from array import array
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import repeat
from typing import Any

#: The number of vertices, and the bytes of the edges' ends and of the colours.
Graph = tuple[int, bytes, bytes]
#: Makes a call of bliss on a graph with so many vertices, and returns its result.
Guard = Callable[[Callable[[], Any], int], Any]
#: Isomorphic pieces, each with its number and its vertices in a common order. Then the first
#: piece's generators, packed, as permutations of that order.
IsomorphicPieces = tuple[list[tuple[int, list[int]]], bytes]

#: The format of igraph's integers, which are as wide as a pointer.
_INDEX: Any = "n"
#: Exit codes, apart from those that Python itself uses.
OUT_OF_NODES, OUT_OF_SECONDS, OUT_OF_MEMORY = 71, 72, 73


def watched_images(graph: Graph, watched: list[range], heuristic: str, guard: Guard) -> bytes:
    """Return each generator's images of the watched vertices, as C integers."""
    loaded, palette = _loaded(graph)
    generators = guard(partial(loaded.automorphism_group, sh=heuristic, color=palette), graph[0])
    return b"".join(
        array("i", images[span.start : span.stop]) for images in generators for span in watched
    )


def sorted_pieces(
    pieces: list[tuple[Graph, int, bool]], heuristic: str, guard: Guard
) -> list[IsomorphicPieces]:
    """Sort graphs by isomorphism, and search the first of each type.

    Each comes with the number of its vertices that are watched, and whether it may have an equal.
    """
    types: dict[object, IsomorphicPieces] = {}
    forms: dict[Graph, tuple[object, list[int]]] = {}
    for k, (graph, watched, has_peers) in enumerate(pieces):
        if has_peers and graph not in forms:
            forms[graph] = _canonical_form(graph, watched, heuristic, guard)
        key, order = forms[graph] if has_peers else (k, list(range(watched)))
        if key not in types:
            images = watched_images(graph, [range(watched)], heuristic, guard)
            types[key] = [], _renumbered(images, order) if has_peers else images
        types[key][0].append((k, order))
    return list(types.values())


def _loaded(graph: Graph) -> tuple[Any, list[int]]:
    """Return igraph's form of a graph, and its colours."""
    import igraph

    count, edges, colours = graph
    ends = memoryview(edges).cast(_INDEX)
    pairs = ends.cast("B").cast(_INDEX, (len(ends) // 2, 2)) if edges else []
    return igraph.Graph(count, pairs), memoryview(colours).cast(_INDEX).tolist()


def _canonical_form(
    graph: Graph, watched: int, heuristic: str, guard: Guard
) -> tuple[object, list[int]]:
    """Return a key that isomorphic graphs share, and the watched vertices in the key's order."""
    loaded, palette = _loaded(graph)
    labelling = guard(partial(loaded.canonical_permutation, sh=heuristic, color=palette), graph[0])
    # igraph's versions differ on whether that is a permutation or its inverse, so it applies it.
    loaded.vs["number"] = list(range(graph[0]))
    canonical = loaded.permute_vertices(labelling)
    order = canonical.vs["number"]
    key = tuple(palette[v] for v in order), frozenset(canonical.get_edgelist())
    return key, [v for v in order if v < watched]


def _renumbered(packed: bytes, order: list[int]) -> bytes:
    """Write packed permutations of some vertices as permutations of their places in an order."""
    images, places = array("i", packed), {v: k for k, v in enumerate(order)}
    starts = range(0, len(images), len(order))
    return array("i", (places[images[start + v]] for start in starts for v in order)).tobytes()


def _limit_memory(size: int) -> None:
    """Have allocations fail past `size` bytes, on the systems that can do that."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (size, size))


def _within(budgets: tuple[int, int, float], call: Callable[[], Any], vertices: int) -> Any:
    """Make the call, but exit after so many nodes, or so much processor time if they are slow."""
    work, fewest_nodes, seconds = budgets
    signals = map(
        _thread.interrupt_main, repeat(signal.SIGINT, max(fewest_nodes, work // vertices))
    )

    def visit(*_: object) -> None:
        if time.process_time() > seconds:
            os._exit(OUT_OF_SECONDS)
        # Python would handle a signal from a plain call at once, but not one from an iterator.
        for _signal in signals:
            return
        os._exit(OUT_OF_NODES)

    signal.signal(signal.SIGINT, visit)
    _thread.interrupt_main()
    found = call()
    signal.signal(signal.SIGINT, lambda *_: None)
    return found


def main() -> None:
    """Answer the request on stdin."""
    sys.path[:], task, arguments, budgets, memory = pickle.load(sys.stdin.buffer)
    # igraph would import these if it could, which takes longer than most searches.
    unwanted: dict[str, Any] = dict.fromkeys(["numpy", "matplotlib", "plotly"])
    sys.modules.update(unwanted)
    _limit_memory(memory)
    try:
        pickle.dump(globals()[task](*arguments, partial(_within, budgets)), sys.stdout.buffer)
    except MemoryError:
        os._exit(OUT_OF_MEMORY)


if __name__ == "__main__":
    main()
