"""Among many generators that each move few points, find those that a matrix fits worst.

The test of one generator passes over the whole matrix, which is too slow for thousands. But for a
vector x, `T x - x` is as sparse as T's moves, so one sparse product tries them all.
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import dense, largest_entry
from symred._core.randomness import stream
from symred.groups import Moves

#: So many generators are passed on to be measured. The worst is nearly always the first.
SUSPECT_COUNT = 8
#: A dense matrix is multiplied by the columns of this many entries at a time, to bound the memory.
DEFECT_CHUNK_ENTRIES = 2**22


def worst_generators(moves: Moves, matrix: Matrix, scales: Array | None) -> list[int]:
    """Return the few generators T with the largest entries in `A T - T A`, in ascending order.

    With the `scales` of the rows, an entry counts relative to those, or to itself if it is larger.
    """
    levelled = _levelled(matrix, scales)
    # Evenly spaced entries differ enough for every moved column to show.
    probe = 1 + stream("suspect generators").permutation(moves.degree) / moves.degree
    before, after = _changes(moves, probe), _changes(moves, levelled @ probe)
    width = DEFECT_CHUNK_ENTRIES // moves.degree if isinstance(matrix, np.ndarray) else moves.count
    defects = [
        dense(abs(levelled @ before[:, k : k + width] - after[:, k : k + width]).max(axis=0))
        for k in range(0, moves.count, width)
    ]
    return sorted(np.argsort(-np.hstack(defects).ravel(), kind="stable")[:SUSPECT_COUNT].tolist())


def _changes(moves: Moves, vector: Array) -> sparse.csc_array:
    """Return `T x - x` for each generator T, as columns."""
    values = moves.signs * vector[moves.points] - vector[moves.images]
    return sparse.csc_array((values, (moves.images, moves.generators)), (moves.degree, moves.count))


def _levelled(matrix: Matrix, scales: Array | None) -> Matrix:
    """Map the entries, one by one, to numbers whose differences are the errors that count."""
    if scales is None:
        return matrix / (largest_entry(matrix) or 1.0)
    inverse_roots = sparse.diags_array(scales**-0.5)
    scaled = inverse_roots @ matrix @ inverse_roots
    if np.iscomplexobj(scaled):
        return np.arcsinh(scaled.real) + 1j * np.arcsinh(scaled.imag)
    return np.arcsinh(scaled)
