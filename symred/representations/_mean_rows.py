"""Some rows of a sparse matrix's mean over a small group, without the other rows.

They are the mean of `T(g)*[rows] A T(g)`. Each term reads other rows of A, so for a fundamental
domain all of them together read A about once. Horner's scheme applies the factors T(g).
"""

from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint
from symred.groups import Chain, spanning_layers
from symred.representations._g_module import GModule

#: Each element takes a few sparse products, whose overhead is a pass over all columns.
MEAN_ROWS_ORDER = 400
#: Rows in short orbits are read many times. Past so many passes, the whole mean is cheaper.
MEAN_ROWS_PASSES = 8


def mean_rows(rep: GModule, matrix: sparse.csr_array, rows: Array) -> Matrix | None:
    """Return `rep.reynolds(matrix)[rows]` for unitary matrices, or None if the group is large."""
    n = rep.dimension
    chain = rep.group.chain_within(min(MEAN_ROWS_ORDER, MEAN_ROWS_PASSES * n // len(rows)))
    if chain is None:
        return None
    generators = [sparse.csr_array(t) for t in rep.without_noise]
    edges = _spanning_edges(chain)
    products = _selectors(generators, edges, rows, n) @ matrix
    sums = {g: products[g * len(rows) : (g + 1) * len(rows)] for g in range(chain.order)}
    for letter, source, target in reversed(edges):
        sums[source] += sums.pop(target) @ generators[letter]
    return sums[0] / chain.order


def _selectors(
    generators: list[Matrix], edges: list[tuple[int, int, int]], rows: Array, n: int
) -> sparse.csr_array:
    """Return `T(g)*[rows]` for all g, one below the other."""
    inverses = [sparse.csr_array(adjoint(t)) for t in generators]
    selectors = {0: sparse.eye_array(n, format="csr")[rows]}
    for letter, source, target in edges:
        selectors[target] = selectors[source] @ inverses[letter]
    return sparse.vstack([selectors[g] for g in sorted(selectors)], format="csr")


def _spanning_edges(chain: Chain) -> list[tuple[int, int, int]]:
    """Return (s, g, s g) once for each element but the identity, with g reached before."""
    return [
        (run.letter, source, target)
        for layer in spanning_layers(chain.left_multiplications(), chain.order)
        for run in layer
        for source, target in zip(run.sources.tolist(), run.targets.tolist(), strict=True)
    ]
