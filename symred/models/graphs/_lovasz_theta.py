"""Lovász's number of a graph."""

from typing import Any

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.inputs import square_matrix
from symred._core.sparse_arrays import assembled
from symred.errors import InputError
from symred.sdp import PSD, Cone, ConicForm, Problem, Space


def lovasz_theta(adjacency: Any) -> Problem:
    """Return the LMI whose optimum is the graph's Lovász number.

    It minimises t with `t I + Σ x[e] (E_ij + E_ji) - J` psd, over the edges e = (i, j). The
    multiplier X maximises ⟨J, X⟩, with trace 1 and zeros on the edges. Any nonzero is an edge.
    """
    edges = sparse.csr_array(square_matrix(adjacency, "adjacency") != 0)
    n = edges.shape[0]
    limits.require(n, limits.DENSE_ORDER, "the graph has {} vertices", "its matrix J is dense")
    if edges.diagonal().any():
        raise InputError(f"adjacency has a loop at vertex {edges.diagonal().argmax()}")
    if (lone := (edges > edges.T).tocoo()).nnz:
        raise InputError(
            f"adjacency must be symmetric, but has edge ({lone.row[0]}, {lone.col[0]}) one way only"
        )
    space, (i, j), rows = Space([Cone(PSD, n)]), sparse.triu(edges).coords, np.arange(n)
    owners = np.r_[np.zeros(space.dimension, dtype=int), np.ones_like(rows), 2 + np.arange(len(i))]
    index = np.r_[np.arange(space.dimension), space.index(0, rows, rows), space.index(0, i, j)]
    data = assembled(owners, index, -np.ones(len(index)), (2 + len(i), space.dimension))
    return Problem(ConicForm(space, data, -np.eye(1, 1 + len(i))[0], is_lmi=True))
