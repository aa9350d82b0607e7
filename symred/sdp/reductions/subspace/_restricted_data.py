"""A problem's data in the coordinates of a subspace, without the equations that become redundant.

These are Ψ*(C) and the Ψ*(A[i]) for i in T, in Permenter and Parrilo's (18). Each *candidate*
equation is a combination of the problem's own, given by one row of a sparse matrix of `weights`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred._core.linalg import largest_entry
from symred._core.sparse_arrays import nonzeros, row_norms, scaled_rows, used_columns
from symred._core.tolerances.problems import DEPENDENT_ROW_DISTANCE
from symred._core.tolerances.subspaces import REDUCED_ENTRY_NOISE, ROW_DEFECT_FACTOR, VANISHED_ROW
from symred.sdp._conic_form import ConicForm
from symred.sdp._dependent_rows import row_basis
from symred.sdp.reductions._dynamic_range import Layer, Layers, require_unabsorbed
from symred.sdp.reductions._step import cleaned
from symred.sdp.reductions.subspace._affine_sets import AffineSets


class RestrictedData(NamedTuple):
    """C and the candidate `equations` that imply the rest, in a subspace's coordinates."""

    points: sparse.csr_array
    b: Array
    equations: Array


def restricted_data(
    layers: Layers,
    defect: float,
    reduced: Callable[[sparse.csr_array], sparse.csr_array],
    weights: sparse.csr_array,
    affine: AffineSets | None,
) -> RestrictedData:
    """Map the data by `reduced` one layer at a time, so that each has only its own errors.

    Without `affine` the candidate equations lie in the subspace. With it they are projected, which
    can leave nothing of one but errors.
    """
    errors = _Errors.of(layers, defect, affine)
    images = [_image(layer, reduced, weights, errors) for layer in layers]
    _require_apart(images)
    points = sum((image.points for image in images[1:]), images[0].points)

    needed = [_needed_equations(layers.problem, points, weights, errors.equation)]
    if layers.levelled is not layers.problem:
        # Equations that differ only in their small entries show that on the levelled problem.
        levelled = sum(scaled_rows(image.points, image.factors) for image in images)
        needed.append(_needed_equations(layers.levelled, levelled, weights, errors.equation))
    kept = compacted(np.concatenate(needed))[0]
    return RestrictedData(points[np.r_[0, kept + 1]], (weights @ layers.problem.b)[kept], kept)


def selection(rows: Array, m: int) -> sparse.csr_array:
    """Return some rows of the m×m identity. As weights, they pick those of m equations."""
    return sparse.csr_array(
        (np.ones(len(rows)), rows, np.arange(len(rows) + 1)), shape=(len(rows), m)
    )


class _Errors(NamedTuple):
    """The share of its source's norm up to which an entry, all of C or an equation is noise."""

    entry: float
    cost: float
    equation: float

    @classmethod
    def of(cls, layers: Layers, defect: float, affine: AffineSets | None) -> "_Errors":
        in_one_row = ROW_DEFECT_FACTOR * defect
        entry = REDUCED_ENTRY_NOISE
        if layers.levelled is not layers.problem:
            entry = max(entry, in_one_row)
        if affine is None:
            return cls(entry, 0.0, float(np.clip(in_one_row, DEPENDENT_ROW_DISTANCE, VANISHED_ROW)))
        # The projection of C is at least as long as C_L, so it vanishes only if that does.
        return cls(entry, 0.0 if affine.has_cost else VANISHED_ROW, VANISHED_ROW)


def _image(
    layer: Layer,
    reduced: Callable[[sparse.csr_array], sparse.csr_array],
    weights: sparse.csr_array,
    errors: _Errors,
) -> Layer:
    """Return one layer of C and of the candidate equations, mapped and rid of rounding errors."""
    rows_per_part = [1, weights.shape[0]]
    points = sparse.vstack([layer.points[:1], _combined(weights, layer.points[1:])], "csr")
    vanished = np.repeat([errors.cost, errors.equation], rows_per_part)
    image = cleaned(reduced(points), _source_norms(layer.points, weights), errors.entry, vanished)
    return Layer(image, np.repeat(layer.factors[[0, -1]], rows_per_part))


def _combined(weights: sparse.csr_array, rows: sparse.csr_array) -> sparse.csr_array:
    """Return `weights @ rows`, with no array as long as a row."""
    narrow, used = used_columns(rows)
    product = (weights @ narrow).sorted_indices()
    parts = (product.data, used[product.indices], product.indptr)
    return sparse.csr_array(parts, shape=(weights.shape[0], rows.shape[1]))


def _source_norms(points: sparse.csr_array, weights: sparse.csr_array) -> Array:
    """Return the norm of C, and that of each candidate equation if its terms were orthogonal."""
    norms = row_norms(points) * (np.diff(points.indptr) > 0)
    lengths = weights.data * norms[1:][weights.indices]
    terms = sparse.csr_array((lengths, weights.indices, weights.indptr), shape=weights.shape)
    return np.r_[norms[0] or 1.0, row_norms(terms)]


def _require_apart(images: list[Layer]) -> None:
    """Refuse a basis that mixes the rows of a penalty with others, whose data it would absorb."""
    largest = None
    for image, factors in images:
        if largest is not None and image.nnz:
            rows, columns, _ = nonzeros(image)
            require_unabsorbed((row_norms(largest) / factors)[rows], largest[rows, columns])
        largest = abs(image) if largest is None else largest.maximum(abs(image))


def _needed_equations(
    problem: ConicForm, images: sparse.csr_array, weights: sparse.csr_array, tol: float
) -> Array:
    """Return candidates that imply the rest. If they conflict, enough of them to show that."""
    norms = _source_norms(problem.points, weights)[1:]
    basis = row_basis(scaled_rows(images[1:], 1 / norms), tol)
    b_error = tol * largest_entry(problem.b / row_norms(problem.A))
    conflict = basis.conflict(weights @ problem.b / norms, error=b_error)
    return basis.kept if conflict is None else np.union1d(basis.kept, np.flatnonzero(conflict))
