"""Nothing that symred hands out, or was handed, is a way into its objects."""

from contextlib import suppress

import numpy as np
import pytest
from scipy import sparse

import symred
from symred import Group, Representation, models
from tests.sdp.support import theta_of_cycle
from tests.support import as_matrix, bordered, close, dense

WATER = [[0.76, 0, -0.47], [-0.76, 0, -0.47], [0, 0, 0.12]]


def spoil(value):
    """Write into everything that can be written."""
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            spoil(item)
        with suppress(AttributeError):
            value.clear()
    elif sparse.issparse(value):
        spoil([value.data, value.indices])
    elif isinstance(value, np.ndarray):
        with suppress(ValueError):
            value[...] = 0


def frozen(value):
    if isinstance(value, dict | list | tuple):
        return list(map(frozen, value.items() if isinstance(value, dict) else value))
    return dense(value).tolist()


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_writing_into_a_result_changes_no_later_one(form):
    permutations, matrices = bordered()
    generators, matrices = [form(as_matrix(p)) for p in permutations], list(map(form, matrices))
    rep = Representation(generators)
    report, table = symred.compare(rep, matrices), symred.character_table(rep.group)
    found, numeric = symred.decompose(rep), symred.block_diagonalize(matrices)
    modes, irrep, truss = found.eigh(matrices[0]), symred.irreps(rep.group)[2], models.dome(4)
    problem = theta_of_cycle(5)
    solution = symred.sdp.solve(problem)
    results = [
        lambda: [solution.X, solution.y, solution.Z, problem.arrays()],
        lambda: rep.group.generators,
        lambda: [c.representative for c in rep.group.conjugacy_classes],
        lambda: [table.values, table.degrees, table.indicators],
        lambda: [own.matrix(p) for own in (rep, irrep) for p in [*permutations, "()"]],
        lambda: [rep.character(), rep.multiplicities(), rep.orthogonalized()[1]],
        lambda: [symred.projector(rep, "2a"), symred.projector(rep, "2a", 0, 1)],
        lambda: [own.basis for own in (found, numeric, report.group, report.numeric)],
        lambda: [own.blocks(np.eye(7)) for own in (found, numeric, report.numeric)],
        lambda: [modes.values, modes.vectors, report.held_by],
        lambda: [truss.nodes, truss.bars, truss.lengths, truss.orbits(), truss.matrices()],
    ]
    before = [frozen(result()) for result in results]
    spoil([generators, matrices, *(result() for result in results)])
    assert [frozen(result()) for result in results] == before


@pytest.mark.parametrize("options", [{}, {"degree": 3}, {"tol": 1e-6}])
def test_a_copied_group_keeps_its_labels(options):
    rep = models.displacements(WATER, "HHO")
    images = [rep.matrix(g) for g in rep.group.generators]
    copy = Representation(Group(rep.group, **options), images)
    assert copy.multiplicities() == {"A1": 3, "A2": 1, "B1": 2, "B2": 3}


def test_a_padded_copy_still_counts_its_cycles_from_zero():
    assert Group(Group(["(0,1)", "(1,2)"]), degree=4).class_index("(1,2)") == 1
    assert Group(Group(["(1,2)", "(0,3)"]), degree=5).class_index("(1,2)") > 0


def test_an_irrep_of_the_same_generators_in_another_form():
    permutations = [[1, 2, 0], [1, 0, 2]]
    matrices = list(map(as_matrix, permutations))
    for own, other in ((permutations, matrices), (matrices, permutations)):
        trivial, sign, standard = (symred.projector(own, w) for w in symred.irreps(other))
        close(trivial, np.full((3, 3), 1 / 3))
        close([sign, standard], [np.zeros((3, 3)), np.eye(3) - 1 / 3])
