"""Decomposition into irreducible components: Murota et al.'s second stage, their Section 4.2.

Within a simple component, a "local coordinate change" P_i in each eigenspace turns every coupling
into a multiple of the identity (their equation 4.5). The matrices then have the form B ⊗ I, which
is one irreducible block B, repeated. The P_i are found along a spanning tree.

Their Theorem 3.1(C) overlooks that a real irreducible algebra may consist of complex or quaternion
matrices. Couplings then remain that no P_i can make scalar, and these become imaginary units.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.linalg import adjoint, nearest_unitary
from symred._core.real_forms import quaternion_basis, real_form
from symred._core.tolerances.couplings import WEAKEST_IMAGINARY_UNIT
from symred.decomposition.numeric._coupling_strengths import Coupling
from symred.decomposition.numeric._simple_components import CouplingTree
from symred.decomposition.numeric._trial_basis import Regrouping, TrialBasis


def aligned_along(tree: CouplingTree, trial: TrialBasis) -> Regrouping:
    """Join a tree's components, in bases where each of its edges is a multiple of the identity."""
    root = trial.components[tree.root]
    rotations = {tree.root: np.eye(root.eigenspace_dimension)}
    for edge in tree.edges:
        rotations[edge.child] = adjoint(edge.unitary) @ rotations[edge.parent]
    # Joined components may disagree about their imaginary units, which later rounds find anew.
    width = 1 if tree.edges else root.width
    return Regrouping(width, list(rotations.items()))


def with_imaginary_unit(trial: TrialBasis, k: int, coupling: Coupling) -> list[Regrouping]:
    """Make real component k complex, or a complex one quaternion, if the coupling calls for it.

    The coupling is a multiple of a unitary matrix. Scaled, its skew part should square to -1.
    """
    if not coupling.is_internal or np.iscomplexobj(coupling.block):
        return []
    width = trial.components[k].width
    if width == 4 or len(coupling.block) % (2 * width):
        return []
    block = coupling.block / coupling.singular_values[-1]
    unit = (block - block.T) / 2
    rotation = _basis_for_first_unit(unit) if width == 1 else _basis_for_second_unit(unit)
    return [] if rotation is None else [Regrouping(2 * width, [(k, nearest_unitary(rotation))])]


def _basis_for_first_unit(unit: Array) -> Array | None:
    """Return a real basis in which a skew matrix is the unit i, or None if it is far from one."""
    half = len(unit) // 2
    values, vectors = np.linalg.eigh(1j * unit)
    if values[half] < WEAKEST_IMAGINARY_UNIT:
        return None
    positive = vectors[:, half:]
    return np.sqrt(2) * np.hstack([positive.real, positive.imag])


def _basis_for_second_unit(unit: Array) -> Array | None:
    """Do the same for a second unit, in a space that already has the form [real, imaginary].

    The second unit anticommutes with the first, so on complex vectors it is antilinear.
    """
    half = len(unit) // 2
    (a, b), (c, d) = unit.reshape(2, half, 2, half).transpose(0, 2, 1, 3)
    conjugation = (a - d + 1j * (b + c)) / 2
    if np.linalg.svd(conjugation, compute_uv=False)[-1] < WEAKEST_IMAGINARY_UNIT:
        return None
    basis = real_form(quaternion_basis(nearest_unitary(conjugation)))
    # The last quarter of the columns changes sign, to match the convention of `UNITS`.
    basis[:, 3 * half // 2 :] *= -1
    return basis
