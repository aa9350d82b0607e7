"""The characters of a symmetric group, by the rule of Murnaghan and Nakayama."""

from collections import defaultdict

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred.groups import Partition, partitions


def symmetric_characters(shapes: list[Partition]) -> Array:
    """Return the integer table [irrep, class] for classes with these cycle types.

    A column is the column for the cycle type without its longest cycle, times the signed matrix
    that adds a rim hook of that length. All columns with one longest cycle are done at once.
    """
    n = sum(shapes[0])
    # For each m, the row of each partition of m.
    rows = [{_beads(shape, n): k for k, shape in enumerate(partitions(m, m))} for m in range(n + 1)]
    tables = [np.ones((1, 1), dtype=np.int64)]
    for m in range(1, n + 1):
        # A cycle type is extended only by cycles at least as long as its own.
        longest = m if m == n else min(m, n - m)
        hooks = _rim_hooks(rows, m, longest)
        columns = (hooks[k] @ tables[m - k][:, : len(partitions(m - k, k))] for k in sorted(hooks))
        tables.append(np.hstack(list(columns)))
    place = {shape: k for k, shape in enumerate(partitions(n, n))}
    return tables[n][:, [place[shape] for shape in shapes]]


def _beads(shape: Partition, n: int) -> int:
    """Return a partition as n beads on a line, in the bits of an integer."""
    padded = shape + (0,) * (n - len(shape))
    return sum(1 << (part + n - 1 - row) for row, part in enumerate(padded))


def _rim_hooks(rows: list[dict[int, int]], m: int, longest: int) -> dict[int, sparse.csr_array]:
    """Return, by length, the signed removals of rim hooks from the partitions of m.

    Removing one moves a bead down to a free place. Its sign counts the beads that it passes.
    """
    found: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for beads, row in rows[m].items():
        for k in range(1, longest + 1):
            # The free places that have a bead k above them are visited from the lowest up.
            free = (beads >> k) & ~beads
            while free:
                low = free & -free
                free ^= low
                passed = (beads & ((low << k) - low)).bit_count()
                found[k].append((row, rows[m - k][beads ^ low ^ (low << k)], (-1) ** passed))
    return {
        k: _from_triples(triples, (len(rows[m]), len(rows[m - k]))) for k, triples in found.items()
    }


def _from_triples(triples: list[tuple[int, int, int]], shape: tuple[int, int]) -> sparse.csr_array:
    """Return the integer matrix with these triples (row, column, entry)."""
    rows, columns, signs = np.array(triples).T
    return sparse.csr_array((signs, (rows, columns)), shape=shape)
