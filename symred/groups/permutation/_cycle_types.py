"""Find the points of which a group is the symmetric group, and read cycle types there."""

import math
from collections import Counter

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.connectivity import orbits
from symred._output.markup import SUPERSCRIPTS, Formula
from symred.groups.permutation._lazy_chain import LazyChain
from symred.groups.permutation._schreier_sims import stabiliser_chain
from symred.groups.permutation._symmetric_groups import (
    LEAST_JORDAN_DEGREE,
    Partition,
    giant_order,
    restricted,
)

#: Larger symmetric groups are not recognised, since naming their irreps would take seconds.
NAMED_SYMMETRIC_DEGREE = 1000


def symmetric_orbit(permutations: list[Array], chain: LazyChain) -> Array | None:
    """Return the first orbit of n ≥ 3 points on which the group acts faithfully, and as S_n."""
    if not permutations:
        return None
    orbit = orbits(permutations)[1]
    sizes = np.bincount(orbit)
    for n in np.unique(sizes[(sizes > 2) & (sizes <= NAMED_SYMMETRIC_DEGREE)])[::-1].tolist():
        points = np.flatnonzero(orbit == np.argmax(sizes == n))
        if _order_on(restricted(permutations, points)) == math.factorial(n):
            is_alone = np.count_nonzero(sizes > 1) == 1
            is_faithful = is_alone or (
                n <= limits.SYMMETRIC_DEGREE and chain.within(math.factorial(n)) is not None
            )
            # An action on fewer points cannot be faithful either.
            return points if is_faithful else None
    return None


def _order_on(permutations: list[Array]) -> int | None:
    """Return the order of a transitive group, at least if it is the symmetric one."""
    if (n := len(permutations[0])) >= LEAST_JORDAN_DEGREE:
        return giant_order(permutations)
    chain = stabiliser_chain(permutations, n)
    return chain.order if chain else None


def cycle_type(images: Array, points: Array) -> Partition:
    """Return the lengths of a permutation's cycles within an orbit, the longest first."""
    lengths = np.bincount(orbits(restricted([images], points))[1])
    return tuple(sorted(lengths.tolist(), reverse=True))


def cycle_type_formula(lengths: Partition) -> Formula:
    """Write two cycles of length 2 and a fixed point as 2²·1."""
    powers = [(length, str(count) * (count > 1)) for length, count in Counter(lengths).items()]
    return Formula(
        "·".join(f"{length}{power.translate(SUPERSCRIPTS)}" for length, power in powers),
        r"\cdot ".join(f"{length}^{{{power}}}" for length, power in powers).replace("^{}", ""),
    )
