"""One result of each kind that `symred.save` stores in its own way."""

from itertools import combinations

import numpy as np
import sympy
from scipy import sparse

import symred
from symred import Group, Representation, catalog, decompose, models
from tests.support import bordered, dome_generators, hidden, planted, turn

WATER = [[0, 0, 0.1], [0.8, 0, -0.5], [-0.8, 0, -0.5]]


def exact_rotation():
    root = sympy.sqrt(3) / 2
    return Group([sympy.Matrix([[-sympy.S.Half, -root], [root, -sympy.S.Half]]), sympy.diag(1, -1)])


def stars(count):
    """Return swaps of the leaves of many stars, each with a hub and three leaves."""
    return Group([f"({4 * k + i},{4 * k + i + 1})" for k in range(count) for i in (2, 3)])


def on_subsets(n, k):
    subsets = {subset: i for i, subset in enumerate(combinations(range(n), k))}
    moves = np.roll(np.arange(n), 1), np.r_[1, 0, 2:n]
    images = [[subsets[tuple(sorted(p[list(s)]))] for s in subsets] for p in moves]
    return Representation(moves, images)


def plate(side):
    points = np.indices((side, side)).reshape(2, -1).T
    return models.mesh_action(points, [turn(np.pi / 2), np.diag([1, -1])], vector=True)


def torus(side):
    grid = np.arange(side * side).reshape(side, side)
    return Group([np.roll(grid, 1, axis).ravel() for axis in (0, 1)])


def all_kinds():
    rng = np.random.default_rng(0)
    parts = [(2, 2, "real"), (2, 1, "complex"), (2, 1, "quaternion")]
    return symred.block_diagonalize(hidden(planted(rng, parts), rng))


def finer_than_the_group():
    generators, matrices = bordered()
    return symred.compare(generators, list(map(sparse.csr_array, matrices[:3]))).numeric


GROUPS = {
    "cycles_from_zero": lambda: Group(["(0,1,2)", "(0,1)"], degree=5),
    "trivial_group": lambda: Group(degree=3),
    "rounded_matrices": lambda: Group([turn(np.pi / 3).round(4), np.diag([1, -1])]),
    "sparse_matrices": lambda: Group(dome_generators(20)),
    "exact_matrices": exact_rotation,
    "many_generators": lambda: stars(40),
    "oriented_point_group": lambda: models.displacements(WATER, ["O", "H", "H"]).group,
}
REPRESENTATIONS = {
    "natural_action": lambda: Representation(catalog.quaternion()),
    "irrep": lambda: symred.irreps(catalog.quaternion())[-1],
    "oblique_images": lambda: Representation(["(1,2)"], [[[0, 2], [0.5, 0]]]),
    "fermions": lambda: models.fermions([np.roll(np.arange(6), 1)], 2),
    "construction": lambda: (
        (plane := Representation(exact_rotation()))
        .symmetric_power(2)
        .direct_sum(plane.tensor(plane))
    ),
}
DECOMPOSITIONS = {
    "projected_basis": lambda: decompose(dome_generators(6), method="serre"),
    "quaternion_blocks": lambda: decompose(catalog.quaternion(), method="serre"),
    "mesh": lambda: decompose(plate(24)),
    "fourier_basis": lambda: decompose(torus(9), method="serre"),
    "orbital_basis": lambda: decompose(on_subsets(14, 4), method="orbital"),
    "commutant_basis": lambda: decompose(catalog.cyclic(5), method="commutant", field="complex"),
    "factor_basis": lambda: decompose(stars(40)),
    "numeric_basis": all_kinds,
    "sparse_numeric_basis": finer_than_the_group,
}
RESULTS = GROUPS | REPRESENTATIONS | DECOMPOSITIONS
