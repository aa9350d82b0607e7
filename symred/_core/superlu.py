"""SuperLU on symmetric matrices: an ordering of A + A', and pivots on the diagonal only."""

from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix

_SYMMETRIC_MODE = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0.0,
    "options": {"SymmetricMode": True},
}
#: Entries of this size beside a unit diagonal fall far below the drop tolerance that follows.
NEGLIGIBLE_LINK, DROP_ALL = 1e-9, 0.5


def symmetric_lu(matrix: Matrix) -> Any | None:
    """Return scipy's factors of a Hermitian matrix, or None if it is exactly singular.

    If `perm_r` equals `perm_c`, they are an LDL* factorisation whose D is the diagonal of `U`.
    """
    from scipy.sparse.linalg import splu

    try:
        return splu(sparse.csc_array(matrix), **_SYMMETRIC_MODE)
    except RuntimeError:
        return None


def fill_reducing_order(pattern: sparse.csr_array) -> Array:
    """Return the minimum-degree order of a symmetric pattern's rows."""
    from scipy.sparse.linalg import spilu

    # scipy offers SuperLU's ordering only with a factor, so ask for one that drops everything.
    links = pattern.astype(bool) * NEGLIGIBLE_LINK
    matrix = sparse.csc_array(links + sparse.eye_array(pattern.shape[0]))
    return np.argsort(spilu(matrix, drop_tol=DROP_ALL, **_SYMMETRIC_MODE).perm_c)
