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

Images = list[list[int]]

#: The format of igraph's integers, which are as wide as a pointer.
_INDEX: Any = "n"
#: Exit codes, apart from those that Python itself uses.
OUT_OF_NODES, OUT_OF_SECONDS, OUT_OF_MEMORY = 71, 72, 73


def search(count: int, edges: bytes, colours: bytes, heuristic: str) -> Callable[[], Images]:
    """Load a coloured graph, and return the call that finds generators of its automorphisms."""
    import igraph

    ends = memoryview(edges).cast(_INDEX)
    graph = igraph.Graph(count, ends.cast("B").cast(_INDEX, (len(ends) // 2, 2)))
    palette = memoryview(colours).cast(_INDEX).tolist()
    return partial(graph.automorphism_group, sh=heuristic, color=palette)


def packed(generators: Images, watched: list[range]) -> bytes:
    """Return each generator's images of the watched vertices, as C integers."""
    return b"".join(
        array("i", images[span.start : span.stop]) for images in generators for span in watched
    )


def _limit_memory(size: int) -> None:
    """Have allocations fail past `size` bytes, on the systems that can do that."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (size, size))


def _within(call: Callable[[], Images], nodes: int, seconds: float) -> Images:
    """Make the call, but exit after so many nodes, or so much processor time if they are slow."""
    signals = map(_thread.interrupt_main, repeat(signal.SIGINT, nodes))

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
    sys.path[:], graph, watched, (nodes, seconds, memory) = pickle.load(sys.stdin.buffer)
    # igraph would import these if it could, which takes longer than most searches.
    unwanted: dict[str, Any] = dict.fromkeys(["numpy", "matplotlib", "plotly"])
    sys.modules.update(unwanted)
    _limit_memory(memory)
    try:
        sys.stdout.buffer.write(packed(_within(search(*graph), nodes, seconds), watched))
    except MemoryError:
        os._exit(OUT_OF_MEMORY)


if __name__ == "__main__":
    main()
