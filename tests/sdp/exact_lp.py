"""Linear programs solved in rational arithmetic, where no entry is too small to count."""

from fractions import Fraction

import numpy as np

from symred.sdp._problem import conic_form
from tests.sdp.support import standard_data


def exact_optimum(problem):
    """Return the optimum of a problem whose blocks are vectors or 1×1, by the simplex method.

    The data are taken exactly as they are stored. The value is ±inf as in `Solution.objective`.
    """
    C, A, b = standard_data(problem)
    is_free = np.repeat([c.kind == "free" for c in problem.cones], [c.size for c in problem.cones])

    def row(blocks):
        values = np.concatenate(
            [[], *(block.data if block.ndim == 2 else block for block in blocks)]
        )
        return [Fraction(v) for v in np.r_[values, -values[is_free.astype(bool)]]]

    value = _simplex(row(C), list(map(row, A)), list(map(Fraction, b))) + Fraction(
        conic_form(problem).offset
    )
    return float(-value if problem.form == "lmi" else value)


def _simplex(c, A, b):
    """Minimise c'x with A x = b and x ≥ 0, in two phases and by Bland's rule."""
    n, m = len(c), len(b)
    table = [[*(-v if b[i] < 0 else v for v in A[i]), abs(b[i])] for i in range(m)]
    basis = list(range(n, n + m))

    def pivot(i, j):
        table[i], basis[i] = [v / table[i][j] for v in table[i]], j
        for k in (k for k in range(m) if k != i and table[k][j]):
            table[k] = [v - table[k][j] * w for v, w in zip(table[k], table[i], strict=True)]

    def minimum(cost):
        def priced(j):
            return sum(cost[basis[i]] * table[i][j] for i in range(m))

        while (j := next((j for j in range(n) if cost[j] < priced(j)), None)) is not None:
            ratios = [(row[n] / row[j], basis[i], i) for i, row in enumerate(table) if row[j] > 0]
            if not ratios:
                return -np.inf
            pivot(min(ratios)[2], j)
        return priced(n)

    if minimum([0] * n + [1] * m) > 0:
        return np.inf
    for i in (i for i in range(m) if basis[i] >= n and any(table[i][:n])):
        pivot(i, next(j for j in range(n) if table[i][j]))
    return minimum(c + [0] * m)
