"""A result as MATLAB's variables. Every index counts from 1, and every number is a double."""

from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
from scipy.io import savemat

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import entries, outward
from symred.compact import CompactRepresentation
from symred.decomposition import Decomposition, block_form
from symred.groups import Group
from symred.representations import Representation, g_module


def write_for_matlab(stream: BinaryIO, value: Group | Representation | Decomposition) -> None:
    if isinstance(value, Group):
        variables = {"generators": _generators(value), "degree": float(value.degree)}
    elif isinstance(value, CompactRepresentation):
        variables = {"generators": _cells(value.generators), "lie": _cells(value.lie)}
    elif isinstance(value, Representation):
        module = g_module(value)
        matrices = [outward(matrix, module.is_sparse) for matrix in module.matrices]
        variables = {"generators": _cells(matrices), "group_generators": _generators(value.group)}
    else:
        variables = _decomposition_variables(value)
    savemat(stream, variables, oned_as="column")


def _decomposition_variables(decomposition: Decomposition) -> dict[str, Any]:
    form = block_form(decomposition)
    layout = form.layout
    labels, sizes, repeats, kinds = zip(*layout.components, strict=True)
    return {
        "basis": _within_limit(form.basis.matrix),
        "labels": _cells(labels),
        "kinds": _cells(kinds),
        "sizes": np.array(sizes, dtype=float),
        "repeats": np.array(repeats, dtype=float),
        "block_sizes": np.array(layout.raw_sizes, dtype=float),
        "columns": np.array([(span.start + 1, span.stop) for span in layout.columns], dtype=float),
    }


def _generators(group: Group) -> Array:
    """Return matrices as they are, and each permutation as a row of images."""
    return _cells([g[None] + 1.0 if g.ndim == 1 else g for g in group.generators])


def _cells(values: Sequence[Any]) -> Array:
    cells = np.empty((len(values), 1), dtype=object)
    for k, value in enumerate(values):
        cells[k, 0] = value
    return cells


def _within_limit(matrix: Matrix) -> Matrix:
    size = entries(matrix).nbytes + (0 if isinstance(matrix, np.ndarray) else matrix.indices.nbytes)
    limits.require(size, limits.MAT_VARIABLE_BYTES, "the basis has {} bytes", "save it as .npz")
    return matrix
