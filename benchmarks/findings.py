"""Explaining findings in large sparse matrices, and keeping a decomposition in a file."""

import tempfile
import time
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy import sparse

import symred
from benchmarks.measure import report, seconds
from symred import models


def _two_layers(side):
    """Return D4 on two square grids that nothing joins, and two matrices on their edges."""
    rng, grid = np.random.default_rng(0), np.arange(2 * side * side).reshape(2, side, side)
    rep = symred.Representation([np.rot90(grid, axes=(1, 2)).ravel(), grid[:, ::-1].ravel()])
    ends = grid[:, 1:].ravel(), grid[:, :-1].ravel()
    edges = sparse.coo_array((rng.random(len(ends[0])), ends), (grid.size, grid.size))
    masses = sparse.diags_array(rng.random(grid.size), format="csr")
    return rep, [rep.reynolds(edges + edges.T), rep.reynolds(masses)]


def _chain_of_trusses(count):
    """Return the cubic truss's Case 2, in copies of different weights along a path."""
    truss = models.cubic_truss(diagonals=False)
    small, weights = truss.symmetry(), sparse.diags_array(np.random.default_rng(0).random(count))
    images = [sparse.kron(sparse.eye_array(count), small.matrix(g)) for g in small.group.generators]
    path = sparse.diags_array([np.ones(count - 1)] * 2, offsets=[-1, 1])
    matrices = [sparse.kron(weights, matrix) for matrix in truss.orbit_matrices().values()]
    return symred.Representation(small.group, images), [*matrices, sparse.kron(path, np.eye(24))]


def couplings():
    """the first finding's couplings and witness, beside the comparison that found it"""
    problems = {"two grids": _two_layers(50), "208 trusses": _chain_of_trusses(208)}
    for name, (rep, matrices) in problems.items():
        start = time.process_time()
        finding = symred.compare(rep, matrices).findings[0]
        middle = time.process_time()
        assert len(finding.couplings) == 20 and sparse.issparse(finding.witness)
        explaining = time.process_time() - middle
        report(f"{name}, size {rep.dimension:,}", explaining, middle - start, "compare")


def _on_subsets(n, k):
    numbers = {subset: i for i, subset in enumerate(combinations(range(n), k))}
    moves = [[*range(1, n), 0], [1, 0, *range(2, n)]]
    return [[numbers[tuple(sorted(p[i] for i in s))] for s in numbers] for p in moves]


def _displacements(side):
    points = np.indices((side, side)).reshape(2, -1).T
    return models.mesh_action(points, [[[0, -1], [1, 0]], [[1, 0], [0, -1]]], vector=True)


def saving():
    """load beside finding the decomposition again"""
    subsets, matrices = _on_subsets(24, 6), np.random.default_rng(0).normal(size=(2, 1500, 1500))
    searches = {
        "two dense matrices of size 1500": lambda: symred.block_diagonalize(matrices),
        "S24 on 6-subsets": lambda: symred.decompose(subsets),
        "a plate with 500,000 dofs": lambda: symred.decompose(_displacements(500)),
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "saved.npz"
        for name, search in searches.items():
            symred.save(file, search())
            title = f"{name}, {file.stat().st_size / 1e6:.1f} MB"
            report(title, seconds(lambda: symred.load(file)), seconds(search), "searching again")
