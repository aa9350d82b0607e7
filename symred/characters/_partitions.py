"""Tell which partition belongs to an irrep of a symmetric group, from a few character values.

The hook length formula gives the degree, which leaves few candidates. The rule of Murnaghan and
Nakayama gives their values on single classes, which decide among those.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache

from symred._core.aliases import Array
from symred.groups import Partition, partitions

#: On more than twice this many points, a partition has at most so many boxes outside its first row
#: or column, or else a degree past the limit on dimensions.
DEEPEST_PARTITION = 16
#: Character values that are remembered, which covers the recursion for one large table.
REMEMBERED_VALUES = 2**16


def partition_names(
    n: int, degrees: Sequence[int], cycle_types: Sequence[Partition], values: Array
) -> list[str | None]:
    """Name each irrep of S_n by its degree and its values [irrep, cycle type], if they suffice."""
    names: list[str | None] = []
    for degree, row in zip(degrees, values.real, strict=True):
        shapes = _shapes_by_degree(n).get(degree, [])
        for cycle_type, value in zip(cycle_types, row, strict=True):
            if len(shapes) < 2:
                break
            cycles = tuple(length for length in cycle_type if length > 1)
            shapes = [shape for shape in shapes if abs(_value(shape, cycles) - value) < 0.5]
        names.append(f"[{','.join(map(str, shapes[0]))}]" if len(shapes) == 1 else None)
    return names


@cache
def _shapes_by_degree(n: int) -> dict[int, list[Partition]]:
    if n <= 2 * DEEPEST_PARTITION:
        shapes = partitions(n, n)
    else:
        depths = range(DEEPEST_PARTITION + 1)
        shapes = [(n - depth, *rest) for depth in depths for rest in partitions(depth, depth)]
        shapes = list({*shapes, *map(_transposed, shapes)})
    by_degree = defaultdict(list)
    for shape in shapes:
        by_degree[_degree(shape)].append(shape)
    return dict(by_degree)


def _transposed(shape: Partition) -> Partition:
    steps = [above - below for above, below in zip(shape, (*shape[1:], 0), strict=True)]
    return tuple(k + 1 for k in reversed(range(len(shape))) for _ in range(steps[k]))


def _degree(shape: Partition) -> int:
    """Divide n! by the product of all hook lengths."""
    columns = _transposed(shape) if shape else ()
    hooks = (row - j + columns[j] - i - 1 for i, row in enumerate(shape) for j in range(row))
    return math.factorial(sum(shape)) // math.prod(hooks)


@lru_cache(REMEMBERED_VALUES)
def _value(shape: Partition, cycles: Partition) -> int:
    """Return the character on a permutation with these cycles, and fixed points for the rest.

    With the rows as beads on a line, removing a rim hook moves one down to a free place.
    """
    if not cycles:
        return _degree(shape)
    beads, total = [part + k for k, part in enumerate(reversed(shape))], 0
    for k, bead in enumerate(beads):
        if (place := bead - cycles[0]) >= 0 and place not in beads:
            moved = sorted([*beads[:k], place, *beads[k + 1 :]])
            smaller = tuple(b - i for i, b in enumerate(moved) if b > i)[::-1]
            total += (-1) ** (k - moved.index(place)) * _value(smaller, cycles[1:])
    return total
