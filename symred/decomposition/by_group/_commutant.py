"""The "commutant" route: the numeric route, run on random invariant matrices."""

from functools import partial, reduce

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix, Rng
from symred._core.linalg import dense, gaussian
from symred._core.tolerances.precision import DEFAULT_TOL
from symred.characters import CharacterTable
from symred.decomposition._alignment import aligned_basis
from symred.decomposition._basis import Basis
from symred.decomposition._component import Component, Layout
from symred.decomposition._decomposition import adapted_basis
from symred.decomposition.by_group._labelling import by_character, by_dimension, table_for_labels
from symred.decomposition.numeric import normalised, numeric_route
from symred.errors import NumericalError
from symred.groups import Word
from symred.representations import GModule

ATTEMPTS = 3


def commutant_route(rep: GModule, is_complex: bool, rng: Rng) -> Basis:
    """Two random invariant matrices generate all of them; the table or a third confirms it."""
    n = rep.dimension
    limits.require(
        n,
        limits.DENSE_ORDER,
        'method="commutant" needs dense matrices of order {}',
        'use "serre" for a small group, or "orbital" for permutations',
    )
    table = table_for_labels(rep.group)

    def invariant() -> Matrix:
        return normalised(rep.reynolds(gaussian(rng, (n, n), is_complex)))

    failure = NumericalError("a random invariant matrix does not fit the blocks of two others")
    for _ in range(ATTEMPTS):
        found = adapted_basis(
            numeric_route([invariant(), invariant()], is_complex, DEFAULT_TOL, rng)
        )
        if table is None and found.fold(invariant())[1] > DEFAULT_TOL:
            continue
        try:
            named = _identified(rep, found, table, rng) if table else _by_dimension(rep, found)
        except NumericalError as error:
            failure = error
            continue
        columns = np.concatenate([np.arange(n)[found.layout.columns[k]] for k, _ in named])
        layout = Layout([component for _, component in named], is_complex)
        basis = Basis(layout, partial(dense, found.matrix[:, columns]))
        return aligned_basis(basis, rep.row_orbits, DEFAULT_TOL) if rep.row_orbits.any() else basis
    raise failure


def _identified(
    rep: GModule, found: Basis, table: CharacterTable, rng: Rng
) -> list[tuple[int, Component]]:
    """Take the trace of a random sum of class representatives on each component."""
    weights: Array = gaussian(rng, len(table.labels), is_complex=True)
    basis, elements = dense(found.matrix), rep.group.classes.elements.T
    total = sum(w * rep.action.matrix(g) for w, g in zip(weights, elements, strict=True))
    diagonal = np.einsum("ij,ij->j", basis.conj(), total @ basis)
    traces = np.array([diagonal[here].mean() for here in found.layout.columns])
    return by_character(found.layout, table, weights, traces)


def _by_dimension(rep: GModule, found: Basis) -> list[tuple[int, Component]]:
    basis = dense(found.matrix)

    def characters(word: Word, among: list[int]) -> Array:
        copies = (basis[:, found.layout.columns[k]] for k in among)
        images = ((own, reduce(lambda x, s: rep.matrices[s] @ x, word, own)) for own in copies)
        return np.array([np.vdot(own, image) / own.shape[1] for own, image in images])

    return by_dimension(found.layout, len(rep.matrices), characters)
