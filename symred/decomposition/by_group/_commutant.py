"""The "commutant" route: the numeric route, run on random invariant matrices.

The invariant matrices form an algebra, the commutant of the representation. Two random members
generate all of it, so their finest blocks are the group's.
"""

from functools import partial

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix, Rng
from symred._core.linalg import dense, gaussian
from symred._core.tolerances.precision import DEFAULT_TOL
from symred.characters import CharacterTable
from symred.decomposition._alignment import aligned_basis
from symred.decomposition._basis import Basis
from symred.decomposition._decomposition import adapted_basis
from symred.decomposition._layout import Layout
from symred.decomposition.by_group._labelling import (
    Labelled,
    labelled_by_character,
    labelled_by_dimension,
    table_for_labels,
)
from symred.decomposition.numeric import normalised, numeric_route
from symred.errors import NumericalError
from symred.groups import Word
from symred.representations import GModule

#: An attempt fails only on an unlucky draw, so several failures point to a fault that would recur.
COMMUTANT_ATTEMPTS = 3


def commutant_route(rep: GModule, is_complex: bool, rng: Rng) -> Basis:
    """Split two random invariant matrices. The character table, or a third, confirms the result."""
    limits.require(
        rep.dimension,
        limits.DENSE_ORDER,
        'method="commutant" needs dense matrices of size {}',
        'use "serre" for a small group, or "orbital" for permutations',
    )
    table = table_for_labels(rep.group)

    def invariant() -> Matrix:
        return normalised(rep.reynolds(gaussian(rng, (rep.dimension, rep.dimension), is_complex)))

    failure = NumericalError("a random invariant matrix does not fit the blocks of two others")
    for _ in range(COMMUTANT_ATTEMPTS):
        found = adapted_basis(
            numeric_route([invariant(), invariant()], is_complex, DEFAULT_TOL, rng)
        )
        if table is None and found.fold(invariant())[1] > DEFAULT_TOL:
            continue
        try:
            labelled = _labelled(rep, found, table, rng)
        except NumericalError as error:
            failure = error
            continue
        basis = _reordered(found, labelled)
        return aligned_basis(basis, rep.row_orbits) if rep.row_orbits.any() else basis
    raise failure


def _labelled(rep: GModule, found: Basis, table: CharacterTable | None, rng: Rng) -> Labelled:
    """Label the components from the table if there is one, and otherwise by their dimensions."""
    layout, basis = found.layout, dense(found.matrix)
    if table is None:
        characters = partial(_word_characters, rep, layout, basis)
        return labelled_by_dimension(layout, len(rep.matrices), characters)
    weights = gaussian(rng, len(table.labels), is_complex=True)
    traces = _weighted_traces(rep, layout, basis, weights)
    return labelled_by_character(layout, table, weights, traces)


def _weighted_traces(rep: GModule, layout: Layout, basis: Array, weights: Array) -> Array:
    """Return `Σ weights[j] χ(class j) / χ(1)` on each component, from one element of each class."""
    elements = rep.group.classes.elements.T
    total = sum(w * rep.action.matrix(g) for w, g in zip(weights, elements, strict=True))
    diagonal = np.einsum("ij,ij->j", basis.conj(), total @ basis)
    return np.array([diagonal[span].mean() for span in layout.columns])


def _word_characters(
    rep: GModule, layout: Layout, basis: Array, word: Word, among: list[int]
) -> Array:
    """Return χ(g)/χ(1) on some components, for the product g of the generators in a word."""
    characters = []
    for k in among:
        image = columns = basis[:, layout.columns[k]]
        for letter in word:
            image = rep.matrices[letter] @ image
        characters.append(np.vdot(columns, image) / columns.shape[1])
    return np.array(characters)


def _reordered(basis: Basis, labelled: Labelled) -> Basis:
    """Return a dense basis with the components labelled, and in the order of their labels."""
    old = basis.layout
    columns = np.concatenate([np.arange(old.dimension)[old.columns[k]] for k in labelled])
    layout = Layout(list(labelled.values()), old.is_complex)
    return Basis(layout, partial(dense, basis.matrix[:, columns]))
