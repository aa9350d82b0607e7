"""Irreducible characters as the common eigenvectors of the class matrices.

Schneider's part splits the space with as few, and as small, classes as will do. Dixon's part
recovers from each value the integers that make it exact. Between them the eigenspaces are found
in floating point, not modulo a prime: scaled by the class sizes, the class matrices are normal,
so their eigenspaces are perfectly conditioned and LAPACK finds them at once.
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import runs
from symred._core.linalg import SPARSE_FILL, adjoint, dense
from symred._core.randomness import stream
from symred.errors import NumericalError
from symred.groups import ListedClasses

#: Eigenvalues χ(g)/χ(1) nearer than this wait for another class. It bounds the error of an
#: eigenspace by about 1e-11.
GAP = 1e-5
#: How far from an integer a computed multiplicity may be. A wrong table is off by order 1.
INTEGRAL = 1e-4


def irreducible_characters(classes: ListedClasses) -> Array:
    """Return the table's values [irrep, class], with the rows in no particular order."""
    if len(classes) == classes.chain.order:
        return _dual_group(classes)
    vectors = _common_eigenvectors(classes).T
    vectors = vectors * (np.abs(vectors[:, :1]) / vectors[:, :1])
    values = vectors * np.sqrt(classes.chain.order / classes.sizes)
    values = values.astype(complex, order="C")
    for cycle in classes.cycles:
        values[:, cycle] = np.fft.ifft(eigenvalue_counts(values[:, cycle]), norm="forward")
    if np.round(values[:, 0].real) @ np.round(values[:, 0].real) != classes.chain.order:
        raise NumericalError("the squares of the computed degrees do not sum to the group's order")
    return _tidy(values)


def eigenvalue_counts(values: Array) -> Array:
    """From χ(1), χ(g), χ(g²), ... count how often each exp(2πi j/n) is an eigenvalue of g."""
    counts = np.fft.fft(values, norm="forward")
    whole = np.round(counts.real)
    if (error := np.abs(counts - whole).max()) > INTEGRAL or whole.min() < 0:
        raise NumericalError(
            f"a character value is not a sum of roots of unity (off by {error:.1e})"
        )
    return whole


def _tidy(values: Array) -> Array:
    """Make real and imaginary parts exact where they are multiples of one half."""
    parts = values.view(float)
    halves = np.round(2 * parts) / 2 + 0.0
    np.copyto(parts, halves, where=np.abs(parts - halves) < 1e-12)
    return values


def _common_eigenvectors(classes: ListedClasses) -> Array:
    """Return unit columns proportional to `χ √|C|`, one for each character."""
    roots, rng = np.sqrt(classes.sizes), stream("class matrix phases")
    whole = np.eye(len(classes))
    done, pending = [], [whole]
    by_cost = np.lexsort((-classes.orders, classes.sizes))
    splits = [np.arange(len(classes)) > 0]
    for j in by_cost.tolist():
        if not any(flags[j] for flags in splits):
            continue
        matrix = classes.product_counts(j) * (roots[:, None] / roots / classes.sizes[j])
        if np.abs(matrix - matrix.T).max() > GAP**2:
            matrix = matrix * np.exp(2j * np.pi * rng.random())
        matrix = (matrix + adjoint(matrix)) / 2
        if len(matrix) > 100 and np.count_nonzero(matrix) < SPARSE_FILL * matrix.size:
            matrix = sparse.csr_array(matrix)
        spaces, pending, splits = list(zip(pending, splits, strict=True)), [], []
        for space, flags in spaces:
            parts = [space]
            if flags[j]:
                if space is whole:
                    values, rotated = np.linalg.eigh(dense(matrix))
                else:
                    values, vectors = np.linalg.eigh(adjoint(space) @ (matrix @ space))
                    rotated = space @ vectors
                parts = [rotated[:, run] for run in runs(values, GAP)]
            for part in parts:
                if part.shape[1] == 1:
                    done.append(part)
                else:
                    pending.append(part)
                    splits.append(_splitting_classes(part, roots) if flags[j] else flags)
    if pending:
        raise NumericalError("the class matrices did not separate all irreducible characters")
    return np.hstack(done)


def _splitting_classes(space: Array, roots: Array) -> Array:
    """Flag the classes on which χ(g)/χ(1) is not constant in a space: Schneider's test."""
    rows = space / roots[:, None] / np.linalg.norm(space[0])
    return np.linalg.norm(rows - np.outer(rows @ rows[0].conj(), rows[0]), axis=1) > GAP / 10


def _dual_group(classes: ListedClasses) -> Array:
    """Extend the characters of an abelian group one generator at a time, in whole numbers.

    A value is held as its exponent a in exp(2πi a/e), where e is the group's exponent.
    """
    chain, exponent = classes.chain, int(np.lcm.reduce(classes.orders))
    members, table = np.zeros((len(chain.shape), 1), dtype=np.intp), np.zeros((1, 1), np.int32)
    for letter in chain.generators:
        element = chain.elements_of([letter])
        place = np.full(chain.order, -1)
        place[chain.rank(members)] = np.arange(members.shape[1])
        powers = chain.powers(element[:, 0], classes.orders[classes.index(element)[0]] + 1)
        inside = place[chain.rank(powers[:, 1:])]
        index = 1 + int(np.argmax(inside >= 0))
        # The generator's value is any index-th root of the value of its index-th power.
        steps = np.arange(index, dtype=np.int32)
        roots = table[:, inside[index - 1]] // index + steps[:, None] * (exponent // index)
        table = (roots[:, :, None, None] * steps[:, None] + table[:, None, :]) % exponent
        table = table.reshape(len(roots) * roots.shape[1], -1)
        count = members.shape[1]
        members = chain.multiply(
            np.repeat(powers[:, :index], count, axis=1), np.tile(members, index)
        )
    unity = _tidy(np.exp(2j * np.pi * np.arange(exponent) / exponent))
    return unity[table[:, np.argsort(classes.index(members))]]
