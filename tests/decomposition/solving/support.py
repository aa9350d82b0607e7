"""Invariant sparse matrices whose blocks are large enough for the sparse solvers."""

import numpy as np
from scipy import sparse

from symred import Representation
from tests.support import all_elements, dense, gaussian


def line(m, is_free=False):
    """Return the stiffness of a chain of unit springs, whose ends are held or free."""
    stiffness = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(m, m)).tolil()
    stiffness[0, 0] = stiffness[-1, -1] = 2 - is_free
    return sparse.csr_array(stiffness)


def square_symmetries(m):
    nodes = np.arange(m * m).reshape(m, m)
    return [np.rot90(nodes).ravel(), nodes.T.ravel()]


def membrane(m, is_free=False):
    return sparse.csr_array(sparse.kronsum(line(m, is_free), line(m, is_free)))


def torus(m, dofs=1):
    """Return the translations of an m×m periodic grid, and its Laplacian for one dof a site."""
    index = np.arange(m * m * dofs).reshape(m, m, dofs)
    step = sparse.eye_array(m, k=1) + sparse.eye_array(m, k=1 - m)
    ring = 2 * sparse.eye_array(m) - step - step.T
    shifts = [np.roll(index, 1, axis).ravel() for axis in (0, 1)]
    return shifts, sparse.csr_array(sparse.kronsum(ring, ring))


class Layers:
    """Copies of a permutation action, coupled at random: in a chain, or else all over."""

    def __init__(self, generators, count, rng, is_chain=True):
        self._small = list(map(dense, map(Representation(generators).matrix, generators)))
        self._elements = np.array(all_elements(self._small))
        self._count, self._rng, self._is_chain = count, rng, is_chain
        self.rep = Representation([sparse.kron(sparse.eye_array(count), t) for t in self._small])
        self.layer = np.repeat(np.arange(count), len(self._small[0]))

    def general(self, is_complex=False):
        count, rng, terms = self._count, self._rng, []
        for offset in range(3):
            small = gaussian(rng, self._small[0].shape, is_complex)
            small = (self._elements @ small @ self._elements.transpose(0, 2, 1)).mean(axis=0)
            rows = np.arange(count)
            columns = (rows + offset - 1) % count if self._is_chain else rng.permutation(count)
            links = sparse.csr_array((rng.normal(size=count), (rows, columns)))
            terms.append(sparse.kron(links, small / np.linalg.norm(small, 2), format="csr"))
        return sum(terms[1:], terms[0])

    def hermitian(self, is_complex=False):
        half = self.general(is_complex)
        return half + half.conj().T

    def definite(self, is_complex=False):
        half = self.general(is_complex)
        return half @ half.conj().T + sparse.eye_array(len(self.layer))

    def units(self, most_power):
        """Return a diagonal matrix that gives each layer one of three units."""
        powers = self._rng.integers(-most_power, most_power + 1, 3)
        return sparse.diags_array(10.0 ** powers[self.layer % 3])
