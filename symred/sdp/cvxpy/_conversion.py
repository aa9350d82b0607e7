"""CVXPY's arrays as a problem, and a solution's multipliers as CVXPY reads them.

CVXPY minimises c'x with b - A x in the cones, which is an LMI. A psd block takes all its n² rows
there, and only its symmetric part counts.
"""

from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.sparse_arrays import assembled, nonzeros
from symred.errors import InputError
from symred.sdp._cones import FREE, NONNEGATIVE, PSD, SECOND_ORDER, Cone, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._solution import Solution

#: The two copies of an entry in a Hermitian matrix's real form are sums of the same terms, and
#: differ by less than this share.
COPIES = 1e-10


def stated_problem(data: dict[str, Any]) -> ConicForm:
    """Return the LMI that CVXPY's data state."""
    dims = data["dims"]
    sizes = {FREE: [dims.zero], NONNEGATIVE: [dims.nonneg], SECOND_ORDER: dims.soc, PSD: dims.psd}
    space = Space(Cone(kind, int(n)) for kind, own in sizes.items() for n in own if n)
    A, b, c = sparse.csr_array(data["A"]), np.array(data["b"], dtype=float), np.ravel(data["c"])
    # An infinite bound says nothing, and neither does 0 ≤ 1.
    idle = np.isposinf(b) & np.isin(np.arange(len(b)), space.spots(NONNEGATIVE))
    b[idle] = 1.0
    stacked = sparse.vstack([sparse.csr_array(b[None]), (A * ~idle[:, None]).T], format="csr")
    owner, row, values = nonzeros(stacked)
    row = _places(data)[row]
    if not (np.isfinite(values).all() and np.isfinite(c).all()):
        raise InputError("the model has an entry that is NaN or infinite")

    starts = np.r_[0, np.cumsum(space.sizes ** (1 + space.is_psd))]
    block = np.searchsorted(starts, row, side="right") - 1
    j, i = np.divmod(row - starts[block], space.sizes[block])
    j = np.where(space.is_psd[block], j, i)
    halved = np.where(i == j, values, values / 2)
    entries = assembled(owner, space.index(block, i, j), halved, (1 + len(c), space.dimension))
    return ConicForm(space, entries, -c, is_lmi=True)


def _places(data: dict[str, Any]) -> Array:
    """Return each row's place when the blocks follow each other.

    One constraint can hold a stack of psd matrices, and their rows are then interleaved.
    """
    places, start = np.arange(len(data["b"])), 0
    for constraint in data["param_prob"].constraints:
        here = places[start : (start := start + constraint.size)]
        if is_stack(constraint):
            here[:] = here.reshape(-1, constraint.shape[-1] ** 2).T.flatten()
    return places


def is_stack(constraint: Any) -> bool:
    return type(constraint).__name__ == "PSD" and len(constraint.shape) > 2


def multipliers(data: dict[str, Any], solution: Solution) -> Array:
    """Return the multipliers of all of CVXPY's rows.

    CVXPY states a Hermitian R + iS as [[R, -S], [S, R]], and reads only the left half of the
    multiplier. A multiplier need not have that form, and one that a reduction has completed seldom
    does. But its mean with its image under multiplication by i has, and is as good a multiplier.
    """
    blocks = list(solution.X)
    for k in np.flatnonzero(_is_hermitian(solution._problem)).tolist():
        n = len(X := blocks[k]) // 2
        real, imaginary = (X[:n, :n] + X[n:, n:]) / 2, (X[n:, :n] - X[:n, n:]) / 2
        blocks[k] = np.block([[real, -imaginary], [imaginary, real]])
    return np.concatenate([np.zeros(0), *map(np.ravel, blocks)])[_places(data)]


def _is_hermitian(problem: ConicForm) -> Array:
    """Tell for each block whether all its data have the form [[R, -S], [S, R]]."""
    space, (owner, index, values) = problem.space, nonzeros(problem.data)
    is_even = space.is_psd & (space.sizes % 2 == 0)
    block, i, j = space.entry(index)
    owner, block, i, j, values = (part[is_even[block]] for part in (owner, block, i, j, values))
    if not len(block):
        return is_even
    n = space.sizes[block] // 2
    images = problem.data[owner, space.index(block, (i + n) % (2 * n), (j + n) % (2 * n))]
    expected = np.where((i < n) == (j < n), values, -values)
    differs = np.abs(images - expected) > COPIES * np.abs(values)
    return is_even & (np.bincount(block[differs], minlength=len(is_even)) == 0)
