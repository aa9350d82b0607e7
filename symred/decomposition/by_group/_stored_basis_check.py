"""Test a basis Q that comes from a file, with a few products by random vectors.

In an adapted basis each generator is `W ⊗ I` on a component, so it commutes with any `I ⊗ B`.
"""

from collections.abc import Callable

import numpy as np

from symred._core.aliases import Array, Rng
from symred._core.linalg import adjoint, gaussian, largest_entry
from symred._core.randomness import stream
from symred._core.sparse_arrays import ranges
from symred.decomposition._basis import Basis
from symred.decomposition._layout import Layout
from symred.decomposition.by_group._orbital_basis import OrbitalBasis
from symred.groups import WrittenOut
from symred.representations import GModule

#: A linear map, applied to a single column.
Map = Callable[[Array], Array]


def basis_defects(basis: Basis, rep: GModule | None) -> tuple[float, float]:
    """Return how far the columns are from being orthonormal, and from being adapted."""
    rng = stream("stored basis")
    whole: tuple[Layout, Map, Map] = basis.layout, basis.vectors, basis.coordinates
    layout, vectors, coordinates = (
        _first_copies(basis) if isinstance(basis, OrbitalBasis) else whole
    )
    x = gaussian(rng, (layout.dimension, 1), layout.is_complex)
    with np.errstate(all="ignore"):
        image = vectors(x)
        orthogonality = float(np.abs(coordinates(image) - x).max())
        if rep is None:
            return orthogonality, 0.0
        block, combination = _random_blocks(layout, rng), _random_combination(rep, rng)
        before = coordinates(combination(vectors(block(x))))
        return orthogonality, float(np.abs(before - block(coordinates(combination(image)))).max())


def _first_copies(basis: OrbitalBasis) -> tuple[Layout, Map, Map]:
    """Return the layout of one copy of each component, and the maps from and to it."""
    shapes = [shape._replace(repeats=1) for shape in basis.layout.components]
    layout = Layout(shapes, basis.layout.is_complex)

    def vectors(x: Array) -> Array:
        pairs = zip(basis.copies, layout.columns, strict=True)
        return np.asarray(sum(c.source.indicators @ (c.columns @ x[span]) for c, span in pairs))

    def coordinates(y: Array) -> Array:
        return np.vstack([adjoint(c.columns) @ (c.source.indicators.T @ y) for c in basis.copies])

    return layout, vectors, coordinates


def _random_blocks(layout: Layout, rng: Rng) -> Map:
    """Return `I ⊗ B`, where each B is a random diagonal matrix plus a cyclic shift."""
    sizes = np.array([shape.size for shape in layout.components])
    run_sizes = np.repeat(sizes, layout.irrep_dimensions)
    run_firsts = np.repeat(np.cumsum(sizes) - sizes, layout.irrep_dimensions)
    diagonal = gaussian(rng, (int(sizes.sum()), 1))[ranges(run_firsts, run_sizes)]
    following = np.arange(1, layout.dimension + 1)
    following[np.cumsum(run_sizes) - 1] -= run_sizes
    return lambda x: diagonal * x + x[following]


def _random_combination(rep: GModule, rng: Rng) -> Map:
    """Return a random linear combination of the generators, up to a multiple of the identity."""
    weights = gaussian(rng, rep.generator_count)

    def combination(x: Array) -> Array:
        total = np.zeros_like(x)
        if isinstance(rep.signed, WrittenOut):
            moves = rep.signed.moves
            terms = weights[moves.generators] * x[moves.points, 0]
            np.add.at(total[:, 0], moves.images, moves.signs * terms)
            np.subtract.at(total[:, 0], moves.points, terms)
            return total
        pairs = zip(weights, rep.matrices, strict=True)
        return sum((w * (t @ x) / (largest_entry(t) or 1.0) for w, t in pairs), total)

    return combination
