"""The linear maps between representations that commute with the group (Serre §2.2)."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Literal

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.connectivity import connected
from symred._core.inputs import generator, real_if_possible
from symred._core.linalg import adjoint, dense, outward
from symred._core.real_forms import UNITS
from symred._core.signed_permutations import doubled, signed_orbit_sums
from symred._core.tolerances.blocks import STORED_BASIS_ERROR
from symred._output.progress import working
from symred.decomposition._decomposition import adapted_basis
from symred.decomposition.by_group import group_decomposition
from symred.errors import NumericalError
from symred.representations import CompactModule, GModule, RepresentationLike, g_module

#: Orbits on pairs take about so many arrays with an entry for each pair.
PAIR_ORBIT_ARRAYS = 8

_WAY_OUT = "decompose() has the same maps as blocks"


@working("Finding intertwiners")
def intertwiners(source: RepresentationLike, target: RepresentationLike) -> list[Matrix]:
    """Return an orthonormal basis of the linear maps that commute with the group.

    Parameters
    ----------
    source, target
        Representations V and W of one group, of dimensions n and m.

    Returns
    -------
    list of arrays of shape (m, n)
        Each L has ``L @ V(g) == W(g) @ L``, and they are orthonormal for ``trace(A* B)``. By
        Schur's lemma there are none if V and W share no irrep. They are real if V and W are. For
        signed permutations they are sparse, with one for each orbit on pairs of points.

    Raises
    ------
    InputError
        If the two belong to groups with different generators.
    LimitError
        If the maps together have too many entries.

    Examples
    --------
    A map from three numbers to three that commutes with permuting them has two parameters:

    >>> import symred
    >>> points = symred.Representation(symred.catalog.symmetric(3))
    >>> [(L != 0).toarray().astype(int).tolist() for L in symred.intertwiners(points, points)]
    [[[1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 1], [1, 0, 1], [1, 1, 0]]]
    """
    V, W = _of_one_group(source, target, "target")
    if V.signed is not None and W.signed is not None:
        return _orbits_on_pairs(V, W)
    maps = _between_copies(V.unitary_form.module, W.unitary_form.module)
    if maps and not (V.is_unitary and W.is_unitary):
        given = [dense(W.unitary_form.basis @ own @ V.unitary_form.inverse) for own in maps]
        columns = np.linalg.qr(np.reshape(given, (len(given), -1)).T)[0]
        maps = list(columns.T.reshape(-1, W.dimension, V.dimension))
    return [outward(own, V.is_sparse or W.is_sparse) for own in maps]


@working("Coupling")
def clebsch_gordan(left: RepresentationLike, right: RepresentationLike) -> dict[str, list[Array]]:
    """Return the Clebsch–Gordan matrices, which take a tensor product apart into irreps.

    Parameters
    ----------
    left, right
        Orthogonal or unitary representations V and W of one group, of dimensions n and m.

    Returns
    -------
    dict of lists of arrays of shape (n m, d)
        Under the label of each complex irrep U of `irreps` that occurs, one isometry C for each
        copy, with ``kron(V(g), W(g)) @ C == C @ U(g)``. Side by side they form a unitary matrix.
        They are real where V, W and U are. For a compact group, U is the component's `irrep`. For
        spins that is `catalog.spin(j)`, and the signs are those of Condon and Shortley.

    Raises
    ------
    InputError
        If the two belong to groups with different generators, or one is not unitary.
    LimitError
        If the group is too large for explicit irreps, or n m is over 20,000.

    Examples
    --------
    >>> import symred
    >>> plane = symred.irreps(symred.catalog.symmetric(3))[2]
    >>> coupled = symred.clebsch_gordan(plane, plane)
    >>> {label: [C.shape for C in copies] for label, copies in coupled.items()}
    {'1a': [(4, 1)], '1b': [(4, 1)], '2a': [(4, 2)]}
    """
    V, W = _of_one_group(left, right, "right")
    V.require_unitary("left")
    W.require_unitary("right")
    size = V.dimension * W.dimension
    way_out = 'decompose(left * right, method="serre") has them one component at a time'
    limits.require(size**2, limits.ENTRIES, "the matrices have {} entries in all", way_out)
    coupled = {}
    method: Literal["auto", "serre"] = "auto" if isinstance(V, CompactModule) else "serre"
    for component in group_decomposition(V.tensor(W), True, generator(0), method=method):
        columns = real_if_possible(dense(component.basis))
        copies = columns.reshape(size, component.repeats, component.size).transpose(2, 0, 1)
        coupled[component.label] = list(copies.copy())
    return coupled


def _of_one_group(
    first: RepresentationLike, second: RepresentationLike, name: str
) -> tuple[GModule, GModule]:
    V = g_module(first)
    W = V if second is first else g_module(second)
    V.require_same_group(W, name)
    return V, W


def _orbits_on_pairs(V: GModule, W: GModule) -> list[Matrix]:
    """Return the normalised sum of each orbit of entries, unless it contains their negatives."""
    m, n = W.dimension, V.dimension
    limits.require(m * n, limits.ENTRIES // PAIR_ORBIT_ARRAYS, "there are {} pairs", _WAY_OUT)
    entries, orbit, signs = signed_orbit_sums(*_signed_pair_orbits(V, W))
    values = signs / np.sqrt(np.bincount(orbit))[orbit]
    height = (int(orbit.max(initial=-1)) + 1) * m
    limits.require(height, limits.ENTRIES, "the maps have {} rows in all", _WAY_OUT)
    # One below the other, the maps form one sparse matrix.
    stack = sparse.csr_array((values, (orbit * m + entries // n, entries % n)), shape=(height, n))
    return [stack[start : start + m] for start in range(0, height, m)]


def _signed_pair_orbits(V: GModule, W: GModule) -> tuple[Array, Array]:
    """Return the orbit of each entry and that of its negative, joined one generator at a time."""
    assert V.signed is not None and W.signed is not None
    size = V.dimension * W.dimension
    has_signs = any(signs.min() < 0 for _, signs in [*V.signed, *W.signed])
    count = size * (1 + has_signs)
    labels = np.arange(count)
    for (columns, right), (rows, left) in zip(V.signed, W.signed, strict=True):
        images = (rows[:, None] * np.intp(V.dimension) + columns).ravel()
        if has_signs:
            images = doubled(images, np.outer(left, right).ravel())
        count, merged = connected(count, labels, labels[images])
        labels = merged[labels]
    return labels[:size], labels[size:] if has_signs else labels + count


def _between_copies(V: GModule, W: GModule) -> list[Array]:
    """Return the maps that take one copy of an irrep in V to one in W, times each of its units."""
    shared = [pair for pair in _copies_by_side(V, W) if len(pair[0]) and len(pair[1])]
    count = sum(len(sources) * len(targets) * sources.shape[3] for sources, targets in shared)
    entries = count * V.dimension * W.dimension
    limits.require(entries, limits.ENTRIES, f"the {count:,} maps have {{}} entries", _WAY_OUT)
    return [own for sources, targets in shared for own in _maps_of_irrep(sources, targets)]


def _maps_of_irrep(sources: Array, targets: Array) -> Iterator[Array]:
    _, _, repeats, width = sources.shape
    for target, unit in product(targets, UNITS[width]):
        image = (target @ unit).reshape(len(target), -1) / (repeats * width) ** 0.5
        yield from (image @ adjoint(source.reshape(len(source), -1)) for source in sources)


def _copies_by_side(V: GModule, W: GModule) -> Iterator[tuple[Array, Array]]:
    """Yield each irrep's aligned copies in V and in W, as [copy, row, repeat, part of a number]."""
    basis = adapted_basis(group_decomposition(V.direct_sum(W), False, generator(0)))
    n, layout = V.dimension, basis.layout
    for k, shape in enumerate(layout.components):
        columns = dense(basis.columns(k)).reshape(-1, shape.repeats, layout.widths[k], shape.size)
        copies = columns.transpose(3, 0, 1, 2)
        # The basis keeps each column within one orbit, and so within one of the two.
        in_source = np.linalg.norm(copies[:, :n, 0, 0], axis=1) > 0.5
        strays = copies[in_source, n:], copies[~in_source, :n]
        if max(np.abs(own).max(initial=0) for own in strays) > STORED_BASIS_ERROR:
            raise NumericalError(f"the copies of {shape.label} in the two could not be separated")
        yield copies[in_source, :n], copies[~in_source, n:]
