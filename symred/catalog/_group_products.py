"""Direct and wreath products."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core.aliases import Matrix
from symred._core.linalg import outward
from symred._core.signed_permutations import permutation_matrix
from symred.catalog._permuted_points import allowed_point_count, orbit_leaders, permutation_group
from symred.errors import InputError
from symred.groups import Group, GroupLike, as_group, finite_group, named


def direct_product(*groups: GroupLike) -> Group:
    """Return the direct product of groups, which act side by side.

    Parameters
    ----------
    *groups
        The factors, each a `Group` or a list of generators.

    Returns
    -------
    Group
        Each factor in turn acts on points or coordinates of its own, so the degrees add up. The
        generators are matrices if those of any factor are.

    Raises
    ------
    InputError
        If there is no factor, or one is a list that `Group` refuses.
    LimitError
        If the degree, or a product of matrix groups, is too large.

    Examples
    --------
    >>> from symred import catalog
    >>> product = catalog.direct_product(catalog.cyclic(2), catalog.symmetric(3))
    >>> product.order, product.degree
    (12, 5)
    """
    factors = list(map(as_group, groups))
    if not factors:
        raise InputError("direct_product needs at least one group")
    *starts, degree = np.cumsum([0, *(factor.degree for factor in factors)]).tolist()
    generators = [
        _shifted(generator, start, degree)
        for start, factor in zip(starts, factors, strict=True)
        for generator in factor.generators
    ]
    return _named_after(_generated(generators, degree, factors), " × ", factors)


def wreath_product(base: GroupLike, top: GroupLike) -> Group:
    """Return the wreath product: copies of one group, which another group permutes.

    For the product action, see `on_words`.

    Parameters
    ----------
    base
        A group of degree d, of permutations or matrices.
    top
        A permutation group on n points. There is one copy of `base` for each.

    Returns
    -------
    Group
        It has degree n d. Point i of copy j is point `j * d + i`.

    Raises
    ------
    InputError
        If `top` is a group of matrices, or either is a list that `Group` refuses.
    LimitError
        If the degree, or a product of matrix groups, is too large.

    Examples
    --------
    >>> from symred import catalog
    >>> pairs = catalog.wreath_product(catalog.cyclic(2), catalog.symmetric(3))
    >>> pairs.order, pairs.degree
    (48, 6)
    """
    base = as_group(base)
    top = permutation_group(top, "top")
    d = base.degree
    degree = allowed_point_count(d * top.degree)
    within = [_shifted(g, j * d, degree) for j in orbit_leaders(top) for g in base.generators]
    between = [(g[:, None] * d + np.arange(d)).ravel() for g in top.generators]
    return _named_after(_generated(within + between, degree, [base]), " wr ", [base, top])


def _named_after(product: Group, sign: str, factors: Sequence[Group]) -> Group:
    """Name a product of the catalogue's groups. Small matrices keep their Schoenflies name."""
    names = [finite_group(factor).given_name for factor in factors]
    if not all(names):
        return product
    return named(product, sign.join(f"({n})" if " " in str(n) else str(n) for n in names))


def _shifted(generator: Matrix, start: int, n: int) -> Matrix:
    """Let a permutation or a matrix act from place `start` on, among n places."""
    stop = start + generator.shape[0]
    if generator.ndim == 1:
        return np.r_[:start, generator + start, stop:n]
    return sparse.block_diag([sparse.eye_array(start), generator, sparse.eye_array(n - stop)])


def _generated(generators: list[Matrix], n: int, factors: Sequence[Group]) -> Group:
    """Return a product's group: of matrices if any factor is, and sparse if any factor is."""
    groups = list(map(finite_group, factors))
    if any(group.matrices for group in groups):
        is_sparse = any(group.is_sparse for group in groups)
        matrices = (g if g.ndim == 2 else permutation_matrix(g) for g in generators)
        generators = [outward(matrix, is_sparse) for matrix in matrices]
    return Group(generators, degree=n)
