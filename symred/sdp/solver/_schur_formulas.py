"""One psd block's share of the Schur complement, `B[i, j] = ⟨T A[i] U, A[j]⟩`.

This is Section 3 of Fujisawa, Kojima and Nakata. It is their Combined Formula F-*(κ): the
constraints are sorted by their nonzeros, and row i is computed for j ≥ i by the cheapest of three.

F1  forms T A[i] U in full;
F2  forms A[i] U, and then only the entries of T A[i] U that later constraints use;
F3  sums over all pairs of nonzeros.

Dense products have become much cheaper since the paper, so the costs in use are fitted anew.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred.sdp.solver._formula_f3 import PairFormula
from symred.sdp.solver._formulas_f1_f2 import ProductFormulas

#: A nonzero costs this many times less in a sparse product, which runs along rows, than in a
#: gather.
SPARSE_PRODUCT_GAIN = 4


@dataclass(frozen=True)
class FormulaCosts:
    """The weights in the paper's (10)'-(12)', in multiplications of a dense matrix product.

    `kappa` is the overhead of touching a stored nonzero. The paper pays it twice in F3, and there
    `inner` equals it. With `skips_zero_rows`, products leave out the rows where A[i] is zero.
    """

    kappa: float
    inner: float
    skips_zero_rows: bool = False

    def of(self, n: int, counts: Array, support_sizes: Array) -> Array:
        """Return the cost [formula, constraint], for nonzero counts in descending order."""
        kappa = self.kappa
        later = np.cumsum(counts[::-1], dtype=float)[::-1]
        # The costs of A[i] U, of T times that, and of gathering the `used` entries from it.
        first_product = kappa * n * counts
        if self.skips_zero_rows:
            rows = support_sizes.astype(float)
            first_product = np.minimum(first_product / SPARSE_PRODUCT_GAIN, rows * rows * n)
            second_product = (rows + kappa / 2) * n * n
            # An entry is formed once for all the constraints that use it.
            used = np.minimum(later, n * n)
            gathering = kappa * used
        else:
            rows = np.full(len(counts), float(n))
            second_product = rows * n * n
            used = later
            gathering = 0.0
        f1 = first_product + second_product + kappa * later + gathering
        f2 = first_product + kappa * (rows * used + later)
        f3 = kappa * (2 * self.inner * counts + 1) * later
        return np.array([f1, f2, f3])


#: The paper's own weights, with which the tests reproduce its split points.
PAPER_COSTS = FormulaCosts(kappa=1.5, inner=1.5)
#: Fitted with `benchmarks/schur.py`.
FITTED_COSTS = FormulaCosts(kappa=40.0, inner=0.2, skips_zero_rows=True)


def choose_formulas(costs: Array) -> Array:
    """Return 1, 2 or 3 for each constraint. F3 takes a tail, as Theorem 3.1 says it may."""
    f1, f2, f3 = costs
    formulas = 1 + (f2 < f1)
    # What F3 saves on each tail, from the empty one to the whole.
    savings = np.r_[0, np.cumsum((np.minimum(f1, f2) - f3)[::-1])]
    formulas[len(formulas) - np.argmax(savings) :] = 3
    return formulas


class BlockPlan:
    """How to compute the share of one n×n block.

    Parameters
    ----------
    constraints, places, values
        The block's nonzeros in both triangles. The place of an entry is `row * n + column`.
    only
        A formula to use throughout, in place of the cheapest.

    Attributes
    ----------
    members
        The constraints that touch the block, from the most nonzeros down.
    formulas, cost
        The formula of each member, and the multiplications of all.
    """

    def __init__(
        self,
        n: int,
        constraints: Array,
        places: Array,
        values: Array,
        costs: FormulaCosts = FITTED_COSTS,
        only: int | None = None,
    ) -> None:
        self.n = n
        self.members, counts, member = _by_nonzeros(constraints)
        m = len(self.members)
        rows = sparse.csr_array((values, (member, places)), shape=(m, n * n))
        support_sizes = np.bincount(np.unique(member * n + places // n) // n, minlength=m)
        table = costs.of(n, counts, support_sizes)
        self.formulas = choose_formulas(table) if only is None else np.full(m, only)
        self.cost = float(table[self.formulas - 1, np.arange(m)].sum())

        split = int(np.sum(self.formulas < 3))
        self._f3 = PairFormula(n, rows[split:]) if split < m else None
        self._f1_f2: ProductFormulas | None = None
        if split:
            self._f1_f2 = ProductFormulas(n, rows, self.formulas[:split], support_sizes[:split])

    def add(self, T: Array, U: Array, out: Array) -> None:
        """Add the share to the lower triangle of `out`. Entries above it are left undefined."""
        if self._f1_f2:
            self._f1_f2.add(T, U, out)
        if self._f3:
            split = len(self.members) - self._f3.count
            self._f3.add(T, U, out[split:, split:])

    def share(self, T: Array, U: Array) -> Array:
        """Return the share with both its triangles."""
        lower = np.zeros((len(self.members),) * 2)
        self.add(T, U, lower)
        return np.where(np.tri(len(lower), dtype=bool), lower, lower.T)


def _by_nonzeros(constraints: Array) -> tuple[Array, Array, Array]:
    """Return the distinct constraints by falling counts, the counts, and each item's place."""
    members, member, counts = np.unique(constraints, return_inverse=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    return members[order], counts[order], np.argsort(order)[member]
