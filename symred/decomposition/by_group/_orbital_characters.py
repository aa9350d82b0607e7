"""The characters of the orbital route's components, found without their basis.

A matrix that commutes with the group, and with every invariant matrix, is a scalar on each complex
component. That scalar can be read from one column of the matrix: the column of a root.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from symred._core.aliases import Array
from symred._core.linalg import adjoint
from symred.decomposition.by_group._suborbits import (
    FirstCopy,
    PointAction,
    Suborbits,
    distinct_sources,
)
from symred.groups import FiniteGroup, Word


def weighted_traces(
    group: FiniteGroup, action: PointAction, copies: list[FirstCopy], weights: Array
) -> Array:
    """Return `Σ weights[j] χ(class j) / χ(1)` on each component, from the sums over the classes."""
    classes, n = group.classes, action.n
    element_weights = (weights / classes.sizes).take(classes.by_rank)

    def root_column(source: Suborbits) -> Array:
        images = classes.chain.carried_orbit(action.generators, source.root)
        real = np.bincount(images, element_weights.real, 2 * n)
        sums = real + 1j * np.bincount(images, element_weights.imag, 2 * n)
        return adjoint(source.indicators) @ (sums[:n] - sums[n:])

    return _scalars(copies, root_column)


def word_characters(
    action: PointAction, copies: Sequence[FirstCopy], word: Word, among: list[int]
) -> Array:
    """Return χ(g)/χ(1) on some components, for the product g of the generators in a word."""
    return _scalars([copies[k] for k in among], partial(_class_mean_column, action, word))


def _class_mean_column(action: PointAction, word: Word, source: Suborbits) -> Array:
    """Return the root's column of the mean of T over the conjugates of a word's product g.

    Conjugates by the root's stabiliser give the same suborbits. So it is enough to follow the root
    under `u⁻¹ g u`, for the elements u of a transversal.
    """
    tree, n = source.tree, action.n
    images = tree.points
    for letter in word:
        images = action.generators[letter].take(images)
    visits = np.bincount(tree.apply(np.arange(len(tree)), images, inverse=True), minlength=2 * n)
    return (visits[:n] - visits[n:]) @ source.indicators / len(tree)


def _scalars(copies: list[FirstCopy], root_column: Callable[[Suborbits], Array]) -> Array:
    """Return a central matrix's scalar on each component, from its columns on the suborbits."""
    columns = {source.root: root_column(source) for source in distinct_sources(copies)}
    scalars = []
    for copy in copies:
        root = copy.projected_root
        scalars.append(np.vdot(root, columns[copy.source.root]) / np.vdot(root, root))
    return np.array(scalars)
