"""The orbits of a group on a problem's psd blocks, with their stabilisers.

A fixed point is determined by the first block of each orbit. That block may be any matrix which
commutes with its stabiliser.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Matrix, Rng
from symred._core.linalg import compact
from symred._core.sparse_arrays import nonzeros
from symred._core.tolerances.splittings import STABILISER_ENTRY_GRID
from symred.compact import CompactRepresentation
from symred.decomposition import Basis, adapted_basis, decompose
from symred.representations import CompactModule, derived
from symred.sdp.reductions.symmetry._block_commutants import BlockCommutant, stabiliser_basis
from symred.sdp.reductions.symmetry._problem_action import ProblemAction


class BlockOrbit(NamedTuple):
    """Psd blocks that the group permutes, and the commutant of the first one's stabiliser.

    `transversal[block]` is a matrix by which the group maps the first block onto that one.
    """

    transversal: dict[int, Matrix]
    commutant: BlockCommutant


def block_orbits(action: ProblemAction, rng: Rng) -> Iterator[BlockOrbit]:
    """Yield the orbits of the psd blocks with more than one row."""
    transposes = [sparse.csr_array(t.T) for t in action.generators]
    seen: set[int] = set()
    known_bases: dict[tuple[bytes, ...], Basis] = {}
    for first in action.matrix_blocks:
        if first in seen:
            continue
        n = int(action.space.sizes[first])
        transversal, stabiliser = _orbit_and_stabiliser(action, transposes, first)
        seen.update(transversal)
        distinct = _nontrivial_generators(stabiliser)
        if not distinct:
            basis = None
        elif isinstance(action.module, CompactModule):
            basis = _compact_basis(action, first, stabiliser if len(transversal) > 1 else None)
        elif len(transversal) == 1 and action.module.signed is None:
            # The block carries a representation of the user's group, whose chain is built already.
            basis = adapted_basis(decompose(derived(action.rep, stabiliser, n, sparse=True)))
        else:
            key = tuple(distinct)
            if key not in known_bases:
                known_bases[key] = stabiliser_basis(list(distinct.values()), rng)
            basis = known_bases[key]
        yield BlockOrbit(transversal, BlockCommutant(basis, n))


def _compact_basis(action: ProblemAction, block: int, stabiliser: list[Matrix] | None) -> Basis:
    """Decompose a block by its stabiliser or, if all the group keeps it, by the Lie algebra too."""
    if stabiliser is not None:
        return adapted_basis(decompose(CompactRepresentation(stabiliser)))
    rows = slice(*action.space.row_starts[block : block + 2])
    matrices = [matrix[rows, rows] for matrix in action.module.matrices]
    return adapted_basis(decompose(derived(action.rep, matrices, rows.stop - rows.start)))


def _orbit_and_stabiliser(
    action: ProblemAction, transposes: list[sparse.csr_array], first: int
) -> tuple[dict[int, Matrix], list[Matrix]]:
    """Return a block's transversal, and the Schreier generators of its stabiliser."""
    n = int(action.space.sizes[first])
    transversal = {first: compact([sparse.eye_array(n, format="csr")])[0]}
    stabiliser = []
    queue = [first]
    for block in queue:
        for transpose in transposes:
            image, matrix = _restricted(transpose, action, block)
            from_first = matrix @ transversal[block]
            if image in transversal:
                stabiliser.append(transversal[image].T @ from_first)
            else:
                transversal[image] = from_first
                queue.append(image)
    return transversal, stabiliser


def _restricted(
    transpose: sparse.csr_array, action: ProblemAction, block: int
) -> tuple[int, Matrix]:
    """Return the block that a generator maps this one to, and its matrix between the two."""
    starts, n = action.space.row_starts, int(action.space.sizes[block])
    pointers = transpose.indptr[starts[block] : starts[block + 1] + 1]
    stored = slice(pointers[0], pointers[-1])
    rows, values = transpose.indices[stored], transpose.data[stored]
    image = int(action.rows.block[rows[0]])
    matrix = sparse.csc_array((values, rows - starts[image], pointers - pointers[0]), shape=(n, n))
    return image, compact([matrix])[0]


def _nontrivial_generators(generators: list[Matrix]) -> dict[bytes, Matrix]:
    """Return them by fingerprint, without repeats or the identity. A block ignores their signs."""
    if not generators:
        return {}
    distinct = {_fingerprint(matrix): matrix for matrix in generators}
    distinct.pop(_fingerprint(sparse.eye_array(generators[0].shape[0], format="csr")), None)
    return distinct


def _fingerprint(matrix: Matrix) -> bytes:
    """Return all entries of an orthogonal matrix, up to its sign, without their rounding errors.

    Equal fingerprints prove that matrices are equal. The rare converse failure only costs time.
    """
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    else:
        rows, columns, values = nonzeros(sparse.csr_array(matrix).sorted_indices())
    digits = np.rint(values / STABILISER_ENTRY_GRID).astype(np.int64)
    listed = np.array([rows, columns, digits], dtype=np.int64)[:, digits != 0]
    listed[2] *= np.sign(listed[2, 0])
    return listed.tobytes()
