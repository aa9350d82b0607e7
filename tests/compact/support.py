"""Compact groups for the tests, and a check of a decomposition that does not use its route."""

import numpy as np
from scipy import linalg

import symred
from symred import CompactRepresentation, catalog, models
from tests.support import as_matrix, assert_block_form, close, dense, gaussian, random_unitary, turn


def skew(x):
    x = dense(x)
    return -1j * x if np.allclose(x, x.conj().T) else x


def elements(rep, rng):
    """Return the unitary generators, and an exponential of each generator of the algebra."""
    return [*map(dense, rep.generators), *(linalg.expm(rng.normal() * skew(x)) for x in rep.lie)]


def is_real(rep):
    return not any(np.imag(t).any() for t in [*map(dense, rep.generators), *map(skew, rep.lie)])


def as_real(matrix):
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def real_form(rep):
    generators = [as_real(dense(t)) for t in rep.generators]
    return CompactRepresentation(generators, lie=[as_real(skew(x)) for x in rep.lie])


def in_random_basis(rep, rng):
    u = random_unitary(rng, rep.dimension, not is_real(rep))
    generators, lie = (
        [u @ dense(x) @ u.conj().T for x in own] for own in (rep.generators, rep.lie)
    )
    return CompactRepresentation(generators, lie=lie)


def with_permuted_copies(rep, k):
    places = np.arange(rep.dimension**k).reshape([rep.dimension] * k)
    moves = [np.moveaxis(places, 0, -1).ravel(), np.swapaxes(places, 0, 1).ravel()]
    return CompactRepresentation(list(map(as_matrix, moves)), lie=rep.tensor_power(k).lie)


def ring(sites):
    """Return the translation and the reflection of a ring of spins, as matrices."""
    moves = [np.roll(np.arange(sites), 1), np.arange(sites)[::-1]]
    rep = models.spins(moves)
    return [rep.matrix(move) for move in moves]


def heisenberg(sites, distance):
    def at(x, site):
        return np.kron(np.kron(np.eye(2**site), x), np.eye(2 ** (sites - site - 1)))

    spin = catalog.spin(0.5).lie
    return sum(at(x, i) @ at(x, (i + distance) % sites) for x in spin for i in range(sites)).real


def _swapped_spins():
    x, y, _ = catalog.spin(0.5).lie
    first = [np.kron(h, np.eye(2)) for h in (x, y)]
    return CompactRepresentation([[0, 2, 1, 3]], lie=first).tensor_power(2)


EXAMPLES = {
    "spins": lambda: catalog.spin(0.5).tensor_power(4),
    "unlike spins": lambda: catalog.spin(1.5) * catalog.spin(1) + catalog.spin(0.5),
    "SU(3)": lambda: catalog.special_unitary(3).tensor_power(2) * catalog.special_unitary(3).dual(),
    "U(2) and S3": lambda: with_permuted_copies(catalog.unitary(2), 3),
    "U(3), symmetric": lambda: catalog.unitary(3).symmetric_power(2).exterior_power(2),
    "SO(2)": lambda: catalog.special_orthogonal(2).tensor_power(4),
    "O(2)": lambda: catalog.orthogonal(2).tensor_power(4),
    "O(3)": lambda: catalog.orthogonal(3) * catalog.orthogonal(3) + catalog.orthogonal(3),
    "O(4)": lambda: catalog.orthogonal(4).tensor_power(2),
    "Sp(2)": lambda: catalog.symplectic(2).tensor_power(2),
    "an irrational turn": lambda: CompactRepresentation([turn(1)]).tensor_power(3),
    "a torus": lambda: CompactRepresentation(
        lie=[np.diag([1, 1, 0, 2]), np.diag([0, 0, 1, 2**0.5])]
    ),
    "quaternions": lambda: real_form(catalog.spin(0.5).tensor_power(3)),
    "real SU(3)": lambda: real_form(catalog.special_unitary(3).tensor_power(2)),
    "two SU(2) that a swap exchanges": _swapped_spins,
    "a finite group": lambda: CompactRepresentation(["(1,2,3,4)", "(1,3)"]),
    "nothing moves": lambda: catalog.spin(0) + catalog.spin(0),
}


def commutant(matrices):
    """Return an orthonormal basis of the matrices that commute with some, by linear algebra."""
    unit = np.eye(len(matrices[0]))
    maps = [np.kron(t, unit) - np.kron(unit, t.T) for t in matrices]
    values, vectors = np.linalg.eigh(sum(m.conj().T @ m for m in maps))
    return vectors[:, values < 1e-9]


def assert_decomposes(rep, rng, field):
    """Check the mean and the blocks against the commutant of some elements."""
    dec, n = symred.decompose(rep, field=field), rep.dimension
    span = commutant(elements(rep, rng) + elements(rep, rng))
    widths = {"real": 1, "complex": 2, "quaternion": 4}
    assert sum(c.size**2 * (widths[c.kind] if field == "real" else 1) for c in dec) == span.shape[1]
    x = gaussian(rng, (n, n), field == "complex")
    mean = (span @ (span.conj().T @ x.ravel())).reshape(n, n)
    mean = mean if field == "complex" else mean.real
    close(rep.reynolds(x), mean, 1e-8)
    assert_block_form(dec, [mean], 1e-8)
    return dec
