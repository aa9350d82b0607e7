"""The symmetry of a set of points, acting on their displacements and vibrations."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy import linalg

from symred._core.aliases import Array, MatrixLike
from symred._core.linalg import dense
from symred._core.tolerances.modelling import SPAN_RANK_CUTOFF
from symred.models._point_symmetry import PointSymmetry
from symred.models.molecules._hessian_input import checked_atoms
from symred.models.molecules._molecular_symmetry import molecular_symmetry
from symred.representations import Representation, derived, g_module


def displacements(
    points: MatrixLike, kinds: Iterable[Hashable] | None = None, *, tol: float | None = None
) -> Representation:
    """Return the point group of a molecule or any point set, acting on its displacements.

    The labels follow Mulliken's choice of axes, whatever the orientation. Points on a line get the
    symmetries of a square about it, which stand for D∞h or C∞v and have the names Σ and Π.

    Parameters
    ----------
    points
        The coordinates, of shape (n, d) with d = 2 or 3, or ASE's `Atoms`.
    kinds
        One label for each point, such as its element. Only like points are exchanged. A string
        may list them, as "OHH" or "NaCl" does. A formula such as "H2O" is refused.
    tol
        The error of the coordinates, relative to the set's radius. By default it is 5e-4, or more
        if they have only two or three decimals.

    Returns
    -------
    Representation
        Of dimension n d. The rows are each point's displacements in turn, along the given axes.

    Raises
    ------
    InputError
        If `kinds` does not give one label for each point, or two points coincide within `tol`.
    NumericalError
        If the maps that are symmetries within `tol` form no group.
    LimitError
        If so many points look alike that the search would take too long.

    Examples
    --------
    >>> from symred import models
    >>> water = [[0, 0, 0.117], [0.757, 0, -0.469], [-0.757, 0, -0.469]]
    >>> rep = models.displacements(water, "OHH")
    >>> rep.group.order, rep.dimension
    (4, 9)
    >>> rep.multiplicities()
    {'A1': 3, 'A2': 1, 'B1': 2, 'B2': 3}
    """
    return on_displacements(_symmetry_of(points, kinds, tol))


def vibrations(
    points: MatrixLike, kinds: Iterable[Hashable] | None = None, *, tol: float | None = None
) -> dict[str, int]:
    """Return how often each irrep occurs in `displacements`, less the rigid motions.

    Parameters
    ----------
    points
        The coordinates, of shape (n, d) with d = 2 or 3, or ASE's `Atoms`.
    kinds, tol
        Each point's label and the error of the coordinates, as for `displacements`.

    Returns
    -------
    dict of int by label
        The multiplicity of each irrep that occurs among the vibrations.

    Raises
    ------
    InputError, NumericalError, LimitError
        As for `displacements`.

    Examples
    --------
    Water's bend and symmetric stretch are A1, and its antisymmetric stretch is B2.

    >>> from symred import models
    >>> water = [[0, 0, 0.117], [0.757, 0, -0.469], [-0.757, 0, -0.469]]
    >>> models.vibrations(water, "OHH")
    {'A1': 2, 'B2': 1}
    """
    symmetry = _symmetry_of(points, kinds, tol)
    rep = on_displacements(symmetry)
    on_rigid_motions = _subrepresentation(rep, rigid_motions(symmetry.points))
    total, rigid = rep.multiplicities(), on_rigid_motions.multiplicities()
    return {label: total[label] - rigid[label] for label in total if total[label] > rigid[label]}


def _symmetry_of(points: Any, kinds: Any, tol: float | None) -> PointSymmetry:
    atoms = checked_atoms(points, kinds, None)
    return molecular_symmetry(atoms.points, atoms.colours, tol)


def on_displacements(symmetry: PointSymmetry) -> Representation:
    """Return the action on each point's displacements in turn."""
    natural = Representation(symmetry.group)
    return derived(natural, symmetry.on_displacements(), symmetry.points.size)


def rigid_motions(points: Array) -> Array:
    """Return orthonormal columns for the translations and small rotations of centred points.

    Points on a line have one fewer, since the rotation about that line moves none of them.
    """
    axes = np.eye(points.shape[1])
    radius = np.linalg.norm(points, axis=1).max() or 1.0
    translations = np.tile(axes, len(points))
    skews = [np.outer(a, b) - np.outer(b, a) for k, a in enumerate(axes) for b in axes[:k]]
    rotations = [(points / radius @ skew).ravel() for skew in skews]
    return linalg.orth(np.transpose([*translations, *rotations]), rcond=SPAN_RANK_CUTOFF)


def _subrepresentation(rep: Representation, basis: Array) -> Representation:
    """Return the action on an invariant subspace, in an orthonormal basis of it."""
    matrices = [basis.T @ dense(matrix @ basis) for matrix in g_module(rep).matrices]
    return derived(rep, matrices, basis.shape[1])
