"""Read a molecule as chemistry programs hand it out: its atoms, their masses and its Hessian."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph

from symred._core.aliases import Array
from symred._core.clustering import clusters
from symred._core.inputs import real_array
from symred._core.linalg import dense
from symred._core.tolerances.modelling import EQUAL_MASS_GAP
from symred.errors import InputError
from symred.models._arguments import amounts, coordinates
from symred.models.molecules._molecular_symmetry import atom_colours


class Atoms(NamedTuple):
    """Positions [atom, axis], masses, and numbers that are equal for atoms of one sort."""

    points: Array
    masses: Array
    colours: Array


def checked_atoms(points: Any, kinds: Any, masses: Any) -> Atoms:
    """Validate arrays, or take them from an object like ASE's `Atoms`. Isotopes are told apart."""
    if hasattr(points, "get_positions"):
        _refuse_wrapped(points)
        kinds = points.get_chemical_symbols() if kinds is None else kinds
        masses = points.get_masses() if masses is None else masses
        points = points.get_positions()
    points = coordinates(points, "points")
    count = len(points)
    masses = amounts(1 if masses is None else masses, "masses", count, "atoms", may_vanish=False)
    isotopes = clusters(np.log(masses), EQUAL_MASS_GAP)
    return Atoms(points, masses, atom_colours(kinds, count) * count + isotopes)


def _refuse_wrapped(atoms: Any) -> None:
    """Refuse atoms whose shortest bonds go through the faces of a periodic cell."""
    if not np.any(getattr(atoms, "pbc", False)):
        return
    within, across = (
        csgraph.minimum_spanning_tree(atoms.get_all_distances(mic=mic)).sum()
        for mic in (False, True)
    )
    if not np.isclose(within, across):
        raise InputError(
            "points has a periodic cell, and the molecule is cut by its faces. Give positions in "
            "which it is in one piece"
        )


def checked_hessian(hessian: Any, count: int, d: int) -> Array:
    """Return a square matrix, with each atom's displacements in turn."""
    if hasattr(hessian, "get_hessian_2d"):
        hessian = hessian.get_hessian_2d()
    array, n = dense(real_array(hessian, "hessian")), count * d
    layouts = []
    if array.shape in ((n, n), (count, d, count, d)):
        layouts.append(array.reshape(n, n))
    if array.shape == (count, count, d, d):
        layouts.append(array.transpose(0, 2, 1, 3).reshape(n, n))
    if not layouts:
        raise InputError(
            f"hessian has shape {array.shape}, but {count} atoms need ({n}, {n}), "
            f"({count}, {d}, {count}, {d}) or ({count}, {count}, {d}, {d})"
        )
    # For three atoms in space both have one shape, and only the right one is symmetric.
    return min(layouts, key=lambda matrix: float(np.linalg.norm(matrix - matrix.T)))
