"""The public `Representation`, and the way to the `GModule` behind it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from symred._core.aliases import Array, ElementLike, Matrix, MatrixLike, SympyExpression
from symred._core.inputs import numeric_array, tolerance, whole_number
from symred._core.linalg import dense, outward
from symred._output.display import Displayed, Table, counted
from symred.characters import character_table, irrep_counts
from symred.errors import InputError
from symred.groups import (
    ConjugacyClass,
    FiniteGroup,
    Group,
    GroupLike,
    as_group,
    finite_group,
    group_of,
    locate,
    parse,
    true_images,
)
from symred.representations._compact_module import CompactModule
from symred.representations._g_module import Given, GModule, SignedImages
from symred.representations._induction import induced, restricted


class Representation(Displayed):
    """Matrices T(g) for the elements of a group, with `T(g h) = T(g) T(h)`.

    Parameters
    ----------
    group
        A `Group`, or a list of generators.
    images
        One n×n matrix or permutation of n points for each generator, or a `Group` that has them
        as its generators. By default, the generators themselves.
    tol
        The error of noisy matrices, as for `Group`. Rounded images are polished without it.

    Attributes
    ----------
    group
        The `Group` that is represented.
    dimension
        The size n of the matrices.

    Raises
    ------
    InputError
        If the images are malformed, or do not define a homomorphism.
    NotFiniteError
        If `group` is a list of matrices that generate an infinite group.
    LimitError
        If the group is too large for the images to be checked or polished.

    Examples
    --------
    The symmetric group S3 permutes three points. It also acts on a line, by the sign:

    >>> import symred
    >>> group = symred.Group(["(1 2)", "(1 2 3)"])
    >>> symred.Representation(group).dimension
    3
    >>> sign = symred.Representation(group, [[[-1.0]], [[1.0]]])
    >>> sign("(1 3)").tolist()
    [[-1.0]]

    A sum is a direct sum, and a product a tensor product:

    >>> (sign * sign + sign).multiplicities()
    {'1a': 1, '1b': 1, '2a': 0}
    """

    def __init__(
        self, group: GroupLike, images: GroupLike | None = None, *, tol: float | None = None
    ) -> None:
        tol = None if tol is None else tolerance(tol)
        self._group = group if isinstance(group, Group) else Group(group, tol=tol)
        self._module = _checked_module(finite_group(self._group), images, tol)

    @property
    def group(self) -> Group:
        """The `Group` that is represented."""
        return self._group

    @property
    def dimension(self) -> int:
        """The size n of the n×n matrices."""
        return self._module.dimension

    def matrix(self, element: ElementLike | ConjugacyClass) -> Matrix:
        """Return the matrix T(g) of an element of the group.

        Parameters
        ----------
        element
            The element g, in any form of generator. A conjugacy class stands for its
            representative.

        Returns
        -------
        array of shape (n, n)
            It is sparse if the images were, or if it is large and mostly zero.

        Raises
        ------
        InputError
            If the element is not in the group.

        Examples
        --------
        >>> import symred
        >>> points = symred.Representation(["(1 2)", "(1 2 3)"])
        >>> points.matrix("(2 3)").tolist()
        [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0]]
        """
        module = self._module
        matrix = module.action.matrix(locate(module.group, element))
        return outward(matrix.copy(), module.is_sparse)

    def __call__(self, element: ElementLike | ConjugacyClass) -> Matrix:
        """Return `matrix(element)`."""
        return self.matrix(element)

    def __add__(self, other: Representation) -> Representation:
        """Return `direct_sum(other)`."""
        return self.direct_sum(other) if isinstance(other, Representation) else NotImplemented

    def __radd__(self, other: int) -> Representation:
        """Let `sum` add representations, as it starts from 0."""
        return self if type(other) is int and other == 0 else NotImplemented

    def __mul__(self, other: Representation) -> Representation:
        """Return `tensor(other)`."""
        return self.tensor(other) if isinstance(other, Representation) else NotImplemented

    def character(self) -> Array:
        """Return the trace on each conjugacy class.

        Returns
        -------
        array of shape (classes,)
            In the order of `Group.conjugacy_classes`. It is real if the matrices are real.

        Raises
        ------
        LimitError
            If the group is too large for its classes to be listed.

        Examples
        --------
        The character of a permutation counts its fixed points:

        >>> import symred
        >>> symred.Representation(["(1 2)", "(1 2 3)"]).character().tolist()
        [3.0, 1.0, 0.0]
        """
        return self._module.character()

    def multiplicities(self) -> dict[str, int]:
        """Return how often each complex irrep occurs.

        Returns
        -------
        dict
            The multiplicity by label, zeros included, in the order of the character table.

        Raises
        ------
        LimitError
            If the group is too large for a character table.

        Examples
        --------
        >>> import symred
        >>> symred.Representation(["(1 2)", "(1 2 3)"]).multiplicities()
        {'1a': 1, '1b': 0, '2a': 1}
        """
        table = character_table(self.group)
        counts = irrep_counts(table, self.character()).tolist()
        return dict(zip(table.labels, counts, strict=True))

    def reynolds(self, X: MatrixLike) -> Matrix:
        """Return the mean of `T(g) X T(g)*` over the group, or of `T(g) x` for a vector.

        This is the Reynolds operator. For an orthogonal representation it is the orthogonal
        projection onto the matrices that commute with it.

        Parameters
        ----------
        X
            A matrix of shape (n, n), or a vector of shape (n,) or (n, 1).

        Returns
        -------
        array of the shape of X
            A sparse matrix gives a sparse result.

        Raises
        ------
        InputError
            If X has another shape, or an entry that is not a finite number.
        LimitError
            If the mean of a sparse matrix has too many nonzeros, or the group is too large.
        NumericalError
            If the representation is too ill-conditioned for the mean to converge.

        Examples
        --------
        >>> import symred
        >>> swap = symred.Representation(["(1 2)"])
        >>> swap.reynolds([[1, 2], [4, 7]]).tolist()
        [[4.0, 3.0], [3.0, 4.0]]
        >>> swap.reynolds([1, 0]).tolist()
        [0.5, 0.5]
        """
        n = self.dimension
        x = numeric_array(X, "X")
        if x.shape in ((n,), (n, n)):
            return self._module.reynolds(x)
        if x.shape != (n, 1):
            raise InputError(f"X has shape {x.shape}, where ({n}, {n}) or ({n},) is needed")
        column = self._module.reynolds(dense(x).ravel())[:, None]
        return column if isinstance(x, np.ndarray) else outward(column, True)

    def direct_sum(self, other: RepresentationLike) -> Representation:
        """Return the block-diagonal sum with another representation of the same group.

        Parameters
        ----------
        other
            A representation U of dimension m. A group stands for the action by its generators.

        Returns
        -------
        Representation
            Of dimension n + m, with T(g) in the first rows and U(g) in the last.

        Raises
        ------
        InputError
            If `other` belongs to a group with other generators.

        Examples
        --------
        >>> import symred
        >>> points = symred.Representation(["(1 2)", "(1 2 3)"])
        >>> points.direct_sum(points).multiplicities()
        {'1a': 2, '1b': 0, '2a': 2}
        """
        return self._wrapped(self._module.direct_sum(self._operand(other)))

    def tensor(self, other: RepresentationLike) -> Representation:
        """Return the tensor product with another representation of the same group.

        Parameters
        ----------
        other
            A representation U of dimension m. A group stands for the action by its generators.

        Returns
        -------
        Representation
            Of dimension n m, with the matrices `numpy.kron(T(g), U(g))`.

        Raises
        ------
        InputError
            If `other` belongs to a group with other generators.
        LimitError
            If a product has too many nonzeros.

        Examples
        --------
        >>> import symred
        >>> plane = symred.irreps(["(1 2)", "(1 2 3)"])[2]
        >>> plane.tensor(plane).multiplicities()
        {'1a': 1, '1b': 1, '2a': 1}
        """
        return self._wrapped(self._module.tensor(self._operand(other)))

    def tensor_power(self, k: int) -> Representation:
        """Return the tensor product of k copies.

        Parameters
        ----------
        k
            The number of factors, from 0.

        Returns
        -------
        Representation
            Of dimension `n ** k`, in the order of `numpy.kron`.

        Raises
        ------
        InputError
            If k is negative or not a whole number.
        LimitError
            If k exceeds 500, or the power is too large.

        Examples
        --------
        >>> import symred
        >>> symred.Representation(["(1 2)"]).tensor_power(3).multiplicities()
        {'1a': 4, '1b': 4}
        """
        return self._wrapped(self._module.tensor_power(whole_number(k, "k")))

    def dual(self) -> Representation:
        """Return the action on linear forms.

        Returns
        -------
        Representation
            It has the matrices `inv(T(g)).T`, and so the conjugate character.

        Examples
        --------
        >>> import symred
        >>> momentum = symred.irreps(symred.catalog.cyclic(4))[2]
        >>> momentum.name, momentum.dual()("(1,2,3,4)").imag.tolist()
        ('k=1', [[-1.0]])
        """
        return self._wrapped(self._module.dual())

    def restrict(self, subgroup: GroupLike) -> Representation:
        """Return the same matrices, as a representation of a subgroup.

        Parameters
        ----------
        subgroup
            A `Group` whose generators are elements of this one's, or a list of such elements.

        Returns
        -------
        Representation
            Of the same dimension. Its irreps have the subgroup's labels.

        Raises
        ------
        InputError
            If a generator is not in the group. For a point group, the message says if the subgroup
            is there in another orientation.

        Examples
        --------
        >>> import symred
        >>> vectors = symred.Representation(symred.catalog.point_group("Oh"))
        >>> square = vectors.restrict(symred.catalog.point_group("D4h"))
        >>> symred.character_table(square.group).decompose(square)
        {'A2u': 1, 'Eu': 1}
        """
        group = subgroup if isinstance(subgroup, Group) else self.group.subgroup(subgroup)
        return _representation_of(group, restricted(self._module, finite_group(group)))

    def induce(self, group: GroupLike) -> Representation:
        """Return the representation that this one induces on a larger group.

        Parameters
        ----------
        group
            A `Group` that contains this one's generators, or a list of its generators.

        Returns
        -------
        Representation
            It has one copy of the space for each left coset. The first belongs to the subgroup.

        Raises
        ------
        InputError
            If this representation's group is no subgroup of `group`.
        LimitError
            If there are too many cosets.

        Examples
        --------
        >>> import symred
        >>> symmetric = symred.catalog.symmetric(3)
        >>> trivial = symred.irreps(symmetric.subgroup(["(1,2)"]))[0]
        >>> trivial.induce(symmetric).multiplicities()
        {'1a': 1, '1b': 0, '2a': 1}
        """
        group = as_group(group)
        return _representation_of(group, induced(self._module, finite_group(group)))

    def symmetric_power(self, k: int) -> Representation:
        """Return the action on the monomials of degree k in the basis vectors.

        They come in the order of `itertools.combinations_with_replacement`, each divided by the
        root of its exponents' factorials, which keeps an orthogonal representation orthogonal.

        Parameters
        ----------
        k
            The degree, from 0.

        Returns
        -------
        Representation
            Of dimension `math.comb(n + k - 1, k)`.

        Raises
        ------
        InputError
            If k is negative or not a whole number.
        LimitError
            If k exceeds 500, or the power is too large.

        Examples
        --------
        Two quadratic forms in three variables are symmetric, x² + y² + z² and xy + xz + yz:

        >>> import symred
        >>> quadratics = symred.Representation(["(1 2)", "(1 2 3)"]).symmetric_power(2)
        >>> quadratics.dimension, quadratics.multiplicities()["1a"]
        (6, 2)
        """
        k = whole_number(k, "k")
        return self._wrapped(self._module.power(k, alternating=False))

    def exterior_power(self, k: int) -> Representation:
        """Return the action on wedges of k basis vectors, ordered as `itertools.combinations`.

        Parameters
        ----------
        k
            The degree, from 0 to n.

        Returns
        -------
        Representation
            Of dimension `math.comb(n, k)`.

        Raises
        ------
        InputError
            If k is not a whole number from 0 to n.
        LimitError
            If k exceeds 500, or the power is too large.

        Examples
        --------
        The highest power is the determinant:

        >>> import symred
        >>> determinant = symred.Representation(["(1 2)", "(1 2 3)"]).exterior_power(3)
        >>> determinant.matrix("(1 2)").tolist()
        [[-1.0]]
        """
        k = whole_number(k, "k", most=self.dimension)
        return self._wrapped(self._module.power(k, alternating=True))

    def molien(self) -> SympyExpression:
        """Return Molien's series, whose coefficient of t^k counts the invariants of degree k.

        It is exact, also if the matrices are not.

        Returns
        -------
        sympy expression
            A rational function of `Symbol("t")`, with factors 1 - t^d in its denominator.

        Raises
        ------
        LimitError
            If the group is too large for its classes to be listed, or the degree is over 5000.

        Examples
        --------
        >>> import symred
        >>> symred.Representation(symred.catalog.symmetric(3)).molien()
        1/((1 - t)*(1 - t**2)*(1 - t**3))
        """
        from symred.representations.invariants import molien_series

        return molien_series(self._module)

    def invariants(self, degree: int) -> list[SympyExpression]:
        """Return a basis of the homogeneous polynomials with `f(T(g) @ x) == f(x)`.

        Parameters
        ----------
        degree
            Their degree, from 0.

        Returns
        -------
        list of sympy expressions
            In the symbols x0, x1 and so on. Each leads with a monomial that the others lack. The
            coefficients are exact where `exact_basis` would be, and otherwise floats.

        Raises
        ------
        InputError
            If the degree is negative or not a whole number.
        LimitError
            If there are over 3000 monomials, or 1,000,000 for signed permutations.
        NumericalError
            If a skew basis and a high degree leave floats too few digits.

        Examples
        --------
        >>> import symred
        >>> symred.Representation(symred.catalog.point_group("C3v")).invariants(3)
        [x0**3 - 3*x0*x1**2, x0**2*x2 + x1**2*x2, x2**3]
        """
        from symred.representations.invariants import invariant_polynomials

        return invariant_polynomials(self._module, whole_number(degree, "degree"))

    def orthogonalized(self) -> tuple[Representation, Matrix]:
        """Return an equivalent orthogonal (or unitary) representation U, and its basis S.

        A matrix that commutes with T becomes `inv(S) @ A @ S`, and an invariant form `S* A S`.

        Returns
        -------
        U : Representation
            It has the matrices `U(g) = inv(S) @ T(g) @ S`.
        S : array of shape (n, n)
            The positive root of the mean of `T(g) T(g)*`.

        Raises
        ------
        NumericalError
            If the given basis is too ill-conditioned.
        LimitError
            If the matrices mix more than 10,000 rows in one orbit.

        Examples
        --------
        >>> import symred
        >>> oblique = symred.Representation([[[0.0, 2.0], [0.5, 0.0]]])
        >>> orthogonal, S = oblique.orthogonalized()
        >>> print(orthogonal)
        Representation of dimension 2 (orthogonal), from 1 generator
        >>> S.diagonal().round(3).tolist()
        [1.581, 0.791]
        """
        unitary, basis, _ = self._module.unitary_form
        result = self if unitary is self._module else self._wrapped(unitary)
        return result, outward(basis.copy(), self._module.is_sparse)

    def _wrapped(self, module: GModule) -> Representation:
        """Return the public face of a module that was built from this one."""
        if isinstance(module, CompactModule):
            return public_representation(module)
        return _representation_of(self._group, module)

    def _operand(self, other: RepresentationLike) -> GModule:
        """Return the module of `other`, which must belong to the same group."""
        module = g_module(other)
        self._module.require_same_group(module, "other")
        return module

    def _describe(self) -> Sequence[str | Table]:
        word = "unitary" if self._module.is_complex else "orthogonal"
        form = word if self._module.is_unitary else f"not {word}"
        generators = counted(self._module.generator_count, "generator")
        return [f"Representation of dimension {self.dimension:,} ({form}), from {generators}"]


#: A `Representation`, or a group, which stands for the action by its own generators.
RepresentationLike: TypeAlias = Representation | GroupLike


def g_module(value: RepresentationLike | GModule) -> GModule:
    """Return what stands behind a `Representation`. A group, or generators, act as they are."""
    if isinstance(value, GModule):
        return value
    return (value if isinstance(value, Representation) else Representation(value))._module


def derived(
    rep: Representation,
    matrices: Sequence[Matrix] | SignedImages,
    dimension: int,
    sparse: bool = False,
) -> Representation:
    """Wrap matrices that are a representation of the same group by construction."""
    return rep._wrapped(rep._module.derived(matrices, dimension, sparse))


def public_representation(module: GModule) -> Representation:
    """Undo `g_module`."""
    if isinstance(module, CompactModule):
        face: Representation = module.public_face()
        return face
    return _representation_of(group_of(module.group), module)


def _representation_of(group: Group, module: GModule) -> Representation:
    """Return the public face of a module of this group. Its matrices need no further check."""
    result = Representation.__new__(Representation)
    result._group, result._module = group, module
    return result


def _checked_module(group: FiniteGroup, images: Any, tol: float | None) -> GModule:
    """Return the module that a user's images define. With none, the generators act as they are."""
    images = images.generators if isinstance(images, Group) else images
    if images is None or (not group.permutations and len(images) == 0):
        return GModule.natural(group)
    parsed = parse(images, "images[{}]")
    matrices, error = true_images(group, parsed, tol)
    origin = Given(parsed.symbolic)
    return GModule(
        group, matrices, parsed.degree, is_sparse=parsed.sparse, origin=origin, error=error
    )
