"""Lovász's number ϑ of a graph, as a semidefinite program."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import MatrixLike
from symred._core.inputs import square_matrix
from symred._core.sparse_arrays import assembled
from symred.errors import InputError
from symred.sdp import PSD, Cone, ConicForm, Problem, Space


def lovasz_theta(adjacency: MatrixLike) -> Problem:
    """Return the LMI whose optimum is the graph's Lovász number.

    It minimises t with `t I + Σ x[e] (E_ij + E_ji) - J` psd, over the edges e = (i, j). The
    multiplier X maximises ⟨J, X⟩, with trace 1 and zeros on the edges.

    Parameters
    ----------
    adjacency
        The adjacency matrix, of shape (n, n), dense or sparse. Any nonzero is an edge.

    Returns
    -------
    Problem
        An LMI with one n×n block. Its variables are t, and then one for each edge.

    Raises
    ------
    InputError
        If the matrix is not square, or has a loop, or has an edge in one direction only.
    LimitError
        If the graph has too many vertices for the dense matrix of ones J.

    Examples
    --------
    The pentagon has ϑ = √5.

    >>> import numpy as np
    >>> from symred import models, sdp
    >>> successor = np.roll(np.eye(5), 1, axis=0)
    >>> problem = models.lovasz_theta(successor + successor.T)
    >>> round(sdp.solve(problem).objective, 4)
    2.2361
    """
    edges = _edges(adjacency)
    vertices = np.arange(edges.shape[0])
    i, j = sparse.triu(edges).coords
    space = Space([Cone(PSD, len(vertices))])
    # The data are -J in row 0, -I in row 1, and -(E_ij + E_ji) in a further row for each edge.
    rows = np.r_[
        np.zeros(space.dimension, dtype=int), np.ones_like(vertices), 2 + np.arange(len(i))
    ]
    index = np.r_[
        np.arange(space.dimension), space.index(0, vertices, vertices), space.index(0, i, j)
    ]
    data = assembled(rows, index, -np.ones(len(index)), (2 + len(i), space.dimension))
    cost = np.r_[1.0, np.zeros(len(i))]
    return Problem(ConicForm(space, data, -cost, is_lmi=True))


def _edges(adjacency: MatrixLike) -> sparse.csr_array:
    """Validate an undirected graph without loops, and return its boolean adjacency matrix."""
    edges = sparse.csr_array(square_matrix(adjacency, "adjacency") != 0)
    limits.require(
        edges.shape[0], limits.DENSE_ORDER, "the graph has {} vertices", "its matrix J is dense"
    )
    if edges.diagonal().any():
        raise InputError(f"adjacency has a loop at vertex {edges.diagonal().argmax()}")
    arcs = (edges > edges.T).tocoo()
    if arcs.nnz:
        raise InputError(
            f"adjacency must be symmetric, but has edge ({arcs.row[0]}, {arcs.col[0]}) one way only"
        )
    return edges
