"""Generators for the benchmarks, as plain arrays."""

import numpy as np
from scipy import sparse

from symred import catalog


def moving(images):
    return sparse.eye_array(len(images), format="csr")[np.argsort(images)]


def regular(n):
    """Return the symmetric group acting on itself."""
    return list(catalog.on_tuples(catalog.symmetric(n), n).generators)


def dome(n):
    """Return D_n on the displacements of a hub and a ring of n nodes."""
    pairs = zip(
        catalog.dihedral(n).generators, catalog.point_group(f"C{n}v").generators, strict=True
    )
    return [sparse.kron(moving(np.r_[0, ring + 1]), turn, format="csr") for ring, turn in pairs]


def square_mesh(side, displacements):
    """Return D4 on a square grid: permutations, or sparse matrices for two displacements a node."""
    nodes = np.arange(side * side).reshape(side, side)
    moves = [np.rot90(nodes).ravel(), nodes[::-1].ravel()]
    if displacements == 1:
        return moves
    small = [np.array([[0.0, 1], [-1, 0]]), np.diag([-1.0, 1])]
    return [sparse.kron(moving(p), r, format="csr") for p, r in zip(moves, small, strict=True)]


def turned(generators):
    """Return permutations as dense matrices in a random orthogonal basis."""
    n = len(generators[0])
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0]
    return [basis[:, images] @ basis.T for images in generators]
