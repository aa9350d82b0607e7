"""The linearised complementarity condition of each kind of cone, at one iterate.

For every kind it reads `dx = μ z⁻¹ - x - second_order(dx, dz) - H(dz)`. A constructor raises
`LinAlgError` if x or z is not inside the cone.
"""

from typing import Protocol

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred.sdp.solver._cholesky import cholesky, inverted
from symred.sdp.solver._step_length import longest_step


class Scaling(Protocol):
    """Arrays have the shape of the cones' `Part`."""

    z_inverse: Array

    def apply(self, dz: Array) -> Array:
        """Return H(dz)."""

    def second_order(self, dx: Array, dz: Array) -> Array:
        """Return Mehrotra's correction for a predicted step."""

    def steps(self, dx: Array, dz: Array) -> tuple[float, float]:
        """Return the longest steps that keep x and z in their cones."""


class Orthant:
    """Nonnegative variables, where H is the diagonal x / z."""

    def __init__(self, x: Array, z: Array) -> None:
        if not (x.min() > 0 and z.min() > 0):
            raise np.linalg.LinAlgError
        self.x, self.z_inverse, self.ratio = x, 1 / z, x / z

    def apply(self, dz: Array) -> Array:
        return self.ratio * dz

    def second_order(self, dx: Array, dz: Array) -> Array:
        return dx * dz * self.z_inverse

    def steps(self, dx: Array, dz: Array) -> tuple[float, float]:
        return _step(np.min(dx / self.x)), _step(np.min(dz * self.z_inverse))


def _step(least: float) -> float:
    """Return the longest step for which `1 + step * least` stays nonnegative."""
    return -1 / least if least < 0 else np.inf


def _dot(u: Array, v: Array) -> Array:
    return np.einsum("ki,ki->k", u, v)[:, None]


def _reflected(v: Array) -> Array:
    return np.hstack([v[:, :1], -v[:, 1:]])


def _hyperbolic_norm(v: Array) -> Array:
    radius = np.linalg.norm(v[:, 1:], axis=1, keepdims=True)
    if not (v[:, :1] > radius).all():
        raise np.linalg.LinAlgError
    return np.sqrt((v[:, :1] - radius) * (v[:, :1] + radius))


def _boost(w: Array, v: Array) -> Array:
    """Apply the symmetric Lorentz boost that takes the first unit vector to w."""
    along = _dot(w[:, 1:], v[:, 1:])
    rest = v[:, 1:] + (v[:, :1] + along / (1 + w[:, :1])) * w[:, 1:]
    return np.hstack([w[:, :1] * v[:, :1] + along, rest])


class Lorentz:
    """Second-order cones with Nesterov and Todd's scaling, `H = ratio (2 w w' - J)`."""

    def __init__(self, x: Array, z: Array) -> None:
        self.sizes = _hyperbolic_norm(x), _hyperbolic_norm(z)
        self.units = x / self.sizes[0], z / self.sizes[1]
        self.ratio = self.sizes[0] / self.sizes[1]
        self.w = (self.units[0] + _reflected(self.units[1])) / np.sqrt(2 + 2 * _dot(*self.units))
        self.z, self.z_inverse = z, _reflected(self.units[1]) / self.sizes[1]

    def apply(self, dz: Array) -> Array:
        return self.ratio * (2 * self.w * _dot(self.w, dz) - _reflected(dz))

    def second_order(self, dx: Array, dz: Array) -> Array:
        # In the frame where x and z coincide at `middle`, solve middle ∘ t = dx ∘ dz.
        dx, dz, middle = _boost(_reflected(self.w), dx), _boost(self.w, dz), _boost(self.w, self.z)
        head, tail = _dot(dx, dz), dx[:, :1] * dz[:, 1:] + dz[:, :1] * dx[:, 1:]
        first = (middle[:, :1] * head - _dot(middle[:, 1:], tail)) / self.sizes[1] ** 2
        return _boost(self.w, np.hstack([first, (tail - first * middle[:, 1:]) / middle[:, :1]]))

    def steps(self, dx: Array, dz: Array) -> tuple[float, float]:
        def step(side: int, change: Array) -> float:
            seen = _boost(_reflected(self.units[side]), change) / self.sizes[side]
            return _step(np.min(seen[:, 0] - np.linalg.norm(seen[:, 1:], axis=1)))

        return step(0, dx), step(1, dz)


def _symmetric(matrices: Array) -> Array:
    total = matrices + matrices.mT
    total *= 0.5
    return total


class Hkm:
    """Psd blocks with the HRVW/KSH/M direction: H(dZ) is the symmetric part of `T dZ U`.

    Here T = X and U = Z⁻¹. If `pattern` is given, every dZ of the single block lies within it.
    """

    def __init__(self, x: Array, z: Array, pattern: sparse.coo_array | None) -> None:
        self.x_factor, self.z_factor = cholesky(x), cholesky(z)
        self.x_undo, self.z_undo = inverted(self.x_factor), inverted(self.z_factor)
        self.z_inverse = self.z_undo.mT @ self.z_undo
        self.T, self.U, self.pattern = x, self.z_inverse, pattern

    def _times_u(self, dz: Array) -> Array:
        if self.pattern is None:
            return dz @ self.U
        entries = (dz[0][self.pattern.coords], self.pattern.coords)
        return (sparse.csr_array(entries, shape=self.pattern.shape) @ self.U[0])[None]

    def apply(self, dz: Array) -> Array:
        return _symmetric(self.T @ self._times_u(dz))

    def second_order(self, dx: Array, dz: Array) -> Array:
        return _symmetric(dx @ self._times_u(dz))

    def steps(self, dx: Array, dz: Array) -> tuple[float, float]:
        return longest_step(self.x_undo, dx), longest_step(self.z_undo, dz)


class Nt(Hkm):
    """Psd blocks with Nesterov and Todd's direction: T = U = W, where `W Z W = X`."""

    def __init__(self, x: Array, z: Array, pattern: sparse.coo_array | None) -> None:
        super().__init__(x, z, pattern)
        left, self.middle, right = np.linalg.svd(self.z_factor.mT @ self.x_factor)
        roots = np.sqrt(self.middle)[:, None, :]
        #: W = G G', and both G' Z G and G⁻¹ X G⁻' are the diagonal matrix `middle`.
        self.G, self.G_undo = self.x_factor @ right.mT / roots, (self.z_factor @ left / roots).mT
        self.T = self.U = self.G @ self.G.mT

    def second_order(self, dx: Array, dz: Array) -> Array:
        product = (self.G_undo @ dx @ self.G_undo.mT) @ (self.G.mT @ dz @ self.G)
        solved = (product + product.mT) / (self.middle[:, :, None] + self.middle[:, None, :])
        return _symmetric(self.G @ solved @ self.G.mT)
